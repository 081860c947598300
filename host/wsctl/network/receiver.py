"""What the protocols have in common. Like the serial protocol, they do no I/O and have no clock."""

from collections import deque
from typing import ClassVar, NamedTuple

from ..pixels.frames import convert

Address = tuple[str, int]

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


class Canvas(NamedTuple):
    leds: int
    width: int  # channels that the sender gives a pixel
    first_universe: int = 0
    universe_pixels: int = 170


class Picture(NamedTuple):
    data: bytes
    width: int

    def for_strip(self, channels: int, white: str) -> bytes:
        return convert(self.data, self.width, channels, white)


def is_stale(sequence: int, last: int) -> bool:
    """E1.31's rule: a repeat or a small step back is late; a large one means a restart."""
    return (last - sequence) & 0xFF < 20


class Receiver:
    PORT: ClassVar[int]
    MAX_SIZE: ClassVar[int]
    UNIVERSES: ClassVar[range] = range(0)  # those that the protocol has

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.pictures: deque[Picture] = deque()  # whole frames, for the caller to take
        self.replies: list[tuple[bytes, Address]] = []  # likewise
        self.groups: set[str] = set()  # multicast groups to be in
        self.source: str | None = None  # who the data last came from
        self.heard = 0.0  # and when
        self.ended = False  # the source has said that it is done
        self.stray_universe: int | None = None  # the last heard that is not the strip's
        self.incomplete = 0  # frames given up because part of them never came
        self._answers: deque[float] = deque(maxlen=ANSWERS_A_SECOND)

    def receive(self, packet: Datagram) -> None:
        """Take a packet, or raise Dropped."""
        raise NotImplementedError

    def tick(self, now: float) -> None:
        """Let time pass."""

    def clear(self) -> None:
        """Start again from black."""
        raise NotImplementedError

    def _note_source(self, name: str, packet: Datagram) -> None:
        self.source, self.heard, self.ended = name, packet.time, False

    def _allow_answer(self, now: float) -> None:
        """Answers are larger than questions, so they are rationed."""
        if len(self._answers) == ANSWERS_A_SECOND and now - self._answers[0] < 1:
            raise Dropped(FLOOD)
        self._answers.append(now)
