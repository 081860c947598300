"""Where each place in a frame is on the wire. x goes right and y down, from 0 at the top left."""

import re
from collections.abc import Sequence
from functools import cached_property

from ..errors import InputError, quote
from .channels import pick

WIRINGS = ("serpentine", "straight")
AXES = ("rows", "columns")
CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
GAP = -1


def parse_size(size: str, what: str = "matrix size") -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]{0,5})\s*[x×]\s*([1-9][0-9]{0,5})", size.strip().lower())
    if not match:
        raise InputError(f"bad {what} {quote(size)}; write WIDTHxHEIGHT, such as 32x8")
    return int(match[1]), int(match[2])


class Geometry:
    """A frame's places go row by row. One that is no matrix has one row."""

    width: int
    height: int
    leds: int
    is_matrix = True
    dark: frozenset[int] = frozenset()  # pixels that no place names
    notices: tuple[str, ...] = ()  # what its user should be told of it

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    def index(self, x: int, y: int) -> int:
        """How far along the wire a place is, or GAP."""
        raise NotImplementedError

    @cached_property
    def indexes(self) -> Sequence[int]:
        return [self.index(x, y) for y in range(self.height) for x in range(self.width)]

    @cached_property
    def places(self) -> Sequence[int]:
        """For each pixel on the wire, its place, or GAP."""
        places = [GAP] * (self.leds + 1)
        for place, index in enumerate(self.indexes):
            places[index] = place
        return places[:-1]

    def to_rows(self, wire: bytes) -> bytes:
        return pick(wire, self.indexes, len(wire) // self.leds)


class Matrix(Geometry):
    """A strip folded into equal panels, which are chained row by row."""

    def __init__(
        self,
        size: str,
        wiring: str = WIRINGS[0],
        along: str = AXES[0],
        start: str = CORNERS[0],
        panels: str = "1x1",
    ) -> None:
        self.width, self.height = parse_size(size)
        self.leds = self.width * self.height
        self.wiring, self.along, self.start = wiring, along, start
        self.panels = panels
        self._across, down = parse_size(panels, "number of panels")
        if self.width % self._across or self.height % down:
            raise InputError(
                f"a {self} matrix is not {panels} equal panels; "
                "--matrix is the whole size, and --panels counts them across and down"
            )
        self._panel = self.width // self._across, self.height // down

    def index(self, x: int, y: int) -> int:
        width, height = self._panel
        (column, x), (row, y) = divmod(x, width), divmod(y, height)
        if "right" in self.start:
            x = width - 1 - x
        if "bottom" in self.start:
            y = height - 1 - y
        line, offset, length = (y, x, width) if self.along == "rows" else (x, y, height)
        if self.wiring == "serpentine" and line % 2:
            offset = length - 1 - offset
        return (row * self._across + column) * width * height + line * length + offset


class Map(Geometry):
    """Any shape, from a list of indexes."""

    def __init__(
        self,
        indexes: Sequence[int],
        leds: int,
        size: tuple[int, int] | None,
        notices: tuple[str, ...] = (),
    ) -> None:
        self.notices = notices
        self.indexes, self.leds, self.is_matrix = indexes, leds, size is not None
        self.width, self.height = size or (len(indexes), 1)
        self.dark = frozenset(range(leds)).difference(indexes)

    def index(self, x: int, y: int) -> int:
        return self.indexes[y * self.width + x]
