"""Who can reach a daemon, what it refuses, and that no client holds up another."""

import os
import signal
import struct
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Event, Thread

import pytest

import wsctl
from support import PATIENCE, finish, start, wait_for
from wsctl.claims.daemons import all_daemons, note_path
from wsctl.daemon.daemon import Daemon
from wsctl.daemon.server import MAX_CONNECTIONS, SPARE_CONNECTIONS
from wsctl.notices import Listeners
from wsctl.playing.plan import MAX_SHOWS
from wsctl.sharing import messages
from wsctl.sharing.client import Connection


class Caller(ExitStack):
    """Speaks to the test's daemon message by message."""

    def __init__(self, process):
        super().__init__()
        self.process = process
        [self.note] = all_daemons()

    def connect(self):
        connection = Connection(self.note)
        self.enter_context(connection.socket).settimeout(PATIENCE)
        return connection

    def greet(self, **head):
        connection = self.connect()
        first = {"version": messages.VERSION, "secret": self.note.secret} | head
        with suppress(BrokenPipeError):
            connection.send(first, timeout=PATIENCE)
        return connection, connection.read().head

    def join(self):
        return self.greet(do="join", session=self.greet(do="hello")[1]["session"])[0]


def ask(connection, do, *arguments, body=b""):
    connection.send({"do": do, "with": arguments}, body, PATIENCE)
    return connection.read().head


@pytest.fixture
def caller(cli, daemon):
    with Caller(daemon("--port", cli.port, "--leds", 2)) as caller:
        yield caller


def check_unharmed(cli, caller):
    cli.fake(2, "fill", "blue").ok()
    assert cli.shown[-1] == ["0000ff"] * 2
    cli.fake(2, "stop").ok()
    assert "Traceback" not in finish(caller.process).ok().err


@pytest.mark.parametrize("depth", [0, 120])
def test_the_note_and_socket_are_private_whatever_the_umask(cli, daemon, monkeypatch, depth):
    monkeypatch.setenv("XDG_STATE_HOME", os.environ["XDG_STATE_HOME"] + "x" * depth)
    process = daemon("--port", cli.port, "--leds", 2, umask=0)
    address = Path(all_daemons()[0].address)
    paths = Path(note_path(cli.port)), address, address.parent
    assert [path.stat().st_mode & 0o777 for path in paths] == [0o600, 0o600, 0o700]
    cli.fake(2, "fill", "red").ok()
    cli.fake(2, "stop").ok()
    finish(process).ok()
    assert not (address.parent if depth else address).exists()


def test_nothing_is_done_without_the_secret(cli, caller):
    for do in ("hello", "join", "quit"):
        for secret in (None, "", "0" * 32, "é", 7, [caller.note.secret]):
            connection, answer = caller.greet(do=do, secret=secret, session=1)
            assert (answer["status"], answer["error"]) == (3, "this daemon is another user's")
            assert connection.socket.recv(1) == b""
    check_unharmed(cli, caller)


def test_a_daemon_of_another_version_is_refused_and_can_be_stopped(cli, caller, monkeypatch):
    monkeypatch.setattr(messages, "VERSION", messages.VERSION + 1)
    cli.fake(2, "fill", "red").fails(3, "version", "'wsctl stop'")
    cli.fake(2, "stop").ok()
    finish(caller.process).ok()


def test_bad_messages_are_refused(cli, caller):
    def framed(text):
        return struct.pack("!II", len(text), 0) + text

    cases = {
        struct.pack("!II", messages.MAX_HEAD + 1, 0): "at most",
        struct.pack("!II", 2, messages.MAX_BODY + 1): "at most",
        b"GET / HTTP/1.1\r\n": "at most",
        **dict.fromkeys(map(framed, [b"", b"{", b"[]", b"\xff", b"[" * 100_000]), "JSON object"),
    }
    for data, words in cases.items():
        for connection in (caller.connect(), caller.join()):
            connection.socket.sendall(data)
            assert words in connection.read().head["error"]
    for first in ({"do": "dance"}, {"do": "join"}, {"do": "hello", "wiring": 3}):
        assert caller.greet(**first)[1]["status"] == 2
    check_unharmed(cli, caller)


def test_bad_requests_are_refused_and_the_connection_goes_on(cli, caller):
    connection, red = caller.join(), b"\xff\0\0"
    for do, arguments, body in [
        ("end", [], b""),
        ("x" * (messages.MAX_HEAD - 30), [], b""),
        (["shows"], [], b""),
        ("shows", [1], b""),
        ("change", ["fill", "4", None], red),
        ("change", ["fill", "-1", None], red),
        ("change", ["fill", "3", None], red),
        ("change", ["spill", "1", None], red),
        ("change", ["fill", "1", "\x1b[2J"], red),
        ("set_brightness", ["much"], b""),
        ("start", [{}], b""),
        ("start", [{"pixels": "1", "fps": -1}], b""),
        ("start", [{"pixels": "1", "fade": float("nan")}], b""),
        ("start", [{"pixels": "1", "length": float("nan")}], b""),
        ("start_color", [{"pixels": "1", "duration": -1}], red),
        ("leave_playing", [{"pixels": "1"}, "rainbow", None, 3], b""),
        ("launch", [99], b""),
    ]:
        assert ask(connection, do, *arguments, body=body).get("status") == 2, (do[:20], arguments)
    assert (ask(connection, "shows")["result"], cli.shown) == ([], [])
    check_unharmed(cli, caller)


