"""What lies between two pictures, and between two levels: blending, rounding and dithering."""

import numpy as np
from numpy.typing import NDArray

from . import pixel_sets
from .arrays import Floats, floats, step_currents
from .layout import Layout
from .pixel_sets import PixelSet

SLACK_MA = 1e-10  # for the error of a sum of floats


def _totals(values: Floats, channels: int) -> Floats:
    """The light of each pixel."""
    totals: Floats = sum((values[n::channels] for n in range(1, channels)), values[::channels])
    return totals


def to_fractions(shades: Floats, values: bytes, dithered: PixelSet, channels: int) -> bytes:
    """How far each dithered value is from its rounding, as a signed byte of 128ths."""
    differences = np.zeros(len(values))
    pixel_sets.copy(dithered, channels, shades - floats(values), differences)
    fractions: bytes = np.rint(differences * 128).clip(-128, 127).astype(np.int8).tobytes()
    return fractions


def from_fractions(fractions: bytes, values: bytes, channels: int) -> tuple[PixelSet, Floats]:
    differences = np.frombuffer(fractions, np.int8) / 128
    dithered = np.flatnonzero(_totals(abs(differences), channels)).tolist()
    shades = (floats(values) + differences).clip(0, 255)
    return pixel_sets.of(dithered, len(values) // channels), shades


class Blend:
    """The way from one picture's values to another's.

    Each pixel is a mix of its two lights, so it never dips on the way from one colour to another.
    The mix changes at the pace that makes its brightness change evenly to the eye.
    """

    def __init__(self, start: Floats, goal: Floats, channels: int, gamma: float) -> None:
        self.goal = goal
        self._start, self._change = start, goal - start
        self._channels, self._gamma = channels, gamma
        if gamma != 1:
            before, after = _totals(start, channels), _totals(goal, channels)
            # A pixel that keeps its brightness is paced as if it gained a little.
            after = np.where(abs(after - before) < 1e-6, before + 1e-3, after)
            self._before, self._gain = before, after - before
            self._seen = before ** (1 / gamma)
            self._seen_gain = after ** (1 / gamma) - self._seen

    def at(self, progress: float) -> Floats:
        if not 0 < progress < 1:
            return self._start if progress <= 0 else self.goal
        if self._gamma == 1:
            return self._start + self._change * progress
        light = (self._seen + self._seen_gain * progress) ** self._gamma
        shares = ((light - self._before) / self._gain).repeat(self._channels)
        values: Floats = self._start + self._change * shares
        return values


class Ditherer:
    """Each channel carries its remainder to the next refresh. `pixels` has each one's pixel."""

    def __init__(self, pixels: NDArray[np.integer], bits: int) -> None:
        self._bits = bits
        # Neighbours start with remainders as unlike as can be, so that they do not blink together.
        cycle = [int(f"{n:0{bits}b}"[::-1], 2) for n in range(1 << bits)]
        self._carry = np.array(cycle, np.uint32)[pixels % len(cycle)]

    def next(self, values: Floats) -> Floats:
        total = (values * (1 << self._bits) + 0.5).astype(np.uint32) + self._carry
        np.bitwise_and(total, (1 << self._bits) - 1, out=self._carry)
        return (total >> self._bits).astype(np.float64)


class Rounder:
    """Makes each refresh's bytes, within every budget. With extra `bits`, it dithers."""

    def __init__(self, layout: Layout, bits: int) -> None:
        self._bits, self._channels = bits, layout.channels
        self._last: Floats | None = None
        self._ditherer = Ditherer(np.arange(layout.leds).repeat(layout.channels), bits)
        shares = [(part, layout.span(part)) for part in layout.parts]
        self._step_ma = step_currents(shares, layout.channels)
        self._spare_ma = [(span, p.max_ma - p.idle_ma) for p, span in shares if p.max_ma]
        if layout.max_ma:
            self._spare_ma.append((slice(None), layout.max_ma - layout.idle_ma))

    def within_budgets(self, values: Floats) -> Floats:
        for span, spare in self._spare_ma:
            if (draw := self._draw(values, span)) > spare + SLACK_MA:
                values = values.copy()
                values[span] *= spare / draw
        return values

    def round(self, values: Floats, goal: Floats) -> bytes:
        """`goal` is where the values are heading: themselves, unless they are in a blend."""
        values = self.within_budgets(values)
        whole = self._ditherer.next(values) if self._bits else self._steadily(values, goal)
        for span, spare in self._spare_ma:
            if (excess := self._draw(whole, span) - spare) > SLACK_MA:
                round_down(whole[span], values[span], self._step_ma[span], excess)
        self._last = whole
        return whole.astype(np.uint8).tobytes()

    def _draw(self, values: Floats, span: slice) -> float:
        return float((values[span] * self._step_ma[span]).sum())

    def _steadily(self, values: Floats, goal: Floats) -> Floats:
        """Round to the nearest, but let a pixel wait if that would take its light the wrong way.

        In a dim blend, one channel would step down before another steps up, and be seen to.
        """
        whole, last, channels = np.floor(values + 0.5), self._last, self._channels
        if last is None or values is goal:
            return whole
        before, now, end = (_totals(each, channels) for each in (last, whole, np.floor(goal + 0.5)))
        strays = (now - before) * (end - now) < 0
        is_near = _totals((abs(last - values) >= 1).astype(np.float64), channels) == 0
        return np.where((strays & is_near).repeat(channels), last, whole)


def round_down(whole: Floats, values: Floats, step_ma: Floats, excess: float) -> None:
    """Take back roundings up, the largest first, until so much current is saved."""
    raised = np.flatnonzero(whole > values)
    raised = raised[np.argsort(values[raised] - whole[raised], kind="stable")]
    enough = np.searchsorted(step_ma[raised].cumsum(), excess - SLACK_MA) + 1
    whole[raised[:enough]] -= 1
