"""The arithmetic of keeping the ring neither empty nor over-full. protocol.md derives it."""

import math
from typing import NamedTuple

from .packets import OVERHEAD
from .spec import BIT_CYCLES, CPU_HZ, MAX_PAYLOAD

STRIP_RATE = CPU_HZ / BIT_CYCLES / 8  # bytes a second
FAST_CLOCK = 1.025  # how much faster than its baud rate the line may run, by the bridge's clock
RATE_ERROR = 0.995  # how much of a measured rate to count on
STALL = 0.020  # seconds of silence that a head start should bridge, RAM allowing
ACK_DELAY = 0.025  # the round trip that the window should cover
TURNAROUND = 30e-6  # the bridge's work between a latch and the next frame
ACK_TIME = 130e-6  # the least that a latch takes, since the ack is sent in it
UNPACED_WINDOW = 8  # frames; if the ring holds this many, it alone can bound the window
MAX_WINDOW = 64


class Plan(NamedTuple):
    head_start: int  # bytes that the bridge gathers before it draws
    window: int  # frames that may be unacknowledged
    padding: int  # zeros to send before a frame that follows an unacknowledged one
    period: float  # seconds from one frame to the next, at best
    latency: float  # seconds from sending a frame to its latch, at best


def on_line(size: int) -> int:
    """The bytes that so many take as packets."""
    return size + math.ceil(size / MAX_PAYLOAD) * OVERHEAD


def _pace(rate: float) -> float:
    """Pixel bytes that arrive for each that is drawn."""
    return min(rate / STRIP_RATE, 1) * RATE_ERROR * MAX_PAYLOAD / (MAX_PAYLOAD + OVERHEAD)


def longest_frame(whole: int, rate: float) -> int:
    """The most bytes that a frame can have on a line of `rate` bytes a second."""
    pace = _pace(rate)
    return max(whole, int((whole - MAX_PAYLOAD * pace) / (1 - pace)))


def plan(
    size: int, latch_us: int, whole: int, baud: int, rate: float, round_trip: float = 0
) -> Plan:
    """How to send frames of `size` bytes to a bridge that holds `whole`."""
    needed = size - _pace(rate) * (size - MAX_PAYLOAD) + STALL * STRIP_RATE
    head_start = size if size <= whole else min(whole, math.ceil(needed))
    line = on_line(1 + head_start) + on_line(size - head_start)
    draw = size / STRIP_RATE + max(latch_us * 1e-6, ACK_TIME) + TURNAROUND

    latency = line * head_start / size / rate + draw
    in_ring = whole // (1 + size)
    # Padding costs 2.5%, and a window that the ring bounds costs more than that if acks are late.
    paced = in_ring < UNPACED_WINDOW or latency + round_trip > in_ring * draw * FAST_CLOCK
    padding = max(0, math.ceil(draw * baud / 10 * FAST_CLOCK) - line) if paced else 0
    period = max(draw, (line + padding) / rate)
    window = min(math.ceil((latency + ACK_DELAY) / period), MAX_WINDOW)
    return Plan(head_start, window if paced else min(window, in_ring), padding, period, latency)
