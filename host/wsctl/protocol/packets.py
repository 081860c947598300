"""Packets: a tag, a length, a payload and a CRC, in COBS, ended by a zero."""

from binascii import crc_hqx
from itertools import repeat
from operator import add, itemgetter, sub
from struct import Struct
from typing import NamedTuple

from cobs import cobs

from .spec import CRC_INIT, MAX_PAYLOAD, SEQUENCE_MASK

DELIMITER = b"\0"
OVERHEAD = 6  # COBS code, tag, length, CRC, delimiter
MAX_ENCODED = MAX_PAYLOAD + OVERHEAD - 1
_CRC = Struct(">H")
_NUMBERS = bytes(range(SEQUENCE_MASK + 1))


class Packet(NamedTuple):
    tag: int
    payload: bytes


def encode(tag: int, payload: bytes = b"") -> bytes:
    return encode_run(tag, [payload])


def _tags(first: int, count: int) -> bytes:
    return bytes([first]) if count == 1 else (_NUMBERS * (count // 128 + 2))[first : first + count]


def encode_run(first_tag: int, payloads: list[bytes]) -> bytes:
    """Packets with consecutive numbers. A frame has a hundred, so the loops are left to C."""
    fields = zip(_tags(first_tag, len(payloads)), map(len, payloads), payloads, strict=True)
    bodies = list(map(b"%c%c%b".__mod__, fields))
    crcs = map(_CRC.pack, map(crc_hqx, bodies, repeat(CRC_INIT)))
    return DELIMITER.join([*map(cobs.encode, map(add, bodies, crcs)), b""])


def decode_run(first_tag: int, encoded: list[bytes]) -> bytes | None:
    """The payloads of such packets, joined. None unless `decode` would accept every one."""
    try:
        bodies = list(map(cobs.decode, encoded))
        tags, lengths = (bytes(map(itemgetter(n), bodies)) for n in (0, 1))
        sizes = bytes(map(sub, map(len, bodies), repeat(4)))
    except (cobs.DecodeError, IndexError, ValueError):
        return None
    if tags != _tags(first_tag, len(bodies)) or lengths != sizes or max(sizes) > MAX_PAYLOAD:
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
