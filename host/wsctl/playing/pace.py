"""How often the strip is sent a frame: when it is being refreshed, and when shows share it."""

import math
from enum import Enum, auto

FASTEST = 1000  # refreshes a second; a very short strip could take more than is worth making
LEAD = 0.006  # how early a refresh may be sent, so that waking late leaves no gap
SLOWEST_PATTERN = 50  # Hz; slower ones are seen to flicker


class Demand(Enum):
    ALONE = auto()  # at most one show, whose frames go when they are due
    SHARED = auto()  # frames that are due in one period of the strip go together
    REFRESHING = auto()  # dithering or blending takes every refresh that the strip can make


class Pace:
    """A step's *moment* is when it is meant to be seen, so waking late changes nothing in it."""

    def __init__(self) -> None:
        self.period = 1 / FASTEST
        self.moment = -math.inf  # of the last step
        self._lead = 0.0
        self._next_refresh = self._next_shared = -math.inf

    def set_period(self, wire_period: float) -> None:
        self.period = max(wire_period, 1 / FASTEST)
        self._lead = LEAD if wire_period > 1 / FASTEST else 0

    @property
    def extra_bits(self) -> int:
        """The most that dithering can add: n bits need patterns of 2**n refreshes."""
        return max(0, math.floor(math.log2(1 / self.period / SLOWEST_PATTERN)))

    def wake(self, demand: Demand, now: float) -> float:
        """When the next step may be made. One waking makes several refreshes, if it can."""
        if demand is not Demand.REFRESHING:
            return self._next_shared if demand is Demand.SHARED else -math.inf
        if self._next_refresh - self._lead <= now:
            return -math.inf
        return self._next_refresh - self._lead / 2

    def step(self, now: float, *, is_refresh: bool) -> float:
        """The moment of a step that is made now."""
        moment = max(self._next_refresh, now - self.period) if is_refresh else now
        self.moment = max(moment, self.moment)
        self._next_refresh = self.moment + self.period
        return self.moment

    def sent(self) -> None:
        if self.moment >= self._next_shared:
            self._next_shared = max(self._next_shared, self.moment - self.period / 4) + self.period
