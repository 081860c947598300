"""What a user sees when a Pico blends and dithers, on the fake and on the shipped image."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest

import wsctl
from rig.pico import Pico
from rig.port import SimPort
from support import finish, random_frames, start, wait_for
from wsctl import fake
from wsctl.attaching import painter_for
from wsctl.cli.paint import coloring_for
from wsctl.notices import Listeners
from wsctl.playing.brush import Brush
from wsctl.playing.plan import Ending
from wsctl.settings.resolve import resolve
from wsctl.strip import attach

CHIP = "gl2121rgb01h"  # its order is RGB
FAKE = "fake://?board=pico&pace=1"
DIM = {"brightness": 0.01, "dither": True}
RELEASED = Path(__file__).parent / "released/images/7834677/rp2040.uf2"


class Desk:
    """A Pico with one strip, and the times and values of its refreshes."""

    def __init__(self, board=None):
        self.board, self.port = board, board and SimPort(board)
        self.latches, self.packets = [], []

    def connect(self, leds, url="", **options):
        listeners = Listeners(lambda _: None, None, self.packets.append)
        port = "sim" if self.board else FAKE + url
        layout = resolve({"port": port, "leds": leds, "chip": CHIP, **options})
        return attach(layout, listeners, make_port=self.board and (lambda *_: self.port))

    def note(self, time, data):
        self.latches.append((time, list(data)))

    def take(self):
        times, values = map(np.array, zip(*self.latches, strict=True))
        self.latches.clear()
        return times - times[0], values

    def idle(self, strip, seconds):
        """The next refreshes, while nothing is drawn."""
        self.latches.clear()
        self.sleep(seconds)
        strip.info()
        return self.take()[1]


def on_image(**options):
    desk = Desk(Pico(pins={2: CHIP}, **options))
    desk.board.strips[2].on_latch = lambda latch: desk.note(latch.time, latch.data)
    desk.sleep = desk.port.sleep
    desk.sleep(0.005)
    return desk


@pytest.fixture(params=["fake", "firmware"])
def desk(request, clock):
    if request.param == "firmware":
        yield (desk := on_image())
        assert desk.board.violations == []
    else:
        desk = Desk()
        desk.sleep = clock.sleep
        with fake.watch(lambda shown: desk.note(shown.t, shown.data)):
            yield desk


def test_a_dim_fill_keeps_its_shade_and_a_later_set_builds_on_it(desk):
    with desk.connect(4, **DIM) as strip:
        strip.fill((250, 125, 0))
    with desk.connect(4) as strip:
        strip.set(3, (9, 9, 9))
        means = desk.idle(strip, 0.04)[:32].mean(axis=0)
        assert means.tolist() == [2.5, 1.25, 0] * 3 + [9, 9, 9]
        strip.fill("red")
        desk.latches.clear()
        desk.sleep(0.01)
        strip.info()
        assert desk.latches == []


def test_the_shade_outlasts_the_host():
    desk = on_image()
    with desk.connect(2, **DIM) as strip:
        strip.fill((250, 125, 0))
    desk.latches.clear()
    desk.sleep(0.04)
    assert desk.take()[1][:32].mean(axis=0).tolist() == [2.5, 1.25, 0] * 2


def test_the_released_image_is_dithered_by_the_host():
    desk = on_image(image=RELEASED)
    with desk.connect(2, **DIM) as strip:
        strip.play([wsctl.Timed(bytes([250, 125, 0] * 2), 0.05)])
    values = desk.take()[1]
    assert (values[:32].mean(axis=0).tolist(), values[-1, 1]) == ([2.5, 1.25, 0] * 2, 1)


@pytest.mark.parametrize("options", [DIM, {"smooth": True}, DIM | {"smooth": True}], ids=str)
def test_each_source_frame_goes_once(desk, options):
    with desk.connect(10, **options) as strip:
        strip.play(random_frames(6, 30), fps=30)
        assert strip.stats.frames == 6
    assert 6 <= sum("ACK" in line.upper() for line in desk.packets) <= 7
    assert np.diff(desk.take()[0])[40:-40].max() < 0.0025


def test_frames_that_were_read_ahead_are_shown_while_the_source_is_silent():
    levels = []

    def frames():
        yield from (bytes([level] * 3) for level in (10, 20, 30))
        wait_for(lambda: 30 in levels)

    with (
        fake.watch(lambda shown: levels.append(shown.data[0])),
        wsctl.connect(FAKE, 1, smooth=True) as strip,
    ):
        strip.play(frames(), fps=30)
    assert levels == sorted(levels) and levels[-1] == 30


@pytest.mark.parametrize("port", [FAKE, "fake://?pace=1"])
def test_smoothing_reaches_the_last_frame_before_a_bad_one(clock, port):
    shown = []
    with fake.watch(shown.append), wsctl.connect(port, 1, smooth=True) as strip:
        with pytest.raises(wsctl.InputError):
            strip.play([["red"], ["blue"], ["lime"], ["bogus"]], fps=5)
        assert (shown[-1].pixels, strip.stats.frames) == (["00ff00"], 3)


def test_a_fade_is_even_never_dips_and_ends_on_time(desk):
    with desk.connect(1) as strip:
        strip.fill((200, 0, 0))
        desk.latches.clear()
        strip.fill((0, 200, 0), fade=0.2)
    times, values = desk.take()
    assert values[:, 1] == pytest.approx(np.minimum(times / 0.2, 1) * 200, abs=6)
    assert (values.sum(axis=1).min() >= 199, values[-1].tolist()) == (True, [0, 200, 0])
    assert sum("ACK" in line.upper() for line in desk.packets) <= 4


def test_every_refresh_keeps_to_the_budget(desk):
    with desk.connect(10, max_ma=40, dither=True, smooth=True, gamma=2.2) as strip:
        strip.play(random_frames(4, 30), fps=30)
        strip.fill("white", fade=0.05)
    [part] = resolve({"port": FAKE, "leds": 10, "chip": CHIP}).parts
    assert 39 < max(part.draw_ma(total) for total in desk.take()[1].sum(axis=1)) <= 40 + 1e-9


def test_a_host_timeout_does_not_blank_a_live_host_or_its_last_shade(desk):
    with desk.connect(1, **DIM) as strip:
        strip.play([wsctl.Timed(bytes([250] * 3), 0.4)], host_timeout=0.2)
        assert desk.take()[1].min() == 2
        assert desk.idle(strip, 0.04)[:32].mean() == 2.5


def assert_resumes(times, values, seconds):
    """A fade from black to 200 is never ahead of its time, and is right again for its last part."""
    wanted = np.minimum(times / seconds, 1) * 200
    assert (values[:, 0] <= wanted + 6).all()
    late = times > 0.8 * seconds
    assert late.sum() > 20
    assert values[late, 0] == pytest.approx(wanted[late], abs=6)


@pytest.mark.parametrize("upset", ["reset", "bus_reset"])
def test_a_fade_resumes_after_a_reset(upset):
    desk = on_image()
    with desk.connect(1) as strip:
        desk.port.at(desk.board.now + 0.1, getattr(desk.board, upset))
        strip.fill((200, 0, 0), fade=0.8)
    assert_resumes(*desk.take(), 0.8)


@pytest.mark.parametrize("url", ["&reset_after=60", "&corrupt=0.01&seed=1", "&drop=0.01&seed=2"])
def test_a_fade_on_a_fake_outlasts_trouble(clock, url):
    desk = Desk()
    with fake.watch(lambda shown: desk.note(shown.t, shown.data)), desk.connect(1, url) as strip:
        strip.fill((200, 0, 0), fade=4)
    assert_resumes(*desk.take(), 4)


def test_smoothing_on_a_noisy_link_shows_no_wrong_colour(clock):
    desk, frames = Desk(), [bytes([10 * n, 0, 200 - 10 * n] * 8) for n in range(20)]
    strip = desk.connect(8, "&corrupt=0.003", smooth=True)
    with fake.watch(lambda shown: desk.note(shown.t, shown.data)), strip:
        strip.play(frames, fps=30)
        assert strip.stats.retries > 0
    values = desk.take()[1]
    assert (np.diff(values[:, 0]) >= 0).all()
    assert values[:, ::3] + values[:, 2::3] == pytest.approx(200, abs=1)
    assert bytes(values[-1].tolist()) == frames[-1]


def test_frames_too_long_for_shade_are_blended_by_the_host(clock):
    desk = Desk()
    with fake.watch(lambda shown: desk.note(shown.t, shown.data[:1])), desk.connect(4100) as strip:
        strip.fill((200, 0, 0), fade=0.6)
    assert 2 < len(set(desk.take()[1][:, 0])) <= sum("ACK" in p.upper() for p in desk.packets)


def test_an_idle_fake_goes_on_for_its_watchers():
    enough, shown = threading.Event(), []
    with wsctl.connect(FAKE, 1, **DIM) as strip:
        strip.fill((250, 125, 0))
        with fake.watch(lambda each: (shown.append(each), len(shown) > 200 and enough.set())):
            assert enough.wait(20)


def test_a_fake_makes_up_for_a_second_at_most(clock):
    desk = Desk()
    desk.sleep = clock.sleep
    with fake.watch(lambda shown: desk.note(shown.t, shown.data)), desk.connect(1, **DIM) as strip:
        strip.fill((250, 125, 0))
        assert 1000 <= len(desk.idle(strip, 3600)) < 1020


def test_a_show_comes_back_after_its_host_timed_out():
    desk = on_image()
    with desk.connect(1, **DIM) as strip:
        desk.port.at(desk.board.now + 0.05, lambda: desk.board.run(0.25))
        strip.play([wsctl.Timed(bytes([250] * 3), 0.45)], host_timeout=0.2)
    reds = desk.take()[1][:, 0].tolist()
    assert reds.count(0) == 1
    assert np.mean(reds[reds.index(0) + 1 :][:64]) == pytest.approx(2.5, abs=0.05)


def test_mixed_lanes_on_the_image_keep_to_a_parts_budget_and_the_whole():
    board = Pico(pins={2: CHIP, 3: "sk6812-rgbw"})
    parts = [
        wsctl.Part("sim", 4, pin=2, chip=CHIP, reverse=True, skip=1, max_ma=8),
        wsctl.Part("sim", 4, pin=3, chip="sk6812-rgbw"),
    ]
    layout = resolve({"parts": parts, "max_ma": 30, "dither": True, "smooth": True, "gamma": 2.2})
    (port := SimPort(board)).sleep(0.005)
    with attach(layout, Listeners(lambda _: None), make_port=lambda *_: port) as strip:
        strip.play(random_frames(4, 32), fps=30)
    first, second = (
        np.array([part.draw_ma(sum(latch.data)) for latch in lane.latches])
        for part, lane in zip(layout.parts, board.strips.values(), strict=True)
    )
    count = min(len(first), len(second))
    assert 7.5 < first.max() <= 8 + 1e-9
    assert 15 < (first[:count] + second[:count]).max() <= 30 + 1e-9
    assert {latch.data[:3] for latch in board.strips[2].latches} == {bytes(3)}


def test_a_plain_fill_after_a_dithered_one_needs_no_numpy():
    strip = "--port", FAKE, "--leds", 2
    finish(start(*strip, "fill", "red", "--brightness", "1%", "--dither")).ok()
    result = finish(start(*strip, "off", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}))
    assert ("wsctl.playing.stage" in result.err, "numpy" in result.err) == (True, False)


def test_verify_puts_the_shade_back(clock):
    desk = Desk()
    desk.sleep = clock.sleep
    with desk.connect(2, **DIM) as strip:
        strip.fill((250, 125, 0))
    with fake.watch(lambda s: desk.note(s.t, s.data)), desk.connect(2, sense=10) as strip:
        assert strip.verify()["ok"]
        assert desk.idle(strip, 0.04)[:32].mean(axis=0).tolist() == [2.5, 1.25, 0] * 2


def refreshes_by_part(parts, draw, **options):
    """Each part's refreshes, in the order in which the parts first latched."""
    shown = {}
    with (
        fake.watch(lambda each: shown.setdefault(each.url, []).append(list(each.data))),
        wsctl.connect(parts, **options) as strip,
    ):
        draw(strip)
    return [np.array(refreshes) for refreshes in shown.values()]


