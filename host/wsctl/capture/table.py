"""The CSV of sigrok (a row for each sample or change) and of Saleae Logic (one for each change)."""

import math
import re
from array import array
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain, islice
from typing import NamedTuple

from ..errors import InputError, counted, quote
from ..files.reading import NUMBER, Input
from . import trace
from .trace import NS, SECOND, UNITS, Probe, Trace

MAX_PREAMBLE = 1000  # lines
_WORDS = {"seconds": "s", "milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}
_WORDS |= {"picoseconds": "ps"}
_RATE = re.compile(r"sample ?rate: *([0-9.]+(?: ?[kmg]?hz)?)", re.IGNORECASE)
_CHANNELS = re.compile(r"channels \(\d+/\d+\): (.*)", re.IGNORECASE)
_TIME = re.compile(r"time ?(?:[\[(]|$)|samples?$|\w*seconds$", re.IGNORECASE)
_LAST_HEADING = re.compile(r'[\s"]*(?:time ?[\[(,;\t]|logic\b|\w*seconds\b)', re.IGNORECASE)
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(.*)", re.IGNORECASE)
_TRUTHS = {"false": 0, "true": 1}
_NOT_A_ROW = re.compile(r"""[\s,;"]*$|\s*"?(?:[;#] |META|FRAME-|```|[^,;]*: -?[0-9.]+ )""")


class CsvColumns(NamedTuple):
    separator: str
    names: list[str]  # of the channels
    time: str | None  # the heading of the times, if there are any
    place: int  # of their column
    rate: float | None
    dated: bool  # the times are dates, in ISO 8601


class DateClock:
    """Picoseconds since the first date. A datetime would drop the nanoseconds."""

    def __init__(self) -> None:
        self._first: tuple[int, int] | None = None
        self._second, self._start = ("", ""), 0  # the last row's second, and when that began

    def read(self, text: str) -> int:
        if not (match := _DATE.fullmatch(text)):
            raise ValueError
        second, digits, zone = match.groups("")
        fraction = int(digits[:12].ljust(12, "0"))
        if (second, zone) != self._second:
            date = datetime.fromisoformat((second + zone.strip()).upper())
            seconds = int(date.replace(tzinfo=date.tzinfo or UTC).timestamp())
            self._first = self._first or (seconds, fraction)
            self._second = second, zone
            self._start = (seconds - self._first[0]) * SECOND - self._first[1]
        return self._start + fraction


def _level(cell: str) -> int | None:
    """0 or 1, in any spelling."""
    if not NUMBER.fullmatch(cell):
        return _TRUTHS.get(cell.lower())
    number = float(cell.replace(",", "."))
    return int(number) if number in (0, 1) else None


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip().strip('"').strip() for cell in line.split(separator)]


def _numbered(blocks: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str, str, int]]:
    """Each line's number and text, with its block and its place there."""
    for first, block in blocks:
        offset = 0
        for number, line in enumerate(block[:-1].split("\n"), first):
            yield number, line, block, offset
            offset += len(line) + 1


def _preamble(blocks: Iterator[tuple[int, str]]) -> tuple[CsvColumns, tuple[int, str]]:
    """What the comments and headings say, and the rest of the block with the first row."""
    rate, listed, heading = None, [], ""
    for number, line, block, offset in islice(_numbered(blocks), MAX_PREAMBLE + 1):
        separator = next((mark for mark in "\t;" if mark in line.strip()), ",")
        cells = _cells(line.rstrip(f"{separator} "), separator)
        if stated := _RATE.search(line):
            rate = trace.parse_rate(stated[1])
        elif named := _CHANNELS.search(line):
            listed = _cells(named[1].rstrip(',;\t" '), ",")
        elif _NOT_A_ROW.match(line):
            pass
        elif _LAST_HEADING.match(heading) or (
            (NUMBER.fullmatch(cells[0]) and (heading or cells != listed))
            or (_DATE.match(cells[0]) and _level(cells[-1]) is not None)
        ):
            headings = _cells(heading.rstrip(f"{separator} "), separator)
            return _columns(separator, headings, listed, cells, rate), (number, block[offset:])
        else:
            heading = line
    if _LAST_HEADING.match(heading):
        raise InputError("it has headings but no rows; export it again")
    raise InputError(
        "it is not a VCD file, a sigrok session, or the CSV of sigrok or Saleae Logic; "
        + trace.EXPORT
    )


def _columns(
    separator: str, headings: list[str], listed: list[str], row: list[str], rate: float | None
) -> CsvColumns:
    time = None
    if len(headings) != len(row) and not _TIME.match(headings[0]):
        headings = ["time"] * (0 < len(listed) < len(row) or _level(row[0]) is None)
        headings += ["logic"] * (len(row) - len(headings))
    place = next((n for n, heading in enumerate(headings) if _TIME.match(heading)), 0)
    if _TIME.match(headings[place]):
        time = headings.pop(place).lower()
    if "logic" in map(str.lower, headings):  # sigrok's word for any logic channel
        headings = listed if len(listed) == len(headings) else [*map(str, range(len(headings)))]
    dated = bool(time and place < len(row) and _DATE.match(row[place]))
    return CsvColumns(separator, headings, time, place, rate, dated)


