"""Reading a map of the pixels: WLED's ledmap.json, or a CSV grid. docs/shapes.md describes both."""

import json
import re
from typing import NamedTuple

from ..errors import InputError, counted, quote
from ..files.reading import peek_text
from .options import MAX_LEDS

GAP = -1
MAX_SIZE = 16 << 20  # bytes
MAX_PLACES = 1 << 20

_WHOLE = re.compile(r"([-+]?[0-9]{1,18})(?:[.,]0*)?")


class MapFile(NamedTuple):
    indexes: list[int]  # for each place in the frame, row by row: its index on the wire, or GAP
    size: tuple[int, int] | None


def read_map(path: str, leds: int | None) -> MapFile:
    """`leds` is the number of real pixels, where that is known."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_SIZE + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read the map {path}: {getattr(error, 'strerror', error)}"
        ) from None
    try:
        if len(data) > MAX_SIZE:
            raise InputError(f"the file is over the limit of {MAX_SIZE >> 20} MiB")
        text = re.sub("\r\n?", "\n", peek_text(data)).replace("\ufeff", "")
        cells, size = _json(text) if text.lstrip().startswith(("{", "[")) else _grid(text)
        return MapFile(_indexes(cells, size, leds), size)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _json(text: str) -> tuple[list[object], tuple[int, int] | None]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON: {error}") from None
    cells = document.get("map") if isinstance(document, dict) else document
    if not isinstance(cells, list):
        raise InputError('there is no list called "map"')
    if isinstance(document, list) or not document.keys() >= {"width", "height"}:
        return cells, None
    width, height = document["width"], document["height"]
    if not all(type(side) is int and side > 0 for side in (width, height)):
        raise InputError("the width and the height must be whole numbers from 1")
    if len(cells) > width * height:
        raise InputError(f"the map has {len(cells)} entries, and {width}x{height} has fewer places")
    return cells, (width, height)


def _grid(text: str) -> tuple[list[object], tuple[int, int] | None]:
    rows = [line.split(",") for line in text.strip("\n").split("\n")]
    width = max(map(len, rows))
    if width * len(rows) > MAX_PLACES:
        raise InputError(f"the grid is over the limit of {MAX_PLACES:,} places")
    cells: list[object] = [cell for row in rows for cell in row + [""] * (width - len(row))]
    return cells, (width, len(rows)) if len(rows) > 1 else None


def _indexes(cells: list[object], size: tuple[int, int] | None, leds: int | None) -> list[int]:
    places = size[0] * size[1] if size else len(cells)
    if places > MAX_PLACES:
        raise InputError(f"the map is over the limit of {MAX_PLACES:,} places")

    def where(n: int) -> str:
        return f"row {n // size[0] + 1}, column {n % size[0] + 1}" if size else f"entry {n + 1}"

    indexes, seen = [GAP] * places, dict[int, int]()
    for n, cell in enumerate(cells):
        match = _WHOLE.fullmatch(str(cell).strip() or "-1")
        if not match:
            raise InputError(f"{where(n)}: {quote(cell)} is not an index; give a number, or -1")
        if (index := int(match[1])) == GAP:
            continue
        if not 0 <= index < (leds or MAX_LEDS):
            raise InputError(
                f"{where(n)}: {index} is not among {counted(leds or MAX_LEDS, 'pixel')}"
            )
        if seen.setdefault(index, n) != n:
            raise InputError(f"{where(n)}: {index} is already at {where(seen[index])}")
        indexes[n] = index
    if not seen:
        raise InputError("the map names no pixel")
    return indexes
