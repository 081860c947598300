"""Choosing a baud rate, and knowing what it really carries."""

from ..errors import LinkError
from . import budget, messages
from .handshake import BASE, FAST, Handshake, Waits
from .spec import BAUDS, MAX_PAYLOAD, TICK_US, Feature, Reply

TROUBLE_LIMIT = 8  # this many more failures than successes end the use of the fast rate
PROBES = 3  # the best counts, so that one error or one hiccup decides nothing
GOOD_ENOUGH = 0.96  # of what the baud rate allows
REPLY_TIME = 0.3
PROBE_DATA = (bytes(range(256)) * 8)[: 8 * MAX_PAYLOAD]


class Rates:
    """A bridge stays at the base rate, unmeasured, until another is `wanted`."""

    def __init__(self, line: Handshake, forced: int | None) -> None:
        self.forced = self.wanted = forced
        self.rate = BASE / 10  # bytes a second
        self.extra_probes = self.failed_probes = 0  # to send, only to count those that fail
        self._line, self._stream = line, line.stream
        self.forget()

    def forget(self) -> None:
        """The port was opened again, perhaps on another adapter."""
        self.is_usb = bool(self._stream.abilities.features & Feature.FLOW_CONTROL)
        self.probe_data = PROBE_DATA * (8 if self.is_usb else 1)
        self._measured: int | None = None  # the baud rate that `rate` is for
        self._trouble = 0

    def count(self, *, failures: int = 0, successes: int = 0) -> None:
        self._trouble = max(0, self._trouble + failures - successes)

    def settle(self, *, base_will_do: bool) -> Waits[None]:
        """With the stream open and idle, get both ends to the best rate that works."""
        line, may_fall_back = self._line, base_will_do and not self.forced
        if self._trouble >= TROUBLE_LIMIT and self.wanted == FAST and may_fall_back:
            line.notify(f"errors mount on {line.name}; falling back to {BASE:,} baud")
            self.wanted = BASE
        if self.wanted and not self.wanted == line.baud == self._measured:
            rate = 0.0
            for _ in range(1 if may_fall_back else 3):
                rate = rate or (yield from self._measure(self.wanted))
            if self.forced not in (None, line.baud):
                raise LinkError(f"{line.name} does not work at {self.forced:,} baud; omit --baud")
            if not rate and not self.forced:
                self.wanted = BASE
                rate = yield from self._measure(BASE)
            self.rate, self._measured = rate or line.baud / 10, line.baud
        while self.extra_probes:
            self.extra_probes -= 1
            self.failed_probes += not (yield from self._probe())

    def request(self, baud: int) -> Waits[None]:
        """Ask the bridge to change its rate, and follow if it says that it does."""
        self._line.write(self._stream.pack(messages.baud(BAUDS.index(baud))))
        if (yield from self._line.wait(REPLY_TIME, Reply.SWITCHING)):
            self._line.baud = baud

    def _measure(self, baud: int) -> Waits[float]:
        """Move to a baud rate, and return the bytes a second that it sustains. 0 if it fails."""
        if self._line.baud != baud:
            yield from self.request(baud)
            yield from self._line.greet()
        best = 0.0
        for _ in range(PROBES):
            if self._line.baud == baud and best <= GOOD_ENOUGH * baud / 10:
                best = max(best, (yield from self._probe()))
        return best

    def _probe(self) -> Waits[float]:
        line, stream, size = self._line, self._stream, len(self.probe_data)
        line.write(stream.pack(messages.probe(size)) + stream.pack(self.probe_data))
        if not (reply := (yield from line.wait(2 * REPLY_TIME, Reply.TIMED))):
            yield from line.greet()
            return 0
        seconds = max(int.from_bytes(reply[:2], "little"), 1) * TICK_US * 1e-6
        rate = budget.on_line(size) / seconds
        return rate if self.is_usb else min(rate, line.baud / 10)
