"""--dither, --smooth, --fade and --balance, on the fake in virtual time."""

import subprocess
import sys
import threading
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wsctl
from support import finish, random_frames, start, wait_for
from wsctl import InputError, Part, Timed, fake
from wsctl.pixels.arrays import InArrays
from wsctl.pixels.colors import parse_color
from wsctl.pixels.pipeline import Pipeline
from wsctl.settings.resolve import resolve

DIM = {"brightness": 0.1, "gamma": 2.2}
RAMP = bytes(level for level in range(0, 120, 2) for _ in range(3))


def watched(action, leds=60, port="fake://?pace=1", **options):
    """The time and the values of each latch."""
    shown = []
    with fake.watch(shown.append), wsctl.connect(port, leds, **options) as strip:
        action(strip)
    times = np.array([latch.t for latch in shown])
    return times - times[0], np.array([list(latch.data) for latch in shown])


def hold(frame, seconds):
    return lambda strip: strip.play([Timed(frame, seconds)])


def exact(frame, brightness, gamma):
    return (np.array(list(frame)) / 255) ** gamma * brightness * 255


def test_dithering_keeps_shades_leaves_black_and_ends_plainly(clock):
    times, values = watched(hold(RAMP, 0.3), dither=True, **DIM)
    wanted = exact(RAMP, **DIM)
    assert len(values) > 130 and times[-1] == pytest.approx(0.3, abs=0.01)
    assert abs(values[:128].mean(0) - wanted).max() <= 1 / 16
    assert (values[8:128] == values[:120]).all(), "every pattern repeats at 58 Hz"
    assert not values[:, :3].any()
    assert (values[-1] == np.floor(wanted + 0.5)).all()


