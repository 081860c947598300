"""A board with a strip on one pin and a USB serial adapter on its USART. Times are simulated."""

import ctypes as c
import functools
import weakref
from collections import deque
from math import inf
from typing import NamedTuple

from . import tools
from .datasheets import SHEETS

HZ = 16_000_000
TIMINGS = ("t0h", "t1h", "t0l", "t1l", "period", "reset")
# For each chip: the address of the strip's PORT register, the pin of its bit 0, the usual pin.
PORTS = {"atmega328p": (0x2B, 0, 6), "atmega2560": (0x22, 22, 22)}
MCUS = tuple(PORTS)

ON_FRAME = c.CFUNCTYPE(None, c.c_void_p, c.c_int, c.c_uint64, c.c_uint64)
ON_FAULT = c.CFUNCTYPE(None, c.c_char_p, c.c_double, c.c_uint64)
ON_EDGE = c.CFUNCTYPE(None, c.c_int, c.c_uint64)


class Symbol(c.Structure):
    _fields_ = (("start", c.c_double), ("bit", c.c_double), ("value", c.c_uint8))


class Latch(NamedTuple):
    data: bytes  # as on the wire
    start: float
    time: float


class Adapter(NamedTuple):
    latency: float = 0.001  # each way
    ack_delay: float = 0  # on top of that, towards the host
    clock: float = 1  # its baud rate over the one asked for
    cp2102: bool = False  # turns 1,000,000 baud into 921,600
    sustained: float = inf  # bytes a second, sent in bursts of 64


@functools.cache
def _library():
    library = c.CDLL(str(tools.library()))
    for name in ("new", "flash", "seen"):
        getattr(library, f"board_{name}").restype = c.c_void_p
    library.board_cycle.restype = library.board_overruns.restype = c.c_uint64
    return library


class Board:
    def __init__(
        self,
        mcu="atmega328p",
        chip="ws2812b",
        *,
        pin=None,
        image="shipped",
        bootloader=None,
        adapter=None,
        record_edges=False,
    ):
        self.mcu, self.chip, self.sheet = mcu, chip, SHEETS[chip]
        self.adapter = adapter or Adapter()
        self.latches = []
        self.violations = []
        self.edges = []
        self.resets = 0
        self.host_baud = 500_000
        self.to_board = self.to_host = bytes  # tests put damage here
        self._replies = deque()
        self._burst_due = 0.0
        self._lib = _library()

        port, first_pin, usual_pin = PORTS[mcu]
        self.pin_bit = (usual_pin if pin is None else pin) - first_pin
        image = tools.IMAGES / f"{mcu}.hex" if image == "shipped" else image
        boot = list(tools.read_hex(tools.bootloader(bootloader))) if bootloader else []
        entry = boot[0][0] if boot else 0
        self._c = c.c_void_p(self._lib.board_new(mcu.encode(), entry, port, self.pin_bit))
        weakref.finalize(self, self._lib.board_free, self._c).atexit = False
        for address, data in [*(tools.read_hex(image) if image else []), *boot]:
            c.memmove(self._lib.board_flash(self._c) + address, data, len(data))

        sheet = self.sheet
        limits = [*sheet.t0h, *sheet.t1h, *sheet.t0l, *sheet.t1l]
        limits += [sheet.min_period, inf, sheet.min_reset, inf]
        self._handlers = (
            ON_FRAME(self._on_frame),
            ON_FAULT(self._on_fault),
            ON_EDGE(lambda level, cycle: self.edges.append((cycle, level)))
            if record_edges
            else None,
        )
        self._lib.board_strip(
            self._c, (c.c_double * 12)(*limits), 8 * len(sheet.order), *self._handlers
        )
        self._lib.board_reset(self._c)

    def _on_frame(self, data, size, start, latch):
        self.on_latch(Latch(c.string_at(data, size), start / HZ, latch / HZ))

    def on_latch(self, latch):
        self.latches.append(latch)

    def _on_fault(self, what, value, cycle):
        if len(self.violations) < 20:
            self.violations.append(f"{what.decode()}: {value} at {cycle / HZ:.6f} s")

    @property
    def now(self):
        return self._lib.board_cycle(self._c) / HZ

    @property
    def overruns(self):
        return self._lib.board_overruns(self._c)

    @property
    def backlog(self):
        """Bytes that the host has written and the line has not yet carried."""
        return self._lib.board_backlog(self._c)

    @property
    def outputs(self):
        """The bits of the strip's port that have ever been outputs."""
        return self._lib.board_outputs(self._c)

    @property
    def lowest_stack(self):
        return self._lib.board_lowest_stack(self._c)

    @property
    def timings(self):
        """The shortest and longest of each timing on the pin, in nanoseconds."""
        seen = (c.c_double * 12).from_address(self._lib.board_seen(self._c))
        return {name: (seen[2 * n], seen[2 * n + 1]) for n, name in enumerate(TIMINGS)}

    def flash(self, size):
        return c.string_at(self._lib.board_flash(self._c), size)

    def reset(self):
        self.resets += 1
        self._lib.board_reset(self._c)

    def _real_baud(self):
        rounded = self.adapter.cp2102 and self.host_baud == 1_000_000
        return (921_600 if rounded else self.host_baud) * self.adapter.clock

    def send(self, data):
        """Bytes that the host writes now."""
        data = self.to_board(data)
        bit = HZ / self._real_baud()
        self._burst_due = max(self._burst_due, self.now + self.adapter.latency)
        size = len(data) if self.adapter.sustained == inf else 64
        for start in range(0, len(data), size or 1):
            burst = data[start : start + size]
            times = map(c.c_double, (self._burst_due * HZ, bit, 10 * bit))
            assert self._lib.board_send(self._c, burst, len(burst), *times) == len(burst)
            self._burst_due += len(burst) / self.adapter.sustained

    def run(self, seconds):
        self._lib.board_run(self._c, c.c_uint64(int((self.now + seconds) * HZ) + 1))
        sent = c.POINTER(Symbol)()
        count = self._lib.board_take(self._c, c.byref(sent))
        delay = self.adapter.latency + self.adapter.ack_delay
        for symbol in sent[:count]:
            arrival = (symbol.start + 10 * symbol.bit) / HZ + delay
            self._replies.append((arrival, symbol.value, HZ / symbol.bit))

    def receive(self):
        """The bytes that have reached the host by now."""
        data, now = bytearray(), self.now
        while self._replies and self._replies[0][0] <= now:
            _, value, baud = self._replies.popleft()
            understood = abs(baud / self._real_baud() - 1) <= 0.04
            data.append(value if understood else (value * 167 + 13) & 0xFF)
        return self.to_host(bytes(data))

    def vcd(self):
        """The recorded edges, in units of 100 ps, with the quiet before the first cut short."""
        zero = self.edges[0][0] - HZ // 2000
        lines = [
            "$timescale 100 ps $end",
            "$var wire 1 ! data $end",
            "$enddefinitions $end",
            "#0 0!",
        ]
        lines += [f"#{(cycle - zero) * 625} {level}!" for cycle, level in self.edges]
        return "\n".join([*lines, f"#{(self.edges[-1][0] - zero + HZ // 2000) * 625}", ""])
