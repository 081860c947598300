"""SHADE: a frame at 16 bits, which the bridge blends to and dithers by itself."""

import math
import struct
from functools import lru_cache
from typing import NamedTuple

from ..pixels.layout import CheckedPart
from .spec import LANE_BUDGET_FORMAT, NO_BUDGET, SHADE_FORMAT, Command
from .spec_extras import LaneBudget, Shade

SHADE, LANE_BUDGET = struct.Struct(SHADE_FORMAT), struct.Struct(LANE_BUDGET_FORMAT)
LONGEST_BLEND_MS = 0xFFFFFFFF


class Shading(NamedTuple):
    """What goes with such a frame. The currents are what the budgets leave when all is dark."""

    ends: float  # the blend, on the link's clock, however late the frame is sent
    gamma: float
    bits: int
    spare_ma: float | None
    spare_ma_of: tuple[tuple[CheckedPart, float], ...]

    def command(self, parts: tuple[CheckedPart, ...], lanes: list[bytes]) -> bytes:
        """With no blend, until it is `timed`."""
        shade = Shade(0, round(self.gamma * 100), self.bits, _in_steps(self.spare_ma))
        budgets = _lane_budgets(parts, self.spare_ma_of)
        return b"".join([bytes([Command.SHADE]), SHADE.pack(*shade), budgets, *lanes])

    def timed(self, command: bytes, now: float) -> bytes:
        blend_ms = round(min(max(self.ends - now, 0) * 1000, LONGEST_BLEND_MS))
        _, *rest = SHADE.unpack_from(command, 1)
        return command[:1] + SHADE.pack(blend_ms, *rest) + command[1 + SHADE.size :]


@lru_cache
def _lane_budgets(
    parts: tuple[CheckedPart, ...], spare_ma_of: tuple[tuple[CheckedPart, float], ...]
) -> bytes:
    spare = dict(spare_ma_of)
    lanes = (LaneBudget(math.ceil(p.chip.channel_ma), _in_steps(spare.get(p))) for p in parts)
    return b"".join(LANE_BUDGET.pack(*lane) for lane in lanes)


def _in_steps(spare_ma: float | None) -> int:
    """A lane's weight is the milliamps of a channel at 255."""
    return NO_BUDGET if spare_ma is None else min(int(spare_ma * 255 + 1e-6), NO_BUDGET)
