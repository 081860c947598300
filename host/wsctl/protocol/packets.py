"""Packets: a tag, a length, a payload and a CRC, in COBS, ended by a zero."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator, Sequence
from itertools import chain, cycle, islice, repeat
from operator import itemgetter, sub
from typing import NamedTuple

from cobs import cobs

from .spec import CRC_INIT, MAX_PAYLOAD, SEQUENCE_MASK

DELIMITER = b"\0"
OVERHEAD = 6  # COBS code, tag, length, CRC, delimiter
MAX_ENCODED = MAX_PAYLOAD + OVERHEAD - 1
_FULL = struct.Struct(f">BB{MAX_PAYLOAD}sH")
_TAGS = bytes(range(SEQUENCE_MASK + 1))
_CRCS_OF_HEADS = [crc_hqx(bytes((tag, MAX_PAYLOAD)), CRC_INIT) for tag in _TAGS]


class Packet(NamedTuple):
    tag: int
    payload: bytes


def _without_delimiter(tag: int, payload: bytes) -> bytes:
    body = bytes((tag, len(payload))) + payload
    encoded: bytes = cobs.encode(body + crc_hqx(body, CRC_INIT).to_bytes(2))
    return encoded


def encode(tag: int, payload: bytes = b"") -> bytes:
    return _without_delimiter(tag, payload) + DELIMITER


def _numbered(first_tag: int, items: Sequence[int], count: int) -> Iterator[int]:
    """The items for so many consecutive sequence numbers."""
    return islice(chain(items[first_tag:], cycle(items)), count)


def encode_run(first_tag: int, data: bytes, start: int) -> list[bytes]:
    """Packets with consecutive numbers, and no delimiters. The first takes `start` bytes.

    A frame has a hundred full ones, so the loops are left to C.
    """
    packets = [_without_delimiter(first_tag, data[:start])]
    count, rest = divmod(max(0, len(data) - start), MAX_PAYLOAD)
    if count:
        payloads = struct.unpack_from(f"{MAX_PAYLOAD}s" * count, data, start)
        crcs = map(crc_hqx, payloads, _numbered(first_tag + 1, _CRCS_OF_HEADS, count))
        tags = _numbered(first_tag + 1, _TAGS, count)
        packets += map(cobs.encode, map(_FULL.pack, tags, repeat(MAX_PAYLOAD), payloads, crcs))
    if rest:
        last_tag = (first_tag + len(packets)) & SEQUENCE_MASK
        packets.append(_without_delimiter(last_tag, data[-rest:]))
    return packets


def decode_run(first_tag: int, encoded: list[bytes]) -> bytes | None:
    """The payloads of consecutive packets, joined. None unless `decode` would accept every one."""
    try:
        bodies = list(map(cobs.decode, encoded))
        tags, lengths = bytes(map(itemgetter(0), bodies)), bytes(map(itemgetter(1), bodies))
        sizes = bytes(map(sub, map(len, bodies), repeat(4)))
    except (cobs.DecodeError, IndexError, ValueError):
        return None
    in_order = tags == bytes(_numbered(first_tag, _TAGS, len(bodies)))
    if not in_order or lengths != sizes or max(sizes) > MAX_PAYLOAD:
        return None
    if any(map(crc_hqx, bodies, repeat(CRC_INIT))):
        return None
    return b"".join(map(itemgetter(slice(2, -2)), bodies))


def decode(encoded: bytes) -> Packet | None:
    """The packet between two delimiters, or None if it is damaged."""
    if len(encoded) > MAX_ENCODED:
        return None
    try:
        body = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    # Zeros appended to a packet leave its CRC valid. The length catches them.
    if len(body) < 4 or body[1] != len(body) - 4 or crc_hqx(body, CRC_INIT):
        return None
    return Packet(body[0], body[2:-2])


class Decoder:
    """Cuts a byte stream into packets. It holds at most one packet's worth of bytes."""

    def __init__(self) -> None:
        self._partial = b""

    def split(self, data: bytes) -> list[bytes]:
        """What lies before each delimiter in these bytes."""
        *complete, rest = (self._partial + data).split(DELIMITER)
        self._partial = rest[: MAX_ENCODED + 1]
        return complete

    def feed(self, data: bytes) -> list[Packet | None]:
        """The packets that these bytes complete, with None for each damaged one."""
        return [decode(encoded) for encoded in self.split(data) if encoded] if data else []
