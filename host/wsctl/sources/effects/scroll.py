"""Text that crosses a matrix from right to left."""

import math
from collections.abc import Iterator
from itertools import count

from ...errors import InputError, quote
from ...pixels.frames import Timed
from ..strip_and_choices import Target

MAX_TEXT = 10_000  # characters
PACE = 15  # dots of the font a second: a whole number of frames for each, at the usual rate


def check_text(text: object) -> str:
    if not isinstance(text, str) or len(text) > MAX_TEXT:
        raise ValueError(f"give a string of at most {MAX_TEXT:,} characters")
    return text


class Scroll:
    """A cycle lasts from when the text comes in until it has gone."""

    def __init__(self, target: Target, fps: float, cycles: int | None) -> None:
        from . import font

        if not (matrix := target.matrix):
            raise InputError("scroll needs a matrix; give its size, as in --matrix 32x8")
        if matrix.height < font.LOWEST:
            raise InputError(
                f"scroll needs a matrix at least {font.LOWEST} pixels high, and this one is "
                f"{matrix.height}; --matrix is WIDTHxHEIGHT"
            )
        if not (target.text or "").strip():
            raise InputError("scroll needs something to say, as in --text Hello")
        rows, lacking = font.draw(target.text or "", matrix.height)
        if lacking:
            target.notify(f"the font lacks {quote(lacking)}; a box stands for each")
        color = target.color_or("white")
        self._inks = bytes(len(color)), color
        self._width, self._height, self._fps = matrix.width, matrix.height, fps
        self._zoom = zoom = max(1, min(matrix.height // len(rows), matrix.width // font.WIDEST))
        self._rows = rows
        self._cycle = matrix.width + len(rows[0]) * zoom  # pixels
        self._step = PACE * zoom * target.speed / fps
        self._end = cycles * self._cycle if cycles else math.inf
        self.length = min(math.ceil(self._end / self._step), 2**62) if cycles else None

    def _picture(self, moved: int) -> bytes:
        zoom, width, inks = self._zoom, self._width, self._inks
        dots = [x // zoom for x in range(moved - width, moved)]
        lines = (
            b"".join([inks[0 <= dot < len(row) and row[dot]] for dot in dots]) * zoom
            for row in self._rows
        )
        dark, spare = inks[0] * width, self._height - len(self._rows) * zoom
        return dark * (spare - spare // 2) + b"".join(lines) + dark * (spare // 2)

    def frames(self) -> Iterator[Timed]:
        for n in range(1, self.length + 1) if self.length else count(1):
            moved = int(min(n * self._step + 1e-6, self._end))
            yield Timed(self._picture(moved % self._cycle), 1 / self._fps)
