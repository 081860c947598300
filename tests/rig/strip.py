"""A strip on one pin of any board: strip.c judges the pulses, and this keeps what it reports."""

import ctypes as c
import weakref
from math import inf
from typing import NamedTuple

from . import tools
from .datasheets import SHEETS

TIMINGS = ("t0h", "t1h", "t0l", "t1l", "period", "reset")
MOST_VIOLATIONS = 20

ON_FRAME = c.CFUNCTYPE(None, c.c_void_p, c.c_int, c.c_double, c.c_double)
ON_FAULT = c.CFUNCTYPE(None, c.c_char_p, c.c_double, c.c_double)
ON_EDGE = c.CFUNCTYPE(None, c.c_int, c.c_double)


class Latch(NamedTuple):
    data: bytes  # as on the wire
    start: float
    time: float


class JudgedStrip:
    """What is out of spec goes into `violations`, which is the board's list."""

    def __init__(self, pin, chip, violations, record_edges=False):
        self.pin, self.chip, self.sheet = pin, chip, SHEETS[chip]
        self.chain = None
        self.latches = []
        self.edges = []  # (nanoseconds, level)
        self._violations = violations
        self._lib = tools.library()
        sheet = self.sheet
        limits = [*sheet.t0h, *sheet.t1h, *sheet.t0l, *sheet.t1l]
        limits += [sheet.min_period, inf, sheet.min_reset, inf]
        self._handlers = (
            ON_FRAME(self._on_frame),
            ON_FAULT(self._on_fault),
            ON_EDGE(lambda level, time: self.edges.append((time, level))) if record_edges else None,
        )
        self.handle = c.c_void_p(
            self._lib.strip_new((c.c_double * 12)(*limits), 8 * len(sheet.order), *self._handlers)
        )
        weakref.finalize(self, self._lib.strip_free, self.handle).atexit = False

    def _on_frame(self, data, size, start, latch):
        self.on_latch(Latch(c.string_at(data, size), start / 1e9, latch / 1e9))

    def on_latch(self, latch):
        self.latches.append(latch)

    def _on_fault(self, what, value, time):
        if len(self._violations) < MOST_VIOLATIONS:
            self._violations.append(
                f"{what.decode()}: {value} at {time / 1e9:.6f} s on pin {self.pin}"
            )

    def replay(self, edges, now):
        """Judge the times of further edges, given as packed doubles, and the quiet until `now`."""
        self._lib.strip_replay(self.handle, edges, len(edges) // 8, c.c_double(now))

    def attach(self, chain):
        """Give its pulses to a `Chain` too, which then knows what each real pixel shows."""
        self.chain = chain
        self._lib.strip_chain(self.handle, chain.handle)

    def cut(self):
        """The board has been reset, so a frame may end within a pixel."""
        self._lib.strip_cut(self.handle)

    @property
    def timings(self):
        """The shortest and longest of each timing on the pin, in nanoseconds."""
        seen = (c.c_double * 12).from_address(self._lib.strip_seen(self.handle))
        return {name: (seen[2 * n], seen[2 * n + 1]) for n, name in enumerate(TIMINGS)}

    def vcd(self):
        """The recorded edges, in units of 100 ps, with the quiet before the first cut short."""
        quiet = 500_000
        zero = self.edges[0][0] - quiet
        lines = [
            "$timescale 100 ps $end",
            "$var wire 1 ! data $end",
            "$enddefinitions $end",
            "#0 0!",
        ]
        lines += [f"#{round((time - zero) * 10)} {level}!" for time, level in self.edges]
        return "\n".join([*lines, f"#{round((self.edges[-1][0] - zero + quiet) * 10)}", ""])


def _of_first_strip(name):
    return property(
        lambda board: getattr(board.first_strip, name),
        lambda board, value: setattr(board.first_strip, name, value),
    )


class WithStrips:
    """A board with a strip on each of `pins`, {pin: chip}. It also stands for the first of them."""

    chip, sheet, latches, on_latch, edges, timings, vcd = map(
        _of_first_strip, ("chip", "sheet", "latches", "on_latch", "edges", "timings", "vcd")
    )

    def __init__(self, pins, record_edges):
        self.violations = []
        self.strips = {
            pin: JudgedStrip(pin, chip, self.violations, record_edges) for pin, chip in pins.items()
        }
        self.first_strip = next(iter(self.strips.values()))
