"""Every fact that the firmware and the host share.

The firmware's build turns this file into a C header, so it imports only the standard library.
protocol.md explains the values.
"""

from enum import IntEnum
from typing import NamedTuple

PROTOCOL_VERSION = 1
FIRMWARE_VERSION = (1, 4, 0)  # it moves whenever an image changes; versions.py says what for
MAGIC = 0x5357  # "WS" on the wire

CPU_HZ = 16_000_000
BIT_CYCLES = 20
# Cycles high for a 0 and for a 1. A CONFIGURE command names a waveform by its index.
WAVEFORMS = ((4, 14), (5, 15), (5, 10))
# The RP2040 runs at this multiple of CPU_HZ, and its PIO divides it back to the same cycles.
PIO_DIVIDER = 8

# A BAUD command names a rate by its index. The bridge starts at the first.
BAUDS = (500_000, 1_000_000)
FALLBACK_MS = 200
TICK_US = 4

CRC_INIT = 0xFFFF
MAX_PAYLOAD = 249
SYNC = 0x80  # set in a tag that asks for or gives the status; the rest is a token
SEQUENCE_MASK = 0x7F

MAX_PIXELS = 8192
MIN_LATCH_US = 50
MAX_LATCH_US = 1000

RESERVED_RAM = 160  # variables and stack; all other RAM is the ring
RING_MARGIN = 48  # room for the bytes that arrive while a frame is starting

# A bridge with USB of its own. Other programs use these ids too, so its product string tells.
USB_VENDOR, USB_PRODUCT = 0x2E8A, 0x000A
USB_PRODUCT_2 = 0x0009  # the Pico 2's
USB_NAME = "wsctl bridge"
USB_PACKET = 64
BOOTSEL_BAUD = 1200  # setting this rate restarts it in its boot ROM
HELLO_EVERY_MS = 20  # from a rise of DTR until a sync, or for HELLO_FOR_MS
HELLO_FOR_MS = 1000

SENSE_PATTERN = 32  # bytes that end what SENSE sends
MAX_SENSE_ZEROS = 4 * (MAX_PIXELS + 256)  # bytes that come before them
SENSE_WAIT_US = 3000  # for the last pulse to come back: 0.3 µs for each pixel, and a margin
HEARD_PIECE = 240  # the most bytes of a frame in one HEARD

SHADE_WHOLE = 12288  # the most channels, over all lanes, that SHADE takes
SHADE_FULL = 0xFF00  # its largest value: 255, with eight more bits
MAX_SHADE_BITS = 4
FASTEST_REFRESH_US = 1000
NO_BUDGET = 0xFFFFFFFF


class Feature(IntEnum):
    """Bits of `Abilities.features`."""

    FLOW_CONTROL = 1
    BLANKS_TURNS = 2  # the timeout blanks all the pins that it draws in turn
    COUNTS = 4  # it has SENSE
    READS = 8  # SENSE also reads the bits and times the pulses, and it has LISTEN
    SHADES = 16  # it has SHADE


class Command(IntEnum):
    CONFIGURE = 1
    FRAME = 2
    FILL = 3
    BAUD = 4
    PROBE = 5
    LANE = 6
    SENSE = 7
    LISTEN = 8
    SHADE = 9


class Reply(IntEnum):
    ACK = 1
    NAK = 2
    SWITCHING = 3
    TIMED = 4
    SENSED = 5
    HEARD = 6
    HEARD_END = 7
    HELLO = 0x7F


class Fault(IntEnum):
    """Why the bridge closed the stream."""

    DAMAGED = 1
    SEQUENCE = 2
    OVERFLOW = 3
    DRY = 4
    REFUSED = 5
    TIMEOUT = 6


class Board(NamedTuple):
    id: int
    mcu: str
    ring: int
    whole: int  # the longest frame, in bytes, that is received whole before it is drawn
    first_pin: int
    last_pin: int
    default_pin: int
    lanes: int = 1
    features: int = 0
    sense_pins: tuple[int, ...] = ()  # those that can count; with none, any free pin can


def _avr(id_: int, mcu: str, ram: int, pins: tuple[int, int, int], *sense_pins: int) -> Board:
    ring, features = ram - RESERVED_RAM, Feature.BLANKS_TURNS | Feature.COUNTS
    return Board(id_, mcu, ring, ring - RING_MARGIN, *pins, 1, features, sense_pins)


AVR_BOARDS = (
    _avr(1, "atmega328p", 2048, (2, 7, 6), 4),
    _avr(2, "atmega2560", 8192, (22, 29, 22), 47, 38),
)
_PICO_FEATURES = Feature.FLOW_CONTROL | Feature.COUNTS | Feature.READS | Feature.SHADES
PICO = Board(3, "rp2040", 0xFFFF, 49152, 0, 29, 2, lanes=8, features=_PICO_FEATURES)
PICO_2 = PICO._replace(id=4, mcu="rp2350", lanes=12)
PICOS = (PICO, PICO_2)
BOARDS = (*AVR_BOARDS, *PICOS)


class Settings(NamedTuple):
    """The arguments of CONFIGURE, and of LANE."""

    waveform: int
    pin: int
    channels: int
    pixels: int
    latch_us: int
    head_start: int
    timeout_ms: int


class Status(NamedTuple):
    """The payload of HELLO and of the answer to a sync."""

    magic: int
    protocol: int
    major: int
    minor: int
    patch: int
    board: int
    first_pin: int
    last_pin: int
    waveforms: int
    max_pixels: int
    ring: int
    whole: int
    configured: int
    shown: int
    damaged: int
    sequence: int
    overflow: int
    dry: int
    overruns: int
    framing: int

    @property
    def version(self) -> str:
        return f"{self.major}.{self.minor}.{self.patch}"


class Abilities(NamedTuple):
    """These follow the status, from a bridge that has them."""

    lanes: int  # the pins that it draws at once
    default_pin: int
    features: int


# struct formats of the records here and in spec_extras.py, a letter for each field.
SETTINGS_FORMAT = "<BBBHHHH"
STATUS_FORMAT = "<HBBBBBBBBHHHBBHHHHHH"
ABILITIES_FORMAT = "<BBB"
SENSE_FORMAT = "<BHH"
SENSED_FORMAT = "<IB"
READ_FORMAT = "<IHHHHHHHHHHH"
LISTEN_FORMAT = "<BHH"
HEARD_FORMAT = "<HH"
HEARD_END_FORMAT = "<HIIIB"
SHADE_FORMAT = "<IHBI"
LANE_BUDGET_FORMAT = "<BI"
