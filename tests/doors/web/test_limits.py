"""Beyond each limit of the HTTP door there is a refusal, and the door goes on."""

import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import wait_for
from wsctl.doors import api, http


@pytest.fixture(autouse=True)
def unharmed(cli, door):
    yield
    wait_for(lambda: door.ask("/api/batch", "fill blue").status == 200)
    assert cli.shown[-1] == ["0000ff"] * 3
    assert ["ff0000"] * 3 not in cli.shown


def status_of(connection):
    return int(connection.recv(100).split()[1])


def test_a_long_body_is_refused_before_it_is_sent(door):
    with door.begin("fill red\n", length=api.MAX_BODY + 1) as connection:
        assert status_of(connection) == 413
    door.do("off\n#".ljust(api.MAX_BODY, "x"))


def test_half_a_body_is_not_obeyed(door):
    door.begin("fill red\n", length=100).close()


def test_lines(door):
    assert door.ask("/api/batch", "fill red\n" * (api.MAX_LINES + 1)).status == 413
    assert len(door.batch("shows\n" * api.MAX_LINES)) == api.MAX_LINES


def test_headers(door):
    assert door.ask("/api/batch", "fill red", Padding="x" * http.MAX_HEADERS).status == 431


def test_what_is_not_http(door):
    with door.connect() as connection:
        connection.sendall(b"\x16\x03\x01 fill red\r\n\r\n")
        assert status_of(connection) == 400


def test_connections(door):
    with ExitStack() as stack:
        *_, last, extra = [
            stack.enter_context(door.connect()) for _ in range(http.MAX_CONNECTIONS + 1)
        ]
        assert status_of(extra) == 503
        last.sendall(b"GET /api/state HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert status_of(last) == 200


def test_batches_at_once(door):
    with ExitStack() as stack:
        for _ in range(api.MAX_BATCHES):
            stack.enter_context(door.begin("fill lime --for 1h"))
        wait_for(lambda: len(door.state()["shows"]) == api.MAX_BATCHES)
        refusal = door.ask("/api/batch", "fill red")
        assert (refusal.status, refusal.headers["Retry-After"]) == (503, "1")
    wait_for(lambda: not door.state()["shows"])


@pytest.mark.parametrize(
    ("path", "body", "rate"),
    [("/", None, api.LOOK_RATE), ("/api/batch", "\n" * api.MAX_LINES + "off", api.BATCH_RATE)],
    ids=["looks", "batches"],
)
def test_rates(door, path, body, rate):
    """The requests are cheap ones, so that even a busy machine outruns the limit."""
    began, count = time.monotonic(), 0
    while door.ask(path, body).status != 429:
        count += 1
        assert count <= rate * (api.BURST + time.monotonic() - began)
        assert count < 100 * rate
    assert count >= rate * api.BURST


def test_silent_and_stalled_connections_are_closed_but_a_long_batch_is_not(door):
    def is_closed(connection):
        """Without reading from it, which would end the stall."""
        ports = f":{door.address[1]:04X} 0100007F:{connection.getsockname()[1]:04X} 01 "
        return ports not in Path("/proc/net/tcp").read_text()

    with door.begin("fill lime --for 1h") as busy:
        wait_for(lambda: door.state()["shows"])
        with door.connect() as silent, door.connect() as stalled:
            stalled.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1000)
            wait_for(lambda: time.sleep(0.2) or (is_closed(silent) and is_closed(stalled)))
        assert not is_closed(busy)
