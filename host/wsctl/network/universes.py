"""Gathering DMX universes into whole frames.

A missing universe may be lost, and then its frame is torn; or its sender may send only what
changes. Only the universe's past tells which.
"""

from dataclasses import dataclass
from typing import NamedTuple

from .receiver import NOT_OURS, Canvas, Dropped, Picture, Receiver

SLOTS = 512
BURST = 0.005  # packets of one frame come closer together than this
KEEP_ALIVE = 0.7  # unchanged data after this long comes from a sender that skips unchanged data
RESTING_AFTER = 3  # frames that a universe has been missing from
STEADY_AFTER = 2  # frames in a row that it has been in
SETTLE = 0.05  # how long a frame waits for a resting universe
PATIENCE = 1.5  # and for any other; every sender repeats itself sooner


class Arrival(NamedTuple):
    place: int  # among the strip's universes
    sequence: int
    stride: int | None  # from the universe's last sequence number
    time: float


@dataclass
class History:
    last: Arrival | None = None
    absences: int = 0
    streak: int = 0


def universe_count(canvas: Canvas) -> int:
    return -(-canvas.leds // canvas.universe_pixels)


class UniverseReceiver(Receiver):
    """Without sync packets, a frame is whole when each of its universes has come once."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        first = canvas.first_universe
        self.universes = range(first, first + universe_count(canvas))
        self.clear()

    def clear(self) -> None:
        self._data = bytearray(self.canvas.leds * self.canvas.width)
        self._pending: set[int] = set()
        self._changed = False  # by what is pending
        self._last: Arrival | None = None
        self._held = False  # what is pending waits for a sync packet
        self._histories = [History() for _ in self.universes]

    def _index(self, universe: int) -> int:
        if universe not in self.universes:
            self.stray_universe = universe
            raise Dropped(NOT_OURS)
        return universe - self.universes.start

    def _put(self, index: int, slots: bytes, sequence: int, now: float, *, hold: bool) -> None:
        history = self._histories[index]
        before = history.last
        arrival = Arrival(index, sequence, before and (sequence - before.sequence) & 0xFF, now)
        if not hold and self._pending and self._begins_a_frame(arrival):
            self._end_frame(whole=self._only_resting_are_missing())

        size = self.canvas.universe_pixels * self.canvas.width
        slots = slots[: min(size, len(self._data) - index * size)]
        span = slice(index * size, index * size + len(slots))
        if self._data[span] != slots:
            self._data[span], self._changed, history.absences = slots, True, 0
        elif before and now - before.time > KEEP_ALIVE:
            history.absences = RESTING_AFTER
        elif history.streak:
            history.absences = 0
        self._pending.add(index)
        history.last = self._last = arrival
        self._held = hold
        if not hold and len(self._pending) == len(self.universes):
            self._end_frame(whole=True)

    def _begins_a_frame(self, new: Arrival) -> bool:
        """A repeat does. So does a step back, unless it looks like the same frame out of order."""
        last = self._last
        if new.place in self._pending:
            return True
        if last is None or new.place > last.place or 0 != new.sequence == last.sequence:
            return False
        skipped = new.stride is not None and last.stride is not None and new.stride > last.stride
        return skipped or new.time - last.time > BURST

    def _missing(self) -> list[History]:
        return [past for index, past in enumerate(self._histories) if index not in self._pending]

    def _only_resting_are_missing(self) -> bool:
        return all(past.absences >= RESTING_AFTER for past in self._missing())

    def _end_frame(self, *, whole: bool) -> None:
        if whole:
            self.pictures.append(Picture(bytes(self._data), self.canvas.width))
        else:
            self.incomplete += self._changed
        for past in self._missing():
            past.absences, past.streak = past.absences + self._changed, 0
        for index in self._pending:
            self._histories[index].streak += 1
        self._pending.clear()
        self._held = self._changed = False

    def _synchronize(self) -> None:
        """Show what has come, unless a universe that was in every frame is not in this one."""
        if self._pending:
            steady = (past.streak >= STEADY_AFTER for past in self._missing())
            self._end_frame(whole=self._only_resting_are_missing() or not any(steady))

    def tick(self, now: float) -> None:
        if self._pending and self._last and not self._held:
            waited = now - self._last.time
            if waited > PATIENCE or (waited > SETTLE and self._only_resting_are_missing()):
                self._end_frame(whole=True)
