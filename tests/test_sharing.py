"""Taking turns at a port: naming a show, stopping it, and --hold."""

import multiprocessing
import os
import signal
from pathlib import Path

import pytest
import serial

import wsctl
from rig.board import Board
from rig.server import Server
from support import finish, start, wait_for
from wsctl.claims import keeper
from wsctl.system import system
from wsctl.system.windows import Windows

PTY = ("--port", "pty", "--leds", 1)


def playing(board, *more):
    shown = len(board.latches)
    player = start(*PTY, "play", "-", *more)
    player.stdin.write(b"red\n")
    player.stdin.flush()
    wait_for(lambda: len(board.latches) > shown)
    return player


@pytest.mark.parametrize("keep", [False, True])
def test_stop_ends_the_show_and_frees_the_port(cli, keep):
    board = Board()
    with Server(board, "pty"):
        player = playing(board, *["--keep"] * keep)
        assert f"process {player.pid}" in cli("stop").ok().out
        serial.Serial("pty", exclusive=True).close()
        assert player.wait(100) == 128 + signal.SIGTERM
        assert any(board.latches[-1].data) == keep
        assert cli("--port", "pty", "stop").ok().out == "no show is running on pty\n"
    finish(player)


def test_other_commands_name_the_show_at_once_and_a_waiting_one_is_not_stopped(cli):
    board = Board()
    with Server(board, "pty"):
        player = playing(board)
        assert "'wsctl stop' ends it" in cli(*PTY, "get").ok().err
        waiter = start(*PTY, "--wait", 100, "play", "-", "--format", "text")
        said = waiter.stderr.readline().decode()
        assert f"process {player.pid} (wsctl --port pty --leds 1 play -); 'wsctl stop'" in said
        assert cli("stop", "--json").json()["stopped"] == [player.pid]
        finish(waiter, b"blue\n").ok()
        finish(player)
    assert board.latches[-1].data == b"\0\0\xff"


def test_stop_chooses_among_shows_and_ends_a_batch(cli):
    shows = [start("--port", f"fake://{name}", "--leds", 1, "batch") for name in "ab"]
    for show in shows:
        show.stdin.write(b"fill red\n")
        show.stdin.flush()
        show.stdout.readline()
    cli("stop").fails(2, "fake://a", "fake://b", "--port")
    cli("stop", "--port", "fake://b").ok()
    assert shows[1].wait(100) != 0
    finish(shows[0], b"off\n").ok()
    finish(shows[1])


def test_stop_leaves_alone_what_is_not_this_users_show(cli, monkeypatch, tmp_path):
    board = Board()
    with Server(board, "pty"):
        player = playing(board)
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "another user"))
        cli("--port", "pty", "stop").fails(3, f"process {player.pid}", "another state folder")
        finish(player, b"blue\n").ok()


def test_stop_says_why_it_cannot_where_no_note_can_be_written(cli, monkeypatch, tmp_path):
    (tmp_path / "home").touch()  # not even root can make a folder in it
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home/state"))
    board = Board()
    with Server(board, "pty"):
        player = playing(board)
        cli("--port", "pty", "stop").fails(3, f"process {player.pid}", "cannot be written")
        cli("stop").fails(3, "cannot tell", "cannot be written", "XDG_STATE_HOME")
        finish(player).ok()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_keeps_neither_the_port_nor_its_lock():
    board = Board()
    with Server(board, "pty"):
        device, strip = os.path.realpath("pty"), wsctl.connect("pty", 1)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply(os.getpid) not in system.holders(device)
            with pytest.raises(wsctl.PortError, match="in use"):
                wsctl.connect("pty", 1, wait=0)
            strip.fill("red")
            strip.close()
            with wsctl.connect("pty", 1, wait=0) as strip:
                strip.fill("blue")
    assert [latch.data for latch in board.latches] == [b"\0\xff\0", b"\0\0\xff"]


def test_closing_unlocks_a_port_that_has_been_copied():
    with Server(Board(), "pty"):
        device = os.path.realpath("pty")
        with wsctl.connect("pty", 1):
            fds = Path("/proc/self/fd").iterdir()
            [own] = [int(fd.name) for fd in fds if str(fd.resolve()) == device]
            copy = os.dup(own)
        wsctl.connect("pty", 1, wait=0).close()
        os.close(copy)


def test_a_killed_show_is_forgotten(cli, tmp_path):
    board = Board()
    with Server(board, "pty"):
        player = playing(board)
        player.kill()
        finish(player)
        assert cli("stop").ok().out == "no show is running\n"
    assert not list(tmp_path.glob("state/wsctl/*.show"))


@pytest.mark.parametrize("ending", ["time", "stop", "unplugging"])
def test_a_hold_ends(cli, ending):
    board = Board()
    with Server(board, "pty", dtr="always") as server:
        device = os.path.realpath("pty")
        cli(*PTY, "--hold", 600, "fill", "red").ok()
        cli(*PTY, "--hold", 0.1 if ending == "time" else 600, "fill", "blue").ok()
        assert board.resets == 1
        if ending == "stop":
            assert "has let go" in cli("stop").ok().out
            assert not keeper.is_kept(device)
        elif ending == "unplugging":
            server.unplug()
        wait_for(lambda: not keeper.is_kept(device))


@pytest.mark.parametrize("stored_as", ["COM3", r"\\.\COM3"])
@pytest.mark.parametrize("spelling", ["com3", r"\\.\COM3", "COM3:", "//./com3"])
def test_a_windows_port_has_one_picture_under_every_spelling(monkeypatch, stored_as, spelling):
    real = serial.serial_for_url
    monkeypatch.setattr(serial, "serial_for_url", lambda _, *a, **k: real("fake://", *a, **k))
    monkeypatch.setattr("wsctl.files.folders.system", windows := Windows())
    with monkeypatch.context() as released:  # which only changed the letters' case
        released.setattr(windows, "device_name", lambda port, by: port.upper())
        with wsctl.connect(stored_as, 2) as strip:
            strip.fill("red")
    with wsctl.connect(spelling, 2) as strip:
        strip.set(0, "blue")
    with wsctl.connect("COM3", 2) as strip:
        assert strip.get() == [(0, 0, 255), (255, 0, 0)]
