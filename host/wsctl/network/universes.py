"""Gathering DMX universes into whole frames."""

from typing import NamedTuple

from .receiver import NOT_OURS, Canvas, Dropped, Picture, Receiver

SLOTS = 512
BURST = 0.005  # packets of one frame come closer together than this
ABSENT_ROUNDS = 3  # after which a universe is taken to be unsent, and not lost
SETTLE = 0.05  # how long a frame waits for such a universe


class Arrival(NamedTuple):
    place: int  # among the strip's universes
    sequence: int
    stride: int | None  # from the universe's last sequence number
    time: float


def universe_count(canvas: Canvas) -> int:
    return -(-canvas.leds // canvas.universe_pixels)


class UniverseReceiver(Receiver):
    """Without sync packets, a frame is whole when each of its universes has come once."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.universes = range(
            canvas.first_universe, canvas.first_universe + universe_count(canvas)
        )
        self.clear()

    def clear(self) -> None:
        self._data = bytearray(self.canvas.leds * self.canvas.width)
        self._pending: set[int] = set()
        self._last: Arrival | None = None
        self._held = False  # what is pending waits for a sync packet
        self._sequences: dict[int, int] = {}
        self._absences = [0] * len(self.universes)

    def _index(self, universe: int) -> int:
        if universe not in self.universes:
            raise Dropped(NOT_OURS)
        return universe - self.universes.start

    def _put(self, index: int, slots: bytes, sequence: int, now: float, *, hold: bool) -> None:
        before = self._sequences.get(index)
        arrival = Arrival(
            index, sequence, None if before is None else sequence - before & 0xFF, now
        )
        if not hold and self._pending and self._begins_a_frame(arrival):
            self._end_round()
        size = self.canvas.universe_pixels * self.canvas.width
        start = index * size
        slots = slots[: min(size, len(self._data) - start)]
        self._data[start : start + len(slots)] = slots
        self._pending.add(index)
        self._sequences[index], self._last = sequence, arrival
        self._held = hold
        if not hold and len(self._pending) == len(self.universes):
            self._end_round()

    def _begins_a_frame(self, new: Arrival) -> bool:
        """A repeat does. So does a step back, unless it looks like the same frame out of order."""
        last = self._last
        if new.place in self._pending:
            return True
        if last is None or new.place > last.place or 0 != new.sequence == last.sequence:
            return False
        skipped = new.stride is not None and last.stride is not None and new.stride > last.stride
        return skipped or new.time - last.time > BURST

    def _is_all_that_comes(self) -> bool:
        return all(
            index in self._pending or absences >= ABSENT_ROUNDS
            for index, absences in enumerate(self._absences)
        )

    def _end_round(self) -> None:
        whole = self._is_all_that_comes()
        self._absences = [0 if n in self._pending else a + 1 for n, a in enumerate(self._absences)]
        if whole:
            self._show()
        else:
            self.incomplete += 1
            self._pending.clear()

    def _show(self) -> None:
        """Show what has come. A sync packet calls for this, whatever is missing."""
        if self._pending:
            self.pictures.append(Picture(bytes(self._data), self.canvas.width))
        self._pending.clear()
        self._held = False

    def tick(self, now: float) -> None:
        waited = self._last and now - self._last.time > SETTLE
        if self._pending and not self._held and waited and self._is_all_that_comes():
            self._end_round()
