"""What a Pico has measured of some pulses, against a chip's limits.

It keeps only the shortest and the longest of each time. They are judged as a capture's are, with
the Pico's resolution in the place of the time between samples.
"""

from typing import Any, NamedTuple

from ..pixels.chips import Chip
from ..protocol.spec_extras import Read
from .judge import DOUBT, FAIL, PASS, Timing, judge_range, timing_rows, worst
from .trace import NS


class Reading(NamedTuple):
    chip: Chip
    resolution_ns: int
    timings: list[Timing]
    verdict: str  # PASS, DOUBT or FAIL

    def as_data(self) -> dict[str, Any]:
        """With the names that `check` uses."""
        return {
            "chip": self.chip.name,
            "verdict": self.verdict,
            "resolution_ns": self.resolution_ns,
            "timings": {timing.name: timing.as_data() for timing in self.timings},
        }

    def rows(self) -> list[list[str]]:
        return timing_rows(self.timings)

    def __str__(self) -> str:
        """One line, with each time that has earned a verdict other than a pass."""
        causes = "".join(
            f"; {t.name} is {t.low_ns:.0f} to {t.high_ns:.0f} ns, and its limit is {t.limit}"
            for t in self.timings
            if t.verdict == self.verdict != PASS
        )
        return f"{self.chip.name}: {self.verdict}, measured to {self.resolution_ns} ns{causes}"

    @property
    def has_failed(self) -> bool:
        return self.verdict == FAIL


def joined(first: Read, second: Read) -> Read:
    """What one reading of both runs of pulses would have found."""
    extremes = [
        (min if name.endswith("_min") else max)(one, other)
        for name, one, other in zip(Read._fields, first, second, strict=True)
    ]
    return Read(*extremes)._replace(ones=first.ones + second.ones)


def is_legible(read: Read, threshold: float) -> bool:
    """Whether every high was far enough from the threshold for its bit to be certain."""
    return read.t0h_max + read.resolution <= threshold <= read.t1h_min - read.resolution


def judge_read(read: Read, chip: Chip, gaps_us: tuple[int, int] | None = None) -> Reading:
    """The bits must have been told apart at the chip's `threshold_ns`.

    `gaps_us` are the shortest and the longest reset, if any was timed, in whole microseconds.
    """
    ranges = [
        ("T0H", chip.t0h, read.t0h_min, read.t0h_max),
        ("T1H", chip.t1h, read.t1h_min, read.t1h_max),
        ("T0L", chip.t0l, read.t0l_min, read.t0l_max),
        ("T1L", chip.t1l, read.t1l_min, read.t1l_max),
        ("period", chip.period, read.period_min, read.period_max),
    ]
    timings = [
        judge_range(name, limit, (low * NS, high * NS), read.resolution * NS)
        for name, limit, low, high in ranges
        if low <= high  # else there was no such pulse
    ]
    if gaps_us:
        timings.append(_judge_reset(chip, *gaps_us))
    least = PASS if timings and is_legible(read, chip.threshold_ns) else DOUBT
    verdict = worst([least, *(timing.verdict for timing in timings)])
    return Reading(chip, read.resolution, timings, verdict)


def _judge_reset(chip: Chip, shortest_us: int, longest_us: int) -> Timing:
    """A microsecond is too coarse for a pulse, but will do for a reset."""
    low, high = shortest_us * 1000, longest_us * 1000
    verdicts = {
        judge_range("reset", chip.reset, (time * NS, time * NS), 0).verdict
        for time in (low - 999, low + 999)
    }
    return Timing("reset", chip.reset, low, high, verdicts.pop() if len(verdicts) == 1 else DOUBT)
