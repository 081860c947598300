"""Built-in effects. Each frame depends only on its number, the rate and the seed."""

import math
import os
from collections.abc import Callable, Iterator
from colorsys import hsv_to_rgb
from functools import cache
from itertools import count
from random import Random
from typing import NamedTuple

from ...pixels.frames import Timed
from ..strip_and_choices import Target

WHEEL = 768  # hues
Drawing = Callable[[float], list[bytes]]  # from cycles elapsed to a colour for each place


class Canvas(NamedTuple):
    """What an effect has to work with."""

    length: int
    shades: list[bytes]  # the effect's colour, from black to full in 256 steps
    hues: Callable[[int], bytes]
    random: Random

    def shade(self, level: float) -> bytes:
        return self.shades[round(min(max(level, 0), 1) * 255)]


def rainbow(canvas: Canvas) -> Drawing:
    places = [WHEEL * n / canvas.length for n in range(canvas.length)]
    return lambda cycles: [canvas.hues(int(p - cycles * WHEEL) % WHEEL) for p in places]


def chase(canvas: Canvas) -> Drawing:
    """Comets, each with a tail that fades."""
    gap = canvas.length / max(1, round(canvas.length / 30))
    tail = max(gap / 3, 1.5)

    def paint(cycles: float) -> list[bytes]:
        behind = ((cycles * gap - n) % gap for n in range(canvas.length))
        return [canvas.shade(max(0, 1 - distance / tail) ** 2) for distance in behind]

    return paint


def breathe(canvas: Canvas) -> Drawing:
    return lambda cycles: [canvas.shade(math.sin(math.pi * cycles) ** 4)] * canvas.length


def blink(canvas: Canvas) -> Drawing:
    return lambda cycles: [canvas.shade(cycles % 1 < 0.5 - 1e-9)] * canvas.length


def wipe(canvas: Canvas) -> Drawing:
    """The colour sweeps in, then black sweeps in after it."""

    def paint(cycles: float) -> list[bytes]:
        edge = cycles % 1 * 2 * canvas.length
        return [
            canvas.shade(min(edge - n, n + 1 + canvas.length - edge)) for n in range(canvas.length)
        ]

    return paint


def twinkle(canvas: Canvas) -> Drawing:
    """Each pixel glints at its own pace."""
    stars = [
        (canvas.random.random(), canvas.random.uniform(0.5, 1.5)) for _ in range(canvas.length)
    ]

    def paint(cycles: float) -> list[bytes]:
        phases = ((start + cycles * pace) % 1 for start, pace in stars)
        return [canvas.shade(max(0, 1 - abs(phase - 0.5) * 6) ** 2) for phase in phases]

    return paint


class Effect(NamedTuple):
    drawing: Callable[[Canvas], Drawing]
    seconds: float  # for one cycle
    color: str = "white"
    by_column: bool = True  # on a matrix, it moves across and is the same all the way down


EFFECTS = {
    "rainbow": Effect(rainbow, 4),
    "chase": Effect(chase, 1.5, "orangered"),
    "breathe": Effect(breathe, 4, "deepskyblue"),
    "blink": Effect(blink, 1),
    "wipe": Effect(wipe, 4, "lime"),
    "twinkle": Effect(twinkle, 3, "ffd080", by_column=False),
}
NAMES = [*EFFECTS, "scroll"]  # which has a module of its own
FIRST_NAMES = ("rainbow", "chase", "breathe", "wipe", "twinkle", "scroll")


def is_effect(name: str) -> bool:
    """A file of that name comes first. So does a folder, if it played before the effect came."""
    is_shadowed = os.path.isfile(name) if name.lower() in FIRST_NAMES else os.path.exists(name)
    return name.lower() in NAMES and not is_shadowed


def length(name: str, target: Target, fps: float, cycles: int) -> int:
    """The frames in so many cycles."""
    return min(max(1, round(cycles * EFFECTS[name].seconds * fps / target.speed)), 2**62)


def frames(name: str, target: Target, fps: float) -> Iterator[Timed]:
    effect, matrix = EFFECTS[name], target.matrix
    color = target.color_or(effect.color)

    @cache
    def hue(step: int) -> bytes:
        return bytes(round(value * 255) for value in hsv_to_rgb(step / WHEEL, 1, 1))

    shades = [bytes(value * level // 255 for value in color) for level in range(256)]
    places = matrix.width if matrix and effect.by_column else target.leds
    paint = effect.drawing(Canvas(places, shades, hue, Random(target.seed)))
    step = target.speed / fps / effect.seconds
    return (Timed(b"".join(paint(n * step)) * (target.leds // places), 1 / fps) for n in count())
