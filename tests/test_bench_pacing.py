"""The benchmark's verdict on a paced show: noise passes, and a slow show does not."""

from random import Random

import pytest

from bench.pacing import judge_pace

FRAMES = 150


def show(fps, stalls=()):
    """Latches with jitter. After a stall, a strip that can take 31.4 fps has to catch up."""
    random, times = Random(0), [-1.0]
    for n in range(FRAMES):
        late = random.expovariate(1 / 0.002) + dict(stalls).get(n, 0)
        times.append(max(n / fps + late, times[-1] + 1 / 31.4))
    return times[1:]


@pytest.mark.parametrize("stalls", [{}, {0: 0.05}, {40: 0.1}, {149: 0.4}, {20: 0.03, 120: 0.2}])
def test_hiccups_are_no_drift(stalls):
    assert judge_pace(show(30, stalls), FRAMES)[1]


@pytest.mark.parametrize("fps", [29.9, 29, 15])
def test_a_slow_show_fails(fps):
    assert not judge_pace(show(fps), FRAMES)[1]


def test_a_missing_frame_fails():
    assert not judge_pace(show(30)[:-1], FRAMES)[1]
