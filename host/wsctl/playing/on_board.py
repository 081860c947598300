"""Blending and dithering on the bridges, which are sent only where the light is to go next."""

import math
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bridges.bridges import Bridges
from ..pixels.arrays import Floats
from ..pixels.layout import CheckedPart, Layout
from ..pixels.pipeline import Pipeline
from ..pixels.shades import Blend
from ..protocol.shading import Shading
from .brush import Budget
from .layers import Blending, Scene
from .output import Output
from .renderer import BUDGETS_KEPT, Renderer
from .schedules import INSTANT, LONGEST_FADE_STEP

FINEST = 1 / 256  # of a step: what sixteen bits tell apart
TO_16_BITS = 256 + 4e-9  # a shade over, so that the error of a float rounds nothing down


class Leg(NamedTuple):
    """The blend that the bridges were last given. With no blend, it ends as it begins."""

    start: Floats
    goal: Floats
    began: float
    ends: float
    gamma: float
    bits: int

    def light(self, time: float, channels: int) -> Floats:
        if time >= self.ends - INSTANT:
            return self.goal
        progress = (time - self.began) / (self.ends - self.began)
        return Blend(self.start, self.goal, channels, self.gamma).at(progress)

    def goes_on_to(self, goal: Floats, time: float, until: float, bits: int) -> bool:
        """Whether a leg from a time until another would only be the rest of this one."""
        ends_alike = abs(until - max(self.ends, time)) < INSTANT
        return ends_alike and bits == self.bits and _is_same(goal, self.goal)


class OnBoard:
    """A bridge makes one blend for all its pixels, and layers may each have their own.

    Any stretch of a blend is itself a blend, so the scene goes in legs, from one's end to the next.
    """

    def __init__(
        self, layout: Layout, bridges: Bridges, renderer: Renderer, output: Output
    ) -> None:
        self.wake = math.inf  # when the next leg is due
        self._layout = layout
        self._bridges = bridges
        self._renderer = renderer
        self._output = output
        self._leg: Leg | None = None
        self._upsets = 0
        self._spare = lru_cache(BUDGETS_KEPT)(partial(_spare, layout))
        self._sources, self._spans = _sources(layout)
        self._values = np.zeros(1 + layout.leds * layout.channels, "<u2")

    def send(
        self, scene: Scene, time: float, bits: int, *, is_owed: bool, within: float | None
    ) -> bool:
        """True if anything was sent."""
        last, upsets = self._output.last, self._bridges.upsets
        leg = self._leg if last and last.shown is None and upsets == self._upsets else None
        if leg and last and last.scene is scene and not is_owed and time < self.wake:
            return False
        blendings = scene.blendings(time)
        until, self.wake = _end_of_leg(blendings, time)
        gamma, self._upsets = blendings[-1].gamma if blendings else 1, upsets

        # A blend that began just now starts where the bridges were then, or else they must jump.
        since = time
        if leg and blendings:
            since = min(time, max([leg.began] + [each.began for each in blendings]))
        start, goal = self._light(scene, since, bits), self._light(scene, until, bits)
        follows_on = leg and _is_same(start, leg.light(since, self._layout.channels))
        if leg and last and follows_on and not is_owed and leg.goes_on_to(goal, time, until, bits):
            last.scene = scene
            return False
        if blendings and not follows_on:
            since, start = time, self._light(scene, time, bits)
            self._send(scene, Leg(start, start, time, time, gamma, bits), None)
        self._send(scene, Leg(start, goal, since, until, gamma, bits), within)
        return True

    def _light(self, scene: Scene, time: float, bits: int) -> Floats:
        light: Floats = self._renderer.within_budget(scene, self._renderer.light(scene, time, bits))
        return light

    def _send(self, scene: Scene, leg: Leg, within: float | None) -> None:
        spare = self._spare(scene.budget(self._renderer.ceiling))
        shading = Shading(
            leg.ends if leg.ends > leg.began else -math.inf, leg.gamma, leg.bits, *spare
        )
        self._values[1:] = leg.goal * TO_16_BITS
        wires = self._values.take(self._sources).tobytes()
        frame = {part: wires[span] for part, span in self._spans.items()}
        self._leg = leg
        self._output.send_shades(scene, frame, shading, within=within)


def _spare(
    layout: Layout, budget: Budget
) -> tuple[float | None, tuple[tuple[CheckedPart, float], ...]]:
    """The current that a budget leaves when all is dark: for the whole, and for parts."""
    pairs = zip(layout.parts, budget.parts, strict=True)
    of_parts = tuple((part, max_ma - part.idle_ma) for part, max_ma in pairs if max_ma)
    return budget.whole - layout.idle_ma if budget.whole else None, of_parts


def _sources(layout: Layout) -> tuple[NDArray[np.intp], dict[CheckedPart, slice]]:
    """Which value each channel of the wires takes, and where each part's bytes then are.

    The values are counted from 1, and a skipped pixel's channels take 0.
    """
    numbers = np.arange(1, 1 + layout.leds * layout.channels, dtype="<u4").tobytes()
    planes = [b"".join(Pipeline(layout).to_parts(numbers[n::4]).values()) for n in range(4)]
    edges = pairwise(accumulate((2 * part.size for part in layout.parts), initial=0))
    spans = {part: slice(*edge) for part, edge in zip(layout.parts, edges, strict=True)}
    return np.array(list(map(list, planes)), np.intp).T @ 256 ** np.arange(4), spans


def _end_of_leg(blendings: list[Blending], time: float) -> tuple[float, float]:
    """And when the next is due. Blends with unlike gammas are followed in short legs."""
    if len(blendings) == 1:
        return blendings[0].began + blendings[0].seconds, math.inf
    ends = {blending.began + blending.seconds for blending in blendings}
    if len({blending.gamma for blending in blendings}) > 1:
        ends.add(time + LONGEST_FADE_STEP)
    return min(ends, default=time), min(ends) if len(ends) > 1 else math.inf


def _is_same(one: Floats, other: Floats) -> bool:
    return one is other or bool(np.abs(one - other).max() < FINEST)
