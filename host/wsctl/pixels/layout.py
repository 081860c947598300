"""What a strip is made of, with every option checked and filled in."""

from typing import NamedTuple

from .channels import MARKED, mark
from .chips import Chip
from .colors import Color, parse_color
from .geometry import Geometry


class CheckedPart(NamedTuple):
    """The pixels on one data line."""

    start: int  # the first, among the strip's
    leds: int
    chip: Chip
    order: str
    pin: int | None  # None is the board's default
    lane: int  # is added to that default
    reverse: bool
    max_ma: float | None
    skip: int  # dark pixels before these, on the wire
    balance: bytes  # the values that full RGBW is sent as
    tint: bytes  # the colour that white becomes, where the balance was a colour temperature
    pin_name: str = ""  # D, GP or GPIO, if the pin was written so
    sense: int | None = None  # the pin to which the last pixel's DOUT is wired

    def __hash__(self) -> int:
        """Every frame is keyed by its parts, and no two of a strip start alike."""
        return self.start

    @property
    def wire_leds(self) -> int:
        return self.skip + self.leds

    @property
    def size(self) -> int:
        """The bytes on the wire."""
        return self.wire_leds * self.chip.channels

    @property
    def idle_ma(self) -> float:
        return self.wire_leds * self.chip.idle_ma

    def pin_on(self, default_pin: int) -> int:
        """Its pin on a board that has this default."""
        return default_pin + self.lane if self.pin is None else self.pin

    def draw_ma(self, total: int) -> float:
        """The current, if all the values add up to `total`."""
        return self.idle_ma + total * self.chip.channel_ma / 255


WireBytes = dict[CheckedPart, bytes]  # one frame, as it goes out on each part's wire


class Bridge(NamedTuple):
    """One board on one port."""

    port: str
    baud: int | None
    parts: tuple[CheckedPart, ...]


class Layout(NamedTuple):
    bridges: tuple[Bridge, ...]
    parts: tuple[CheckedPart, ...]  # those of all the bridges, in the strip's order
    leds: int
    channels: int  # 4 if any part is RGBW
    geometry: Geometry | None
    brightness: float  # from here on, each field is the option of its name
    gamma: float
    max_ma: float | None
    white: str
    white_point: bytes
    wait: float
    reconnect: float
    hold: float
    dither: bool
    smooth: bool

    @property
    def matrix(self) -> Geometry | None:
        return self.geometry if self.geometry and self.geometry.is_matrix else None

    @property
    def places(self) -> int:
        """The pixels in a frame, which a map's gaps add to."""
        return self.geometry.width * self.geometry.height if self.geometry else self.leds

    @property
    def idle_ma(self) -> float:
        return sum(part.idle_ma for part in self.parts)

    @property
    def color_size(self) -> int:
        """The bytes of one pixel among a picture's colours."""
        return MARKED if self.channels == 4 else 3

    def pixel(self, color: Color) -> bytes:
        values = parse_color(color, self.channels)
        return mark(values, len(values)) if self.channels == 4 else values

    def all_of(self, color: Color) -> bytes:
        """One colour on every pixel but those that a map leaves dark."""
        pixel, dark = self.pixel(color), self.geometry.dark if self.geometry else ()
        if not dark:
            return pixel * self.leds
        return b"".join(bytes(len(pixel)) if n in dark else pixel for n in range(self.leds))

    def span(self, part: CheckedPart, size: int | None = None) -> slice:
        """Where a part's values are in a picture, or its pixels of some other size."""
        size = size or self.channels
        return slice(part.start * size, (part.start + part.leds) * size)


def is_fake(port: str) -> bool:
    return port.lower().startswith("fake://")
