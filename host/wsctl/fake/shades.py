"""The refreshes that a fake bridge makes after SHADE."""

from itertools import accumulate

import numpy as np

from ..pixels.arrays import Floats
from ..pixels.shades import Blend, Ditherer, round_down
from ..protocol import spec
from ..protocol.shading import LANE_BUDGET, SHADE
from ..protocol.spec import Settings
from ..protocol.spec_extras import LaneBudget, Shade


def arguments_size(lanes: list[Settings]) -> int:
    return SHADE.size + sum(LANE_BUDGET.size + 2 * lane.pixels * lane.channels for lane in lanes)


class FakeShades:
    """One SHADE, which blends from the light of the one `before`, or else from black.

    It raises ValueError for one that a bridge refuses.
    """

    def __init__(
        self, arguments: bytes, lanes: list[Settings], now: float, before: "FakeShades | None"
    ) -> None:
        self._shade = shade = Shade(*SHADE.unpack_from(arguments))
        if not 100 <= shade.gamma <= 1000 or shade.bits > spec.MAX_SHADE_BITS:
            raise ValueError(shade)
        self._began = now
        values_at = SHADE.size + LANE_BUDGET.size * len(lanes)
        goal = np.frombuffer(arguments, "<u2", offset=values_at).clip(0, spec.SHADE_FULL) / 256
        before = before if before and before.size == len(goal) else None
        start = before.light(now) if before else np.zeros(len(goal))

        sizes = [lane.pixels * lane.channels for lane in lanes]
        spans = [slice(end - n, end) for n, end in zip(sizes, accumulate(sizes), strict=True)]
        self.size: int = len(goal)
        self._goal: Floats = goal
        self._blends = [
            Blend(start[span], goal[span], lane.channels, shade.gamma / 100)
            for span, lane in zip(spans, lanes, strict=True)
            if shade.blend_ms
        ]
        own = [LaneBudget(*b) for b in LANE_BUDGET.iter_unpack(arguments[SHADE.size : values_at])]
        self._weights = np.repeat([float(each.weight) for each in own], sizes)
        budgets = [*zip(spans, (b.budget for b in own), strict=True), (slice(None), shade.budget)]
        self._budgets = [(span, most) for span, most in budgets if most != spec.NO_BUDGET]

        pixels = [np.arange(lane.pixels).repeat(lane.channels) for lane in lanes]
        self._ditherer: Ditherer = (
            before._ditherer
            if before and before._shade.bits == shade.bits
            else Ditherer(np.concatenate(pixels), shade.bits)
        )
        self._has_fractions = bool((np.floor(goal * 2**shade.bits + 0.5) % 2**shade.bits).any())
        self._last = b""
        self.is_resting = False

    def _progress(self, now: float) -> float:
        return (now - self._began) * 1000 / self._shade.blend_ms if self._blends else 1

    def light(self, now: float) -> Floats:
        if (progress := self._progress(now)) >= 1:
            return self._goal
        return np.concatenate([blend.at(progress) for blend in self._blends])

    def refresh(self, now: float) -> bytes:
        """The bytes on the wire, or none if this refresh is left out."""
        light = self.light(now)
        whole = self._ditherer.next(light)
        for span, most in self._budgets:
            if (excess := float(whole[span] @ self._weights[span]) - most) > 0:
                round_down(whole[span], light[span], self._weights[span], excess)
        self.is_resting = self._progress(now) >= 1 and not self._has_fractions
        last, self._last = self._last, whole.astype(np.uint8).tobytes()
        return self._last if self._shade.bits or self._last != last else b""
