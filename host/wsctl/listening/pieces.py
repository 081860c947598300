"""From HEARD and HEARD_END to whole frames, and to word of those that are not. No I/O."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from ..protocol import spec
from ..protocol.messages import READ
from ..protocol.packets import Packet
from ..protocol.spec import Reply
from ..protocol.spec_extras import HeardEnd, Line, Read

PIECE = struct.Struct(spec.HEARD_FORMAT)
END = struct.Struct(spec.HEARD_END_FORMAT)
NUMBERS = 1 << 16
LONGEST = 0xFFFF  # bytes in a frame

UNREAD = "the computer did not take it from the bridge in time"
# A bridge whose replies pile up cuts one short, which looks like any other damage.
DAMAGED = "a packet from the bridge was damaged; the computer is too busy, or the USB cable is bad"


class WireFrame(NamedTuple):
    """All that was on the line between two resets."""

    data: bytes
    end: HeardEnd
    read: Read


class Loss(NamedTuple):
    frames: int  # 0 if it is not known that any was lost
    cause: str


class Pieces:
    """For one LISTEN, whose frames are numbered from 0."""

    def __init__(self) -> None:
        self._begin(0)

    def _begin(self, number: int) -> None:
        self._number = number % NUMBERS
        self._data = bytearray()
        self._has_begun = False
        self._has_hole = False
        self._is_told = False  # as lost
        self._saw_damage = False

    def take(self, packet: Packet | None) -> Iterator[WireFrame | Loss]:
        if packet is None:
            self._saw_damage = True
        elif packet.tag == Reply.HEARD and len(packet.payload) >= PIECE.size:
            number, offset = PIECE.unpack_from(packet.payload)
            yield from self._skip_to(number)
            self._has_begun = True
            self._has_hole |= offset != len(self._data)
            if not self._has_hole:
                self._data += packet.payload[PIECE.size :]
        elif packet.tag == Reply.HEARD_END and len(packet.payload) >= END.size + READ.size:
            end = HeardEnd(*END.unpack_from(packet.payload))
            yield from self._skip_to(end.frame)
            if flaw := self._flaw(end):
                yield from self._lose(1, flaw)
            elif not self._is_told:
                read = Read(*READ.unpack_from(packet.payload, END.size))
                yield WireFrame(bytes(self._data), end, read)
            self._begin(end.frame + 1)

    def give_up(self) -> Iterator[Loss]:
        """The bridge has long been silent, so no later frame may come to show a gap."""
        if self._has_begun:
            yield from self._lose(1, DAMAGED if self._saw_damage else "its end never came")
            self._is_told = True
        elif self._saw_damage:
            yield Loss(0, DAMAGED)
        self._saw_damage = False

    def _skip_to(self, number: int) -> Iterator[Loss]:
        if skipped := (number - self._number) % NUMBERS:
            saw_damage = self._saw_damage
            yield from self._lose(skipped, DAMAGED if saw_damage else UNREAD)
            self._begin(number)

    def _lose(self, frames: int, cause: str) -> Iterator[Loss]:
        if untold := frames - self._is_told:
            yield Loss(untold, cause)

    def _flaw(self, end: HeardEnd) -> str | None:
        size = (end.bits + 7) // 8
        if end.flags & Line.STUCK_HIGH:
            return "the line stayed high; check the wiring, and that the signal is not inverted"
        if end.flags & Line.OVERRUN:
            return "its pulses came faster than the bridge could take them"
        if size > LONGEST:
            return f"it has {size:,} bytes, and the limit is {LONGEST:,}"
        if self._has_hole or size != len(self._data):
            return DAMAGED if self._saw_damage else UNREAD
        return None
