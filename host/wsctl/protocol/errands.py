"""Exchanges with a bridge that are no part of its frames: SENSE, and putting a picture back.

The machine runs an errand once all frames have latched, and again if it fails.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ..pixels.layout import CheckedPart
from . import budget, messages
from .handshake import REPLY_TIME, Handshake, Waits
from .messages import READ, SENSE, SENSED
from .spec import SENSE_PATTERN, SENSE_WAIT_US, WAVEFORMS, Command, Reply, Settings
from .spec_extras import Read, Sense, Sensed

DARK = bytes(SENSE_PATTERN)


class Reading(NamedTuple):
    """What one SENSE sent, and what came back. Only a bridge that reads gives the last two."""

    sent: int  # bits
    pulses: int
    flags: int = 0
    pattern: bytes = DARK
    read: Read | None = None
    tail: bytes = b""  # the last bits

    @property
    def kept(self) -> int:
        """The bits that did not come back."""
        return self.sent - self.pulses

    @property
    def wrong_bits(self) -> int:
        """At least so many came back as the other bit."""
        if not self.read:
            return 0
        tail, pattern = int.from_bytes(self.tail), int.from_bytes(self.pattern)
        return (tail ^ pattern).bit_count() + abs(self.read.ones - tail.bit_count())


def sense_command(sense: Sense, pattern: bytes = DARK) -> bytes:
    return bytes([Command.SENSE]) + SENSE.pack(*sense) + pattern


def parse_sensed(payload: bytes, sense: Sense, pattern: bytes = DARK) -> Reading:
    sensed = Sensed(*SENSED.unpack_from(payload))
    reading = Reading(8 * (sense.zeros + SENSE_PATTERN), *sensed, pattern)
    tail = payload[SENSED.size + READ.size :][:SENSE_PATTERN]
    if len(tail) < SENSE_PATTERN:
        return reading
    return reading._replace(read=Read(*READ.unpack_from(payload, SENSED.size)), tail=tail)


class Errand(ABC):
    """It sets the bridge up for one part alone, with no timeout."""

    latches = False  # so the bridge's count of frames moves, and must be asked for again

    def __init__(self, part: CheckedPart) -> None:
        self.part = part

    @abstractmethod
    def run(self, handshake: Handshake) -> Waits[bool]:
        """Whether it was done."""

    def _configure(self, handshake: Handshake, head_start: int) -> bytes:
        part, chip, stream = self.part, self.part.chip, handshake.stream
        waveform, pin = WAVEFORMS.index(chip.waveform), part.pin_on(stream.abilities.default_pin)
        fixed = waveform, pin, chip.channels, part.wire_leds, chip.latch_us
        return stream.pack(messages.configure(Settings(*fixed, head_start, 0)))


class SenseErrand(Errand):
    def __init__(self, part: CheckedPart, sense: Sense, pattern: bytes) -> None:
        super().__init__(part)
        self._sense, self._pattern = sense, pattern
        self.reading: Reading | None = None

    def run(self, handshake: Handshake) -> Waits[bool]:
        setup = self._configure(handshake, self.part.chip.channels)
        handshake.write(setup + handshake.stream.pack(sense_command(self._sense, self._pattern)))
        seconds = (self._sense.zeros + SENSE_PATTERN) / budget.STRIP_RATE + SENSE_WAIT_US * 1e-6
        reply = yield from handshake.wait(2 * seconds + REPLY_TIME, Reply.SENSED)
        if reply and len(reply) >= SENSED.size:
            self.reading = parse_sensed(reply, self._sense, self._pattern)
        return self.reading is not None


class DrawErrand(Errand):
    """It draws `wire`, however long the part is. One colour goes as a fill."""

    latches = True

    def __init__(self, part: CheckedPart, wire: bytes) -> None:
        super().__init__(part._replace(leds=len(wire) // part.chip.channels, skip=0))
        pixel = wire[: part.chip.channels]
        self.is_fill = wire == pixel * self.part.leds
        self._command = messages.fill(pixel) if self.is_fill else messages.frame(wire)

    def run(self, handshake: Handshake) -> Waits[bool]:
        stream = handshake.stream
        assert stream.status
        plan = budget.plan([self.part], stream.status.whole, handshake.baud, handshake.rate)
        setup = self._configure(handshake, plan.head_starts[0])
        handshake.write(setup + stream.pack(self._command, 1 + plan.head_starts[0]))
        return bool((yield from handshake.wait(2 * plan.latency + REPLY_TIME, Reply.ACK)))