def test_the_limit_on_shows(cli, caller):
    connection = caller.join()
    answers = [ask(connection, "start", {"pixels": "1"}) for _ in range(MAX_SHOWS + 1)]
    assert [answer["ok"] for answer in answers] == [True] * MAX_SHOWS + [False]
    cli.fake(2, "play", "rainbow", "--background").fails(2, f"{MAX_SHOWS} shows")
    check_unharmed(cli, caller)


def test_a_full_daemon_says_so_and_can_be_stopped(cli, caller):
    assert all(caller.greet(do="hello")[1]["ok"] for _ in range(MAX_CONNECTIONS))
    cli.fake(2, "fill", "red").fails(3, f"{MAX_CONNECTIONS} connections")
    silent = [caller.connect() for _ in range(SPARE_CONNECTIONS)]
    cli.fake(2, "fill", "red").fails(3, f"{MAX_CONNECTIONS} connections")
    for connection in silent:
        connection.socket.close()
    wait_for(lambda: cli.fake(2, "stop").status == 0)
    finish(caller.process).ok()


def test_half_a_message_and_unread_answers_hold_up_nobody(cli, caller):
    request = messages.pack({"do": "change", "with": ["fill", "1", None]}, b"\xff\0\0")
    caller.connect().socket.sendall(request[:5])
    caller.join().socket.sendall(request[:-1])
    deaf = caller.join().socket
    deaf.settimeout(0.3)
    with pytest.raises(TimeoutError):
        while True:
            deaf.sendall(request)
    with wsctl.connect(cli.port, 2) as strip:
        strip.set(1, "lime")
    assert cli.shown[-1] == ["ff0000", "00ff00"]
    caller.close()
    cli.fake(2, "stop").ok()
    finish(caller.process).ok()


def test_a_suspended_show_holds_up_nobody(cli, caller):
    show = start("--port", cli.port, "play", "rainbow", "--on", 0)
    try:
        wait_for(lambda: cli.shown)
        show.send_signal(signal.SIGSTOP)
        cli.fake(2, "set", 1, "lime", "--fade", 0.1).ok()
        assert cli.shown[-1][1] == "00ff00"
        cli.fake(2, "fill", "blue").ok()
        show.send_signal(signal.SIGCONT)
        assert "taken" in finish(show).ok().err
    finally:
        show.kill()
    assert cli.shown[-1] == ["0000ff"] * 2


def test_a_stuck_borrower_is_like_any_program_that_has_the_port(cli, caller):
    cli.fake(2, "set", 1, "red").ok()
    cli.fake(2, "play", "rainbow", "--on", 0, "--background", "--name", "ci").ok()
    assert ask(caller.join(), "lend")["ok"]
    cli.fake(2, "--wait", 0.1, "fill", "red").fails(3, "in use by flash")
    assert cli.fake(2, "get", "--json").ok().json()["pixels"][1] == "ff0000"
    assert "rainbow" in cli.fake(2, "shows").ok().out
    assert "stopped ci" in cli.fake(2, "stop", "ci").ok().out
    caller.close()
    wait_for(lambda: cli.shown[-1] == ["000000", "ff0000"])
    check_unharmed(cli, caller)


def test_a_daemon_that_is_leaving_answers_its_clients_and_holds_up_no_other(
    cli, daemon, monkeypatch
):
    monkeypatch.setattr("wsctl.daemon.daemon.FAREWELL", PATIENCE)
    leaving = Daemon({"port": [cli.port], "leds": 2}, Listeners(), stays=True)
    thread = Thread(target=leaving.run, args=[(is_ready := Event()).set], daemon=True)
    thread.start()
    wait_for(is_ready.is_set)
    with Caller(None) as caller:
        session = caller.greet(do="hello")[1]["session"]
        early = caller.greet(do="join", session=session)[0]
        show, _ = ask(early, "start", {"pixels": "3"})["result"]
        caller.greet(do="quit")
        assert ask(early, "watch", show, PATIENCE)["result"] == "stopped"
        late = caller.greet(do="join", session=session)[0]
        assert ask(late, "watch", show, 0)["result"] == "stopped"
        daemon("--port", cli.port, "--leds", 2)  # which need not wait for that client
    wait_for(lambda: not thread.is_alive())
    cli.fake(2, "fill", "blue").ok()
