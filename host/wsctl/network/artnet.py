"""Art-Net 4: ArtDmx, ArtSync and ArtPoll."""

import socket
import struct
from itertools import groupby

from .. import __version__
from .advice import Adviser
from .receiver import (
    MALFORMED,
    NOT_OURS,
    OTHER_SOURCE,
    OUT_OF_ORDER,
    OVERSIZED,
    ChannelMap,
    Datagram,
    Dropped,
    is_stale,
)
from .universes import SLOTS, UniverseReceiver

ID = b"Art-Net\0"
POLL, POLL_REPLY, DMX, SYNC = 0x2000, 0x2100, 0x5000, 0x5200
PROTOCOL = 14
SHORTEST = 14  # an ArtPoll or an ArtSync
DMX_HEADER = 18
TARGETED = 0x20
# ID, opcode, address, port, version, net, sub-net, OEM, UBEA, status, maker, three names, ports,
# their types, inputs, outputs, input and output universes; then the bound address, its index, and
# a second status.
REPLY = struct.Struct("<8sH4sH2sBB2sBBH18s64s64s2s4s4s4s4s4s13x4sBB26x")
UNKNOWN_OEM, PROTOTYPE_MAKER = b"\x00\xff", 0x7FF0
NORMAL_LAMPS, WIDE_ADDRESSES, OUTPUT_PORT, SENDING = 0xD0, 0x08, b"\x80", b"\x80"
MAX_REPLIES = 255

SOURCE_TIMEOUT = 2.5
SYNC_TIMEOUT = 4.0


class ArtNet(UniverseReceiver):
    """Sources are not merged: each universe keeps its first until that falls silent."""

    NAME, SYNC_NAME = "Art-Net", "an ArtSync"
    PORT = 6454
    MAX_SIZE = 1500
    UNIVERSES = range(1 << 15)
    QUIET_AFTER = 5.0  # a still frame need only be repeated every 4 s

    def __init__(self, channels: ChannelMap, adviser: Adviser) -> None:
        super().__init__(channels, adviser)
        self._owners: dict[int, tuple[str, int, float]] = {}  # address, sequence, time

    def receive(self, packet: Datagram) -> None:
        data = packet.data
        if len(data) < SHORTEST or not data.startswith(ID):
            raise Dropped(MALFORMED)
        opcode = int.from_bytes(data[8:10], "little")
        if opcode != DMX:
            text = (
                f"Art-Net comes from {packet.sender[0]}, but no pixels yet; check the sender's "
                "output against --listen and --universe. OLA on this computer sends none unless "
                "always_broadcast and use_loopback are true"
            )
            self._doubt("no pixels", text, packet.time)
        if opcode not in (POLL, DMX, SYNC):
            raise Dropped(NOT_OURS)
        if int.from_bytes(data[10:12], "big") < PROTOCOL:
            raise Dropped(MALFORMED)
        {POLL: self._poll, DMX: self._dmx, SYNC: self._sync}[opcode](packet)

    def _dmx(self, packet: Datagram) -> None:
        data, sender, now = packet.data, packet.sender[0], packet.time
        sequence, length = data[12], int.from_bytes(data[16:18], "big")
        if length > SLOTS:
            raise Dropped(OVERSIZED)
        slots = data[DMX_HEADER : DMX_HEADER + length]
        # The length must be even, and some senders round it up without adding the byte.
        if not slots or length > len(slots) + len(slots) % 2:
            raise Dropped(MALFORMED)
        index = self._index(int.from_bytes(data[14:16], "little"), now)
        if index in self._owners and now - self._owners[index][2] <= SOURCE_TIMEOUT:
            owner, last, _ = self._owners[index]
            if owner != sender:
                raise Dropped(OTHER_SOURCE)
            # 0 turns the numbering off, and some senders never change theirs.
            if sequence and last and sequence != last and is_stale(sequence, last):
                raise Dropped(OUT_OF_ORDER)
        self._owners[index] = sender, sequence, now
        self.assembler.held_until = self._held_for(sender)
        self._put_universe(index, slots, sequence, now, sender)

    def _sync(self, packet: Datagram) -> None:
        if self.source not in (None, packet.sender[0]):
            raise Dropped(OTHER_SOURCE)
        self._last_sync = packet.sender[0], packet.time + SYNC_TIMEOUT
        self.assembler.end()

    def _poll(self, packet: Datagram) -> None:
        data, universes = packet.data, self.universes
        if data[12] & TARGETED and len(data) >= 18:
            top, bottom = struct.unpack_from(">HH", data, 14)
            if top < universes[0] or bottom > universes[-1]:
                raise Dropped(NOT_OURS)
        self._allow_answer(packet.time)
        # Controllers listen on Art-Net's own port, and tools on the one that they sent from.
        host = packet.sender[0]
        targets = {packet.sender} | (set() if host == packet.local else {(host, self.PORT)})
        # A reply describes up to four universes, which must share all but their last four bits.
        fours = [list(four) for _, four in groupby(universes, lambda universe: universe >> 2)]
        for number, four in enumerate(fours[:MAX_REPLIES], 1):
            reply = self._poll_reply(four, number, packet.local)
            self.replies += [(reply, target) for target in targets]

    def _poll_reply(self, universes: list[int], number: int, local: str) -> bytes:
        address, count = socket.inet_aton(local), len(universes)
        version = bytes(int(part) for part in __version__.split(".")[:2])
        return REPLY.pack(
            ID, POLL_REPLY, address, self.PORT, version, universes[0] >> 8, universes[0] >> 4 & 15,
            UNKNOWN_OEM, 0, NORMAL_LAMPS, PROTOTYPE_MAKER, b"wsctl",
            f"wsctl, {self.channels.leds} pixels".encode(), b"#0001 [0000] ready",
            bytes([0, count]), OUTPUT_PORT * count, b"", SENDING * count if self.source else b"",
            b"", bytes(universe & 15 for universe in universes), address, number, WIDE_ADDRESSES,
        )  # fmt: skip
