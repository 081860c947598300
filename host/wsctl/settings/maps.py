"""Reading a map of the pixels: WLED's ledmap.json, or a CSV grid. docs/shapes.md describes both."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError, quote
from ..files.reading import looks_like_text, peek_text
from ..pixels.geometry import GAP
from ..pixels.places import MAX_PLACES
from .options import MAX_LEDS

MAX_SIZE = 16 << 20  # bytes

_WHOLE = re.compile(r"""["']?([-+]?[0-9]{1,18})(?:[.,]0{1,2})?["']?""")
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|/\*(?s:.*?)(?:\*/|\Z)')


class MapFile(NamedTuple):
    indexes: list[int]  # for each place in the frame, row by row: its index on the wire, or GAP
    size: tuple[int, int] | None


class _Cells(NamedTuple):
    texts: list[str]
    size: tuple[int, int] | None
    where: Callable[[int], str]  # names a cell's place in the file


def read_map(path: str, leds: int | None) -> MapFile:
    """`leds` is the number of real pixels, where that is known."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_SIZE + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read the map {path}: {cause}") from None
    try:
        text = _text(data)
        cells = _ledmap(text) if re.match(r"\s*(?:[{\[]|/[/*])", text) else _grid(text)
        return MapFile(_indexes(cells, leds), cells.size)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text(data: bytes) -> str:
    if len(data) > MAX_SIZE:
        raise InputError(f"the file is over the limit of {MAX_SIZE >> 20} MiB")
    if not looks_like_text(data):
        raise InputError("this is not text; give WLED's ledmap.json, or a grid saved as CSV")
    text = peek_text(data).replace("\ufeff", "").replace("\x1a", "").replace("\u2212", "-")
    return re.sub("(?m)^```.*", "", re.sub("\r{1,2}\n|\r", "\n", text))


def _check_places(count: int) -> None:
    if count > MAX_PLACES:
        raise InputError(f"the map is over the limit of {MAX_PLACES:,} places")


def _ledmap(text: str) -> _Cells:
    """WLED cuts the list at its commas with no JSON parser, so maps in use are not all JSON."""
    text = _STRING_OR_COMMENT.sub(lambda found: found[1] or "", text)
    found = re.search(r'(?:\A|"map"\s*:)\s*\[([^\]]*)(\]?)', text)
    if not found:
        raise InputError('there is no list called "map", as in {"map": [0, 1, 3, 2]}')
    if not found[2]:
        raise InputError("the list has no closing ]; the file may be cut short")
    _check_places(found[1].count(","))
    texts = found[1].rstrip().removesuffix(",").split(",")
    width, height = _side(text, "width"), _side(text, "height")
    if bool(width) != bool(height):
        raise InputError('give both "width" and "height", or neither')

    def where(n: int) -> str:
        cell = f" (row {n // width + 1}, column {n % width + 1})" if width else ""
        return f"entry {n + 1}{cell}"

    _check_places(width * height)
    if len(texts) > width * height > 0:
        raise InputError(
            f"entry {width * height + 1}: the map has {len(texts)} entries, which is more than "
            f"its size of {width}x{height}; correct the width or the height"
        )
    texts += [""] * (width * height - len(texts))
    return _Cells(texts, (width, height) if width else None, where)


def _side(text: str, name: str) -> int:
    """0 if the file does not give it."""
    found = re.search(rf'"{name}"\s*:\s*("?[^\s,}}"]*"?)', text)
    if not found or found[1] == "null":
        return 0
    number = _WHOLE.fullmatch(found[1])
    if not number or int(number[1]) < 1:
        raise InputError(f"bad {name} {quote(found[1])}; give a whole number from 1")
    return int(number[1])


def _grid(text: str) -> _Cells:
    """It ends at the last row and column that hold something, as a spreadsheet's does."""
    _check_places(sum(map(text.count, ",;\t\n")) - 1)
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), 1)
        if not re.match('"?#(?: |$)|sep=.$', line)
    }
    data = "".join(lines.values())
    separator = next((mark for mark in ";,\t" if mark in data), " ")
    try:
        rows = {number: _row(line, separator) for number, line in lines.items()}
    except csv.Error as error:
        raise InputError(f"this is not a CSV grid: {error}") from None
    width = max(map(len, rows.values()), default=0)
    last = max((number for number, row in rows.items() if row), default=0)
    # An empty line is no row, except that an empty cell of a single column is saved as one.
    rows = {n: row for n, row in rows.items() if n <= last and (lines[n].strip(" ") or width == 1)}
    _check_places(width * len(rows))
    numbers = list(rows)
    return _Cells(
        [cell for row in rows.values() for cell in row + [""] * (width - len(row))],
        (width, len(rows)) if min(width, len(rows)) > 1 else None,
        lambda n: f"row {numbers[n // width]}, column {n % width + 1}",
    )


def _row(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _indexes(cells: _Cells, leds: int | None) -> list[int]:
    indexes = [GAP] * len(cells.texts)
    seen: dict[int, int] = {}
    for n, text in enumerate(map(str.strip, cells.texts)):
        number = _WHOLE.fullmatch(text.removeprefix("=") or "-1")
        if not number:
            fault = f"{quote(text)} is not an index; give a whole number, or -1 for a gap"
        elif (index := int(number[1])) == GAP:
            continue
        elif not 0 <= index < (leds or MAX_LEDS):
            fault = f"index {index} is out of range; give 0 to {(leds or MAX_LEDS) - 1}, or -1 "
            fault += "for a gap, or check --leds" if leds else "for a gap"
        elif seen.setdefault(index, n) != n:
            fault = f"index {index} is used twice, first at {cells.where(seen[index])}"
        else:
            indexes[n] = index
            continue
        raise InputError(f"{cells.where(n)}: {fault}")
    if not seen:
        raise InputError("the map names no pixel")
    return indexes
