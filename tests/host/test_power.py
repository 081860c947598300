from bisect import bisect

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsctl
from rig.board import Board
from rig.server import Server
from support import finish, on_terminal, random_frames, start
from wsctl import fake
from wsctl.pixels.power import dimming

FIGURES = {"xl-2121rgbc": (12, 0.7), "xl-1615rgbc": (5, 0.35), "sk6812-rgbw": (20, 1)}


def draw(chip, data):
    channel, idle = FIGURES[chip]
    return len(data) // (4 if "rgbw" in chip else 3) * idle + sum(data) / 255 * channel


@given(st.sampled_from(list(FIGURES)), st.integers(1, 300), st.floats(0, 1.2), st.integers(0, 99))
def test_a_frame_stays_within_the_budget_and_close_to_it(chip, leds, share, seed):
    [frame], shown = random_frames(1, leds * (4 if "rgbw" in chip else 3), seed), []
    idle, full = draw(chip, bytes(len(frame))), draw(chip, frame)
    budget = idle + share * (full - idle)
    with (
        fake.watch(shown.append),
        wsctl.connect("fake://", leds, chip=chip, max_ma=budget) as strip,
    ):
        strip.show(frame)
    assert draw(chip, shown[0].data) <= budget + 1e-9
    if share > 1:
        assert shown[0].data == frame
    else:  # within one step of every channel
        assert draw(chip, shown[0].data) >= budget - len(frame) * FIGURES[chip][0] / 255


def test_fill_obeys_the_budget_and_the_picture_is_remembered_undimmed(cli):
    cli.fake(60, "--chip", "xl-2121rgbc", "--max-ma", 500, "fill", "white").ok()
    assert cli.shown == [["363636"] * 60]  # 499.4 mA
    assert cli.fake(60, "get", 0).out == "ffffff\n"


def test_set_does_not_undo_an_earlier_budget_or_dim_twice_under_the_same_one(cli):
    budget = ("--chip", "xl-2121rgbc", "--max-ma", 500)
    cli.fake(60, *budget, "fill", "white").ok()
    cli.fake(60, *budget, "set", 0, "white").ok()
    cli.fake(60, "set", 0, "red").ok()
    assert cli.shown[1:] == [["363636"] * 60, ["ff0000"] + ["363636"] * 59]


def test_a_budget_that_leaves_nothing_to_see_says_so(cli):
    assert "to black" in cli.fake(380, "--max-ma", 400, "fill", "white").ok().err


def test_a_budget_below_the_idle_draw_is_an_error(cli):
    cli.fake(1024, "--chip", "xl-2121rgbc", "--max-ma", 700, "off").fails(2, "716.8 mA")


def test_a_terminal_gets_one_notice_over_500_ma():
    play = ("--port", "pty", "--leds", 60, "play", "rainbow", "--duration", 0.1)
    with Server(Board(), "pty"):
        assert on_terminal(*play)[1].count("USB gives 500") == 1
        assert "USB" not in on_terminal(*play, "--max-ma", 5000)[1]
        assert "USB" not in on_terminal(*play, "--brightness", 0.1)[1]
        assert "USB" not in finish(start(*play)).ok().err


def test_a_fake_draws_no_current():
    status, output = on_terminal("--port", "fake://", "--leds", 60, "fill", "white")
    assert (status, "USB" in output) == (0, False)


def test_power_needs_no_board(cli):
    data = cli("power", "--leds", 1024, "--chip", "xl-2121rgbc", "--json").ok().json()
    assert (data["idle_ma"], data["draw_ma"], data["supply_amps"]) == (716.8, 37580.8, 47)
    assert "USB is enough" in cli("power", "--leds", 10, "red").out


@pytest.mark.parametrize("leds", [1, 60, 300, 8192])
def test_the_test_pattern(cli, clock, leds):
    cli.fake(leds, "--chip", "xl-2121rgbc", "test").ok()
    frames = [bytes.fromhex("".join(frame)) for frame in cli.shown]
    for channel, frame in enumerate(frames[:3]):
        assert sum(frame[channel::3]) == sum(frame)
        assert max(frame) >= 16
    walked = [[n for n in range(leds) if frame[3 * n]] for frame in frames[3:-1]]
    assert (walked[0], walked[-1]) == ([0], [leds - 1])
    assert not any(frames[-1])
    assert max(draw("xl-2121rgbc", frame) for frame in frames) <= max(400, leds * 0.7 + 100)


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["fill", "ff804020"], "ff804020"),
        (["fill", "1,2,3,4", "--white", "extract"], "01020304"),
        (["fill", "ff8040"], "ff804000"),
        (["fill", "ff8040", "--white", "extract"], "bf400040"),
        (["set", "0", "ff8040", "--white", "add"], "ff804040"),
        (["play", "-", "--format", "rgbw"], "61626364"),
    ],
)
def test_rgbw(cli, arguments, shown):
    cli.fake(1, "--chip", "sk6812-rgbw", *arguments, stdin=b"abcd").ok()
    assert cli.shown == [[shown]]


def test_rgb_frames_follow_the_white_rule_and_rgb_strips_refuse_white(cli):
    play = ("play", "-", "--format", "raw")
    cli.fake(1, "--chip", "sk6812-rgbw", "--white", "extract", *play, stdin=b"abc").ok()
    assert cli.shown == [["00010261"]]
    cli.fake(1, "fill", "ff804020").fails(2, "white channel")


@given(st.binary(min_size=1, max_size=60), st.floats(0, 1))
def test_the_search_finds_the_brightest_dimming_that_fits(values, share):
    def current(table):
        return 5 + sum(values.translate(table))

    budget = 5 + share * sum(values)
    table = dimming(current, 5, budget) or bytes(range(256))
    steps = bisect(range(4097), budget, key=lambda n: 5 + sum(v * n // 4096 for v in values))
    assert values.translate(table) == bytes(v * (steps - 1) // 4096 for v in values)
