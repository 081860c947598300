"""Judging the extremes that a Pico measures."""

import pytest

from wsctl.capture.judge import DOUBT, FAIL, PASS
from wsctl.capture.readings import joined, judge_read
from wsctl.pixels.chips import CHIPS
from wsctl.protocol.spec_extras import Read

GOOD = Read(12, 16, 304, 320, 928, 944, 928, 944, 304, 320, 1248, 1264)
NOTHING = Read(0, 16, *[65535, 0] * 5)
CHIP = CHIPS["ws2812b"]


@pytest.mark.parametrize(
    ("longest", "verdict"), [(484, PASS), (485, DOUBT), (515, DOUBT), (516, FAIL)]
)
def test_a_time_within_the_resolution_of_its_limit_decides_nothing(longest, verdict):
    assert judge_read(GOOD._replace(t0h_max=longest), CHIP).verdict == verdict


@pytest.mark.parametrize(("gap", "verdict"), [(51, PASS), (50, DOUBT), (49, FAIL)])
def test_the_shortest_reset_is_judged_to_a_microsecond(gap, verdict):
    assert judge_read(GOOD, CHIP, (gap, 30_000)).verdict == verdict


def test_the_words_name_only_what_is_wrong():
    assert str(judge_read(GOOD._replace(t1h_max=1200), CHIP)) == (
        "ws2812b: out of spec, measured to 16 ns; T1H is 928 to 1200 ns, and its limit is 750-1050"
    )


def test_a_kind_of_pulse_that_never_came_is_left_out():
    zeros = NOTHING._replace(t0h_min=304, t0h_max=320)
    assert list(judge_read(zeros, CHIP).as_data()["timings"]) == ["T0H"]
    assert judge_read(NOTHING, CHIP).verdict == DOUBT


def test_joining_keeps_the_extremes_of_both():
    other = GOOD._replace(t0h_min=250, t1l_max=400)
    assert joined(joined(NOTHING, GOOD), other) == other._replace(ones=24)
