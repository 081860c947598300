"""The commands on a model of macOS's serial driver, against the simulated board."""

import subprocess
import sys
from pathlib import Path

import pytest

from rig import macos
from rig.board import Board
from rig.pico import Pico
from rig.server import Server
from support import PATIENCE, finish

GRB_RED = b"\0\xff\0"


def on_macos(*arguments, stdin=b""):
    command = [sys.executable, macos.__file__, "--port", "pty", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return finish(subprocess.Popen(command, **pipes), stdin).ok()


def test_the_model_refuses_to_repeat_a_rate_that_is_not_in_the_table():
    script = (
        "import os, sys; sys.path.append(sys.argv[1]); import macos; macos.install()\n"
        "import serial, termios\n"
        "port = serial.Serial(os.ttyname(os.openpty()[1]), 500_000)\n"
        "termios.tcsetattr(port.fd, termios.TCSANOW, termios.tcgetattr(port.fd))"
    )
    command = [sys.executable, "-c", script, Path(macos.__file__).parent]
    assert b"(22, 'Invalid argument')" in subprocess.run(command, capture_output=True).stderr


@pytest.mark.parametrize(
    ("mcu", "bootloader"), [("atmega328p", "optiboot"), ("atmega2560", "mega")]
)
def test_each_open_is_taken_as_a_reset(mcu, bootloader):
    board = Board(mcu, bootloader=bootloader)
    with Server(board, "pty", dtr="always"):
        began = board.now
        on_macos("--leds", 2, "fill", "red")
        on_macos("--leds", 2, "play", "-", stdin=b"blue blue\n")
    assert [latch.data for latch in board.latches] == [GRB_RED * 2, b"\0\0\xff" * 2]
    assert board.resets == 2
    assert board.latches[0].time - began < 7, "a byte reached the Mega's bootloader"


def test_a_pico_that_sends_no_hello_is_asked_at_once(monkeypatch):
    """The driver may abort the request that lowers DTR at a close, so the board sees no rise."""
    monkeypatch.setenv("RIG_PICO", "1")
    monkeypatch.setattr(Pico, "dtr", property(lambda _: False, lambda *_: None), raising=False)
    script = (
        "import sys, subprocess; sys.path.append(sys.argv[1]); import macos; macos.install()\n"
        "import wsctl, wsctl.protocol.handshake as handshake\n"
        "handshake.BOOT_TIME = 1e6\n"
        "for color in 'red', 'blue':\n"
        "    with wsctl.connect('pty', 1) as strip: strip.fill(color)"
    )
    with Server(pico := Pico(), "pty"):
        command = [sys.executable, "-c", script, Path(macos.__file__).parent]
        subprocess.run(command, check=True, timeout=PATIENCE)
    assert [latch.data for latch in pico.latches] == [GRB_RED, b"\0\0\xff"]


def test_flash_then_the_fast_rate():
    with Server(Board(image=None, bootloader="optiboot"), "pty", dtr="always"):
        on_macos("flash")
        assert on_macos("info", "--json").json()["baud"] == 1_000_000


def test_a_held_port_is_reset_once_and_flash_still_gets_it():
    board = Board(bootloader="optiboot")
    with Server(board, "pty", dtr="always"):
        on_macos("setup", "--leds", 5, "--hold", 600)
        try:
            for pixel in range(4):
                on_macos("set", pixel, "red")
            on_macos("set", 4, "red", "--baud", 1_000_000)
            assert (board.resets, board.latches[-1].data) == (1, GRB_RED * 5)
            assert on_macos("doctor", "--json").json()["checks"][1]["verdict"] == "ok"
            on_macos("flash")
            assert board.resets > 1
        finally:
            on_macos("stop")
