"""What every capture format is read into. Times are in picoseconds."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from ..errors import InputError, quote

NS = 1000
SECOND = 10**12
UNITS = {"s": SECOND, "ms": 10**9, "us": 10**6, "ns": NS, "ps": 1, "fs": 0.001}
SLACK = 2  # picoseconds, for our own rounding
MAX_EDGES = 20_000_000
MAX_CHANNELS = 4096
# In MHz: the usual rates whose periods are not whole nanoseconds, and so are rounded in text.
ODD_RATES = (3, 6, 12, 16, 24, 30, 32, 48, 60, 64, 72, 80, 96, 120)
EXPORT = "export its digital channels as CSV or VCD"
SALEAE_ONLY = "it is in a format of Saleae Logic's own; open it there, and export raw data as CSV"
GRID_SAMPLE = 200_000  # edges that are looked at to find a sample rate


class Probe:
    """The times at which one line changed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.first: int | None = None  # its level at the start
        self.level: int | None = None
        self.edges = array("q")
        self.flaw = ""  # why it cannot be judged, if it cannot

    def record(self, time: int, level: int) -> None:
        if self.level is None:
            self.first = level
        elif level != self.level:
            self.edges.append(time)
        self.level = level


class Trace(NamedTuple):
    name: str
    first: int  # the level before the first edge
    edges: Sequence[int]
    start: int
    end: int
    resolution: float  # a measured time may be off by anything less than this
    stated: bool  # the resolution comes from a known sample rate, and is not inferred
    rounding: float  # the file's times are rounded to this, so a span may be off by as much

    def sampled(self, span: int) -> int:
        """A span as the analyser measured it: the whole number of samples that was rounded."""
        if self.resolution <= 2 * self.rounding:
            return span
        whole = round(span / self.resolution) * self.resolution
        return round(whole) if abs(whole - span) <= self.rounding + SLACK else span


def parse_rate(text: str) -> float:
    """A rate such as '24 MHz', '24M' or '2.4e7', in samples a second."""
    match = re.fullmatch(r"([0-9.]+(?:e[0-9]{1,2})?) ?([kmg]?)(?:hz|s/s)?", text.strip().lower())
    try:
        rate = float(match[1]) * 1000.0 ** " kmg".index(match[2] or " ") if match else 0
    except ValueError:
        rate = 0
    if not 1000 <= rate <= SECOND:
        raise InputError(f"bad sample rate {quote(text)}; write it like 24MHz")
    return rate


def check_size(channels: Iterable[Probe]) -> None:
    if sum(len(channel.edges) for channel in channels) > MAX_EDGES:
        raise InputError(f"it has over {MAX_EDGES:,} edges; capture less, or give --channel")


def select(names: Sequence[str], wanted: str | None) -> list[int]:
    """The channels worth reading: all, or the one with that name or, failing that, number."""
    if not 0 < len(names) <= MAX_CHANNELS:
        raise InputError(f"it has {len(names)} logic channels; there must be 1 to {MAX_CHANNELS}")
    if wanted is None:
        return list(range(len(names)))
    lowered = [name.lower() for name in names]
    for form in ("{}", "d{}", "channel {}"):
        if (name := form.format(wanted.lower())) in lowered:
            return [lowered.index(name)]
    if re.fullmatch("[0-9]{1,4}", wanted) and int(wanted) < len(names):
        return [int(wanted)]
    raise InputError(f"it has no channel {quote(wanted)}; it has {', '.join(names[:16])}")


def choose(channels: Sequence[Probe]) -> Probe:
    """The one channel that has pulses."""
    busy = [channel for channel in channels if len(channel.edges) >= 2 and not channel.flaw]
    if len(busy) > 1:
        names = ", ".join(channel.name for channel in busy[:16])
        raise InputError(f"several channels have pulses: {names}; choose one with --channel")
    if not busy:
        flaws = (channel.flaw for channel in channels if channel.flaw)
        raise InputError(next(flaws, "it has no pulses; check the probe, and the trigger"))
    return busy[0]


def infer_grid(edges: Sequence[int], start: int, unit: float) -> float:
    """The longest sample period that could give these times, printed to the nearest `unit`."""
    spans = {b - a for a, b in pairwise([start, *edges[:GRID_SAMPLE]])}
    periods = [SECOND / (rate * 1e6) for rate in ODD_RATES]
    fitting = [
        period
        for period in periods
        if period > 4 * unit
        and all(abs(math.remainder(span, period)) <= unit + SLACK for span in spans)
    ]
    return max([math.gcd(*spans), unit, *fitting])


def looks_sampled(edges: Sequence[int], grid: float) -> bool:
    """Whether like pulses often differ by one step of the grid, as sampling makes them."""
    spans = enumerate(islice(pairwise(edges), GRID_SAMPLE))
    counts = Counter((n % 2, round((b - a) / grid)) for n, (a, b) in spans)
    often = max(3, counts.total() // 50)
    return any(min(count, counts[level, n + 1]) >= often for (level, n), count in counts.items())
