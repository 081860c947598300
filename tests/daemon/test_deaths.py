"""Clients and daemons that are killed, or that come and go at the same moment."""

import os
import signal
from threading import Timer

import pytest

import wsctl
from support import finish, start, wait_for
from wsctl.claims.daemons import all_daemons

BLACK, RED, BLUE = "000000", "ff0000", "0000ff"


def run(cli, words, leds=2):
    return start("--port", cli.port, "--leds", leds, *words.split())


def shows(cli):
    return cli("--port", cli.port, "shows", "--json").ok().json()["shows"]


@pytest.fixture
def process(cli, daemon):
    process = daemon("--port", cli.port, "--leds", 2)
    cli.fake(2, "fill", "blue").ok()
    return process


@pytest.mark.parametrize(
    ("words", "left"),
    [
        ("play red.txt --loops 9999 --on 0", BLACK),
        ("play red.txt --loops 9999 --on 0 --keep", RED),
        ("play red.txt --loops 9999 --on 0 --keep --host-timeout 1m", BLACK),
        ("play red.txt --loops 9999 --on 0 --restore", BLUE),
        ("set 0 red --for 10m", BLUE),
        ("set 0 red --fade 1m", RED),
    ],
)
def test_a_killed_client_ends_as_if_interrupted(cli, process, tmp_path, words, left):
    (tmp_path / "red.txt").write_text("red\n")
    client = run(cli, words)
    wait_for(lambda: cli.shown[-1][0] != BLUE)
    client.kill()
    finish(client)
    wait_for(lambda: not shows(cli))
    wait_for(lambda: cli.shown[-1] == [left, BLUE])
    assert cli.fake(2, "get", "--json").json()["pixels"] == [left, BLUE]


@pytest.mark.parametrize("source", ["-", "red.txt --loop", "red.txt --loop --smooth"])
def test_a_suspended_clients_pixels_are_dark_after_its_host_timeout(cli, process, tmp_path, source):
    (tmp_path / "red.txt").write_text("red\n")
    client = run(cli, f"play {source} --on 0 --host-timeout 0.2")
    client.stdin.write(b"red\n")
    client.stdin.flush()
    wait_for(lambda: cli.shown[-1] == [RED, BLUE])
    client.send_signal(signal.SIGSTOP)
    wait_for(lambda: cli.shown[-1] == [BLACK, BLUE])
    client.send_signal(signal.SIGCONT)
    wait_for(lambda: cli.shown[-1] == [RED, BLUE])
    client.terminate()
    assert finish(client).status == 128 + signal.SIGTERM


@pytest.mark.parametrize("words", ["play rainbow", "fill red --fade 10m", "fill red --for 10m"])
def test_a_killed_daemon_fails_its_client_and_the_next_command_works(cli, process, words):
    client = run(cli, words)
    wait_for(lambda: shows(cli))
    process.kill()
    finish(client).fails(4, "daemon")
    process.wait()
    cli.fake(2, "fill", "red").ok()
    assert (cli.shown[-1], shows(cli)) == ([RED, RED], [])
    cli.fake(2, "play", "rainbow", "--background").ok()


def test_a_killed_daemon_fails_a_batch(cli, process):
    batch = run(cli, "batch")
    batch.stdin.write(b"fill red\n")
    batch.stdin.flush()
    wait_for(lambda: cli.shown[-1] == [RED, RED])
    process.kill()
    process.wait()
    assert finish(batch, b"off\n").status == 4


def test_a_library_strip_fails_once_and_then_has_the_port(cli, process):
    with wsctl.connect(cli.port, 2) as strip:
        show = strip.start("rainbow", on=0, restore=True)
        process.kill()
        process.wait()
        with pytest.raises(wsctl.LinkError, match="daemon"):
            show.wait()
        strip.set(0, "red")
    assert cli.shown[-1] == [RED, BLUE]


def test_twenty_background_commands_start_one_daemon_that_keeps_no_pipe(cli):
    commands = [run(cli, f"set {n} red --for 10m --background --name n{n}", 20) for n in range(20)]
    for command in commands:
        finish(command).ok()  # which reads both pipes to their ends
    assert (len(all_daemons()), len(shows(cli)), cli.shown[-1]) == (1, 20, [RED] * 20)


def test_commands_work_while_a_daemon_leaves(cli, process):
    stop, number = run(cli, "stop"), 0
    while stop.poll() is None or all_daemons():
        result = cli.fake(2, "fill", color := f"{(number := number + 1):06x}", "--gamma", 1)
        if result.status:
            result.fails(4, "daemon")  # only one that was under way
        else:
            assert cli.shown[-1] == [color] * 2
    finish(stop).ok()
    finish(process).ok()


def test_a_daemon_with_nothing_to_do_leaves(cli):
    cli.fake(2, "fill", "red", "--for", 0.1, "--background").ok()
    wait_for(lambda: not all_daemons())
    assert cli.shown[-1] == [BLACK] * 2


def test_a_command_that_reaches_a_daemon_as_it_leaves_starts_another(cli):
    cli.fake(2, "fill", "red", "--for", "10m", "--background").ok()
    [old] = all_daemons()
    os.kill(old.process, signal.SIGSTOP)
    Timer(0.5, os.kill, [old.process, signal.SIGKILL]).start()  # with our greeting unanswered
    cli.fake(2, "fill", "blue", "--for", "10m", "--background").ok()
    [new] = all_daemons()
    assert (new.process != old.process, cli.shown[-1]) == (True, [BLUE] * 2)


def test_a_second_daemon_is_refused(cli, process):
    finish(run(cli, "--wait 0 daemon")).fails(3, f"process {process.pid}", "'wsctl stop'")
    cli.fake(2, "fill", "red").ok()
    assert [note.process for note in all_daemons()] == [process.pid]


def test_sigterm_stops_the_shows_and_their_clients_hear_of_it(cli, process):
    cli.fake(2, "play", "rainbow", "--on", 0, "--background").ok()
    client = run(cli, "play rainbow --on 1 --restore")
    wait_for(lambda: cli.shown[-1][1] != BLUE)
    address = all_daemons()[0].address
    process.terminate()
    assert finish(client).status == 128 + signal.SIGTERM
    assert "error" not in finish(process).err
    assert (cli.shown[-1], all_daemons(), os.path.exists(address)) == ([BLACK, BLUE], [], False)
