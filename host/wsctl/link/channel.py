"""A conversation with one bridge: greeting it, finding its baud rate, and changing that rate."""

import math
import os
from collections.abc import Callable

from ..errors import PortError
from ..protocol import messages
from ..protocol.packets import Decoder, Packet
from ..protocol.spec import BAUDS, MAX_PAYLOAD, PROTOCOL_VERSION, TICK_US, Reply, Status
from ..protocol.stream import Stream
from .port import Port

BASE, FAST = BAUDS
BOOT_TIME = 2.5  # the longest that a bootloader takes when it is left alone
BOOT_HOLD = 8.5  # how long one byte keeps a Mega in its bootloader, with a margin
REPLY_TIME = 0.3
PROBE_DATA = (bytes(range(256)) * 8)[: 8 * MAX_PAYLOAD]

Listener = Callable[[str], None]


class Silent(Exception):
    """The bridge does not answer."""


class Channel:
    def __init__(
        self, wire: Port, advise: Listener | None = None, trace: Listener | None = None
    ) -> None:
        self.wire = wire
        self.stream = Stream(os.urandom(1)[0])
        self.deadline = math.inf  # no wait goes on past this time
        self.bytes_heard = 0
        self._advise = advise
        self._trace = trace
        self._decoder = Decoder()
        self._replies: dict[int, bytes] = {}

    @property
    def status(self) -> Status:
        assert self.stream.status is not None, "the bridge has not been greeted"
        return self.stream.status

    def write(self, data: bytes) -> None:
        if self._trace:
            for packet in Decoder().feed(data):
                self._log(packet, from_host=True)
        self.wire.write(data)

    def pump(self, timeout: float) -> None:
        """Read what the bridge has sent, waiting up to `timeout` for it."""
        data = self.wire.read(timeout)
        self.bytes_heard += len(data)
        for packet in self._decoder.feed(data):
            self._log(packet, from_host=False)
            if packet:
                self._replies[packet.tag] = packet.payload
                self.stream.receive(packet)
        if self.stream.foreign is not None:
            cure = "upgrade wsctl, or run" if self.stream.foreign > PROTOCOL_VERSION else "run"
            raise PortError(
                f"the bridge on {self.wire.name} speaks protocol {self.stream.foreign} and this "
                f"wsctl speaks protocol {PROTOCOL_VERSION}; {cure} 'wsctl flash'"
            )

    def _log(self, packet: Packet | None, *, from_host: bool) -> None:
        if self._trace:
            arrow = "->" if from_host else "<-"
            self._trace(
                f"{arrow} {self.wire.name} {messages.describe(packet, from_host=from_host)}"
            )

    def wait(self, done: Callable[[], object], timeout: float) -> bool:
        end = self.wire.now() + timeout
        while not done():
            left = min(end, self.deadline) - self.wire.now()
            self.pump(max(left, 0))
            if left <= 0:
                return bool(done())
        return True

    def _listen(self, timeout: float) -> bool:
        """Stay silent until the bridge says hello, or answers a sync late."""
        hellos = self.stream.hellos
        return self.wait(lambda: self.stream.hellos > hellos or self.stream.open, timeout)

    def sync(self, backlog: float = 0, missed: Callable[[], None] = lambda: None) -> bool:
        """Open the stream at whichever rate the bridge is using.

        `backlog` is the time that it may need for what was sent before. Syncs at the base rate
        make a bridge at the fast rate fall back, so those come last.
        """
        here = self.wire.baud
        other = FAST if here == BASE else BASE
        tries = [(here, 0.15 + backlog), (here, 0.15), (other, 0.1)]
        for baud, timeout in [*tries, (BASE, 0.15), (BASE, 0.25), (BASE, 0.3), (BASE, 0.4)]:
            if self.wire.now() >= self.deadline:
                break
            if not self.wire.set_baud(baud):
                continue
            self.write(self.stream.sync())
            if self._listen(timeout) and not self.stream.open:  # a hello: the sync came too soon
                self.write(self.stream.sync())
                self._listen(timeout)
            if self.stream.open:
                return True
            missed()
        return False

    def greet(self, *, opened: bool, backlog: float = 0) -> None:
        """Open the stream, even if the board is in its bootloader, or raise Silent."""
        self.stream.open = False
        name, advice_due = self.wire.name, self.wire.now() + BOOT_TIME

        def advise(*, now: bool = False) -> None:
            nonlocal advice_due
            if self._advise and advice_due < math.inf and (now or self.wire.now() > advice_due):
                advice_due = math.inf
                self._advise(
                    f"no answer from {name} yet; waiting in case it is starting up. "
                    f"If the board has no firmware, run 'wsctl flash --port {name}'"
                )

        if opened and self.wire.may_have_reset and not self._listen(BOOT_TIME):
            self.wire.note_reset(False)
        if self.sync(backlog, advise):
            return
        if self.wire.now() >= self.deadline:
            raise Silent
        advise(now=True)
        if self._listen(BOOT_HOLD) and opened and not self.stream.open:
            self.wire.note_reset(True)
        if not self.stream.open and not self.sync():
            raise Silent

    def _ask(self, request: bytes, reply: Reply, timeout: float) -> bytes | None:
        self._replies.pop(reply, None)
        self.write(request)
        self.wait(lambda: reply in self._replies or not self.stream.open, timeout)
        return self._replies.get(reply)

    def request_baud(self, baud: int) -> None:
        """Ask the bridge to change its rate, and follow if it says that it does."""
        request = self.stream.pack(messages.baud(BAUDS.index(baud)))
        if self._ask(request, Reply.SWITCHING, REPLY_TIME):
            self.wire.set_baud(baud)
            self.wire.sleep(0.001)

    def switch(self, baud: int) -> bool:
        """Move both ends to a rate. Whether or not that works, the stream is open afterwards."""
        if self.wire.baud != baud:
            self.request_baud(baud)
            self.greet(opened=False)
        return self.wire.baud == baud

    def probe(self) -> float | None:
        """The bytes a second that the line sustains, by the bridge's clock. None on any error."""
        request = self.stream.pack(messages.probe(len(PROBE_DATA)))
        data = self.stream.pack(PROBE_DATA)
        reply = self._ask(request + data, Reply.TIMED, 2 * REPLY_TIME)
        if reply is None:
            self.greet(opened=False)
            return None
        ticks = max(int.from_bytes(reply[:2], "little"), 1)
        return min(len(data) / (ticks * TICK_US * 1e-6), self.wire.baud / 10)

    def measure(self) -> float | None:
        """The best of a few probes, so that one error or one hiccup decides nothing."""
        best = 0.0
        for _ in range(3):
            best = max(best, self.probe() or 0)
            if best > 0.96 * self.wire.baud / 10:
                break
        return best or None
