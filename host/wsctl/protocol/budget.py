"""The arithmetic of keeping the ring neither empty nor over-full. protocol.md derives it."""

import math
from collections.abc import Sequence

from ..pixels.layout import CheckedPart
from .messages import SETTINGS
from .packets import OVERHEAD
from .spec import BIT_CYCLES, CPU_HZ, MAX_PAYLOAD

STRIP_RATE = CPU_HZ / BIT_CYCLES / 8  # bytes a second
FAST_CLOCK = 1.025  # how much faster than its baud rate the line may run, by the bridge's clock
RATE_ERROR = 0.995  # how much of a measured rate to count on
STALL = 0.020  # seconds of silence that a head start should bridge, RAM allowing
ACK_DELAY = 0.025  # the round trip that the window should cover
TURNAROUND = 30e-6  # the bridge's work between a latch and the next frame
ACK_TIME = 130e-6  # the least that a latch takes, since the ack is sent in it
SETUP_TIME = 80e-6  # what a CONFIGURE takes, beyond its latch
USB_ERROR = 1.05  # how much more a USB bus may carry than was measured
UNPACED_WINDOW = 8  # frames; if the ring holds this many, it alone can bound the window
MAX_WINDOW = 64


class Plan:
    def __init__(
        self,
        head_starts: list[int],
        paddings: list[int],
        window: int,
        period: float,
        latency: float,
    ) -> None:
        self.head_starts = head_starts  # for each turn, the bytes gathered before it is drawn
        self.paddings = paddings  # and the zeros to send after it, if more follows before its ack
        self.window = window  # draws that may be unacknowledged
        self.period = period  # seconds from one frame to the next, at best
        self.latency = latency  # seconds from sending a frame to its last latch, at best


def on_line(size: int) -> int:
    """The bytes that so many take as packets."""
    return size + math.ceil(size / MAX_PAYLOAD) * OVERHEAD


def _seconds(part: CheckedPart) -> float:
    """From the start of one draw to the earliest start of the next."""
    return part.size / STRIP_RATE + max(part.chip.latch_us * 1e-6, ACK_TIME) + TURNAROUND


def setup_padding(part: CheckedPart, baud: int) -> int:
    """The zeros that take as long on the line as a CONFIGURE for this part takes to run."""
    return math.ceil((part.chip.latch_us * 1e-6 + SETUP_TIME) * baud / 10 * FAST_CLOCK)


def _pace(rate: float) -> float:
    """Pixel bytes that arrive for each that is drawn."""
    return min(rate / STRIP_RATE, 1) * RATE_ERROR * MAX_PAYLOAD / (MAX_PAYLOAD + OVERHEAD)


def longest_frame(whole: int, rate: float) -> int:
    """The most bytes that a frame can have on a line of `rate` bytes a second."""
    pace = _pace(rate)
    return max(whole, int((whole - MAX_PAYLOAD * pace) / (1 - pace)))


def _window(latency: float, period: float) -> int:
    return math.ceil((latency + ACK_DELAY) / period)


def plan(
    parts: Sequence[CheckedPart], whole: int, baud: int, rate: float, round_trip: float = 0
) -> Plan:
    """How to send parts, which are drawn in turn, to a bridge that holds `whole` bytes."""
    setup = 1 + SETTINGS.size if len(parts) > 1 else 0  # a CONFIGURE before each draw
    head_starts, lines, draws, waits = [], [], [], []
    for part, following in zip(parts, [*parts[1:], parts[0]], strict=True):
        size = part.size
        needed = size - _pace(rate) * (size - MAX_PAYLOAD) + STALL * STRIP_RATE
        head_starts.append(head := size if size <= whole else min(whole, math.ceil(needed)))
        lines.append(on_line(setup) + on_line(1 + head) + on_line(size - head))
        draws.append(_seconds(part) + (following.chip.latch_us * 1e-6 + SETUP_TIME if setup else 0))
        waits.append(lines[-1] * head / size / rate)

    draw = sum(draws)
    latency = max(max(waits) + draw, sum(lines) / rate)
    in_ring = whole // sum(setup + 1 + part.size for part in parts)
    # Padding costs 2.5%, and a window that the ring bounds costs more than that if acks are late.
    paced = in_ring < UNPACED_WINDOW or latency + round_trip > in_ring * draw * FAST_CLOCK
    paddings = [
        max(0, math.ceil(seconds * baud / 10 * FAST_CLOCK) - line) if paced else 0
        for seconds, line in zip(draws, lines, strict=True)
    ]
    period = max(draw, (sum(lines) + sum(paddings)) / rate)
    frames = _window(latency, period) if paced else min(_window(latency, period), in_ring)
    return Plan(head_starts, paddings, min(frames * len(parts), MAX_WINDOW), period, latency)


def plan_at_once(parts: Sequence[CheckedPart], rate: float) -> Plan:
    """For a bridge with lanes and flow control, which needs no care but a window."""
    size, draw = sum(part.size for part in parts), max(_seconds(part) for part in parts)
    line = on_line(1 + size) / rate
    period, latency = max(draw, line / USB_ERROR), line + draw
    return Plan([size], [0], min(_window(latency, period), MAX_WINDOW), period, latency)