@pytest.mark.parametrize(("leds", "repeat"), [(60, 8), (120, 4), (300, 2)])
def test_patterns_are_as_long_as_50_hz_allows(clock, leds, repeat):
    frame = bytes(n % 256 for n in range(3 * leds))
    times, values = watched(hold(frame, 0.2), leds, dither=True, **DIM)
    assert (values[repeat:-1] == values[: -1 - repeat]).all()
    assert (values[repeat // 2] != values[0]).any()
    assert times[10 + repeat] - times[10] <= 1 / 50


def test_neighbours_are_out_of_step(clock):
    _, values = watched(hold(b"\1" * 180, 0.05), dither=True, brightness=0.5)
    assert (values[:-1, :-3] != values[:-1, 3:]).all()


def test_a_strip_too_long_to_gain_is_told_so_and_played_plainly(clock):
    notices = []
    _, values = watched(hold(b"\x40" * 1500, 1), 500, dither=True, on_notice=notices.append)
    assert len(values) == 1 and "--dither gains nothing" in notices[0]


@settings(max_examples=40)
@given(st.integers(0, 99), st.floats(0.02, 1.1), st.booleans(), st.booleans())
def test_the_budgets_hold_in_every_refresh(clock, seed, share, dither, own):
    frames = random_frames(3, 60, seed)
    budget = 20 + share * exact(frames[0], **DIM).sum() * 20 / 255
    port = [Part("fake://?pace=1", 20, max_ma=budget if own else None)]
    options = {"dither": dither, "smooth": True, "max_ma": None if own else budget, **DIM}
    _, values = watched(lambda strip: strip.play(frames, 100), None, port, **options)
    assert (20 + values.sum(1) * 20 / 255).max() <= budget + 1e-9
    assert values[0].sum() * 20 / 255 >= (budget - 20) / 1.1 - 60 * 20 / 255


def test_smoothing_passes_through_each_frame_when_it_is_due(clock):
    frames = [bytes([level]) * 180 for level in (0, 200, 100)]
    times, values = watched(lambda strip: strip.play(frames, 10), smooth=True)
    assert abs(values[:, 0] - np.interp(times, [0, 0.1, 0.2], [0, 200, 100])).max() < 6
    assert len(values) > 130 and values[-1, 0] == 100


@pytest.mark.parametrize(("duration", "last"), [(0.13, 200), (0.17, 100), (0.2, 100)])
def test_a_duration_ends_on_the_nearer_frame(clock, duration, last):
    frames = [bytes([level]) * 180 for level in (0, 200, 100)]
    times, values = watched(lambda strip: strip.play(frames, 10, duration=duration), smooth=True)
    assert times[-1] == pytest.approx(duration, abs=0.01) and values[-1, 0] == last


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("fades", [False, True])
def test_a_budget_does_not_cut_a_blend_short(clock, own, fades):
    def action(strip):
        if fades:
            return strip.fill("white", fade=0.2)
        strip.play([bytes(180), b"\xff" * 180], 5, duration=0.2)

    port = [Part("fake://?pace=1", 60, max_ma=400 if own else None)]
    _, values = watched(action, None, port, smooth=True, max_ma=None if own else 400)
    assert (values[len(values) // 2, 0], values[-1, 0]) == (pytest.approx(12, abs=1), 24)


def test_a_show_ends_at_the_latest_brightness(clock):
    def action(strip):
        with fake.watch(lambda _: setattr(strip, "brightness", 0.2)):
            hold(b"\xff" * 180, 0.05)(strip)

    _, values = watched(action, dither=True)
    assert (values[0, 0], values[-2, 0], values[-1, 0]) == (255, 51, 51)


@pytest.mark.parametrize("live", [False, True])
def test_refreshing_goes_on_while_the_source_is_silent(live):
    shown = []

    def frames():
        yield b"\1" * 180
        wait_for(lambda: len(shown) > 50)
        raise InputError("the source failed")

    options = {"dither": True, "brightness": 0.5}
    with fake.watch(shown.append), wsctl.connect("fake://", 60, **options) as strip:
        with pytest.raises(InputError, match="source failed"):
            strip.play(frames(), live=live)
        assert strip.stats.frames == 1
    assert {latch.data[0] for latch in shown} == {0, 1} and shown[-1].data == b"\1" * 180


def test_in_live_use_a_blend_takes_one_source_frame(clock):
    """The source is driven by the strip's own latches, one frame for every 20."""
    levels, asked, taken = [], threading.Semaphore(0), threading.Semaphore(0)

    def latch(shown):
        levels.append(shown.data[0])
        if len(levels) in (20, 40, 60, 100):
            asked.release()
            assert taken.acquire(timeout=60)

    def frames():
        yield bytes(180)
        for level in (0, 200, 200):
            asked.acquire()
            yield bytes([level]) * 180
            taken.release()
        asked.acquire()
        taken.release()

    with fake.watch(latch), wsctl.connect("fake://", 60, smooth=True) as strip:
        strip.play(frames(), live=True)
    assert levels[40] == 0 and 80 < levels[50] < 120 and set(levels[60:]) == {200}


def test_a_fade_goes_from_the_remembered_picture_exactly_to_the_new_one(cli, clock):
    cli.fake(2, "--brightness", "50%", "fill", "red").ok()
    began = clock.now
    cli.fake(2, "set", 1, "blue", "--fade", 0.1).ok()
    assert clock.now - began == pytest.approx(0.1, abs=0.01)
    assert {frame[0] for frame in cli.shown} == {"800000"}
    steps = [bytes.fromhex(frame[1]) for frame in cli.shown[1:]]
    assert (steps[0].hex(), steps[-1].hex()) == ("800000", "0000ff")
    assert all(0 <= b[2] - a[2] <= 4 and b[0] <= a[0] for a, b in pairwise(steps))
    assert cli.fake(2, "get").out == "ff0000 0000ff\n"


def test_fades_in_batch_and_the_library(cli, clock):
    lines = "fill --fade 0.05 white\nset 0 red --fade=0.05\noff --fade x\noff --fade 0.05\n"
    answers = cli.fake(1, "batch", stdin=lines).ok().out.splitlines()
    assert ["true" in answer for answer in answers] == [True, True, False, True]
    assert len(cli.shown) > 140 and cli.shown[-1] == ["000000"]
    _, values = watched(lambda strip: strip.fill("white", fade=0.1), 30, max_ma=400, gamma=2.2)
    assert (np.diff(values[:-1, 0]) >= 0).all() and (30 + values.sum(1) * 20 / 255).max() <= 400


def test_an_interrupted_fade_lands_on_its_picture(cli):
    fading = start("--port", cli.port, "--leds", 60, "fill", "red", "--fade", 1000)
    wait_for(lambda: cli.shown)
    cli("stop").ok()
    assert finish(fading).status == 143
    assert cli.shown[-1] == cli.fake(60, "get").out.split() == ["ff0000"] * 60


def test_balance_is_what_white_becomes_for_the_strip_and_for_a_part(cli):
    cli.fake(2, "--balance", "ffc080", "--gamma", 2, "set", 0, "white", 1, "808080").ok()
    assert cli.shown == [["ffc080", "403020"]]
    shown = []
    parts = [Part("fake://a", 1), Part("fake://b", 1, balance=(10, 20, 30))]
    with fake.watch(shown.append), wsctl.connect(parts, balance="ff8000") as strip:
        strip.fill("white")
        assert strip.get() == [(255, 255, 255)] * 2
    assert sorted(latch.pixels for latch in shown) == [["0a141e"], ["ff8000"]]


def test_switches_are_saved_and_can_be_overridden(cli, clock, monkeypatch):
    cli.fake(60, "setup", "--dither", "--brightness", "10%", "--balance", "2700K").ok()
    counts = []
    for flags, variable in (([], ""), (["--no-dither"], "1"), ([], "0")):
        monkeypatch.setenv("WSCTL_DITHER", variable)
        before = len(cli.shown)
        cli("play", "rainbow", "--duration", 0.1, *flags).ok()
        counts.append(len(cli.shown) - before)
    assert counts[0] > 40 and counts[1:] == [3, 3]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("hsv(120, 100%, 50%)", (0, 128, 0)),
        ("hsv(30deg 100% 100%)", (255, 128, 0)),
        ("6500K", (255, 249, 254)),  # a black body is a little pinker than D65
        ("2700k", (255, 173, 89)),
        ("warmwhite", (255, 173, 89)),
    ],
)
def test_more_ways_to_write_a_colour(text, value):
    assert tuple(parse_color(text)) == pytest.approx(value, abs=2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fill", "100K"], "1000K to 15000K"),
        (["off", "--brightness", "150%"], "0% to 100%"),
        (["off", "--balance", "reed"], "did you mean 'red'"),
        (["off", "--fade", "-1"], "--fade"),
    ],
)
def test_bad_values(cli, arguments, words):
    cli.fake(1, *arguments).fails(2, words)


@given(st.integers(0, 99), st.integers(70, 3000))
def test_numpy_gives_the_same_bytes(seed, budget):
    layout = resolve({"port": "fake://", "matrix": "8x8", "panels": "2x1", "max_ma": budget})
    [frame], results = random_frames(1, 192, seed), []
    for pipeline in (Pipeline(layout), Pipeline(layout, InArrays())):
        results.append(pipeline.paint(pipeline.to_wire_order(frame)))
    assert results[0] == results[1]


def test_a_plain_fill_or_set_does_not_import_numpy():
    code = (
        "import sys, wsctl\n"
        "s = wsctl.connect('fake://', matrix='64x64', max_ma=5000, dither=True, balance='2700K')\n"
        "s.fill('red'); s.set(0, 'blue'); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


MIXED = [Part("fake://a", 10), Part("fake://b", 10, chip="sk6812-rgbw")]


def latched(port, action, **options):
    shown = []
    with fake.watch(shown.append), wsctl.connect(port, **options) as strip:
        action(strip)
    return {latch.pixels[0] for latch in shown}


@pytest.mark.parametrize("white", ["none", "extract", "add"])
def test_an_rgb_part_of_an_rgbw_strip_keeps_its_balance(white):
    parts = [MIXED[0]._replace(balance="ff8040"), MIXED[1]]
    assert "ff8040" in latched(parts, lambda strip: strip.fill("white"), white=white)


def test_dithering_does_not_dim_a_mixed_picture_that_fits_its_budget():
    options = {"white": "add", "max_ma": 1500, "dither": True}
    assert latched(MIXED, hold(["white"] * 20, 0.02), **options) == {"ffffff", "ffffffff"}


@pytest.mark.parametrize("seconds", [0, 0.001])
def test_smoothing_loses_no_frame_that_is_shorter_than_a_refresh(clock, seconds):
    frames = [Timed(bytes([level]) * 180, seconds) for level in (10, 20, 30)]
    _, values = watched(lambda strip: strip.play(frames), smooth=True)
    assert list(dict.fromkeys(values[:, 0])) == [10, 20, 30]
