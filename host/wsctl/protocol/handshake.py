"""What is said to a bridge before frames: greeting it, and settling the baud rate.

Whatever waits is a generator. It yields the time at which to wake it, and is resumed then, or
sooner if there is news. `now` is the time, and what it wants done is left in `actions`.
The machine's states use these too.
"""

import math
from collections.abc import Generator
from typing import TypeVar

from ..errors import LinkError, PortError, PortLost
from . import budget, messages
from .spec import BAUDS, MAX_PAYLOAD, PROTOCOL_VERSION, TICK_US, Reply
from .states import Action, Notice, Opened, Write
from .stream import Stream

BASE, FAST = BAUDS
BOOT_TIME = 2.5  # the longest that a bootloader takes when it is left alone
BOOT_HOLD = 8.5  # how long one byte keeps a Mega in its bootloader, with a margin
USB_ROUNDS = 6  # of syncs, about 9 s in all, before a bridge on native USB counts as lost
REPLY_TIME = 0.3
TROUBLE_LIMIT = 8  # this many more failures than successes end the use of the fast rate
PROBES = 3  # the best counts, so that one error or one hiccup decides nothing
GOOD_ENOUGH = 0.96  # of what the baud rate allows
PROBE_DATA = (bytes(range(256)) * 8)[: 8 * MAX_PAYLOAD]

T = TypeVar("T")
Waits = Generator[float, None, T]


class NoBridge(PortError):
    """Nothing on a port that opened answers as a bridge."""


