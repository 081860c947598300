"""The real images on the simulated board, judged from the pin."""

import pytest

from bench.shades import dithered
from rig.board import MCUS, Adapter, Board
from rig.datasheets import SHEETS
from rig.judge import WHOLE, assert_exactly
from rig.port import connect
from support import random_frames
from wsctl.pixels.chips import CHIPS

pytestmark = pytest.mark.parametrize("mcu", MCUS)
ONE_OF_EACH_WAVEFORM = ("xl-2121rgbc", "ws2812b", "sk6812-rgbw")


def patterns(size):
    return [bytes(size), b"\xff" * size, *random_frames(2, size)]


def play(board, leds, frames, **options):
    with connect(board, leds, **options) as strip:
        strip.play(frames, fps=0)
        assert strip.stats.retries == 0
    assert_exactly(board, frames)
    assert board.timings["period"] == (1250, 1250)


@pytest.mark.parametrize("leds", [1, 255, 256, 257, 1024])
@pytest.mark.parametrize("chip", CHIPS)
def test_every_pulse_is_inside_the_datasheet(mcu, image, chip, leds):
    board = Board(mcu, chip, image=image)
    play(board, leds, patterns(leds * len(SHEETS[chip].order)))


@pytest.mark.parametrize("clock", [0.98, 1.02])
@pytest.mark.parametrize("leds", [1, 60, 300, 1024])
@pytest.mark.parametrize("chip", ONE_OF_EACH_WAVEFORM)
def test_a_host_clock_two_percent_off(mcu, image, chip, leds, clock):
    board = Board(mcu, chip, image=image, adapter=Adapter(clock=clock, ack_delay=0.016))
    size = leds * len(SHEETS[chip].order)
    play(board, leds, patterns(size) + random_frames(min(300, 30_000 // size), size))


@pytest.mark.parametrize("clock", [0.98, 1.02])
def test_the_longest_strip(mcu, image, clock):
    board = Board(mcu, "sk6812-rgbw", image=image, adapter=Adapter(clock=clock))
    play(board, 8192, random_frames(2, 4 * 8192))


@pytest.mark.parametrize("extra", [0, 1])
def test_frames_at_the_edge_of_ram(mcu, image, extra):
    leds = WHOLE[mcu] // 4 + extra
    board = Board(mcu, "sk6812-rgbw", image=image, adapter=Adapter(clock=1.02))
    play(board, leds, random_frames(8, 4 * leds))


@pytest.mark.parametrize("leds", [1, 257, 8192])
@pytest.mark.parametrize("chip", ONE_OF_EACH_WAVEFORM)
def test_fill_at_any_length_on_the_slowest_link(mcu, image, chip, leds):
    board = Board(mcu, chip, image=image, adapter=Adapter(sustained=5000))
    color = b"\x12\x00\xfe\x80"[: len(SHEETS[chip].order)]
    with connect(board, leds) as strip:
        strip.fill(color)
    assert_exactly(board, [color * leds])
    assert board.timings["period"] == (1250, 1250)


def test_each_pin_and_no_other(mcu, image):
    for pin in range(2, 8) if mcu == "atmega328p" else range(22, 30):
        board = Board(mcu, pin=pin, image=image)
        play(board, 3, random_frames(2, 9), pin=f"D{pin}")
        assert board.outputs == 1 << board.pin_bit


def test_the_pin_is_left_alone_until_there_is_a_frame(mcu, image):
    board = Board(mcu, image=image)
    with connect(board, 3) as strip:
        strip.info()
    assert board.outputs == 0


def test_a_dithered_strip_refreshes_at_the_wires_rate_and_keeps_its_shades(mcu):
    rate, mean, short = dithered(Board(mcu), bytes(range(180)), 0.3)
    assert rate >= 430 and mean <= 1 / 8 and short <= 1 / 5
