"""What packets mean: the host's commands and the bridge's replies."""

import struct

from .packets import Packet
from .spec import (
    ABILITIES_FORMAT,
    MAGIC,
    PICOS,
    PROTOCOL_VERSION,
    READ_FORMAT,
    SENSE_FORMAT,
    SENSED_FORMAT,
    SETTINGS_FORMAT,
    STATUS_FORMAT,
    SYNC,
    Abilities,
    Command,
    Reply,
    Settings,
    Status,
)

STATUS = struct.Struct(STATUS_FORMAT)
SETTINGS = struct.Struct(SETTINGS_FORMAT)
ABILITIES = struct.Struct(ABILITIES_FORMAT)
USUAL_PIN = 6
SENSE, SENSED, READ = map(struct.Struct, (SENSE_FORMAT, SENSED_FORMAT, READ_FORMAT))


class Foreign:
    """A status from a bridge that speaks another version of the protocol."""

    def __init__(self, protocol: int) -> None:
        self.protocol = protocol


def configure(first: Settings, *more: Settings) -> bytes:
    lanes = (bytes([Command.LANE]) + SETTINGS.pack(*lane) for lane in more)
    return b"".join([bytes([Command.CONFIGURE]), SETTINGS.pack(*first), *lanes])


def frame(*lanes: bytes) -> bytes:
    return b"".join([bytes([Command.FRAME]), *lanes])


def fill(*pixels: bytes) -> bytes:
    return b"".join([bytes([Command.FILL]), *pixels])


def baud(index: int) -> bytes:
    return bytes([Command.BAUD, index])


def probe(size: int) -> bytes:
    return bytes([Command.PROBE]) + size.to_bytes(2, "little")


def parse_status(packet: Packet) -> Status | Foreign | None:
    """The status in a hello or in the answer to a sync. None for any other packet."""
    payload = packet.payload
    if packet.tag != Reply.HELLO and not packet.tag & SYNC:
        return None
    if len(payload) < 3 or int.from_bytes(payload[:2], "little") != MAGIC:
        return None
    if payload[2] != PROTOCOL_VERSION:
        return Foreign(payload[2])
    return Status(*STATUS.unpack_from(payload)) if len(payload) >= STATUS.size else None


def parse_abilities(packet: Packet, status: Status) -> Abilities:
    """What follows a status, or what its absence means."""
    if len(packet.payload) >= STATUS.size + ABILITIES.size:
        return Abilities(*ABILITIES.unpack_from(packet.payload, STATUS.size))
    has_usual = status.first_pin <= USUAL_PIN <= status.last_pin
    return Abilities(1, USUAL_PIN if has_usual else status.first_pin, 0)


def is_pico(status: Status) -> bool:
    return any(status.board == board.id for board in PICOS)


def pin_prefix(status: Status) -> str:
    return "GP" if is_pico(status) else "D"


def pin_name(status: Status, pin: int) -> str:
    """As it is printed on the board."""
    return f"{pin_prefix(status)}{pin}"


def describe(packet: Packet | None, *, from_host: bool) -> str:
    """One line about a packet, for a trace."""
    if packet is None:
        return "damaged packet"
    tag, payload = packet
    if tag & SYNC:
        name = f"{'sync' if from_host else 'status'} {tag ^ SYNC}"
    elif from_host:
        name = f"data {tag}"
    else:
        name = next((reply.name.lower() for reply in Reply if reply == tag), f"tag {tag}")
    more = f" ... ({len(payload)} bytes)" if len(payload) > 32 else ""
    return f"{name} {payload[:32].hex(' ')}{more}".rstrip()
