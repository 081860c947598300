"""The built-in effects. Each frame depends only on its number, the rate and the seed."""

import os
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ...pixels.frames import Timed
from ..strip_and_choices import Target


class Effect(NamedTuple):
    """Each has a function of its name in drawings.py."""

    seconds: float  # for one cycle
    color: str | None  # or gradient; None if it takes none
    by_column: bool = True  # on a matrix, it moves across and is the same all the way down
    is_random: bool = False


EFFECTS = {
    "rainbow": Effect(4, None),
    "chase": Effect(1.5, "orangered"),
    "breathe": Effect(4, "deepskyblue"),
    "blink": Effect(1, "white"),
    "wipe": Effect(4, "lime"),
    "twinkle": Effect(3, "ffd080", by_column=False, is_random=True),
    "candle": Effect(4, "ff8a1c", by_column=False, is_random=True),
    "fire": Effect(2, "black..700000..ff3000..ff9000..ffe060", by_column=False, is_random=True),
    "plasma": Effect(10, "200080..e00070..ffa000..00d0c0", by_column=False),
}
NAMES = [*EFFECTS, "scroll"]  # which has a module of its own
FIRST_NAMES = ("rainbow", "chase", "breathe", "wipe", "twinkle", "scroll")
ALWAYS = "\0"  # before a name, it means the effect even where there is a file of that name


def is_effect(name: str) -> bool:
    """A file of that name comes first. So does a folder, if it played before the effect came."""
    is_shadowed = os.path.isfile(name) if name.lower() in FIRST_NAMES else os.path.exists(name)
    return name.removeprefix(ALWAYS).lower() in NAMES and not is_shadowed


def length(name: str, target: Target, fps: float, cycles: int) -> int:
    """The frames in so many cycles."""
    return min(max(1, round(cycles * EFFECTS[name].seconds * fps / target.speed)), 2**62)


def frames(name: str, target: Target, fps: float) -> Iterator[Timed]:
    from . import drawings  # and so NumPy
    from .canvas import Canvas

    effect, matrix = EFFECTS[name], target.matrix
    width, height = (matrix.width, matrix.height) if matrix else (target.leds, 1)
    rows = 1 if effect.by_column else height
    canvas = Canvas(width, rows, target.stops_or(effect.color or "white"), target.seed)
    draw: drawings.Drawing = getattr(drawings, name)(canvas)
    step = target.speed / fps / effect.seconds
    return (Timed(draw(n * step) * (height // rows), 1 / fps) for n in count())
