"""Several parts on one AVR, which draws them in turn, with today's firmware and the released."""

from random import Random

import pytest

from rig.board import Adapter, Board
from rig.port import SimPort, connect
from rig.tools import ROOT
from support import random_frames
from wsctl import Part
from wsctl.fake.noise import Noise

RELEASED = ROOT / "tests/released/images/7834677/atmega328p.hex"
CHIPS = ["ws2812b", "sk6812", "xl-2121rgbc", "xl-1615rgbc"]


def wired(lengths, chips=None, image=RELEASED, **options):
    pins = dict(zip(range(7, 1, -1), chips or ["ws2812b"] * len(lengths), strict=False))
    board = Board(pins=pins, image=image, **options)
    parts = [
        Part("sim", n, chip, pin=pin) for n, (pin, chip) in zip(lengths, pins.items(), strict=True)
    ]
    return board, parts


def assert_each_part_shows(board, parts, frames):
    """A part too long for the RAM may be cut short, and is then shown again."""
    assert (board.violations, board.overruns) == ([], 0)
    start = 0
    for part in parts:
        strip, size = board.strips[part.pin], 3 * part.leds
        wanted = [strip.sheet.to_wire(frame[start : start + size]) for frame in frames]
        assert [latch.data for latch in strip.latches if len(latch.data) == size] == wanted
        assert all(any(w.startswith(latch.data) for w in wanted) for latch in strip.latches)
        start += size


@pytest.mark.parametrize("image", ["shipped", RELEASED], ids=["shipped", "released"])
@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_parts_neither_overflows_nor_runs_dry(seed, image):
    random = Random(seed)
    lengths = random.choices([1, 2, 30, 150, 613, 614, 900], k=random.randint(2, 6))
    adapter = Adapter(clock=random.choice([0.98, 1, 1.02]), ack_delay=random.choice([0, 0.016]))
    board, parts = wired(lengths, random.choices(CHIPS, k=len(lengths)), image, adapter=adapter)
    frames = random_frames(4 + 4000 // (sum(lengths) + 50), 3 * sum(lengths))
    with connect(board, None, parts=parts) as strip:
        strip.play(frames, fps=0)
        strip.fill("blue")
        assert strip.stats.retries == 0
    assert_each_part_shows(board, parts, [*frames, b"\0\0\xff" * sum(lengths)])


def test_damage_shows_no_part_twice_and_none_on_another_pin():
    board, parts = wired([60, 700, 30])
    board.to_board, board.to_host = (Noise(5e-5, 5e-5, 5e-5, seed) for seed in (1, 2))
    frames = random_frames(30, 3 * 790)
    with connect(board, None, parts=parts) as strip:
        strip.play(frames, fps=0)
        assert strip.stats.retries >= 3
    assert_each_part_shows(board, parts, frames)


def test_every_part_is_drawn_again_after_a_restart():
    board, parts = wired([1, 1])
    port = SimPort(board)
    with connect(board, None, parts=parts, port=port, baud=500_000) as strip:
        port.at(board.now + 0.3, board.reset)
        strip.play([b"aaabbb", b"cccddd"], fps=0.7)
    assert_each_part_shows(board, parts, [b"aaabbb", b"aaabbb", b"cccddd"])
