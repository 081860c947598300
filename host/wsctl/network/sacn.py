"""Streaming ACN, ANSI E1.31."""

import math
import struct
from typing import NamedTuple

from .advice import Adviser
from .receiver import (
    MALFORMED,
    NOT_OURS,
    OTHER_SOURCE,
    OUT_OF_ORDER,
    ChannelMap,
    Datagram,
    Dropped,
    is_stale,
)
from .universes import SLOTS, UniverseReceiver

PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
ROOT = struct.Struct(">16sHI16sHI")  # preamble, length, vector, CID; the next length and vector
# name, priority, sync address, sequence, options, universe; length, DMP header, count, start code
DATA = struct.Struct(">64sBHBBHH6sHB")
SYNC = struct.Struct(">BH2x")  # sequence, sync address
DATA_VECTORS, SYNC_VECTORS = (4, 2), (8, 1)
DRAFT, EXTENDED = 3, 8
DMP_HEADER = b"\x02\xa1\0\0\0\x01"
LENGTH_MASK = 0x0FFF
PREVIEW, TERMINATED, FORCE_SYNC = 0x80, 0x40, 0x20
MAX_PRIORITY = 200

TIMEOUT = 2.5  # after which a source, or its sync, is lost
MAX_SOURCES = 16  # remembered for each universe
NO_PIXELS = (
    "sACN comes, but no pixels yet; check the sender's output against --listen and --universe"
)


class SacnSource(NamedTuple):
    priority: int
    sequence: int
    time: float


def group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


class Sacn(UniverseReceiver):
    """Each universe follows its source of highest priority. Of equals, the one in use stays."""

    NAME, SYNC_NAME = "sACN", "a sync packet"
    PORT = 5568
    MAX_SIZE = 1144  # a full page of universe discovery
    UNIVERSES = range(1, 64000)

    def __init__(self, channels: ChannelMap, adviser: Adviser) -> None:
        super().__init__(channels, adviser)
        self._sources: list[dict[bytes, SacnSource]] = [{} for _ in self.universes]
        self._owners: list[bytes | None] = [None] * len(self.universes)
        self._latest = b""  # the source of the last data that was used
        self._sync_address = 0
        self._sync_owner = b""
        self._sync_heard: SacnSource | None = None  # for that address
        self._join(0)

    def _join(self, sync_address: int) -> None:
        self.groups = {group(n) for n in (*self.universes, sync_address) if n in self.UNIVERSES}

    def receive(self, packet: Datagram) -> None:
        data = packet.data
        if len(data) < ROOT.size:
            raise Dropped(MALFORMED)
        preamble, root_length, root_vector, cid, length, vector = ROOT.unpack_from(data)
        end = 16 + (root_length & LENGTH_MASK)
        if preamble != PREAMBLE or not end == 38 + (length & LENGTH_MASK) <= len(data):
            raise Dropped(MALFORMED)
        if (root_vector, vector) == DATA_VECTORS and end >= ROOT.size + DATA.size:
            self._data_packet(data[ROOT.size : end], cid, packet)
        elif (root_vector, vector) == SYNC_VECTORS and end >= ROOT.size + SYNC.size:
            sequence, address = SYNC.unpack_from(data, ROOT.size)
            self._sync_packet(sequence, address, cid, packet.time)
        elif root_vector == DRAFT:
            text = "the sender uses a draft of sACN; set it to the standard (in OLA, revision 0.46)"
            self.adviser.tell("draft", text)
            raise Dropped(NOT_OURS)
        elif root_vector == EXTENDED and vector != SYNC_VECTORS[1]:  # universe discovery
            self._doubt("no pixels", NO_PIXELS, packet.time)
            raise Dropped(NOT_OURS)
        else:
            raise Dropped(MALFORMED)

    def _data_packet(self, body: bytes, cid: bytes, packet: Datagram) -> None:
        name, priority, sync, sequence, options, universe, _, dmp, count, code = DATA.unpack_from(
            body
        )
        slots = body[DATA.size :]
        if dmp != DMP_HEADER or not count - 1 == len(slots) <= SLOTS or priority > MAX_PRIORITY:
            raise Dropped(MALFORMED)
        index, now = self._index(universe, packet.time), packet.time
        sources = self._sources[index]
        for silent in [key for key, source in sources.items() if now - source.time > TIMEOUT]:
            del sources[silent]
        if cid in sources and is_stale(sequence, sources[cid].sequence):
            raise Dropped(OUT_OF_ORDER)
        if options & TERMINATED:
            self._terminate(index, cid, now)
            return
        if options & PREVIEW or code != 0:
            what = "a preview for a visualiser" if code == 0 else f"start code 0x{code:02X}"
            self._doubt("not levels", f"the sender gives only {what}; have it send live data", now)
            raise Dropped(NOT_OURS)
        sources[cid] = SacnSource(priority, sequence, now)
        self._arbitrate(index, cid)
        text = name.partition(b"\0")[0].decode(errors="replace")
        source = f"{''.join(filter(str.isprintable, text))} at {packet.sender[0]}"
        self.assembler.held_until = self._held_until(sync, cid, options)
        self._put_universe(index, slots, sequence, now, source)

    def _arbitrate(self, index: int, cid: bytes) -> None:
        sources, owner = self._sources[index], self._owners[index]
        ranked = sorted(sources, key=lambda key: (sources[key].priority, key == owner, key == cid))
        if len(ranked) > MAX_SOURCES:
            del sources[ranked[0]]
        if ranked[-1] != cid:
            raise Dropped(OTHER_SOURCE)
        if owner not in (None, cid) and cid != self._latest:
            self.assembler.begin()  # so that no frame is half one source's and half another's
        self._owners[index] = self._latest = cid

    def _terminate(self, index: int, cid: bytes, now: float) -> None:
        if self._sources[index].pop(cid, None):
            others = (source for sources in self._sources for source in sources.values())
            self.ended = all(now - source.time > TIMEOUT for source in others)

    def _held_until(self, address: int, cid: bytes, options: int) -> float:
        """Sync packets may never reach us, so none is waited for until one has."""
        if address and (address, cid) != (self._sync_address, self._sync_owner):
            self._sync_address, self._sync_owner, self._sync_heard = address, cid, None
            self._join(address)
        if not address or not self._sync_heard:
            return -math.inf
        return self._sync_heard.time + TIMEOUT if options & FORCE_SYNC else math.inf

    def _sync_packet(self, sequence: int, address: int, cid: bytes, now: float) -> None:
        if not address or address != self._sync_address:
            self._doubt("no pixels", NO_PIXELS, now)
            raise Dropped(NOT_OURS)
        if cid != self._sync_owner and cid in (key for sources in self._sources for key in sources):
            raise Dropped(OTHER_SOURCE)
        last = self._sync_heard
        if last and now - last.time <= TIMEOUT and is_stale(sequence, last.sequence):
            raise Dropped(OUT_OF_ORDER)
        self._sync_heard = SacnSource(0, sequence, now)
        self.assembler.end()
