"""A strip as it really is: so many pixels, whatever is sent to them, and a DOUT after the last.

A board takes `chains={data_pin: (Chain(60), sense_pin)}`. Times are in nanoseconds.
"""

import ctypes as c
import weakref
from typing import NamedTuple
from zlib import crc32

from . import tools

FAULTS = ("break", "stuck-high", "lose", "add", "flip", "flaky")


class Fault(NamedTuple):
    """Something wrong with the wire that follows the first `at` pixels.

    break       nothing passes. After the last pixel, this leaves the board's input floating.
    stuck-high  nothing passes. After the last pixel, this holds the board's input high.
    lose        each pulse is lost, with `chance`.
    add         each 0 is followed by another within its own period, with `chance`.
    flip        each bit is inverted, with `chance`.
    flaky       nothing of a frame passes, with `chance`.
    """

    kind: str
    at: int
    chance: float = 0.01
    seed: int = 0

    @property
    def first_random(self):
        """The state that its xorshift32 generator starts in."""
        return crc32(str(self.seed).encode()) or 1


class Chain:
    """Each pixel keeps its bits and passes the rest on. With no pixels it is a bare jumper.

    A pixel reads a pulse of `threshold` or more as a 1. It sends it on `delay` later, with a width
    of its own, `t0h` or `t1h`. A low time of `reset` makes it show what it has kept.
    """

    def __init__(
        self,
        leds,
        channels=3,
        fault=None,
        *,
        delay=160,
        threshold=470,
        t0h=320,
        t1h=800,
        reset=50_000,
    ):
        if leds < 0 or (fault and not 0 <= fault.at <= leds):
            raise ValueError(f"there is no chain of {leds} pixels with the fault {fault}")
        self.leds, self.channels, self.fault = leds, channels, fault
        self.delay, self.threshold, self.reset = delay, threshold, reset
        self.t0h, self.t1h = t0h, t1h
        self._lib = tools.library()
        self._size = leds * channels
        self._memory = c.create_string_buffer(3 * self._size)
        times = (c.c_double * 5)(delay, threshold, t0h, t1h, reset)
        kind = 1 + FAULTS.index(fault.kind) if fault else 0
        fault = fault or Fault("", leds)
        flaw = kind, fault.at, c.c_double(fault.chance), c.c_uint32(fault.first_random)
        self.handle = c.c_void_p(self._lib.chain_new(leds, channels, times, *flaw, self._memory))
        weakref.finalize(self, self._lib.chain_free, self.handle).atexit = False

    @property
    def shown(self):
        """What every pixel shows now, in the wire's order."""
        return self._memory[self._size : 2 * self._size]

    @property
    def ever_shown(self):
        """The OR of all that each pixel has shown: zeros, if it was never lit."""
        return self._memory[2 * self._size :]

    @property
    def returned(self):
        """How many pulses have left DOUT, or are on their way to it."""
        return self._lib.chain_returned(self.handle)

    @property
    def struck(self):
        """How often a fault with a chance has struck."""
        return self._lib.chain_struck(self.handle)

    def pulse(self, number):
        """When one of the latest pulses left DOUT, and how long it was high."""
        rose, fell = (self._lib.chain_edge(self.handle, 2 * number + n) for n in (0, 1))
        return rose, fell - rose
