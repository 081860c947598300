"""Choosing a baud rate, and knowing what it really carries."""

from ..errors import LinkError
from ..protocol import budget
from .channel import BASE, FAST, Channel, Listener

TROUBLE_LIMIT = 8  # this many more failures than successes end the use of the fast rate


class Rates:
    """A bridge stays at the base rate until `want_best`, which a single command need not call."""

    def __init__(self, channel: Channel, forced: int | None, notify: Listener) -> None:
        self.forced = forced
        self.rate = BASE / 10  # bytes a second
        self._channel = channel
        self._notify = notify
        self._wanted: int | None = None
        self._measured: int | None = None  # the baud rate that `rate` was measured at
        self._trouble = 0

    @property
    def is_wanted(self) -> bool:
        return self._wanted is not None

    @property
    def is_unmeasured(self) -> bool:
        return self.is_wanted and self._measured is None

    def want_best(self) -> None:
        self._wanted = self.forced or FAST

    def forget(self) -> None:
        """The port was opened again, perhaps on another adapter."""
        self._measured, self._trouble = None, 0

    def count(self, *, failures: int = 0, successes: int = 0) -> None:
        self._trouble = max(0, self._trouble + failures - successes)

    def settle(self, frame_size: int) -> None:
        """With the stream open and idle, get both ends to the best rate that works."""
        channel, wire = self._channel, self._channel.wire
        base_will_do = frame_size <= budget.longest_frame(channel.status.whole, BASE / 10)
        may_fall_back = base_will_do and not self.forced
        if self._trouble >= TROUBLE_LIMIT and self._wanted == FAST and may_fall_back:
            self._notify(f"errors mount on {wire.name}; falling back to {BASE:,} baud")
            self._wanted = BASE
        if self._wanted is None or self._wanted == wire.baud == self._measured:
            return
        rate = None
        for _ in range(1 if may_fall_back else 3):
            if rate is None and channel.switch(self._wanted):
                rate = channel.measure()
        if self.forced and wire.baud != self.forced:
            raise LinkError(f"{wire.name} does not work at {self.forced:,} baud; omit --baud")
        if not self.forced and (rate is None or wire.baud != self._wanted):
            self._wanted = BASE
            channel.switch(BASE)
            rate = channel.measure()
        self.rate = rate or wire.baud / 10
        self._measured = wire.baud