def test_skip_reverse_rgbw_and_a_parts_budget(clock):
    parts = [
        wsctl.Part(FAKE, 2, pin=2, reverse=True, skip=1),
        wsctl.Part(FAKE, 1, pin=3, chip="sk6812-rgbw"),
        wsctl.Part(FAKE, 4, pin=4, max_ma=5),
    ]
    frame = bytes([250, 0, 0, 0, 0, 125, 0, 50, 0, 0, 125, 250, *[255, 255, 255, 0] * 4])
    plain, rgbw, limited = refreshes_by_part(
        parts, lambda strip: strip.play([wsctl.Timed(frame, 0.05)]), **DIM
    )
    assert plain[:32].mean(axis=0).tolist() == [0, 0, 0, 0.5, 1.75, 0.5, 2.5, 0, 0]
    assert rgbw[:32].mean(axis=0).tolist() == [0, 0, 1.25, 2.5]
    part = resolve({"port": FAKE, "leds": 4}).parts[0]
    assert 4.8 < max(map(part.draw_ma, limited.sum(axis=1))) <= 5


@pytest.mark.parametrize("other", ["pico", "nano"])
def test_several_bridges(other):
    parts = [wsctl.Part(FAKE, 1), wsctl.Part(f"fake://?board={other}&pace=1", 1)]
    frames = [wsctl.Timed(bytes([250, 0, 0] * 2), 0.2)]
    for refreshes in refreshes_by_part(parts, lambda strip: strip.play(frames), **DIM):
        assert refreshes[:8].mean(axis=0).tolist() == [2.5, 0, 0]


