"""A strip folded into a matrix. x goes right and y goes down, from 0 at the top left."""

import re
from functools import cached_property
from operator import itemgetter

from ..errors import InputError, quote

WIRINGS = ("serpentine", "straight")
AXES = ("rows", "columns")
CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")


class Matrix:
    def __init__(
        self, size: str, wiring: str = WIRINGS[0], along: str = AXES[0], start: str = CORNERS[0]
    ) -> None:
        match = re.fullmatch(r"([1-9][0-9]{0,5})\s*[x×]\s*([1-9][0-9]{0,5})", size.strip().lower())
        if not match:
            raise InputError(f"bad matrix size {quote(size)}; write WIDTHxHEIGHT, such as 32x8")
        self.width, self.height = int(match[1]), int(match[2])
        self.wiring, self.along, self.start = wiring, along, start

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    def index(self, x: int, y: int) -> int:
        """How far along the wire a pixel is."""
        if "right" in self.start:
            x = self.width - 1 - x
        if "bottom" in self.start:
            y = self.height - 1 - y
        line, offset, length = (y, x, self.width) if self.along == "rows" else (x, y, self.height)
        if self.wiring == "serpentine" and line % 2:
            offset = length - 1 - offset
        return line * length + offset

    @cached_property
    def _indexes(self) -> list[int]:
        return [self.index(x, y) for y in range(self.height) for x in range(self.width)]

    @cached_property
    def _places(self) -> list[int]:
        return sorted(range(len(self._indexes)), key=self._indexes.__getitem__)

    def to_wire(self, rows: bytes) -> bytes:
        """A picture that goes row by row, in the order of the wire."""
        return _pick(rows, self._places)

    def to_rows(self, wire: bytes) -> bytes:
        return _pick(wire, self._indexes)


def _pick(pixels: bytes, order: list[int]) -> bytes:
    if len(order) == 1:
        return pixels
    channels = len(pixels) // len(order)
    pick = itemgetter(*order)
    result = bytearray(len(pixels))
    for channel in range(channels):
        result[channel::channels] = pick(pixels[channel::channels])
    return bytes(result)
