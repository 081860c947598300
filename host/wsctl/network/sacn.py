"""Streaming ACN, ANSI E1.31."""

import struct
from typing import NamedTuple

from .receiver import (
    MALFORMED,
    NOT_OURS,
    OTHER_SOURCE,
    OUT_OF_ORDER,
    Canvas,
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
EXTENDED = 8
DMP_HEADER = b"\x02\xa1\0\0\0\x01"
LENGTH_MASK = 0x0FFF
PREVIEW, TERMINATED, FORCE_SYNC = 0x80, 0x40, 0x20
MAX_PRIORITY = 200

TIMEOUT = 2.5  # after which a source, or its sync, is lost
SYNC_GRACE = 1.0  # how long a first frame waits for a sync that has never been heard
MAX_SOURCES = 16  # remembered for each universe


class Source(NamedTuple):
    priority: int
    sequence: int
    time: float


def group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


class Sacn(UniverseReceiver):
    """Each universe follows its source of highest priority. Of equals, the one in use stays."""

    PORT = 5568
    MAX_SIZE = 1144  # a full page of universe discovery
    UNIVERSES = range(1, 64000)

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._sources: list[dict[bytes, Source]] = [{} for _ in self.universes]
        self._owners: list[bytes | None] = [None] * len(self.universes)
        self._sync_address = 0
        self._sync_owner = b""
        self._last_sync: Source | None = None  # for that address
        self._sync_is_missing = False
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
        else:
            is_discovery = root_vector == EXTENDED and (root_vector, vector) != SYNC_VECTORS
            raise Dropped(NOT_OURS if is_discovery else MALFORMED)

    def _data_packet(self, body: bytes, cid: bytes, packet: Datagram) -> None:
        name, priority, sync, sequence, options, universe, _, dmp, count, code = DATA.unpack_from(
            body
        )
        slots = body[DATA.size :]
        if dmp != DMP_HEADER or not count - 1 == len(slots) <= SLOTS or priority > MAX_PRIORITY:
            raise Dropped(MALFORMED)
        index, now = self._index(universe), packet.time
        sources = self._sources[index]
        for silent in [key for key, source in sources.items() if now - source.time > TIMEOUT]:
            del sources[silent]
        if cid in sources and is_stale(sequence, sources[cid].sequence):
            raise Dropped(OUT_OF_ORDER)
        if options & TERMINATED:
            self._terminate(index, cid, now)
            return
        if options & PREVIEW or code != 0:  # meant for a visualiser, or not levels
            raise Dropped(NOT_OURS)
        sources[cid] = Source(priority, sequence, now)
        self._arbitrate(index, cid)
        text = name.partition(b"\0")[0].decode(errors="replace")
        self._note_source(f"{''.join(filter(str.isprintable, text))} at {packet.sender[0]}", packet)
        hold = self._waits_for_sync(sync, cid, index, options, now)
        self._put(index, slots, sequence, now, hold=hold)

    def _arbitrate(self, index: int, cid: bytes) -> None:
        sources, owner = self._sources[index], self._owners[index]
        ranked = sorted(sources, key=lambda key: (sources[key].priority, key == owner, key == cid))
        if len(ranked) > MAX_SOURCES:
            del sources[ranked[0]]
        if ranked[-1] != cid:
            raise Dropped(OTHER_SOURCE)
        if owner not in (None, cid) and any(self._owners[n] != cid for n in self._pending):
            self._pending.clear()  # so that no frame is half one source's and half another's
        self._owners[index] = cid

    def _terminate(self, index: int, cid: bytes, now: float) -> None:
        if self._sources[index].pop(cid, None):
            others = (source for sources in self._sources for source in sources.values())
            self.ended = all(now - source.time > TIMEOUT for source in others)

    def _waits_for_sync(
        self, address: int, cid: bytes, index: int, options: int, now: float
    ) -> bool:
        if not address:
            return False
        if (address, cid) != (self._sync_address, self._sync_owner):
            self._sync_address, self._sync_owner = address, cid
            self._last_sync, self._sync_is_missing = None, False
            self._join(address)
        if self._last_sync:
            return now - self._last_sync.time <= TIMEOUT or not options & FORCE_SYNC
        # Sync packets may never reach us. If a second frame begins without one, do not wait.
        self._sync_is_missing |= self._held and index in self._pending
        return not self._sync_is_missing

    def _sync_packet(self, sequence: int, address: int, cid: bytes, now: float) -> None:
        if not address or address != self._sync_address:
            raise Dropped(NOT_OURS)
        if cid != self._sync_owner and cid in (key for sources in self._sources for key in sources):
            raise Dropped(OTHER_SOURCE)
        last = self._last_sync
        if last and now - last.time <= TIMEOUT and is_stale(sequence, last.sequence):
            raise Dropped(OUT_OF_ORDER)
        self._last_sync = Source(0, sequence, now)
        if self._held:
            self._synchronize()

    def tick(self, now: float) -> None:
        if self._held and not self._last_sync and now - self.heard > SYNC_GRACE:
            self._held, self._sync_is_missing = False, True
        super().tick(now)
