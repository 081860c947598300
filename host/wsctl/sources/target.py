"""What a source needs to know about the strip, and about the user's choices."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError, counted
from ..pixels.channels import convert
from ..pixels.colors import Color
from ..pixels.layout import Layout
from ..pixels.geometry import Geometry


class Target(NamedTuple):
    leds: int
    channels: int = 3
    white: str = "none"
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

    @classmethod
    def of(cls, layout: Layout, **choices: Any) -> "Target":
        return cls(layout.places, layout.channels, layout.white, layout.matrix, **choices)

    def fits(self, pixels: int) -> bool:
        return pixels == self.leds or (self.pad if pixels < self.leds else self.crop)

    def fit(self, data: bytes, channels: int, other_cure: str = "") -> bytes:
        """Pixels of `channels` bytes as a frame for the strip."""
        pixels = len(data) // channels
        if not self.fits(pixels):
            cure = "--pad" if pixels < self.leds else "--crop"
            raise InputError(
                f"the frame has {counted(pixels, 'pixel')} and the strip has "
                f"{self.leds}; check --leds, or play it with {cure}{other_cure}"
            )
        size = self.leds * channels
        return convert(data[:size].ljust(size, b"\0"), channels, self.channels, self.white)
