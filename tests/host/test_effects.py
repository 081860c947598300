"""What candle, fire and plasma look like."""

import numpy as np
import pytest

import wsctl
from wsctl.sources.effects.catalog import EFFECTS


def played(effect, matrix=None, leds=None, chip=None, **choices):
    """Two cycles, as (frame, y, x, channel)."""
    shown = []
    options = {"matrix": matrix, "wiring": matrix and "straight", "chip": chip}
    with wsctl.fake.watch(shown.append), wsctl.connect("fake://", leds, **options) as strip:
        strip.play(effect, 0, loops=2, speed=2, seed=1, **choices)
    frames = np.array([list(latch.data) for latch in shown])
    return frames.reshape(len(shown), strip.height, strip.width, -1)


def test_fire_is_hot_at_the_bottom_dark_at_the_top_and_rises():
    frames = played("fire", "24x24")
    light = frames.sum(3) / 765
    rows = light.mean((0, 2))
    assert rows[0] < 0.1 < 0.6 < rows[-1] and (np.diff(rows[::4]) > 0).all()
    assert (frames[..., 0] >= frames[..., 1]).all() and (frames[..., 1] >= frames[..., 2]).all()
    flicker = light - light.mean(0)
    up, down = flicker[1:, :-2] * flicker[:-1, 2:], flicker[1:, 2:] * flicker[:-1, :-2]
    assert up.mean() > 1.2 * down.mean()


def test_on_a_strip_fire_rises_from_pixel_0():
    light = played("fire", leds=60).sum(3).mean(0)[0]
    assert light[0] > 3 * light[-1]


def test_a_candle_flickers_in_its_colour_and_never_goes_out():
    frames = played("candle", leds=8, color="ff8000")
    assert 50 < frames[..., 0].min() < frames[..., 0].max() - 40 and not frames[..., 2].any()
    assert abs(frames[..., 0] / 2 - frames[..., 1]).max() <= 1


@pytest.mark.parametrize("effect", ["fire", "plasma"])
def test_both_directions_of_a_matrix_and_a_palette(effect):
    frames = played(effect, "16x16", color="blue")
    assert not frames[..., :2].any()
    assert frames[..., 2].std(1).mean() > 10 and frames[..., 2].std(2).mean() > 10


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("matrix", ["1x1", "1x5", "5x1", "300x2"])
def test_any_shape_and_a_white_channel(effect, matrix):
    frames = played(effect, matrix, chip="sk6812-rgbw", color="000000ff..100000ff")
    assert frames.any() and (effect == "rainbow" or not frames[..., 1:3].any())
