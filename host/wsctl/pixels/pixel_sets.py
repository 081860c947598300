"""Sets of pixels. A set is an integer whose bit n stands for pixel n on the wire.

So `a & ~b` takes one set from another, at any length, in next to no time.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

PixelSet = int


def first(count: int) -> PixelSet:
    return (1 << count) - 1


def of(indexes: Iterable[int], leds: int) -> PixelSet:
    digits = bytearray(b"0" * leds)
    for index in indexes:
        digits[~index] = ord("1")
    return int(digits, 2)


@lru_cache(maxsize=64)
def runs(pixels: PixelSet) -> list[tuple[int, int]]:
    """The start and the stop of each row of neighbours."""
    return [match.span() for match in re.finditer("1+", f"{pixels:b}"[::-1])]


def in_words(pixels: PixelSet) -> str:
    """As a user would write it, such as 0-2,4."""
    return ",".join(f"{a}-{b - 1}" if b - a > 1 else str(a) for a, b in runs(pixels))


def copy(pixels: PixelSet, size: int, source: Any, target: Any) -> None:
    """Copy these pixels, of `size` values each, between two pictures: bytes or arrays."""
    for start, stop in runs(pixels):
        target[start * size : stop * size] = source[start * size : stop * size]


def spread(packed: bytes, pixels: PixelSet, size: int, leds: int) -> bytes:
    """A whole picture from the colours of just these pixels. The others are black."""
    if pixels.bit_count() == leds:
        return packed
    picture, taken = bytearray(leds * size), 0
    for start, stop in runs(pixels):
        length = (stop - start) * size
        picture[start * size : stop * size] = packed[taken : taken + length]
        taken += length
    return bytes(picture)
