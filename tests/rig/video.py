"""The headline: video from ffmpeg, through the installed command and a pty, to 1024 pixels."""

import subprocess

from support import finish, start

from .board import Board
from .judge import assert_guarantees
from .server import Server

FFMPEG = "ffmpeg -v error -f lavfi -i testsrc2=s=32x32:r=30:d=5 -f rawvideo -pix_fmt rgb24 -"
PLAY = "--port pty --leds 1024 --chip xl-2121rgbc play - --format raw --fps 30"
SIZE = 3072


def play_video():
    """Check that every frame arrives intact, and return the whole latches."""
    board = Board(chip="xl-2121rgbc")
    with Server(board, "pty"), subprocess.Popen(FFMPEG.split(), stdout=subprocess.PIPE) as ffmpeg:
        finish(start(*PLAY.split(), stdin=ffmpeg.stdout)).ok()
    video = subprocess.check_output(FFMPEG.split())
    assert_guarantees(board, [video[n : n + SIZE] for n in range(0, len(video), SIZE)])
    return [latch for latch in board.latches if len(latch.data) == SIZE]
