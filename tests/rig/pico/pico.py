"""A Pico with strips on its pins and a computer on its USB. Times are simulated."""

import struct
import weakref
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import NamedTuple

from .. import tools
from ..chain import Fault
from ..strip import MOST_VIOLATIONS, WithStrips
from . import emulator

HOSTS = ("interleaved", "back-to-back")
LANES = {"rp2040": 8, "rp2350": 12}
MCUS = tuple(LANES)
FIRST_PIN = 2
USUAL_PINS = range(FIRST_PIN, FIRST_PIN + 8)
ABSOLUTE = 0xE48BFF57  # the family of the block for erratum E10, which is no part of the program
FLASH = 0x10000000
FLASH_ID = bytes.fromhex("e6605838831a2b3c")  # which gives the board its serial number
INPUT_BUFFER = 4096  # the driver stops asking for input when this much is unread
LONGEST_RUN = 0.02  # at one go, which bounds the edges that pile up
START_WITHIN = 0.3
CDC_DATA_INTERFACE = bytes([2, 10, 0, 0])  # in its descriptor: two endpoints, and the class


class Descriptors(NamedTuple):
    device: bytes
    configuration: bytes
    manufacturer: str | None
    product: str | None
    serial_number: str | None

    @property
    def ids(self):
        """The vendor's and the product's."""
        return struct.unpack_from("<HH", self.device, 8)

    @property
    def is_serial(self):
        return CDC_DATA_INTERFACE in self.configuration


def read_uf2(image):
    """The (offset in flash, bytes) of each block of a UF2 file."""
    for start in range(0, len(image), 512):
        address, size, family = struct.unpack_from("<II8xI", image, start + 12)
        if family != ABSOLUTE:
            yield address - FLASH, image[start + 32 : start + 32 + size]


def _pack(frame):
    """A frame's bytes in hex, and how many bits it has."""
    if isinstance(frame, str):
        padded = frame + "0" * (-len(frame) % 8)
        return f"{int(padded, 2):0{len(padded) // 4}x}", len(frame)
    return bytes(frame).hex(), 8 * len(frame)


def _describe(chain):
    """For inputs.mjs."""
    fault = chain.fault or Fault("none", chain.leds)
    names = ("leds", "channels", "delay", "threshold", "t0h", "t1h", "reset")
    facts = {name: getattr(chain, name) for name in names}
    return facts | fault._asdict() | {"seed": fault.first_random}


