"""What the tests of real programs share."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

from rig.board import Board
from rig.server import Server
from support import WSCTL

PATIENCE = 30  # seconds; the slowest program needs a few to start


@contextmanager
def running(*command, **options):
    """However the test ends, neither this process nor its children outlive it."""
    options = {"stdin": subprocess.DEVNULL, "start_new_session": True} | options
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def pictures(board):
    """What the pin has shown, as RGB, without repeats."""
    shown = []
    for latch in board.latches[:]:
        rgb = bytearray(latch.data)
        rgb[0::3], rgb[1::3] = rgb[1::3], rgb[0::3]
        if shown[-1:] != [rgb]:
            shown.append(bytes(rgb))
    return shown


def wait_until_shown(board, picture, within=PATIENCE):
    end, port = time.monotonic() + within, board.sheet.to_wire(picture)
    while not (board.latches and board.latches[-1].data == port):
        assert time.monotonic() < end, (
            f"{picture[:9].hex()}... is not on the strip after {within} s"
        )
        time.sleep(0.005)


def wait_until_listening(server):
    said = b""
    while b"127.0.0.1:" not in said:
        line = server.stderr.readline()
        assert line, said
        said += line


@contextmanager
def serving(protocol, leds, *options):
    """`wsctl serve` on its usual UDP port, and the board that it drives."""
    board = Board()
    command = ("serve", protocol, "--port", "pty", "--leds", leds, *options)
    with Server(board, "pty"), running(WSCTL, *command, stderr=subprocess.PIPE) as server:
        wait_until_listening(server)
        yield server, board
    assert board.violations == []
