"""What the protocols have in common. Like the serial protocol, they do no I/O and have no clock."""

import math
from collections import deque
from typing import ClassVar, NamedTuple

from ..system.sockets import Address
from .advice import GRACE, Adviser
from .assembler import Arrival, FrameAssembler

MALFORMED = "malformed"
OVERSIZED = "oversized"
OUT_OF_ORDER = "out of order"
OTHER_SOURCE = "from another source"
NOT_OURS = "not for this strip"
FLOOD = "flood"
ANSWERS_A_SECOND = 10


class Dropped(Exception):
    """A packet is not used. The message is the reason, under which it is counted."""


class Datagram(NamedTuple):
    data: bytes
    sender: Address
    local: str  # our address, as the sender reaches it
    time: float


class ChannelMap(NamedTuple):
    """Where the strip is among the sender's channels."""

    leds: int
    width: int  # channels that the sender gives a pixel
    skip: int = 0  # channels before the strip's first
    first_universe: int = 0
    universe_channels: int = 510

    @property
    def universes(self) -> range:
        count = -(-(self.skip + self.leds * self.width) // self.universe_channels)
        return range(self.first_universe, self.first_universe + count)


def is_stale(sequence: int, last: int) -> bool:
    """E1.31's rule: a repeat or a small step back is late; a large one means a restart."""
    return (last - sequence) & 0xFF < 20


class Receiver:
    NAME: ClassVar[str]
    SYNC_NAME: ClassVar[str]
    PORT: ClassVar[int]
    MAX_SIZE: ClassVar[int]
    UNIVERSES: ClassVar[range] = range(0)  # those that the protocol has
    QUIET_AFTER: ClassVar[float] = 2.5  # a sender repeats a still frame sooner, if at all

    def __init__(self, channels: ChannelMap, adviser: Adviser) -> None:
        self.channels = channels
        self.adviser = adviser
        self.assembler = FrameAssembler(channels.leds, channels.width)
        self.replies: list[tuple[bytes, Address]] = []  # for the caller to take
        self.groups: set[str] = set()  # multicast groups to be in
        self.source: str | None = None  # who the data last came from
        self.heard = -math.inf  # and when
        self.ended = False  # the source has said that it is done
        self._last_sync = "", -math.inf  # its sender, and until when another is expected
        self._lowest = math.inf  # the first of the strip's channels that any data was for
        self._reach = 0  # and how many of them the sender's frames have spanned
        self._unused: set[str] = set()  # doubts that data for the strip would dismiss
        self._answers: deque[float] = deque(maxlen=ANSWERS_A_SECOND)

    def receive(self, packet: Datagram) -> None:
        """Take a packet, or raise Dropped."""
        raise NotImplementedError

    def _doubt_start(self, start: int, now: float) -> None:
        """Nothing has come for the strip before this channel."""
        raise NotImplementedError

    def tick(self, now: float) -> None:
        """Let time pass."""
        self.assembler.tick(now)
        if now > self.assembler.began + GRACE:
            self.adviser.tell(
                "held",
                f"pixels are waiting for {self.SYNC_NAME}, which the sender has sent before; "
                "turn its sync off, or check that --listen lets that through",
            )
        self.adviser.tick(now)

    def clear(self) -> None:
        """Start again from black."""
        self.assembler.clear(self.channels.width)

    def _held_for(self, sender: str) -> float:
        """Sync packets are broadcast, so another sender's must not hold this one's frames."""
        return self._last_sync[1] if sender == self._last_sync[0] else -math.inf

    def _put(self, piece: Arrival, data: bytes, source: str) -> None:
        self.source, self.heard, self.ended = source, piece.time, False
        while self._unused:
            self.adviser.dismiss(self._unused.pop())
        if piece.start < self._lowest:
            self._lowest = piece.start
            if piece.start:
                self._doubt_start(piece.start, piece.time)
            else:
                self.adviser.dismiss("late start")
        self.assembler.put(piece, data)

    def _doubt(self, cause: str, text: str, now: float, rank: int = 0) -> None:
        """For packets that are harmless so long as the strip gets its own too."""
        if now - self.heard > self.QUIET_AFTER:
            self._unused.add(cause)
            self.adviser.doubt(cause, text, now, rank)

    def _check_end(self, sent: int, now: float) -> None:
        """Data ends this many channels after the strip's first, which may be set too late."""
        if sent <= self._reach:
            return
        self._reach = sent
        self.adviser.dismiss("early end")
        skip, lack = self.channels.skip, self.assembler.size - sent
        if skip and lack > 0 and (lack == skip or sent % self.assembler.width):
            cure = "leave out" if lack == skip else "check"
            text = (
                f"nothing has come for the last {lack} of the strip's channels; if the pixels "
                f"are shifted, {cure} --start-channel"
            )
            self.adviser.doubt("early end", text, now)

    def _check_width(self, sent: int) -> None:
        """The sender's frame ends this many channels after the strip's first."""
        leds, width = self.channels.leds, self.channels.width
        other, cure = (4, "give") if width == 3 else (3, "leave out")
        if sent == leds * other:
            self.adviser.tell(
                "width",
                f"the sender gives {sent} channels, which is {other} for each pixel; if the "
                f"colours are wrong, {cure} --rgbw",
            )

    def _allow_answer(self, now: float) -> None:
        """Answers are larger than questions, so they are rationed."""
        if len(self._answers) == ANSWERS_A_SECOND and now - self._answers[0] < 1:
            raise Dropped(FLOOD)
        self._answers.append(now)