class CsvReader:
    def __init__(self, columns: CsvColumns, wanted: str | None, rate: float | None) -> None:
        self.columns = columns
        self.rate = rate or columns.rate
        self.channels = {n: Probe(columns.names[n]) for n in trace.select(columns.names, wanted)}
        self.start: int | None = None
        self.now = 0  # in samples or, with a time column, in the unit of `_scale`
        self._parsed: dict[str, list[tuple[Probe, int]]] = {}
        bracket = re.search(r"[\[(]\s*([munp]?s)\s*[\])]", (columns.time or "").replace("µ", "u"))
        self._clock = DateClock() if columns.dated else None
        self.is_saleae = bool(bracket) or columns.dated
        self._scale = UNITS[bracket[1]] if bracket else 1
        if not self.rate and not self.is_saleae and columns.time not in _WORDS:
            raise InputError("it does not state its sample rate; give --rate")
        # A run of rows with the same levels is one match, so Python sees only the changes.
        cell = f"[^{columns.separator}\n]*+"
        self._runs = re.compile(
            rf"({cell})([^\n]*+\n)(?:({cell})\2)*+" if columns.time else r"()([^\n]*+\n)\2*+()"
        )

    def feed(self, number: int, block: str) -> None:
        if place := self.columns.place:  # put the time first
            mark = self.columns.separator
            cell = f"[^{mark}\n]*+"
            row = f"(?m)^(?![;#] )({cell}(?:{mark}{cell}){{{place - 1}}}){mark}({cell})"
            block = re.sub(row, rf"\2{mark}\1", block)
        for run in self._runs.finditer(block):
            try:
                self._take(run)
            except (ValueError, OverflowError) as error:
                if not _NOT_A_ROW.match(run[1] + run[2]):
                    line = number + block.count("\n", 0, run.start())
                    raise InputError(f"line {line}: {error}") from None
        trace.check_size(self.channels.values())

    def _time(self, text: str) -> int:
        try:
            if self._clock:
                time = self._clock.read(text.strip(' "'))
            else:
                time = round(float(text.strip(' "').replace(",", ".")) * self._scale)
        except (ValueError, OverflowError):
            raise ValueError(f"{quote(text)} is not a time") from None
        if time < self.now and self.start is not None:
            raise ValueError("the time runs backwards")
        return time

    def _take(self, run: re.Match[str]) -> None:
        time, row, last_time = run.groups()
        if self.columns.time:
            self.now = self._time(time)
        levels = self._parsed.get(row) or self._levels(row)
        self.start = self.now if self.start is None else self.start
        for channel, level in levels:
            channel.record(self.now, level)
        if not self.columns.time:
            self.now += (run.end() - run.start()) // len(row)
        elif last_time is not None:
            self.now = self._time(last_time)

    def _levels(self, row: str) -> list[tuple[Probe, int]]:
        columns = self.columns
        cells = _cells(row, columns.separator)[1 if columns.time else 0 :]
        count = len(columns.names)
        if len(cells) < count or any(cells[count:]):
            raise ValueError(f"the row does not have {counted(count, 'level')}")
        if _NOT_A_ROW.match(row) and not columns.time:
            raise ValueError("not a row")
        levels = []
        for index, channel in self.channels.items():
            if channel.flaw:
                continue
            if (level := _level(cells[index])) is not None:
                levels.append((channel, level))
                if channel.level is None:  # from here on, a row with no data for it is a flaw
                    self._parsed.clear()
            elif channel.level is not None or cells[index] not in ("", "x", "X"):
                channel.flaw = f"{channel.name} has {quote(cells[index])} where 0 or 1 belongs"
        if len(self._parsed) < 1000:
            self._parsed[row] = levels
        return levels

    def _sigrok_times(self, edges: "array[int]") -> tuple[float, float]:
        """Picoseconds for each count of the time column, and for each sample.

        sigrok adds up a sample period that it has cut to a whole number: 41 ns at 24 MHz.
        """
        heading, step = self.columns.time or "samples", math.gcd(self.start or 0, *edges)
        if not self.rate:
            unit = UNITS[_WORDS[heading]]
            if SECOND % (step * unit):
                raise InputError(
                    "sigrok has rounded its times and the rate is not stated; give --rate"
                )
            return unit, step * unit
        period = SECOND / self.rate
        if heading.startswith("sample"):
            return period, period
        fitting = max(unit for unit in UNITS.values() if unit <= period)
        unit = UNITS[_WORDS[heading]] if heading in _WORDS else fitting
        cut = max(int(period // unit), 1)
        return period / cut if step % cut == 0 else unit, period

    def finish(self) -> Trace:
        channel = trace.choose(list(self.channels.values()))
        edges, start, end = channel.edges, self.start or 0, self.now
        if not self.is_saleae:
            scale, resolution = self._sigrok_times(edges)
            edges = array("q", (round(time * scale) for time in edges))
            start, end = round(start * scale), round(end * scale)
        else:
            resolution = SECOND / self.rate if self.rate else trace.infer_grid(edges, start, NS)
        first = channel.first or 0
        return Trace(channel.name, first, edges, start, end, resolution, bool(self.rate), NS)


def read(source: Input, wanted: str | None, rate: float | None) -> Trace:
    blocks = source.blocks()
    columns, first = _preamble(blocks)
    reader = CsvReader(columns, wanted, rate)
    for number, block in chain([first], blocks):
        reader.feed(number, block)
    return reader.finish()
