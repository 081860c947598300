"""Frames on their way to one bridge: those that wait their turn, and the window of those sent."""

import math
from collections import deque
from typing import NamedTuple

from ..errors import InputError, PortError
from . import budget, messages
from .rates import Rates
from .spec import Settings, Status
from .stream import Draw, Stream

ACK_MARGIN = 0.25  # seconds that an ack may be late
REPAINT_AFTER = 1.0  # seconds without a frame, after a restart, when the last is sent again
USUAL_PIN = 6


class Shape(NamedTuple):
    """What a bridge must know about a part."""

    waveform: int
    pin: int | None
    channels: int
    pixels: int
    latch_us: int

    @property
    def size(self) -> int:
        return self.pixels * self.channels


class Sender:
    """It decides what to write while the stream is open. The machine keeps it open."""

    def __init__(self, stream: Stream, shape: Shape) -> None:
        self.shape = shape
        self.queue: deque[Draw] = deque()  # not yet sent in this stream
        self.timeout_ms = 0
        self.repaint = False  # the bridge restarted, and its strip may have gone dark
        self._stream = stream
        self._last: Draw | None = None
        self._configured = False
        self._last_write = 0.0
        self._ack_due = math.inf

    def check(self, status: Status, name: str) -> None:
        """Raise an error unless a bridge with this status can drive the part."""
        pins = range(status.first_pin, status.last_pin + 1)
        usual = USUAL_PIN if USUAL_PIN in pins else pins[0]
        self.pin = usual if self.shape.pin is None else self.shape.pin
        if self.pin not in pins:
            raise InputError(
                f"the board on {name} cannot drive D{self.pin}; "
                f"use a pin from D{pins[0]} to D{pins[-1]}"
            )
        if self.shape.waveform >= status.waveforms or self.shape.pixels > status.max_pixels:
            raise PortError(f"the firmware on {name} is too old for this strip; run 'wsctl flash'")

    def longest(self, status: Status, rate: float) -> int:
        """The most pixels that a frame can have on a line of `rate` bytes a second."""
        pixels = budget.longest_frame(status.whole, rate) // self.shape.channels
        return min(pixels, status.max_pixels)

    def replan(self, status: Status, baud: int, rates: Rates, now: float) -> None:
        size, latch_us = self.shape.size, self.shape.latch_us
        self.plan = budget.plan(size, latch_us, status.whole, baud, rates.rate, rates.round_trip)
        self._configured, self._last_write = False, now

    def add(self, pixels: bytes, *, fill: bool, at: float) -> None:
        self._last = Draw((messages.fill if fill else messages.frame)(pixels), fill, at)
        self.queue.append(self._last)

    def repeat(self) -> None:
        if self._last and not self.queue:
            self.queue.append(self._last)

    def rewind(self) -> None:
        """After a sync, what has not latched must be sent again."""
        self.queue.extendleft(reversed(self._stream.unacked))
        self._stream.unacked.clear()

    def drop(self) -> None:
        self.queue.clear()
        self._stream.unacked.clear()

    @property
    def has_room(self) -> bool:
        """A fill takes far longer to draw than to send, so it travels alone."""
        unacked = self._stream.unacked
        if not unacked:
            return True
        alone = unacked[-1].is_fill or (self.queue and self.queue[0].is_fill)
        return not alone and len(unacked) < self.plan.window

    def expect_ack(self, now: float) -> None:
        self._ack_due = now + 2 * self.plan.latency + ACK_MARGIN

    @property
    def ack_due(self) -> float:
        return self._ack_due if self._stream.unacked else math.inf

    def due(self, *, in_show: bool) -> float:
        """When there is next something to write, unless an ack comes first."""
        if self.queue:
            return self.queue[0].at if self.has_room else math.inf
        if self._stream.unacked or not in_show:
            return math.inf
        repaint = REPAINT_AFTER if self.repaint and self._last else math.inf
        return self._last_write + min(repaint, self.timeout_ms / 4000 or math.inf)

    def write(self, now: float) -> bytes:
        """What is due: the next frame, the last one again, or a sign of life."""
        stream, self._last_write = self._stream, now
        if self.repaint:
            self.repeat()
        if not self.queue:
            return stream.pack(b"")
        data, self.repaint = b"", False
        if not self._configured:
            waveform, _, channels, pixels, latch_us = self.shape
            settings = Settings(
                waveform, self.pin, channels, pixels, latch_us, self.plan.head_start,
                self.timeout_ms,
            )  # fmt: skip
            data, self._configured = stream.pack(messages.configure(settings)), True
        if stream.unacked:
            data += bytes(self.plan.padding)
        else:
            self.expect_ack(now)
        stream.unacked.append(draw := self.queue.popleft())
        return data + stream.pack(draw.command, 1 + self.plan.head_start)