class Pico(WithStrips):
    """It has strips of `chip` on GP2 to GP9, or else `pins` is {pin: chip}.

    `mcu="rp2350"` makes it a Pico 2. `Pico(chip="rp2350")` is short for one with WS2812B strips.

    `image` is a UF2 file, its bytes, or None for blank flash. `host` is one that asks for input
    between its packets, or one that sends them back to back. `revision` is what the chip says it
    is, by which the SDK chooses its cures for errata. A new Pico has already run until the host had
    configured it, or else for `start_within` seconds.

    `chains` is {pin: (Chain, input)}: the real pixels on a pin, and where their DOUT goes, if
    anywhere. `feed` and `toggle` put another controller on an input.

    With `host="guest"` the computer is QEMU's: `send` and `receive` carry its usbredir messages.
    """

    mcu = "rp2040"  # unless a board is told otherwise
    overruns = 0  # USB has flow control

    def __init__(
        self,
        chip="ws2812b",
        *,
        mcu=None,
        pins=None,
        chains=None,
        image="shipped",
        host="interleaved",
        revision="B1",
        flash_id=FLASH_ID,
        bootsel=False,
        record_edges=False,
        start_within=START_WITHIN,
    ):
        if chip in MCUS:
            mcu, chip = chip, "ws2812b"
        self.mcu = mcu or self.mcu
        super().__init__(pins or dict.fromkeys(USUAL_PINS, chip), record_edges)
        self.to_board = self.to_host = bytes  # tests put damage here
        self.resets = 0
        self._fed_until = {}  # by pin
        wired = []
        for pin, (chain, sense) in (chains or {}).items():
            self.strips[pin].attach(chain)
            if sense is not None:
                wired.append((pin, sense, _describe(chain)))
        self._calls = []  # they go with the next one that needs an answer
        self._input = bytearray()
        self._emulator = emulator.shared()
        self._number = next(self._emulator.numbers)
        weakref.finalize(self, self._emulator.unwanted.append, self._number)

        image = tools.IMAGES / f"{self.mcu}.uf2" if image == "shipped" else image or b""
        image = image if isinstance(image, bytes) else Path(image).read_bytes()
        options = {
            "mcu": self.mcu,
            "pages": [(offset, data.hex()) for offset, data in read_uf2(image)],
            "revision": {"B1": 1, "B2": 2}[revision],
            "flashId": list(flash_id),
            "bootsel": bootsel,
            "host": host,
            "chains": wired,
        }
        self._update(self._emulator.ask(self._number, [], options))
        self.run(start_within, until_configured=True)

    def _call(self, *call):
        calls, self._calls = [*self._calls, call], []
        state = self._emulator.ask(self._number, calls)
        self._update(state)
        return state["result"]

    def _update(self, state):
        self.now = state["nanos"] / 1e9
        self.backlog = state["backlog"]  # bytes written that the board has not yet taken
        self.outputs = state["outputs"]  # a bit for each pin that has ever been driven
        self.driven = state["driven"]  # and for each that is now
        self.packets = state["packets"]  # how many the host has "sent", and had "refused"
        self._line = state["line"]
        self._input += bytes(state["input"])
        # While the host has a configured device: what it is, and a number for this visit.
        found = state["descriptors"]
        self.usb = found and Descriptors(*map(bytes.fromhex, found[:2]), *found[2:])
        self.connection = found and state["connections"]
        was_reset, self.resets = state["resets"] > self.resets, state["resets"]

        stray = sorted(state["edges"].keys() - self.strips.keys())
        faults = [f"edge on pin {pin}, which has no strip, by {self.now:.6f} s" for pin in stray]
        self.violations += [*state["complaints"], *faults][: MOST_VIOLATIONS - len(self.violations)]
        for pin, strip in self.strips.items():
            strip.replay(state["edges"].get(pin, b""), state["nanos"])
            if was_reset:
                strip.cut()

    def run(self, seconds, *, until_input=False, until_backlog=-1, until_configured=False):
        """Let that long pass, or less if what is named comes about."""
        end = self.now + seconds
        until = {"input": until_input, "backlog": until_backlog, "configured": until_configured}
        while True:
            nanos = max(1, min(end - self.now, LONGEST_RUN) * 1e9)
            self._call("run", nanos, INPUT_BUFFER - len(self._input), until)
            if (
                self.now >= end
                or (until_input and self._input)
                or self.backlog <= until_backlog
                or (until_configured and self.usb)
            ):
                return

    def send(self, data):
        """One write by the host, now. It ends in a short packet unless it is a multiple of 64."""
        if data := self.to_board(data):
            self._calls.append(("write", data.hex()))
            self.backlog += len(data)

    def receive(self):
        """The bytes that have reached the host by now."""
        data, self._input = bytes(self._input), bytearray()
        return self.to_host(data)

    def feed(
        self,
        pin,
        frames,
        *,
        fps=None,
        repeat=1,
        after=0.003,
        reset=300_000,
        t0h=400,
        t1h=800,
        period=1250,
        jitter=0,
        pause=0,
        seed=0,
    ):
        """Another controller sends frames to a pin. Returns the time at which each will begin.

        A frame is the wire's bytes, or a string of 0 and 1. The first begins `after` seconds from
        now, or from the end of what the pin has yet to get. They come at `fps`, or else with
        `reset` between them. That and the rest are in nanoseconds: each high time is off by up to
        `jitter`, and the low time after each byte is longer by `pause`.
        """
        packed = [_pack(frame) for frame in frames]
        lengths = [bits * period + (bits - 1) // 8 * pause for _, bits in packed] * repeat
        steps = [1e9 / fps if fps else length + reset for length in lengths[:-1]]
        if any(step < length for step, length in zip(steps, lengths, strict=False)):
            raise ValueError(f"these frames are too long for {fps} frames a second")
        starts = list(accumulate(steps, initial=0))
        duration = starts[-1] + lengths[-1]
        shape = {"t0h": t0h, "t1h": t1h, "period": period, "jitter": jitter, "pause": pause}
        shape["seed"] = Random(seed).randrange(1, 1 << 32)
        self._calls.append(("feed", pin, after * 1e9, duration, packed, starts, shape))
        first = self._book(pin, after, duration)
        return [first + start / 1e9 for start in starts]

    def toggle(self, pin, lasting, *, after=0.003):
        """An input changes level as `feed` would begin, and again after each of these ns."""
        times = list(accumulate(lasting, initial=0))
        self._calls.append(("toggle", pin, after * 1e9, times))
        return self._book(pin, after, times[-1])

    def _book(self, pin, after, nanos):
        start = max(self.now, self._fed_until.get(pin, 0)) + after
        self._fed_until[pin] = start + nanos / 1e9
        return start

    def _set_line(self, name, value):
        if self._line[name] != value:
            self._line[name] = value
            self._calls.append(("line", {name: value}))

    host_baud = property(lambda self: self._line["baud"], lambda self, x: self._set_line("baud", x))
    dtr = property(lambda self: self._line["dtr"], lambda self, x: self._set_line("dtr", x))

    def reset(self, bootsel=False):
        """Pulse the RUN pin. The host loses the device until it has enumerated again."""
        self._call("reset", bootsel)

    def bus_reset(self):
        """The host drops what it had yet to send, and enumerates again. The port stays open."""
        self._call("resetBus")

    def request(self, name, argument):
        """The host makes a standard request, between two packets.

        It is "halt" or "clearHalt" with an endpoint, "setInterface" or "setConfiguration".
        """
        self._calls.append(("request", name, argument))

    def peek(self, address):
        return self._call("peek", address)

    def poke(self, address, value):
        """Write a word of RAM or a register, as a debugger would."""
        self._call("poke", address, value)

    def flash(self, size):
        return bytes.fromhex(self._call("flash", size))
