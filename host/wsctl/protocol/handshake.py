"""Asking a bridge something and waiting for its answer; and greeting it.

Whatever waits is a generator. It yields the time at which to wake it, and is resumed then, or
sooner if there is news. What it wants done meanwhile is left in `actions`.
"""

import math
from collections.abc import Generator
from typing import TypeVar

from ..errors import PortError, PortLost
from .spec import BAUDS, PROTOCOL_VERSION, Reply
from .states import Action, Notice, Opened, Write
from .stream import Stream

BASE, FAST = BAUDS
BOOT_TIME = 2.5  # the longest that a bootloader takes when it is left alone
BOOT_HOLD = 8.5  # how long one byte keeps a Mega in its bootloader, with a margin
SILENT = "it does not answer"

T = TypeVar("T")
Waits = Generator[float, None, T]


class Handshake:
    def __init__(self, name: str, stream: Stream) -> None:
        self.name = name
        self.stream = stream
        self.baud = BASE
        self.now = 0.0
        self.actions: list[Action] = []
        self.round_trip = math.inf  # the quickest that a sync was answered

    def write(self, data: bytes) -> None:
        self.actions.append(Write(data, self.baud))

    def notify(self, text: str) -> None:
        self.actions.append(Notice(text))

    def wait(self, seconds: float, reply: Reply = Reply.HELLO) -> Waits[bytes | None]:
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
            self.baud, self.round_trip = BASE, math.inf
            if opened.may_have_reset and not (yield from self.wait(BOOT_TIME)):
                self.actions.append("note no reset")
        if (yield from self._sync(backlog)):
            return
        self._advise(math.inf)
        # Our syncs may be what keeps a bootloader waiting.
        if (yield from self.wait(BOOT_HOLD)) and opened:
            self.actions.append("note resets")
        if not self.stream.open and not (yield from self._sync(0)):
            raise PortLost(SILENT)

    def _sync(self, backlog: float) -> Waits[bool]:
        """Syncs at the base rate make a bridge at the fast rate fall back, so those come last."""
        here, other = self.baud, FAST if self.baud == BASE else BASE
        at_base = [(BASE, seconds) for seconds in (0.15, 0.25, 0.3, 0.4)]
        for baud, seconds in [(here, 0.15 + backlog), (here, 0.15), (other, 0.1), *at_base]:
            for _ in range(2):  # a hello means that the sync came too soon
                self.baud, asked = baud, self.now
                self.write(self.stream.sync())
                if not (yield from self.wait(seconds)) or self.stream.open:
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
