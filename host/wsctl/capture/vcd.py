"""Value change dumps, from simulators and from logic analysers."""

import re
from array import array
from collections.abc import Iterator
from itertools import chain, islice, takewhile

from ..errors import InputError, quote
from ..files.reading import Input
from . import trace
from .trace import NS, SECOND, UNITS, Probe, Trace

MAX_WORDS = 1000  # kept from one section of the header
SURELY_SAMPLED = 200 * NS  # a grid this coarse is no controller's clock


def _section(words: Iterator[str]) -> list[str]:
    section = takewhile(lambda word: word.lower() != "$end", words)
    kept = list(islice(section, MAX_WORDS))
    for _ in section:
        pass
    return kept


def _header(words: Iterator[str]) -> tuple[float, float | None, dict[str, str]]:
    """The unit of time, the sample rate if it is stated, and each one-bit signal's name."""
    unit = rate = None
    names: dict[str, str] = {}
    for word in words:
        if not word.startswith("$"):
            continue
        keyword, section = word.lower(), _section(words)
        if keyword == "$enddefinitions":
            if unit is None:
                raise InputError("it has no $timescale, so its times mean nothing")
            return unit, rate, names
        if keyword == "$timescale":
            match = re.fullmatch(r"([1-9][0-9]{0,8})([munpf]?s)", "".join(section).lower())
            if not match:
                raise InputError(f"bad $timescale {quote(' '.join(section))}")
            unit = int(match[1]) * UNITS[match[2]]
        elif keyword == "$comment":
            if stated := re.search(r"channels at ([0-9.]+ \w?Hz)", " ".join(section), re.I):
                rate = trace.parse_rate(stated[1])
        elif keyword == "$var" and section[1:2] == ["1"] and len(section) > 3:
            names.setdefault(section[2], " ".join(section[3:]))
            if len(names) > trace.MAX_CHANNELS:
                raise InputError(f"it has over {trace.MAX_CHANNELS} signals; dump fewer")
    raise InputError("it ends before $enddefinitions; it is cut short, or not a VCD file")


def _changes(words: Iterator[str], known: set[str], channels: dict[str, Probe]) -> tuple[int, int]:
    """Record the channels' changes. Returns the first time and the last."""
    start, time, moments = None, 0, 0
    for word in words:
        kind, code = word[0], word[1:]
        if kind == "#":
            if not code.isdecimal() or len(code) > 18 or int(code) < time:
                raise InputError(f"the time {quote(word)} is not a number, or runs backwards")
            time, moments = int(code), moments + 1
            start = time if start is None else start
            if not moments & 0xFFFF:
                trace.check_size(channels.values())
            continue
        if kind in "bBrRsS":
            kind, code = word[-1], next(words, "")
        elif kind == "$":
            if word.lower() == "$comment":
                _section(words)
            continue
        elif kind not in "01xXzZuU-" or code not in known:
            raise InputError(f"{quote(word)}, after time #{time}, is not a change of a signal")
        if channel := channels.get(code):
            if kind in "01":
                channel.record(time, int(kind))
            elif channel.edges:
                channel.flaw = channel.flaw or f"{channel.name} is undefined at time #{time}"
    return start or 0, time


def read(source: Input, wanted: str | None, rate: float | None) -> Trace:
    words = chain.from_iterable(block.split() for _, block in source.blocks())
    unit, stated_rate, names = _header(words)
    codes = list(names)
    selected = trace.select(list(names.values()), wanted)
    channels = {codes[n]: Probe(names[codes[n]]) for n in selected}
    start, end = (round(time * unit) for time in _changes(words, set(codes), channels))
    channel = trace.choose(list(channels.values()))
    edges = array("q", (round(time * unit) for time in channel.edges))

    rate = rate or stated_rate
    if rate:
        resolution = max(SECOND / rate, unit)
    else:
        resolution = trace.infer_grid(edges, start, unit)
        if resolution < SURELY_SAMPLED and not trace.looks_sampled(edges, resolution):
            resolution = unit if unit > NS else 0  # a simulator's exact times
    return Trace(channel.name, channel.first or 0, edges, start, end, resolution, bool(rate), unit)
