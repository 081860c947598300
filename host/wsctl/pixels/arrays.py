"""The pipeline's arithmetic with NumPy, which only shows and fades import."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .arithmetic import Formula, InBytes, Pixels, Shares, Step
from .channels import MARKED

Floats = NDArray[np.float64]

BUDGET_TRIES = 5


def floats(pixels: bytes) -> Floats:
    return np.frombuffer(pixels, np.uint8).astype(np.float64)


def step_currents(shares: Shares, channels: int) -> Floats:
    """The milliamps that one step of each value draws."""
    step_ma = np.empty(sum(part.leds for part, _ in shares) * channels)
    for part, span in shares:
        step_ma[span] = part.chip.channel_ma / 255
    return step_ma


@cache
def _pixel_type(width: int) -> np.dtype[np.void]:
    return np.dtype((np.void, width))


def _exactly(formula: Formula, pixels: bytes) -> Floats:
    channels = floats(pixels).reshape(-1, MARKED).T
    return np.stack(formula(channels, least=np.minimum), axis=1).ravel()


class InArrays(InBytes):
    """The same results as `InBytes`, sooner."""

    def totals(self, pixels: bytes) -> Callable[[bytes], int]:
        counts = np.bincount(np.frombuffer(pixels, np.uint8), minlength=256)
        return lambda table: int(counts.dot(np.frombuffer(table, np.uint8)))

    def picker(self, order: Sequence[int], count: int) -> Step:
        places, has_black = np.array(order), -1 in order

        def step(pixels: bytes) -> bytes:
            width = len(pixels) // count
            padded = pixels + bytes(width) if has_black else pixels
            return np.frombuffer(padded, _pixel_type(width)).take(places).tobytes()

        return step

    def each_pixel(self, formula: Formula) -> Step:
        return lambda pixels: (_exactly(formula, pixels) + 0.5).astype(np.uint8).tobytes()


class InFloats(InArrays):
    """Values stay floats, for shades.py to round, or to dither with so many extra `bits`."""

    is_whole = False

    def __init__(self, bits: int) -> None:
        self._steps = 1 << bits  # between two levels

    def join(self, pieces: Sequence[Pixels]) -> Pixels:
        return np.concatenate(pieces)

    def each_pixel(self, formula: Formula) -> Step:
        return lambda pixels: _exactly(formula, pixels)

    def curve(self, gamma: float, gains: Sequence[tuple[slice, float]], size: int) -> Step:
        scale, table = np.empty(size), (np.arange(256) / 255) ** gamma
        if len({gain for _, gain in gains}) == 1:
            scaled = table * (gains[0][1] * 255)
            return lambda pixels: scaled.take(np.frombuffer(pixels, np.uint8))
        for where, gain in gains:
            scale[where] = gain * 255
        return lambda pixels: table.take(np.frombuffer(pixels, np.uint8)) * scale

    def budget(self, shares: Shares, channels: int, max_ma: float) -> Step:
        """It must hold in every refresh, so each value counts as the most that it can round to."""
        spare = max_ma - sum(part.idle_ma for part, _ in shares)
        step_ma = step_currents(shares, channels)

        def worst(values: Floats) -> float:
            most = np.ceil(np.floor(values * self._steps + 0.5) / self._steps)
            return float((most * step_ma).sum())

        def step(values: Floats) -> Floats:
            if worst(values) <= spare:
                return values
            draw, rounding = (values * step_ma).sum(), step_ma[values > 0].sum()
            fits, too_much = max(0, (spare - rounding) / draw), min(1, spare / draw)
            for _ in range(BUDGET_TRIES):
                scale = (fits + too_much) / 2
                if worst(values * scale) <= spare:
                    fits = scale
                else:
                    too_much = scale
            return values * float(fits)

        return step
