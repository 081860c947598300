"""What an effect has to work with. Its arrays have a value for each place, row by row."""

from collections.abc import Sequence
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from ...pixels import gradients

Array = Any
LEVELS = 256
KNOTS = 256  # after which a noise repeats


def _table(colors: Sequence[bytes]) -> Array:
    """A row for each colour. If any has a white channel, all do."""
    size = max(map(len, colors))
    joined = b"".join(color.ljust(size, b"\0") for color in colors)
    return np.frombuffer(joined, np.uint8).reshape(-1, size)


class Palette:
    """Colours to be picked by number."""

    def __init__(self, colors: Sequence[bytes]) -> None:
        table = _table(colors)
        self._colors = table.view(f"V{table.shape[1]}").ravel()

    def pick(self, numbers: Array) -> bytes:
        picked: bytes = self._colors.take(numbers).tobytes()
        return picked

    def along(self, shares: Array) -> bytes:
        """From 0 for the first colour to 1 for the last."""
        return self.pick(np.rint(shares.clip(0, 1) * (len(self._colors) - 1)).astype(np.intp))


class Canvas:
    def __init__(self, width: int, height: int, stops: list[bytes], seed: int | None) -> None:
        self.width, self.height = width, height
        self.length = width * height
        self.stops = stops  # the effect's colour, or those of its gradient
        self.random = Random(seed)

    @cached_property
    def _shades(self) -> Palette:
        [color] = self.stops
        return Palette([bytes(value * level // 255 for value in color) for level in range(LEVELS)])

    @cached_property
    def _gradient(self) -> Array:
        """A row for each channel."""
        colors = _table(gradients.across(self.stops, self.width, self.height))
        return colors.T.astype(np.uint16, order="C")

    def shade(self, levels: Array) -> bytes:
        """Each place in its own colour, from 0 for black to 1. One number stands for all."""
        if not np.ndim(levels):
            levels = np.full(self.length, levels, float)
        if len(self.stops) == 1:
            return self._shades.along(levels)
        channels = self._gradient * np.rint(levels.clip(0, 1) * 255).astype(np.uint16)
        channels //= 255
        shaded = np.empty((self.length, len(channels)), np.uint8)
        for number, values in enumerate(channels):
            shaded[:, number] = values
        return shaded.tobytes()

    def palette(self) -> Palette:
        """The gradient; or, of one colour, the way from black to that."""
        stops = self.stops if self.stops[1:] else [bytes(3), *self.stops]
        return Palette(gradients.spread(stops, LEVELS))


def _knots(places: Array) -> tuple[Array, Array]:
    """The knot before each place, and the next one's share, which eases in and out."""
    before = np.floor(places)
    share = places - before
    return before.astype(np.intp), share * share * (3 - 2 * share)


class Noise:
    """Smooth hills from 0 to 1, about one apart. It is read at fixed `xs`, and at any ys."""

    def __init__(self, random: Random, xs: Array) -> None:
        knots, share = _knots(xs)
        columns = min(int(knots.max()) + 2, KNOTS)
        heights = (
            np.frombuffer(random.randbytes(KNOTS * columns), np.uint8).reshape(KNOTS, -1) / 255
        )
        left, right = (heights.take(knots + n, axis=1, mode="wrap") for n in (0, 1))
        self._rows = (left + (right - left) * share).astype(np.float32)

    def at(self, ys: Array) -> Array:
        """A row for each."""
        knots, share = _knots(ys)
        near, far = (self._rows.take((knots + n) & (KNOTS - 1), axis=0) for n in (0, 1))
        return near + (far - near) * share[:, None].astype(np.float32)
