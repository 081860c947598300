"""Today's host drives boards that still have the released images."""

from pathlib import Path

import pytest

from rig.board import MCUS, Board
from rig.port import connect
from support import random_frames

pytestmark = pytest.mark.parametrize("mcu", MCUS)


def old_board(mcu, *arguments, **options):
    image = Path(__file__).with_name("images") / f"{mcu}.hex"
    return Board(mcu, *arguments, image=image, **options)


def latched(board):
    assert not board.violations
    return [latch.data for latch in board.latches]


def test_fill_set_info_and_a_reset(mcu):
    board = old_board(mcu)
    with connect(board, 2) as strip:
        strip.fill("red")
        strip.set(1, "blue")
        assert mcu in strip.info()[0].values()
        board.reset()
        strip.set(0, "lime")
    shown = [data.hex(" ", 3) for data in latched(board)]
    assert shown[:2] == ["00ff00 00ff00", "00ff00 0000ff"]
    assert shown[-1] == "ff0000 0000ff"


@pytest.mark.parametrize("leds", [60, 3000])
def test_show_and_play(mcu, leds):
    board, frames = old_board(mcu), random_frames(3, 3 * leds)
    with connect(board, leds, order="RGB") as strip:
        strip.show(frames[0])
        strip.play(frames[1:], 0)
        assert strip.stats.retries == 0
    assert latched(board) == frames


def test_rgbw_on_another_pin(mcu):
    pin = {"atmega328p": 3, "atmega2560": 25}[mcu]
    board = old_board(mcu, "sk6812-rgbw", pin=pin)
    with connect(board, 2, pin=pin) as strip:
        strip.show(bytes(range(1, 9)))
    assert latched(board) == [bytes([2, 1, 3, 4, 6, 5, 7, 8])]
