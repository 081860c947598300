"""What a strip is made of, with every option checked and filled in."""

from typing import NamedTuple

from .channels import convert
from .chips import Chip
from .colors import Color, parse_color
from .matrix import Matrix


class CheckedPart(NamedTuple):
    """The pixels on one data line."""

    start: int  # the first, among the strip's
    leds: int
    chip: Chip
    order: str
    pin: int | None  # None is the board's usual one
    reverse: bool
    max_ma: float | None

    @property
    def idle_ma(self) -> float:
        return self.leds * self.chip.idle_ma


class Bridge(NamedTuple):
    """One board on one port."""

    port: str
    baud: int | None
    parts: tuple[CheckedPart, ...]

    @property
    def is_fake(self) -> bool:
        return is_fake(self.port)


class Layout(NamedTuple):
    bridges: tuple[Bridge, ...]
    parts: tuple[CheckedPart, ...]  # those of all the bridges, in the strip's order
    leds: int
    channels: int  # 4 if any part is RGBW
    matrix: Matrix | None
    brightness: float
    gamma: float
    max_ma: float | None
    white: str
    wait: float
    reconnect: float
    hold: float

    @property
    def is_fake(self) -> bool:
        return any(bridge.is_fake for bridge in self.bridges)

    @property
    def idle_ma(self) -> float:
        return sum(part.idle_ma for part in self.parts)

    def pixel(self, color: Color) -> bytes:
        values = parse_color(color, self.channels)
        return convert(values, len(values), self.channels, self.white)

    def span(self, part: CheckedPart) -> slice:
        """Where a part's values are in a picture."""
        return slice(part.start * self.channels, (part.start + part.leds) * self.channels)


def is_fake(port: str) -> bool:
    return port.lower().startswith("fake://")
