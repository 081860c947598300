"""Pulses against a chip's limits.

Sampling makes a measured time wrong by anything less than one sample. A time passes only if it is
inside its limit whatever that error was, and fails only if it is outside whatever it was.
"""

import math
from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress
from operator import add, sub
from typing import NamedTuple

from ..pixels.channels import CHANNELS, reorder
from ..pixels.chips import Chip, Limit
from ..pixels.colors import hex_pixels
from .trace import NS, SLACK, Trace

PASS, DOUBT, FAIL = VERDICTS = ("in spec", "too coarse to tell", "out of spec")
GAP = 20_000 * NS  # no datasheet allows a longer low inside a frame, so it is meant as a reset
EARLY_LATCH = 5000 * NS  # old parts latch after this, whatever their sheets say
BLIND = 200 * NS  # samples this far apart can miss a whole pulse
_UNCLEAR = 2  # added to a pulse's bit if it is within a sample of being the other


class Timing(NamedTuple):
    name: str
    limit: Limit
    low_ns: float
    high_ns: float
    verdict: str

    def as_data(self) -> dict[str, object]:
        measured = {"min_ns": self.low_ns, "max_ns": self.high_ns}
        return measured | {"limit": self.limit.as_data(), "verdict": self.verdict}


class Violation(NamedTuple):
    time: float  # seconds, on the capture's own clock
    frame: int
    pixel: int
    bit: int
    timing: str
    measured: float  # nanoseconds; for the timing "bits", how many the last pixel has
    limit: str


class DecodedFrame(NamedTuple):
    time: float
    pixels: list[str]
    whole: bool  # the capture has the gaps before and after it
    legible: bool  # the samples tell every 0 from a 1; if not, there are no pixels


def timing_rows(timings: Iterable[Timing]) -> list[list[str]]:
    """A table for people, with its heading."""
    rows = [
        [t.name, f"{t.low_ns:.1f} to {t.high_ns:.1f}", str(t.limit), t.verdict] for t in timings
    ]
    return [["timing", "measured ns", "limit ns", ""], *rows]


def _only(*values: int) -> bytes:
    """A table for bytes.translate that gives 1 for these values, and 0 for the rest."""
    return bytes(n in values for n in range(256))


def _both(first: bytes, second: bytes) -> bytes:
    """The AND of two masks, as long as the second."""
    size = len(second)
    return (int.from_bytes(first[:size]) & int.from_bytes(second)).to_bytes(size)


class Pulses:
    """A trace as whole pulses, each with the low after it, and cut into frames."""

    def __init__(self, trace: Trace) -> None:
        self.resolution = trace.resolution
        self.sampled = trace.sampled
        edges = trace.edges[trace.first :]
        falls = edges[1::2]
        self.rises = edges[0::2][: len(falls)]
        self.highs = array("q", map(sub, falls, self.rises))
        self.widths = {high: trace.sampled(high) for high in set(self.highs)}
        self.lows = array("q", map(sub, edges[2::2], falls))  # the capture's end cuts the last
        self.in_frame = bytes(map(GAP.__ge__, self.lows))
        self.gaps = self.in_frame.translate(_only(0))
        self.periods = array("q", map(add, self.highs, self.lows))
        starts = [0, *(n + 1 for n in compress(range(len(self.highs) - 1), self.gaps))]
        self.frames = [*zip(starts, [*starts[1:], len(self.highs)], strict=True)]
        quiet_since = trace.edges[0] if trace.first else trace.start
        self.starts_whole = edges[0] - quiet_since > GAP
        last_low = self.lows[-1] if len(edges) % 2 and self.lows else trace.end - edges[-1]
        self.ends_whole = last_low > GAP

    def is_whole(self, frame: int) -> bool:
        return (frame > 0 or self.starts_whole) and (
            frame < len(self.frames) - 1 or self.ends_whole
        )

    @property
    def longest_low_ns(self) -> float:
        return max(compress(self.lows, self.in_frame), default=0) / NS


def _verdict(time: float, limit: Limit, error: float) -> str:
    low = -math.inf if limit.low is None else limit.low * NS
    high = math.inf if limit.high is None else limit.high * NS
    margin = min(time - low, high - time)
    if not error:
        return PASS if margin > 0 or (margin == 0 and not limit.strict) else FAIL
    if margin >= error - SLACK:
        return PASS
    return FAIL if margin <= SLACK - error else DOUBT


def judge_time(time: float, limit: Limit, resolution: float) -> str:
    return DOUBT if resolution >= BLIND else _verdict(time, limit, resolution)


def judge_range(name: str, limit: Limit, ends: tuple[int, int], resolution: float) -> Timing:
    """The shortest and the longest of some times, which are in picoseconds."""
    verdict = worst(judge_time(time, limit, resolution) for time in ends)
    return Timing(name, limit, ends[0] / NS, ends[1] / NS, verdict)


def worst(verdicts: Iterable[str]) -> str:
    return max(verdicts, key=VERDICTS.index)


