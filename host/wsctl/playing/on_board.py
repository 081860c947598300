"""Blending and dithering on the bridges, which are sent only where the light is to go next."""

import math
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
from .layers import Blending, Scene
from .output import Output
from .renderer import Renderer
from .schedules import INSTANT, LONGEST_FADE_STEP

FINEST = 1 / 256  # of a step: what sixteen bits tell apart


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

    def is_rest_of(self, earlier: "Leg") -> bool:
        ends_alike = abs(self.ends - max(earlier.ends, self.began)) < INSTANT
        return ends_alike and self.bits == earlier.bits and _is_same(self.goal, earlier.goal)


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

        def light(when: float) -> Floats:
            wanted = self._renderer.light(scene, when, bits)
            allowed: Floats = self._renderer.within_budget(scene, wanted)
            return allowed

        # A blend that began just now starts where the bridges were then, or else they must jump.
        since = max([leg.began, *(each.began for each in blendings)]) if leg and blendings else time
        since = min(since, time)
        new = Leg(light(since), light(until), time, until, gamma, bits)
        follows_on = leg and _is_same(new.start, leg.light(since, self._layout.channels))
        if leg and last and follows_on and not is_owed and new.is_rest_of(leg):
            last.scene = scene
            return False
        if blendings and follows_on:
            new = new._replace(began=since)
        elif blendings:
            new = new._replace(start=light(time))
            self._send(scene, new._replace(goal=new.start, ends=time), None)
        self._send(scene, new, within)
        return True

    def _send(self, scene: Scene, leg: Leg, within: float | None) -> None:
        layout, budget = self._layout, scene.budget(self._renderer.ceiling)
        spare_ma_of = tuple(
            (part, max_ma - part.idle_ma)
            for part, max_ma in zip(layout.parts, budget.parts, strict=True)
            if max_ma
        )
        spare_ma = budget.whole - layout.idle_ma if budget.whole else None
        ends = leg.ends if leg.ends > leg.began else -math.inf
        shading = Shading(ends, leg.gamma, leg.bits, spare_ma, spare_ma_of)
        self._values[1:] = leg.goal * 256 + 1e-6
        wires = self._values.take(self._sources).tobytes()
        frame = {part: wires[span] for part, span in self._spans.items()}
        self._leg = leg
        self._output.send_shades(scene, frame, shading, within=within)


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
    ends = {blending.began + blending.seconds for blending in blendings}
    if len({blending.gamma for blending in blendings}) > 1:
        ends.add(time + LONGEST_FADE_STEP)
    return min(ends, default=time), min(ends) if len(ends) > 1 else math.inf


def _is_same(one: Floats, other: Floats) -> bool:
    return one is other or bool(np.abs(one - other).max() < FINEST)
