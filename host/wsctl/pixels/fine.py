"""The pipeline's sums with NumPy, which only shows and fades import."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .arithmetic import Pixels, Shares, Step, Whole
from .layout import CheckedPart

Floats = NDArray[np.float64]

SLOWEST_PATTERN = 50  # Hz; slower ones are seen to flicker
BUDGET_TRIES = 5


class Bulk(Whole):
    """The same results as `Whole`, sooner."""

    def totals(self, pixels: bytes) -> Callable[[bytes], int]:
        counts = np.bincount(np.frombuffer(pixels, np.uint8), minlength=256)
        return lambda table: int(counts.dot(np.frombuffer(table, np.uint8)))

    def picker(self, order: Sequence[int], count: int) -> Step:
        places = np.array(order)

        def step(pixels: bytes) -> bytes:
            width = len(pixels) // count
            return np.frombuffer(pixels + bytes(width), f"V{width}").take(places).tobytes()

        return step


def floats(pixels: bytes) -> Floats:
    return np.frombuffer(pixels, np.uint8).astype(np.float64)


def extra_bits(refresh_rate: float) -> int:
    """The most that dithering can add: n bits need patterns of 2**n refreshes."""
    return max(0, math.floor(math.log2(refresh_rate / SLOWEST_PATTERN)))


class Fine(Bulk):
    """Values stay floats until `rounding`, which dithers if there are extra `bits`."""

    def __init__(self, bits: int) -> None:
        self._bits = bits

    @staticmethod
    def convert(pixels: Pixels, have: int, want: int, rule: str = "none") -> Pixels:
        """Only from RGBW to RGB, for an RGB part of an RGBW strip."""
        if have == want:
            return pixels
        rgbw = pixels.reshape(-1, 4)
        return np.minimum(rgbw[:, :3] + rgbw[:, 3:], 255).ravel()

    def curve(self, gamma: float, gains: Sequence[tuple[slice, float]], size: int) -> Step:
        scale = np.empty(size)
        for where, gain in gains:
            scale[where] = gain * 255
        return lambda pixels: (floats(pixels) / 255) ** gamma * scale

    def _in_steps(self, values: Floats) -> Floats:
        """To the nearest step that can be shown, counted in those steps."""
        return np.floor(values * (1 << self._bits) + 0.5)

    def budget(self, shares: Shares, channels: int, max_ma: float) -> Step:
        """It must hold in every refresh, so each value counts as the most that it can round to."""
        spare = max_ma - sum(part.idle_ma for part, _ in shares)
        step_ma = np.empty(sum(part.leds for part, _ in shares) * channels)
        for part, span in shares:
            step_ma[span] = part.chip.channel_ma / 255
        folded = [span for part, span in shares if part.chip.channels < channels]
        for span in folded:
            step_ma[span][3::4] *= 3

        def worst(values: Floats) -> float:
            most = np.ceil(self._in_steps(values) / (1 << self._bits))
            for span in folded:
                rgbw = most[span].reshape(-1, 4)
                rgbw[:, :3], rgbw[:, 3] = self.convert(rgbw, 4, 3).reshape(-1, 3), 0
            return float((most * step_ma).sum())

        def step(values: Floats) -> Floats:
            if worst(values) <= spare:
                return values
            draw, rounding = (values * step_ma).sum(), step_ma[values > 0].sum()
            fits = max(0, (spare - rounding) / draw)
            too_much = 1 if folded else min(1, spare / draw)
            for _ in range(BUDGET_TRIES):
                scale = (fits + too_much) / 2
                fits, too_much = (
                    (scale, too_much) if worst(values * scale) <= spare else (fits, scale)
                )
            return values * float(fits)

        return step

    def rounding(self, part: CheckedPart) -> Step:
        """Each channel carries its remainder to the next refresh.

        Neighbours start with remainders as unlike as can be, so that they do not blink together.
        """
        bits = self._bits
        cycle = [int(f"{n:0{bits}b}"[::-1], 2) for n in range(1 << bits)]
        starts = np.resize(np.array(cycle, np.uint32), part.start + part.leds)[part.start :]
        carry = starts.repeat(part.chip.channels)

        def step(values: Floats) -> bytes:
            total = self._in_steps(values).astype(np.uint32) + carry
            np.bitwise_and(total, (1 << bits) - 1, out=carry)
            return (total >> bits).astype(np.uint8).tobytes()

        return step
