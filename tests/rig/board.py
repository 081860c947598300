"""An AVR with strips on one port and a USB serial adapter on its USART. Times are simulated."""

import ctypes as c
import weakref
from collections import deque
from math import inf
from typing import NamedTuple

from . import tools
from .strip import WithStrips

HZ = 16_000_000
# For each chip: the address of the strip's PORT register, the pin of its bit 0, the usual pin.
PORTS = {"atmega328p": (0x2B, 0, 6), "atmega2560": (0x22, 22, 22)}
MCUS = tuple(PORTS)
# The pins that can clock a timer, each with its port and bit.
INPUTS = {"atmega328p": {4: ("D", 4)}, "atmega2560": {47: ("L", 2), 38: ("D", 7)}}


class Symbol(c.Structure):
    _fields_ = (("start", c.c_double), ("bit", c.c_double), ("value", c.c_uint8))


class Adapter(NamedTuple):
    latency: float = 0.001  # each way
    ack_delay: float = 0  # on top of that, towards the host
    clock: float = 1  # its baud rate over the one asked for
    cp2102: bool = False  # turns 1,000,000 baud into 921,600
    sustained: float = inf  # bytes a second, sent in bursts of 64


class Board(WithStrips):
    """It has one strip, of `chip` on `pin`, or several: `pins` is {pin: chip}.

    `chains` is {pin: (Chain, input)}: the real pixels on a pin, and where their DOUT goes, if
    anywhere. An input with no chain floats, so it reads as its pull-up makes it.
    """

    connection = 1  # the adapter stays on the bus whatever the board does
    dtr = False  # Server models the reset that it causes

    def __init__(
        self,
        mcu="atmega328p",
        chip="ws2812b",
        *,
        pin=None,
        pins=None,
        chains=None,
        image="shipped",
        bootloader=None,
        adapter=None,
        record_edges=False,
    ):
        port, first_pin, usual_pin = PORTS[mcu]
        super().__init__(pins or {usual_pin if pin is None else pin: chip}, record_edges)
        self.mcu = mcu
        self.adapter = adapter or Adapter()
        self.resets = 0
        self.host_baud = 500_000
        self.to_board = self.to_host = bytes  # tests put damage here
        self._replies = deque()
        self._burst_due = 0.0
        self._lib = tools.library()

        self.pin_bit = self.first_strip.pin - first_pin
        image = tools.IMAGES / f"{mcu}.hex" if image == "shipped" else image
        boot = list(tools.read_hex(tools.bootloader(bootloader))) if bootloader else []
        entry = boot[0][0] if boot else 0
        self._c = c.c_void_p(self._lib.board_new(mcu.encode(), entry, port))
        weakref.finalize(self, self._lib.board_free, self._c).atexit = False
        for address, data in [*(tools.read_hex(image) if image else []), *boot]:
            c.memmove(self._lib.board_flash(self._c) + address, data, len(data))
        for strip in self.strips.values():
            self._lib.board_strip(self._c, strip.pin - first_pin, strip.handle)
        self._wire(chains or {})
        self._lib.board_reset(self._c)

    def _wire(self, chains):
        handles = {}
        for pin, (chain, sense) in chains.items():
            if sense is not None and sense not in INPUTS[self.mcu]:
                raise ValueError(f"pin {sense} of an {self.mcu} cannot count")
            self.strips[pin].attach(chain)
            handles[sense] = chain.handle
        for pin, (port, bit) in INPUTS.get(self.mcu, {}).items():
            self._lib.board_input(self._c, ord(port), bit, handles.get(pin))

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
