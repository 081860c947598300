"""What a source needs to know about the strip, and about the user's choices."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError, counted
from ..pixels.channels import MARKED, Marked
from ..pixels.colors import Color
from ..pixels.geometry import Geometry
from ..pixels.gradients import parse_stops
from ..pixels.layout import Layout


class Target(NamedTuple):
    leds: int
    channels: int = 3
    matrix: Geometry | None = None
    notify: Callable[[str], None] = lambda _: None
    fps: float | None = None
    pad: bool = False
    crop: bool = False
    scale: bool = False
    start_channel: int = 1
    color: Color | None = None
    speed: float = 1
    seed: int | None = None
    text: str | None = None
    font: str | None = None
    wire_leds: int | None = None  # the real pixels, where a map makes `leds` count places

    @classmethod
    def of(cls, layout: Layout, **choices: Any) -> "Target":
        shape = layout.places, layout.channels, layout.matrix
        return cls(*shape, wire_leds=layout.leds, **choices)

    def in_wire_order(self) -> "Target":
        return self._replace(leds=self.wire_leds or self.leds, matrix=None)

    def stops_or(self, default: str) -> list[bytes]:
        """The colour or the gradient that the user chose, or else this one."""
        return parse_stops(default if self.color in (None, "") else self.color, self.channels)

    def fits(self, pixels: int) -> bool:
        return pixels == self.leds or (self.pad if pixels < self.leds else self.crop)

    def fit(self, data: bytes, channels: int, other_cure: str = "") -> bytes:
        """Pixels of `channels` bytes as a frame for the strip. RGB stays RGB."""
        pixels = len(data) // channels
        if not self.fits(pixels):
            cure = "--pad" if pixels < self.leds else "--crop"
            raise InputError(
                f"the frame has {counted(pixels, 'pixel')} and the strip has "
                f"{self.leds}; check --leds, or play it with {cure}{other_cure}"
            )
        size = self.leds * channels
        frame = data[:size].ljust(size, b"\0")
        return Marked(frame) if channels == MARKED else frame
