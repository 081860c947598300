"""Text that crosses a matrix from right to left."""

import math
import os
from collections.abc import Iterator
from itertools import count

from ...errors import InputError
from ...pixels.frames import Timed
from ..strip_and_choices import Target
from .catalog import ALWAYS

MAX_TEXT = 10_000  # characters
PACE = 15  # dots of the font a second: a whole number of frames for each, at the usual rate
ALWAYS_SCROLL = ALWAYS + "scroll"


def check_text(text: object) -> str:
    if not isinstance(text, str) or len(text) > MAX_TEXT:
        raise ValueError(f"give a string of at most {MAX_TEXT:,} characters")
    return text


def check_font(font: object) -> str:
    """A file's path is made whole, since a daemon has another working folder."""
    if not isinstance(font, str | os.PathLike):
        raise ValueError("give the path of a font file")
    path = os.fsdecode(font)
    return os.path.abspath(path) if os.path.exists(path) else path


class Scroll:
    """A cycle lasts from when the text comes in until it has gone."""

    def __init__(self, target: Target, fps: float, cycles: int | None) -> None:
        from .lettering import Lettering

        self._lettering = lettering = Lettering(target, "scroll")
        if not (target.text or "").strip():
            raise InputError("scroll needs something to say, as in --text Hello")
        self._dots, self._fps = lettering.dots(target.text or ""), fps
        self._cycle = lettering.width + self._dots.width  # pixels
        self._step = PACE * self._dots.zoom * target.speed / fps
        self._end = cycles * self._cycle if cycles else math.inf
        self.length = min(math.ceil(self._end / self._step), 2**62) if cycles else None

    def frames(self) -> Iterator[Timed]:
        for n in range(1, self.length + 1) if self.length else count(1):
            moved = int(min(n * self._step + 1e-6, self._end))
            left = self._lettering.width - moved % self._cycle
            yield Timed(self._lettering.picture(self._dots, left), 1 / self._fps)
