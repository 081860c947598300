"""The Distributed Display Protocol, version 1."""

import json
import struct

from .. import __version__
from .receiver import MALFORMED, NOT_OURS, Canvas, Datagram, Dropped, Picture, Receiver

HEADER = struct.Struct(">BBBBIH")  # flags, sequence, data type, destination, offset, length
VERSION_MASK, VERSION_1 = 0xC0, 0x40
TIMECODE, STORAGE, REPLY, QUERY, PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
DISPLAY, STATUS, ALL = 1, 251, 255
# Channels a pixel, by data type. Senders disagree on whether the size is a channel's or a pixel's,
# and older ones send 1 for RGB. 0 and 3 name no layout.
WIDTHS = {0x01: 3, 0x08: 3, 0x0B: 3, 0x0D: 3, 0x18: 4, 0x1B: 4, 0x1E: 4}
UNTYPED = (0x00, 0x03)


class Ddp(Receiver):
    """Data goes into a buffer at its offset, and a push shows the buffer."""

    PORT = 4048
    MAX_SIZE = 65_507

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._width = canvas.width
        self.clear()

    def clear(self) -> None:
        self._data = bytearray(self.canvas.leds * self._width)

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
        if destination not in (DISPLAY, ALL) or (length and kind not in (*WIDTHS, *UNTYPED)):
            raise Dropped(NOT_OURS)
        if length:
            self._write(packet.data[start : start + length], offset, kind, bool(flags & PUSH))
        self._note_source(packet.sender[0], packet)
        if flags & PUSH:
            self.pictures.append(Picture(bytes(self._data), self._width))

    def _write(self, data: bytes, offset: int, kind: int, pushes: bool) -> None:
        width = WIDTHS.get(kind, self.canvas.width)
        if width != self._width:
            self._width = width
            self.clear()
        # A sender with more pixels than the strip pushes in a packet beyond its end.
        if offset >= len(self._data) and not pushes:
            raise Dropped(NOT_OURS)
        data = data[: max(0, len(self._data) - offset)]
        self._data[offset : offset + len(data)] = data

    def _answer(self, destination: int, packet: Datagram) -> None:
        """Discovery asks for the status. Anything else gets the empty reply: there is none."""
        self._allow_answer(packet.time)
        body = b""
        if destination == STATUS:
            status = {"man": "wsctl", "mod": "serial bridge", "ver": __version__, "push": True}
            body = json.dumps({"status": status}).encode()
        header = HEADER.pack(VERSION_1 | REPLY | PUSH, 0, 0, destination, 0, len(body))
        self.replies.append((header + body, packet.sender))
