"""One bridge and its share of the strip."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

from .link.link import Link, Shape
from .link.port import Port
from .link.serial_port import SerialPort
from .pixels import power
from .pixels.channels import CHANNELS, reorder
from .pixels.frames import convert, reverse
from .protocol.spec import BOARDS, WAVEFORMS
from .settings.memory import Memory, Picture
from .settings.options import Layout, Leg, is_fake

COUNTERS = ("damaged", "sequence", "overflow", "dry", "overruns", "framing")


def serial_port(layout: Layout, leg: Leg) -> Port:
    """The wire for a port. A fake strip is told what it is made of, since it cannot be asked."""
    url = leg.port
    if is_fake(url):
        url += f"{'&' if '?' in url else '?'}chip={leg.chip.name}"
        if (matrix := layout.matrix) and len(layout.legs) == 1:
            url += f"&matrix={matrix},{matrix.wiring},{matrix.along},{matrix.start}"
    return SerialPort(leg.port, url, hold=layout.hold)


class Surroundings(NamedTuple):
    """What a strip needs from the program around it."""

    notify: Callable[[str], None] = lambda _: None
    trace: Callable[[str], None] | None = None
    remember: bool = True
    advise: Callable[[str], None] | None = None  # for notices that only a person watching needs
    wire: Callable[[Layout, Leg], Port] = serial_port


class Output(Protocol):
    """Where a strip's dimmed pictures go: one Segment, or a Group of them."""

    @property
    def period(self) -> float:
        """The shortest time from one frame to the next."""

    def now(self) -> float: ...

    def each(self, action: Callable[[Link], object]) -> None:
        """Do something with every link, and wait for it."""

    def begin(self, *, live: bool) -> None:
        """Say whether the frames that follow may be dropped."""

    def send(self, pixels: bytes) -> None:
        """Start a frame on its way."""

    def fill(self, pixel: bytes) -> None: ...

    def idle(self, until: float) -> None: ...

    def ready(self) -> None:
        """Wait until a frame would be sent with no delay."""

    def flush(self) -> None: ...

    def close(self) -> None: ...


class Segment:
    """Takes pictures of the whole strip, and sends its own part of them."""

    def __init__(self, layout: Layout, index: int, surroundings: Surroundings) -> None:
        self.leg = leg = layout.legs[index]
        chip = leg.chip
        shape = Shape(
            WAVEFORMS.index(chip.waveform), leg.pin, chip.channels, leg.leds, chip.latch_us
        )
        self.link = Link(
            surroundings.wire(layout, leg),
            shape,
            baud=leg.baud,
            reconnect=layout.reconnect,
            notify=surroundings.notify,
            advise=surroundings.advise,
            trace=surroundings.trace,
        )
        self._memory = Memory(layout, index, surroundings.notify)
        is_safe = layout.max_ma or leg.max_ma or is_fake(leg.port)
        self._warn_of_power = None if is_safe else surroundings.advise
        self._channels = layout.channels
        start = sum(other.leds for other in layout.legs[:index]) * self._channels
        self._share = slice(start, start + leg.leds * self._channels)

    def _own(self, picture: bytes) -> bytes:
        channels = self.leg.chip.channels
        pixels = convert(picture[self._share], self._channels, channels)
        return reverse(pixels, channels) if self.leg.reverse else pixels

    def draw_ma(self, picture: bytes) -> float:
        return power.draw_ma(self.leg.chip, self._own(picture))

    def limited_draw_ma(self, picture: bytes) -> float:
        """The draw after this segment's own budget has had its say."""
        return power.draw_ma(self.leg.chip, self.encode(self._own(picture)))

    def remember(self, picture: Picture) -> None:
        self._memory.save(picture.map(self._own))

    def recall(self) -> Picture:
        """This segment's share of the remembered picture."""
        picture, channels = self._memory.load(), self.leg.chip.channels
        if self.leg.reverse:
            picture = picture.map(lambda stage: reverse(stage, channels))
        return picture.map(lambda stage: convert(stage, channels, self._channels))

    def encode(self, pixels: bytes) -> bytes:
        """This segment's own pixels, within its budget and in the order of its wire."""
        draw = partial(power.draw_ma, self.leg.chip)
        if self._warn_of_power and draw(pixels) > power.USB_MA:
            warn, self._warn_of_power = self._warn_of_power, None
            warn(
                f"this picture draws about {draw(pixels):,.0f} mA and USB gives {power.USB_MA}: "
                "power the strip from its own supply, or set --max-ma"
            )
        pixels = power.limit(pixels, draw, self.leg.max_ma)
        return reorder(pixels, CHANNELS[: len(self.leg.order)], self.leg.order)

    @property
    def period(self) -> float:
        return self.link.plan.period

    def now(self) -> float:
        return self.link.wire.now()

    def each(self, action: Callable[[Link], object]) -> None:
        action(self.link)

    def begin(self, *, live: bool) -> None:
        """One bridge has no others to keep up with, so this changes nothing."""

    def send(self, pixels: bytes, at: float = 0) -> None:
        encoded = self.encode(self._own(pixels))
        if at > self.now():
            self.link.idle(at)
        self.link.send(encoded)

    def fill(self, pixel: bytes) -> None:
        pixel = convert(pixel, self._channels, self.leg.chip.channels)
        self.link.fill(self.encode(pixel * self.leg.leds)[: len(pixel)])

    def idle(self, until: float) -> None:
        self.link.idle(until)

    def ready(self) -> None:
        self.link.wait_for_room()

    def flush(self) -> None:
        self.link.flush()

    def close(self) -> None:
        self.link.close()

    def info(self) -> dict[str, Any]:
        link, status = self.link, self.link.status
        boards = {board.id: board.mcu for board in BOARDS}
        return {
            "port": self.leg.port,
            "board": boards.get(status.board, f"board {status.board}"),
            "firmware": status.version,
            "protocol": status.protocol,
            "baud": link.wire.baud,
            "bytes_per_second": round(link.rate),
            "pins": f"D{status.first_pin}-D{status.last_pin}",
            "max_leds": status.max_pixels,
            "longest_frame": link.longest,
            "whole_frame": status.whole // link.shape.channels,
            "leds": self.leg.leds,
            "chip": self.leg.chip.name,
            "pin": f"D{link.pin}",
            "max_fps": round(1 / self.period, 1) if self.leg.leds <= link.longest else 0,
            "errors": {name: getattr(status, name) for name in COUNTERS},
        }
