"""The arithmetic that the pipeline's steps need, on bytes. Results are whole after every step.

arrays.py does the same with NumPy: faster for long streams, or without rounding.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from operator import methodcaller
from typing import Any

from . import light, power
from .channels import MARKED, levels, pick
from .layout import CheckedPart

Pixels = Any  # bytes or, until they are rounded, an array of floats
Step = Callable[[Pixels], Pixels]
Shares = Sequence[tuple[CheckedPart, slice]]  # parts, and where each one's values are
Formula = Callable[..., Sequence[light.Amount]]  # from light.py, with its look filled in

REMEMBERED_COLORS = 4096
UNCHANGED = bytes(range(256))


class InBytes:
    is_whole = True

    def totals(self, pixels: bytes) -> Callable[[bytes], int]:
        """A function from a table to the sum of these values, once the table has changed them."""
        return lambda table: sum(pixels.translate(table))

    def picker(self, order: Sequence[int], count: int) -> Step:
        """Takes these of `count` pixels, in this order. -1 is a black one."""
        return lambda pixels: pick(pixels, order, len(pixels) // count)

    def join(self, pieces: Sequence[Pixels]) -> Pixels:
        return b"".join(pieces)

    def each_pixel(self, formula: Formula) -> Step:
        """Takes every marked pixel through a formula, which gives its four channels."""
        exact = partial(formula, least=min)

        @lru_cache(maxsize=REMEMBERED_COLORS)
        def rounded(pixel: bytes) -> bytes:
            return bytes([int(value + 0.5) for value in exact(pixel)])

        return lambda pixels: b"".join(
            [rounded(pixels[n : n + MARKED]) for n in range(0, len(pixels), MARKED)]
        )

    def curve(self, gamma: float, gains: Sequence[tuple[slice, float]], size: int) -> Step:
        """Raises values to a power, then scales each slice of them by its gain."""
        tables = {gain: levels(gain, gamma) for gain in {gain for _, gain in gains}}
        if len(tables) == 1:
            table = tables[gains[0][1]]
            return bytes if table == UNCHANGED else methodcaller("translate", table)
        changes = [(where, tables[gain]) for where, gain in gains if tables[gain] != UNCHANGED]

        def step(pixels: bytes) -> bytes:
            values = bytearray(pixels)
            for where, table in changes:
                values[where] = values[where].translate(table)
            return bytes(values)

        return step

    def budget(self, shares: Shares, channels: int, max_ma: float) -> Step:
        """Dims pixels evenly, until the parts together draw no more than this."""
        idle_ma = sum(part.idle_ma for part, _ in shares)

        def step(pixels: bytes) -> bytes:
            totals = [(part, self.totals(pixels[span])) for part, span in shares]

            def draw(table: bytes) -> float:
                current = 0.0
                for part, total in totals:
                    current += part.draw_ma(total(table))
                return current

            table = power.dimming(draw, idle_ma, max_ma)
            return pixels.translate(table) if table else pixels

        return step
