"""A daemon on the real images, judged from the pin."""

import os
import signal
import threading
from itertools import groupby

import pytest

import wsctl
from rig.board import Board
from rig.pico import Pico
from rig.server import Server
from support import finish, start, wait_for
from usb_desk import UsbDesk
from wsctl.claims.daemons import all_daemons, held_note
from wsctl.daemon.daemon import Daemon
from wsctl.notices import Listeners

BLACK, RED, BLUE = "000000", "00ff00", "0000ff"  # on the wire


def frames(board, since=0):
    return [latch.data.hex(" ", 3).split() for latch in board.latches[since:]]


def command(words, leds=30):
    return finish(start("--port", "pty", "--leds", leds, *words.split())).ok()


def see_it_move(board, pixel):
    """The frames from now until the pixel has had three colours."""
    since = len(board.latches)
    wait_for(lambda: len({frame[pixel] for frame in frames(board, since)}) >= 3)
    return frames(board, since)


def test_a_build_light_from_separate_processes():
    board = Board(bootloader="optiboot")
    with Server(board, "pty", dtr="hupcl"):
        command("play breathe --on 0-9 --color yellow --background --name ci")
        command("set 20 red")
        for frame in see_it_move(board, 3):
            assert frame == [frame[0]] * 10 + [BLACK] * 10 + [RED] + [BLACK] * 9

        def check_the_light():
            for frame in see_it_move(board, 0):
                lit = [frame[0]] * 3 + [BLUE] + [frame[0]] * 6
                assert frame == lit + [BLACK] * 10 + [RED] + [BLACK] * 9
                assert frame[0] == frame[0][:2] * 2 + "00"

        command("set 3 blue")
        check_the_light()
        since = len(board.latches)
        command("play blink --loops 3 --restore")
        whole = [frame[0] != BLACK for frame in frames(board, since) if len(set(frame)) == 1]
        assert [lit for lit, _ in groupby(whole)] == [True, False] * 3
        check_the_light()
        since = len(board.latches)
        command("fill red --for 0.5s")
        assert [RED] * 30 in frames(board, since)
        check_the_light()
        assert command("shows").out.splitlines()[1].split() == ["ci", "breathe", "0-2,4-9", "-"]
        command("stop ci")
        assert frames(board)[-1] == [{3: BLUE, 20: RED}.get(n, BLACK) for n in range(30)]
        command("off")
        assert frames(board)[-1] == [BLACK] * 30
        wait_for(lambda: not all_daemons())
    assert (board.resets, board.violations) == (1, [])


@pytest.mark.parametrize(
    ("words", "is_pico"), [("flash", False), ("doctor", False), ("doctor", True)]
)
def test_the_picture_and_shows_come_back_after(daemon, words, is_pico):
    board = Pico() if is_pico else Board(bootloader="optiboot")
    with Server(board, "pty", dtr="none" if is_pico else "hupcl") as server:
        process = daemon("--port", "pty", "--leds", 2)
        command("fill blue", 2)
        command("play rainbow --on 0 --background", 2)
        finish(start("--port", "pty", words, env=server.share_clock())).ok()
        assert {frame[1] for frame in see_it_move(board, 0)} == {BLUE}
        command("stop", 2)
        finish(process).ok()
    assert frames(board)[-1] == [BLACK, BLUE]


@pytest.mark.parametrize("make_board", [Board, Pico])
def test_an_idle_daemon_repaints_after_a_reset_and_a_replug(daemon, make_board):
    board = make_board()
    with Server(board, "pty") as server:
        daemon("--port", "pty", "--leds", 2)
        command("set 1 red", 2)
        since = len(board.latches)
        server.reset()
        wait_for(lambda: [BLACK, RED] in frames(board, since))
        server.unplug()
        finish(start("--port", "pty", "--leds", 2, "off")).fails(3)
        since = len(board.latches)
        server.plug()
        wait_for(lambda: [BLACK, RED] in frames(board, since))
        command("set 0 blue", 2)
        assert frames(board)[-1] == [BLUE, RED]


def test_shows_and_stop_find_the_daemon_of_an_unplugged_board(daemon):
    with Server(Board(), "pty") as server:
        process = daemon("--port", "pty", "--leds", 2)
        command("play rainbow --background", 2)
        server.unplug()
        assert "rainbow" in command("shows", 2).out
        command("stop", 2)
        finish(process).ok()


def test_a_daemon_follows_its_board_to_a_new_name(cli, monkeypatch):
    monkeypatch.setattr("wsctl.protocol.handshake.BOOT_TIME", 0.1)
    with UsbDesk(monkeypatch) as desk:
        board = desk.plug(Board(), "tty0", "1-1", "A")
        daemon = Daemon({"port": ["tty0"], "leds": 2}, Listeners(print), stays=True)
        is_ready = threading.Event()
        threading.Thread(target=daemon.run, args=[is_ready.set], daemon=True).start()
        wait_for(is_ready.is_set)
        try:
            cli("--port", "tty0", "set", 1, "red").ok()
            desk.unplug("tty0")
            other, since = desk.plug(Board(), "tty0", "1-2", "B"), len(board.latches)
            desk.plug(board, "tty1", "1-3", "A")
            wait_for(lambda: [BLACK, RED] in frames(board, since) and held_note(["tty1"]))
            cli("--port", "tty1", "--leds", 2, "set", 0, "blue").ok()
        finally:
            cli("stop").ok()
    assert (frames(board)[-1], other.latches) == ([BLUE, RED], [])


def test_a_command_that_waits_for_the_port_goes_through_the_daemon_that_comes(cli):
    board = Board()
    with Server(board, "pty"):
        with wsctl.connect("pty", 2):
            words = ["--port", "pty", "--leds", 2, "--wait", 100, "play", "rainbow"]
            terminal, its_end = os.openpty()  # where it says that it is waiting
            waiting = start(*words, stderr=its_end)
            assert b"in use" in os.read(terminal, 1000)
            process = start("--port", "pty", "--leds", 2, "--wait", 100, "daemon")
            wait_for(lambda: held_note(["pty"]))
            waiting.send_signal(signal.SIGSTOP)  # so that the daemon gets the port
        wait_for(all_daemons)
        waiting.send_signal(signal.SIGCONT)
        see_it_move(board, 0)
        command("fill red", 2)
        finish(waiting).ok()
        os.close(terminal)
        os.close(its_end)
        command("stop", 2)
        finish(process).ok()


def test_a_silent_source_does_not_time_out_and_a_dead_daemon_does(daemon):
    board = Board()
    with Server(board, "pty"):
        process = daemon("--port", "pty", "--leds", 2)
        client = start("--port", "pty", "play", "-", "--host-timeout", 1)
        client.stdin.write(b"red red\n")
        client.stdin.flush()
        wait_for(lambda: [RED, RED] in frames(board))
        end = board.now + 2.5
        wait_for(lambda: board.now > end)
        assert [BLACK, BLACK] not in frames(board)
        process.kill()
        wait_for(lambda: frames(board)[-1] == [BLACK, BLACK])
        finish(client, b"blue blue\n").fails(4, "daemon")
