"""The Distributed Display Protocol, version 1."""

import json
import math
import struct

from .. import __version__
from .advice import Adviser
from .assembler import WAIT, Arrival
from .receiver import MALFORMED, NOT_OURS, ChannelMap, Datagram, Dropped, Receiver

HEADER = struct.Struct(">BBBBIH")  # flags, sequence, data type, destination, offset, length
VERSION_MASK, VERSION_1 = 0xC0, 0x40
TIMECODE, STORAGE, REPLY, QUERY, PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
DISPLAY, STATUS, ALL = 1, 251, 255
CUSTOM = 0x80  # a bit of the data type, which Hyperion sets on standard ones
# Channels a pixel, by data type. Senders disagree on whether its size is a channel's or a pixel's,
# and on how to write 8 bits.
WIDTHS = {
    **dict.fromkeys((0x05, 0x08, 0x09, 0x0A, 0x0B, 0x0D), 3),
    **dict.fromkeys((0x06, 0x18, 0x19, 0x1A, 0x1B, 0x1E), 4),
}
UNTYPED = (0x00, 0x01, 0x02, 0x03)  # these name no layout, so --rgbw decides
PUSH_TIMEOUT = 2.5


class Ddp(Receiver):
    """A push is the sync packet, unless the sender pushes in the middle of its frames."""

    NAME, SYNC_NAME = "DDP", "a push"
    PORT = 4048
    MAX_SIZE = 65_507

    def __init__(self, channels: ChannelMap, adviser: Adviser) -> None:
        super().__init__(channels, adviser)
        self._pushed: tuple[Arrival, bytes] | None = None  # the last data, if it had a push
        self._pushes_every_packet = False

    def clear(self) -> None:
        super().clear()
        self._pushed, self._pushes_every_packet = None, False

    def _doubt_start(self, start: int, now: float) -> None:
        text = (
            f"nothing has come for the strip's first {start} channels; if the pixels are "
            f"shifted, give --start-channel {self.channels.skip + start + 1}"
        )
        self.adviser.doubt("late start", text, now, start)

    def receive(self, packet: Datagram) -> None:
        if len(packet.data) < HEADER.size:
            raise Dropped(MALFORMED)
        flags, _, kind, destination, offset, length = HEADER.unpack_from(packet.data)
        if flags & VERSION_MASK != VERSION_1:
            raise Dropped(MALFORMED)
        if flags & (REPLY | STORAGE):
            raise Dropped(NOT_OURS)
        if flags & QUERY:
            self._answer(destination, packet)
            return
        start = HEADER.size + (4 if flags & TIMECODE else 0)
        if len(packet.data) < start + length:
            raise Dropped(MALFORMED)
        if destination not in (DISPLAY, ALL):
            text = f"the packets are for DDP destination {destination}; set the sender's to 1"
            self._doubt("destination", text, packet.time)
            raise Dropped(NOT_OURS)
        pushes = bool(flags & PUSH)
        self._pushes_every_packet &= pushes and length > 0
        if length:
            self._set_type(kind)
            self._write(packet.data[start : start + length], offset, pushes, packet)
            if pushes and kind & ~CUSTOM in UNTYPED and not self._pushes_every_packet:
                self._check_width(offset + length - self.channels.skip)
        elif self.source is None:
            text = "DDP pushes come, but no pixels; check that the sender's address is --listen's"
            self._doubt("only pushes", text, packet.time)
        elif self.source == packet.sender[0]:
            self.heard = packet.time
        if pushes and not self._pushes_every_packet:
            self.assembler.show()
            if self.source in (None, packet.sender[0]):
                self._last_sync = packet.sender[0], packet.time + PUSH_TIMEOUT

    def _set_type(self, kind: int) -> None:
        plain = kind & ~CUSTOM
        width = self.channels.width if plain in UNTYPED else WIDTHS.get(plain)
        if width is None:
            self.adviser.tell(
                "type",
                f"DDP data type 0x{kind:02X} cannot be shown; set the sender to 8-bit RGB (0x0B) "
                "or RGBW (0x1B), or to type 0, for which --rgbw decides",
            )
            raise Dropped(NOT_OURS)
        if width != self.assembler.width:
            self.assembler.clear(width)

    def _write(self, data: bytes, offset: int, pushes: bool, packet: Datagram) -> None:
        origin = offset - self.channels.skip
        start, end = max(0, origin), min(origin + len(data), self.assembler.size)
        if start >= end:
            text = (
                f"the data starts at offset {offset}, outside the strip; give --start-channel "
                f'{offset + 1}, or in xLights turn off "Keep Channel Numbers"'
            )
            if not offset:
                text = "the data ends before the strip begins; lower --start-channel"
            self._doubt("stray", text, packet.time, offset)
            if pushes:  # a sender with more pixels than the strip pushes beyond its end
                return
            raise Dropped(NOT_OURS)
        self._check_end(end, packet.time)
        piece, sender = Arrival(start, end - start, packet.time), packet.sender[0]
        data = data[start - origin : end - origin]
        if pushes and self._pushed and not self._pushes_every_packet:
            before, its_data = self._pushed
            if before.start + before.size == start and piece.time - before.time < WAIT:
                self._pushes_every_packet, self._last_sync = True, ("", -math.inf)
                self.assembler.held_until = -math.inf
                self.assembler.put(before, its_data)  # it was this frame's beginning
        self._pushed = (piece, data) if pushes else None
        self.assembler.held_until = self._held_for(sender)
        self._put(piece, data, sender)

    def _answer(self, destination: int, packet: Datagram) -> None:
        """Discovery asks for the status. Anything else gets the empty reply: there is none."""
        self._allow_answer(packet.time)
        body = b""
        if destination == STATUS:
            status = {"man": "wsctl", "mod": "serial bridge", "ver": __version__, "push": True}
            body = json.dumps({"status": status}).encode()
        header = HEADER.pack(VERSION_1 | REPLY | PUSH, 0, 0, destination, 0, len(body))
        self.replies.append((header + body, packet.sender))