class Judgement:
    def __init__(self, pulses: Pulses, chip: Chip) -> None:
        self.chip = chip
        self._pulses = pulses
        self._width = 8 * chip.channels
        divide = chip.threshold_ns * NS
        blur = pulses.resolution - SLACK
        kinds = {
            high: (width > divide) | _UNCLEAR * (abs(width - divide) < blur)
            for high, width in pulses.widths.items()
        }
        self._bits = bits = bytes(map(kinds.__getitem__, pulses.highs))
        zeros, ones = bits.translate(_only(0, _UNCLEAR)), bits.translate(_only(1, 1 | _UNCLEAR))
        # After a pulse that may be either bit, nobody knows which limit the low has.
        sure_zeros, sure_ones = bits.translate(_only(0)), bits.translate(_only(1))
        # For each timing: its limit, its times, and which pulses it applies to.
        self._series: dict[str, tuple[Limit, Sequence[int], bytes]] = {
            "T0H": (chip.t0h, pulses.highs, zeros),
            "T1H": (chip.t1h, pulses.highs, ones),
            "T0L": (chip.t0l, pulses.lows, _both(sure_zeros, pulses.in_frame)),
            "T1L": (chip.t1l, pulses.lows, _both(sure_ones, pulses.in_frame)),
            "period": (chip.period, pulses.periods, pulses.in_frame),
            "reset": (chip.reset, pulses.lows, pulses.gaps),
        }
        likely = {"T0L": _both(zeros, pulses.in_frame), "T1L": _both(ones, pulses.in_frame)}
        self.timings = []
        for name, (limit, times, applies) in self._series.items():
            sure = set(compress(times, applies))
            if seen := sure or set(compress(times, likely.get(name, b""))):
                ends = pulses.sampled(min(seen)), pulses.sampled(max(seen))
                timing = judge_range(name, limit, ends, pulses.resolution)
                self.timings.append(timing if sure else timing._replace(verdict=DOUBT))

    def _judge(self, time: float, limit: Limit) -> str:
        return judge_time(time, limit, self._pulses.resolution)

    def _legible(self, start: int, end: int) -> bool:
        bits = self._bits[start:end]
        return self._pulses.resolution < BLIND and not (_UNCLEAR in bits or 1 | _UNCLEAR in bits)

    @cached_property
    def _ragged_end(self) -> int | None:
        """The last pulse of the first frame that stops in the middle of a pixel."""
        pulses = self._pulses
        for number, (start, end) in enumerate(pulses.frames):
            if (end - start) % self._width and pulses.is_whole(number):
                return end - 1 if pulses.resolution < BLIND else None
        return None

    @property
    def verdict(self) -> str:
        if self._ragged_end is not None:
            return FAIL
        least = PASS if self._legible(0, len(self._bits)) else DOUBT
        return worst([least, *(timing.verdict for timing in self.timings)])

    def first_violation(self) -> Violation | None:
        found, sampled = [], self._pulses.sampled
        for timing in self.timings:
            if timing.verdict == FAIL:
                limit, times, applies = self._series[timing.name]
                seen = set(compress(times, applies))
                bad = {time for time in seen if self._judge(sampled(time), limit) == FAIL}
                pulse = next(n for n in compress(range(len(times)), applies) if times[n] in bad)
                measured = sampled(times[pulse]) / NS
                found.append(self._locate(pulse, timing.name, measured, f"{limit} ns"))
        if self._ragged_end is not None:
            end = self._locate(self._ragged_end, "bits", 0, f"{self._width} a pixel")
            found.append(end._replace(measured=end.bit + 1))
        return min(found, key=lambda violation: violation.time, default=None)

    def _first_pulse(self, frame: int) -> int:
        """Where a frame's first whole pixel starts. One that the capture cut is counted back."""
        start, end = self._pulses.frames[frame]
        cut_in_front = frame == 0 and not self._pulses.starts_whole
        ends_whole = len(self._pulses.frames) > 1 or self._pulses.ends_whole
        return start + (end - start) % self._width if cut_in_front and ends_whole else start

    def _locate(self, pulse: int, timing: str, measured: float, limit: str) -> Violation:
        frame = bisect_left(self._pulses.frames, (pulse + 1,)) - 1
        pixel, bit = divmod(pulse - self._first_pulse(frame), self._width)
        time = self._pulses.rises[pulse] / 1e12
        return Violation(time, frame, max(pixel, 0), bit, timing, measured, limit)

    def frames(self, order: str) -> list[DecodedFrame]:
        digits = self._bits.translate(b"01".ljust(256))
        frames = []
        for number, (_, end) in enumerate(self._pulses.frames):
            start = self._first_pulse(number)
            legible = self._legible(start, end)
            size = (end - start) // self._width * self.chip.channels if legible else 0
            wire = int(digits[start : start + 8 * size] or b"0", 2).to_bytes(size, "big")
            pixels = hex_pixels(reorder(wire, order, CHANNELS[: len(order)]), len(order))
            time = self._pulses.rises[min(start, end - 1)] / 1e12
            frames.append(DecodedFrame(time, pixels, self._pulses.is_whole(number), legible))
        return frames
