"""Packets: a tag, a length, a payload and a CRC, in COBS, ended by a zero."""

from binascii import crc_hqx
from typing import NamedTuple

from cobs import cobs

from .spec import CRC_INIT, MAX_PAYLOAD

DELIMITER = b"\0"
OVERHEAD = 6  # COBS code, tag, length, CRC, delimiter
MAX_ENCODED = MAX_PAYLOAD + OVERHEAD - 1


class Packet(NamedTuple):
    tag: int
    payload: bytes


def encode(tag: int, payload: bytes = b"") -> bytes:
    body = bytes((tag, len(payload))) + payload
    encoded: bytes = cobs.encode(body + crc_hqx(body, CRC_INIT).to_bytes(2, "big"))
    return encoded + DELIMITER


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

    def feed(self, data: bytes) -> list[Packet | None]:
        """The packets that these bytes complete, with None for each damaged one."""
        *complete, rest = (self._partial + data).split(DELIMITER)
        self._partial = rest[: MAX_ENCODED + 1]
        return [decode(encoded) for encoded in complete if encoded]
