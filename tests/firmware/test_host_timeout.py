"""--host-timeout on an AVR that draws several parts in turn, judged from the pins."""

import pytest

from rig import tools
from rig.board import MCUS, Adapter, Board
from rig.port import SimPort, connect
from support import random_frames
from wsctl import LinkError, Part, PortError

PINS = {"atmega328p": range(2, 8), "atmega2560": range(22, 30)}
STRIPS = [("ws2812b", 700), ("sk6812-rgbw", 5), ("xl-2121rgbc", 1), ("gl2121rgb01h", 257)] * 2


def wired(mcu, strips, **options):
    parts = [
        Part("sim", n, chip, pin=pin) for pin, (chip, n) in zip(PINS[mcu], strips, strict=False)
    ]
    board = Board(mcu, pins={part.pin: part.chip for part in parts}, **options)
    return board, SimPort(board), parts


def die_in_a_show(strip, port, frames):
    """The host goes silent 0.4 s after the last of the frames."""

    def and_no_more():
        yield from frames
        port.at(port.now() + 0.4, lambda: setattr(port, "plugged", False))
        yield from frames[-1:] * 2

    with pytest.raises(LinkError), strip:
        strip.play(and_no_more(), fps=1, host_timeout=0.2)
    port.sleep(0.6)


def assert_blanked(board, parts):
    assert (board.violations, board.overruns) == ([], 0)
    for part in parts:
        strip = board.strips[part.pin]
        *lit, last = (latch.data for latch in strip.latches)
        assert lit and all(any(data) for data in lit)
        assert last == bytes(part.leds * len(strip.sheet.order))


@pytest.mark.parametrize("mcu", MCUS)
def test_every_pin_is_blanked_with_its_own_length_and_chip(mcu, image):
    board, port, parts = wired(mcu, STRIPS, image=image)
    strip = connect(board, None, parts=parts, port=port, reconnect=0)
    die_in_a_show(strip, port, [b"abc\0" * sum(part.leds for part in parts)])
    assert_blanked(board, parts)


def test_the_longest_part_is_blanked_whole():
    board, port, parts = wired("atmega328p", [("ws2812b", 8192), ("ws2812b", 1)])
    strip = connect(board, None, parts=parts, port=port, reconnect=0)
    strip.fill("red")
    die_in_a_show(strip, port, [b"abc" * 8193])
    assert_blanked(board, parts)


@pytest.mark.parametrize("count", [1, 3])
def test_the_timeout_outlasts_damage_after_the_last_frame(count):
    board, port, parts = wired("atmega328p", [("ws2812b", 2)] * count)
    strip = connect(board, None, parts=parts, port=port, reconnect=0, baud=1_000_000)
    port.at(board.now + 0.25, lambda: board.send(b"noise\0"))
    die_in_a_show(strip, port, [b"abc" * 2 * count])
    assert_blanked(board, parts)


def test_a_pin_that_an_earlier_show_left_lit_is_spared():
    board, port, parts = wired("atmega328p", [("ws2812b", 1)] * 3)
    with connect(board, None, parts=parts[:1]) as strip:
        strip.play([b"aaa"], host_timeout=0.2)
    die_in_a_show(connect(board, None, parts=parts[1:], port=port, reconnect=0), port, [b"abcdef"])
    assert_blanked(board, parts[1:])
    assert [latch.data for latch in board.strips[parts[0].pin].latches] == [b"aaa"]


@pytest.mark.parametrize("clock", [0.98, 1.02])
def test_naming_the_pins_first_overflows_nothing(clock):
    board, _, parts = wired("atmega328p", [("ws2812b", 900)] * 6, adapter=Adapter(clock=clock))
    with connect(board, None, parts=parts) as strip:
        strip.play(random_frames(2, 3 * 5400), fps=0, host_timeout=0.2)
        assert strip.stats.retries == 0
    assert (board.violations, board.overruns) == ([], 0)


@pytest.mark.parametrize("mcu", MCUS)
def test_the_released_firmware_is_refused_with_the_cure(mcu):
    image = tools.ROOT / f"tests/released/images/7834677/{mcu}.hex"
    board, _, parts = wired(mcu, [("ws2812b", 1)] * 2, image=image)
    with connect(board, None, parts=parts) as strip, pytest.raises(PortError, match="wsctl flash"):
        strip.play([b"abcdef"], host_timeout=1)
    assert board.outputs == 0