class Handshake:
    """A bridge stays at the base rate, unmeasured, until another is `wanted`."""

    def __init__(self, name: str, stream: Stream, forced: int | None) -> None:
        self.name = name
        self.stream = stream
        self.now = 0.0
        self.actions: list[Action] = []
        self.heard_anything = False
        self._has_usb_id = False  # of a board with native USB
        self.forced = self.wanted = forced
        self.rate = BASE / 10  # bytes a second
        self.was_measured = False
        self.extra_probes = self.failed_probes = 0  # to send, only to count those that fail
        self._forget()

    def _forget(self) -> None:
        """A port that is opened again may be on another adapter."""
        self.baud = BASE
        self.round_trip = math.inf  # the quickest that a sync was answered
        self.trouble = 0  # failures, less successes
        self._measured: int | None = None  # the baud rate that `rate` is for

    @property
    def probe_data(self) -> bytes:
        return PROBE_DATA * (8 if self.stream.is_usb else 1)

    def write(self, data: bytes) -> None:
        self.actions.append(Write(data, self.baud))

    def notify(self, text: str) -> None:
        self.actions.append(Notice(text))

    def wait(self, seconds: float, reply: Reply) -> Waits[bytes | None]:
        """The payload of a reply. None if the time is up first, or the stream opens or closes."""
        stream, end, was_open = self.stream, self.now + seconds, self.stream.open
        stream.replies.clear()
        stream.foreign = None
        while reply not in stream.replies and stream.open == was_open and self.now < end:
            yield end
        if stream.foreign is not None:
            cure = "upgrade wsctl, or run" if stream.foreign > PROTOCOL_VERSION else "run"
            raise PortError(
                f"the bridge on {self.name} speaks protocol {stream.foreign} and this wsctl speaks "
                f"protocol {PROTOCOL_VERSION}; {cure} 'wsctl flash'"
            )
        return stream.replies.get(reply)

    def greet(self, opened: Opened | None = None, backlog: float = 0) -> Waits[None]:
        """Open the stream, even if the board is in its bootloader.

        `backlog` is the time that the bridge may need for what was sent before.
        """
        self._advice_due = self.now + BOOT_TIME
        if opened:
            self._forget()
            self._has_usb_id = opened.is_native_usb
        if self._has_usb_id or self.stream.is_usb:
            yield from self._greet_on_usb(backlog)
            return
        listens_first = opened and opened.may_have_reset
        if listens_first and not (yield from self.wait(BOOT_TIME, Reply.HELLO)):
            self.actions.append("note no reset")
        if (yield from self._sync(backlog)):
            return
        self._advise(math.inf)
        # Our syncs may be what keeps a bootloader waiting.
        if (yield from self.wait(BOOT_HOLD, Reply.HELLO)) and opened:
            self.actions.append("note resets")
        if self.stream.open or (yield from self._sync(0)):
            return
        if self.stream.status:
            raise PortLost("it does not answer")
        found = f"no bridge answers on {self.name}: it has other firmware, or none"
        found = f"the board on {self.name} runs other firmware" if self.heard_anything else found
        raise NoBridge(f"{found}; check the port, then run 'wsctl flash --port {self.name}'")

    def _greet_on_usb(self, backlog: float) -> Waits[None]:
        """Opening resets nothing, and there is no bootloader to wait for: just keep asking."""
        self._advice_due = math.inf
        if (yield from self._sync(backlog)):
            return
        cause = "another program may be reading the port"
        if self.stream.status:
            self.notify(f"no answer from the bridge on {self.name}; {cause}. Still trying")
        for _ in range(USB_ROUNDS - 1 if self.stream.status else 1):
            if (yield from self._sync(0)):
                return
        if self.stream.status:
            raise PortLost("it does not answer")
        raise NoBridge(
            f"no bridge answers on {self.name}: {cause}, or the board runs other firmware; "
            "run 'wsctl doctor'"
        )

    def _sync(self, backlog: float) -> Waits[bool]:
        """Syncs at the base rate make a bridge at the fast rate fall back, so those come last."""
        here, other = self.baud, FAST if self.baud == BASE else BASE
        at_base = [(BASE, seconds) for seconds in (0.15, 0.25, 0.3, 0.4)]
        for baud, seconds in [(here, 0.15 + backlog), (here, 0.15), (other, 0.1), *at_base]:
            for _ in range(2):  # a hello means that the sync came too soon
                self.baud, asked = baud, self.now
                self.write(self.stream.sync())
                if not (yield from self.wait(seconds, Reply.HELLO)) or self.stream.open:
                    break
            if self.stream.open:
                self.round_trip = min(self.round_trip, self.now - asked)
                return True
            self._advise(self.now)
        return False

    def _advise(self, now: float) -> None:
        if now > self._advice_due:
            self._advice_due = math.inf
            text = (
                f"no answer from {self.name} yet; waiting in case it is starting up. "
                f"If the board has no firmware, run 'wsctl flash --port {self.name}'"
            )
            self.actions.append(Notice(text, is_advice=True))

    def settle(self, *, base_will_do: bool) -> Waits[None]:
        """With the stream open and idle, get both ends to the best rate that works."""
        may_fall_back = base_will_do and not self.forced
        if self.trouble >= TROUBLE_LIMIT and self.wanted == FAST and may_fall_back:
            self.notify(f"errors mount on {self.name}; falling back to {BASE:,} baud")
            self.wanted = BASE
        if self.wanted and not self.wanted == self.baud == self._measured:
            rate = 0.0
            for _ in range(1 if may_fall_back else 3):
                rate = rate or (yield from self._measure(self.wanted))
            if self.forced not in (None, self.baud):
                raise LinkError(f"{self.name} does not work at {self.forced:,} baud; omit --baud")
            if not rate and not self.forced:
                self.wanted = BASE
                rate = yield from self._measure(BASE)
            self.rate, self._measured, self.was_measured = rate or self.baud / 10, self.baud, True
        while self.extra_probes:
            self.extra_probes -= 1
            self.failed_probes += not (yield from self._probe())

    def request(self, baud: int) -> Waits[None]:
        """Ask the bridge to change its rate, and follow if it says that it does."""
        self.write(self.stream.pack(messages.baud(BAUDS.index(baud))))
        if (yield from self.wait(REPLY_TIME, Reply.SWITCHING)):
            self.baud = baud

    def _measure(self, baud: int) -> Waits[float]:
        """Move to a baud rate, and return the bytes a second that it sustains. 0 if it fails."""
        if self.baud != baud:
            yield from self.request(baud)
            yield from self.greet()
        best = 0.0
        for _ in range(PROBES):
            if self.baud == baud and best <= GOOD_ENOUGH * baud / 10:
                best = max(best, (yield from self._probe()))
        return best

    def _probe(self) -> Waits[float]:
        data = self.probe_data
        self.write(self.stream.pack(messages.probe(len(data))) + self.stream.pack(data))
        if not (reply := (yield from self.wait(2 * REPLY_TIME, Reply.TIMED))):
            yield from self.greet()
            return 0
        seconds = max(int.from_bytes(reply[:2], "little"), 1) * TICK_US * 1e-6
        rate = budget.on_line(len(data)) / seconds
        return rate if self.stream.is_usb else min(rate, self.baud / 10)