def test_a_live_source_is_smoothed():
    def source():
        for red in (0, 100, 200, 200):
            yield bytes([red, 0, 0])
            wait_for(lambda red=red: reds[-1:] == [red])

    reds = []
    strip = wsctl.connect(FAKE, 1, smooth=True)
    with fake.watch(lambda shown: reds.append(shown.data[0])), strip:
        strip.play(source(), live=True)
    assert (reds == sorted(reds), len(set(reds)) > 3) == (True, True)


@pytest.mark.parametrize("gamma", [1, 2.2])
def test_fades_of_two_programs_at_once_and_a_set_among_them(clock, gamma):
    layout = resolve({"port": FAKE, "leds": 3, "chip": CHIP})
    desk, listeners = Desk(), Listeners(lambda _: None)
    with fake.watch(lambda shown: desk.note(shown.t, shown.data)):
        painter = painter_for(layout, listeners=listeners)
        painter.program.brush = Brush(layout._replace(gamma=gamma))
        slow = fade(painter, "0,2", 2)
        painter.program.brush = Brush(layout)
        assert painter.wait(fade(painter, "1", 1), 20) is Ending.FINISHED
        fade(painter, "2", 0, "blue")
        assert painter.wait(slow, 20) is Ending.FINISHED
        painter.close(False)
    times, values = desk.take()
    assert values[:, 0] == pytest.approx(255 * np.minimum(times / 2, 1) ** gamma, abs=3)
    assert values[:, 3] == pytest.approx(255 * np.minimum(times, 1), abs=3)
    assert (values[times > 1.02, 6:] == [0, 0, 255]).all()


def fade(painter, pixels, seconds, color="red"):
    coloring = coloring_for("set", [pixels, color], painter.layout)
    return coloring.apply(painter, coloring.plan("", seconds, None))
