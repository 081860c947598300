"""Who has each pixel. There is no port here, and no clock: the time is only a number."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsctl.notices import Listeners
from wsctl.pixels import pixel_sets
from wsctl.pixels.frames import Cue
from wsctl.pixels.pipeline import Picture
from wsctl.playing.brush import Brush, Budget
from wsctl.playing.director import Director
from wsctl.playing.layers import Still
from wsctl.playing.pace import Demand, Pace
from wsctl.playing.plan import Ending, Plan
from wsctl.playing.program import Program
from wsctl.playing.renderer import Renderer
from wsctl.playing.schedules import EveryFrame, Held
from wsctl.settings.resolve import resolve

LEDS, PERIOD = 8, 0.001


def layout(**options):
    return resolve({"port": "fake://", "leds": LEDS, **options})


def program(**options):
    return Program(Brush(layout(**options)), Listeners())


def grey(level):
    return bytes([level]) * 3 * LEDS


class Desk:
    """Commands whose colours are greys, so that a picture is one number a pixel."""

    def __init__(self, **options):
        own = layout(**options)
        self.renderer = Renderer(own, Budget.of(own))
        still = Still(Picture(*[grey(0)] * 3), Brush(own), Budget.of(own))
        self.director = Director(own, still, self.renderer, keeps_shades=False)
        self.time = 0

    def set(self, pixels, level, **options):
        self.director.change(program(**options), pixel_sets.of(pixels, LEDS), grey(level), None)

    def fade(self, pixels, level, seconds):
        plan = Plan(pixel_sets.of(pixels, LEDS), fade=seconds)
        return self.director.fade(program(), plan, grey(level), self.time, PERIOD)

    def hold(self, pixels, level, seconds, fade=0, **options):
        plan = Plan(pixel_sets.of(pixels, LEDS), restore=True, duration=seconds, fade=fade)
        held = Held(plan, grey(level), self.time, PERIOD)
        show = self.director.add(plan, program(**options), held)
        self.wait(0)
        return show

    def play(self, pixels, level, options=None, **how):
        plan = Plan(pixel_sets.of(pixels, LEDS), fps=0, **how)
        frames = EveryFrame(plan, PERIOD, refreshes=False, smooth=False)
        show = self.director.add(plan, program(**options or {}), frames)
        if level is not None:
            self.frame(show, level)
        return show

    def frame(self, show, level):
        show.schedule.put(Cue(grey(level), None))
        self.wait(0)

    def stop(self, show):
        self.director.end(show, Ending.STOPPED)

    def wait(self, seconds):
        self.time += seconds
        self.director.advance(self.time)

    @property
    def shown(self):
        return list(self.renderer.render(self.director.scene, self.time, 0)[::3])


ALL = range(LEDS)


def test_the_newest_command_has_its_pixels_and_a_temporary_one_gives_them_back():
    desk = Desk()
    show = desk.play(range(4), 1)
    desk.set([6], 9)
    desk.set([2], 8)
    desk.frame(show, 2)
    assert desk.shown == [2, 2, 8, 2, 0, 0, 9, 0]
    desk.hold(ALL, 5, 10)
    desk.frame(show, 3)
    desk.set([7], 7)
    assert desk.shown == [5, 5, 5, 5, 5, 5, 5, 7]
    desk.wait(10)
    assert desk.shown == [3, 3, 8, 3, 0, 0, 9, 7]
    desk.set(ALL, 0)
    assert (desk.director.shows, show.ending) == ([], Ending.TAKEN)


def test_a_show_takes_nothing_until_its_first_frame_and_then_nothing_newer():
    desk = Desk()
    old, slow = desk.play(ALL, 1), desk.play(range(4), None)
    desk.set([0], 9)
    assert desk.shown == [9, 1, 1, 1, 1, 1, 1, 1]
    desk.frame(slow, 2)
    desk.frame(old, 3)
    assert desk.shown == [9, 2, 2, 2, 3, 3, 3, 3]


@pytest.mark.parametrize(("keep", "left"), [(True, 1), (False, 0)])
def test_a_name_replaces_a_show_which_ends_on_its_own_pixels(keep, left):
    desk = Desk()
    desk.set(ALL, 9)
    old = desk.play([0, 1], 1, name="ci", keep=keep)
    desk.play([1, 2], 2, name="ci")
    assert (old.ending, desk.shown[:4]) == (Ending.REPLACED, [left, 2, 2, 9])


def test_a_newer_change_takes_over_from_where_a_fade_is():
    desk = Desk()
    first = desk.fade(ALL, 200, 10)
    desk.wait(5)
    desk.set([0], 7)
    desk.fade([1], 0, 2)
    desk.wait(1)
    assert desk.shown[:3] == [7, 50, 120]
    desk.hold([2], 9, 1)
    desk.wait(1)
    assert desk.shown[:3] == [7, 0, 140] and not first.ending
    desk.wait(3)
    assert (desk.shown[:3], first.ending) == ([7, 0, 200], Ending.FINISHED)


def test_a_temporary_colour_fades_in_and_out_over_what_goes_on_beneath():
    desk, levels = Desk(), []
    show = desk.play(ALL, 0)
    desk.hold([0], 100, 2, fade=2)
    for second in range(7):
        levels.append(desk.shown[0])
        if second == 2:
            desk.frame(show, 200)
        desk.wait(1)
    assert levels == [0, 50, 100, 100, 100, 150, 200]


def test_colour_options_are_each_commands_own_and_the_budget_is_for_the_sum():
    desk = Desk()
    desk.play([0, 1], 255, {"brightness": 0.2})
    desk.set([2, 3], 255)
    assert desk.shown[:4] == [51, 51, 255, 255]
    desk.set([4], 0, max_ma=LEDS + 72)
    assert desk.shown[:4] == [25, 25, 128, 128]


def test_a_still_picture_is_given_back_within_a_temporary_budget():
    desk = Desk()
    desk.set(ALL, 255)
    desk.hold([0], 0, 1, max_ma=LEDS + 42)
    assert desk.shown[1] == 25
    desk.wait(1)
    assert desk.shown == [22] * LEDS


def test_beside_another_show_a_temporary_budget_is_given_back_too():
    desk = Desk()
    desk.set(ALL, 255)
    desk.play([1, 2], 255)
    desk.hold([0], 0, 1, max_ma=LEDS + 42)
    assert desk.shown[1] == 25
    desk.wait(1)
    assert desk.shown == [255] * LEDS


@given(st.integers(0, 10**6))
def test_against_a_stack_for_each_pixel(seed):
    """The model: a pixel has the commands that name it, back to the last that was not temporary."""
    random, desk = Random(seed), Desk()
    stacks, shows = [[{"level": 0}] for _ in ALL], []
    for level in range(1, 40):
        pixels = random.sample(ALL, random.randint(1, LEDS))
        kind = random.choice(["set", "play", "restore", "restore", "frame", "frame", "stop"])
        command = {"level": level, "is_temporary": kind == "restore"}
        if kind in ("set", "play", "restore"):
            for n in pixels:
                stacks[n] = [*stacks[n], command] if kind == "restore" else [command]
            if kind == "set":
                desk.set(pixels, level)
            else:
                shows.append((desk.play(pixels, level, restore=kind == "restore"), command))
        elif shows:
            show, command = random.choice(shows)
            if kind == "frame":
                desk.frame(show, level)
                command["level"] = level
            else:
                desk.stop(show)
                shows.remove((show, command))
                if command["is_temporary"]:
                    stacks = [[each for each in stack if each is not command] for stack in stacks]
        shows = [(s, c) for s, c in shows if any(c is each for stack in stacks for each in stack)]
        assert desk.shown == [stack[-1]["level"] for stack in stacks]
        assert desk.director.shows == [show for show, _ in shows]


def test_shows_that_share_a_strip_share_its_frames():
    pace, sent = Pace(), []
    pace.set_period(0.03)
    for now in (n / 1000 for n in range(3000)):  # some show always has a frame that is due
        if pace.wake(Demand.SHARED, now) <= now:
            sent.append(pace.step(now, is_refresh=False))
            pace.sent()
    assert len(sent) == 101 and pace.wake(Demand.ALONE, 3) < 0
