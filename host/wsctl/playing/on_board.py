"""Blending and dithering on the bridges, which are sent only where the light is to go next."""

import math
from typing import NamedTuple

import numpy as np

from ..bridges.bridges import Bridges
from ..pixels.arrays import Floats
from ..pixels.layout import Layout
from ..pixels.shades import Blend
from ..protocol.shading import Shading
from .layers import Scene
from .output import Output
from .renderer import Renderer

FINEST = 1 / 256  # of a step: what sixteen bits tell apart


class Leg(NamedTuple):
    """The blend that the bridges were last given. With no blend, it ends as it begins."""

    start: Floats
    goal: Floats
    began: float
    ends: float
    gamma: float

    def light(self, time: float, channels: int) -> Floats:
        if time >= self.ends - 1e-6:
            return self.goal
        progress = (time - self.began) / (self.ends - self.began)
        return Blend(self.start, self.goal, channels, self.gamma).at(progress)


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

    def send(
        self, scene: Scene, time: float, bits: int, *, is_owed: bool, within: float | None
    ) -> bool:
        """True if anything was sent."""
        last, upsets = self._output.last, self._bridges.upsets
        leg = self._leg if last and last.shown is None and upsets == self._upsets else None
        if leg and last and last.scene is scene and not is_owed and time < self.wake:
            return False
        blendings = scene.blendings(time)
        ends = sorted({blending.began + blending.seconds for blending in blendings})
        until, gamma = (ends[0], blendings[-1].gamma) if ends else (time, 1)
        self.wake, self._upsets = ends[0] if ends[1:] else math.inf, upsets

        # A blend that began just now starts where the bridges were then, or else they must jump.
        since = max([leg.began, *(each.began for each in blendings)]) if leg and ends else time
        start = self._renderer.light(scene, min(since, time), bits)
        follows_on = leg and _is_same(start, leg.light(min(since, time), self._layout.channels))
        goal = self._renderer.light(scene, until, bits)
        if leg and last and follows_on and not is_owed and _is_same(goal, leg.goal):
            last.scene = scene
            return False
        if ends and not follows_on:
            start = self._renderer.light(scene, time, bits)
            self._send(scene, Leg(start, start, time, time, gamma), bits, None)
        self._send(scene, Leg(start, goal, time, until, gamma), bits, within)
        return True

    def _send(self, scene: Scene, leg: Leg, bits: int, within: float | None) -> None:
        layout, budget = self._layout, scene.budget(self._renderer.ceiling)
        spare_ma_of = {
            part: max_ma - part.idle_ma
            for part, max_ma in zip(layout.parts, budget.parts, strict=True)
            if max_ma
        }
        spare_ma = budget.whole - layout.idle_ma if budget.whole else None
        shading = Shading(leg.ends - leg.began, leg.gamma, bits, spare_ma, spare_ma_of)
        light = self._renderer.within_budget(scene, leg.goal)
        values = (light * 256 + 1e-6).astype("<u2").tobytes()
        self._leg = leg
        self._output.send_shades(scene, values, shading, within=within)


def _is_same(one: Floats, other: Floats) -> bool:
    return one is other or bool(np.abs(one - other).max() < FINEST)
