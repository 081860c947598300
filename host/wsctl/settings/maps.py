"""Reading a map of the pixels: WLED's ledmap.json, or a CSV grid. docs/shapes.md describes both."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..errors import InputError, quote
from ..files.numbers import read_number
from ..files.reading import looks_like_text, peek_text
from ..pixels.geometry import GAP
from ..pixels.places import MAX_PLACES
from .foreign_maps import TAKEN, foreign_format
from .options import MAX_LEDS

MAX_SIZE = 16 << 20  # bytes
MAX_TITLES = 5  # rows of words above a grid

_FROM_ONE = "if the map counts from 1, as xLights does, take 1 from each index"
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|/\*(?s:.*?)(?:\*/|\Z)')


class MapFile(NamedTuple):
    indexes: list[int]  # for each place in the frame, row by row: its index on the wire, or GAP
    size: tuple[int, int] | None


class _Cells(NamedTuple):
    texts: list[str]
    size: tuple[int, int] | None
    where: Callable[[int], str]  # names a cell's place in the file
    titles: dict[int, str]  # the rows that were skipped, by their numbers
    entries: int | None = None  # in a ledmap's list, which may stop short of its size


def read_map(
    path: str, leds: int | None, notify: Callable[[str], None] = lambda _: None
) -> MapFile:
    """`leds` is the number of real pixels, where that is known."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_SIZE + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read the map {path}: {cause}") from None
    try:
        cells, indexes = _read(_text(data), leds)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for doubt in _doubts(cells, indexes, leds):
        notify(f"{path}: {doubt}")
    return MapFile(indexes, cells.size)


def _read(text: str, leds: int | None) -> tuple[_Cells, list[int]]:
    is_json = re.match(r"\s*(?:[{\[]|/[/*])", text)
    text = _STRING_OR_COMMENT.sub(lambda found: found[1] or "", text) if is_json else text
    try:
        cells = _ledmap(text) if is_json else _grid(text)
        indexes = _indexes(cells, leds)
    except InputError:
        _refuse_foreign(text)
        raise
    _refuse_foreign("\n".join(cells.titles.values()))  # coordinates may all differ, as indexes do
    return cells, indexes


def _refuse_foreign(text: str) -> None:
    if name := foreign_format(text):
        raise InputError(f"this looks like {name}; {TAKEN}")


def _doubts(cells: _Cells, indexes: list[int], leds: int | None) -> Iterator[str]:
    """What is valid, but may not be what the map's maker meant."""
    for number, title in cells.titles.items():
        yield f"skipped row {number}, {quote(title)}, as a title"
    named = set(indexes) - {GAP}
    if min(named) == 1:
        yield f"no place has index 0, so the first pixel stays dark; {_FROM_ONE}"
    pixels = leds or max(max(named) + 1, len(indexes))
    if cells.entries and cells.entries < pixels:
        yield (
            f"the list ends after {cells.entries} of {pixels} pixels; those that it does not name "
            "stay dark, though WLED lights the ones after its end; list them all"
        )


def _whole(cell: str) -> int | None:
    value = read_number(cell.removeprefix("=").strip("\"'"))
    return int(value) if value is not None and value.is_integer() else None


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
    found = re.search(r'(?:\A|"map"\s*:)\s*\[([^\]]*)(\]?)', text)
    if not found:
        raise InputError(f'there is no list called "map", as in {{"map": [0, 1, 3, 2]}}; {TAKEN}')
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
    gaps = [""] * (width * height - len(texts))
    return _Cells(texts + gaps, (width, height) if width else None, where, {}, len(texts))


def _side(text: str, name: str) -> int:
    """0 if the file does not give it."""
    found = re.search(rf'"{name}"\s*:\s*("?[^\s,}}"]*"?)', text)
    if not found or found[1] == "null":
        return 0
    number = _whole(found[1])
    if number is None or number < 1:
        raise InputError(f"bad {name} {quote(found[1])}; give a whole number from 1")
    return number


def _grid(text: str) -> _Cells:
    """It ends at the last row and column that hold something, as a spreadsheet's does."""
    _check_places(sum(map(text.count, ",;\t\n")) - 1)
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), 1)
        if not re.match('"?#(?: |$)|sep=.$', line)
    }
    try:
        titles, lines = _split_titles(lines)
        separator = _separator("".join(lines.values()))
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
        titles,
    )


def _separator(text: str) -> str:
    return next((mark for mark in ";,\t" if mark in text), " ")


def _is_title(line: str) -> bool:
    """It starts with a word. A row of the grid with a slip in it has more numbers than that."""
    separator = _separator(line)
    cells = [cell.strip() for cell in _row(line, separator) if cell.strip()]
    numbers = sum(_whole(cell) is not None for cell in cells)
    if not cells or _whole(cells[0]) is not None or not re.search(r"[^\W\d]", cells[0]):
        return False
    is_prose = separator == " " and cells[0].isalpha() and len(cells[0]) > 2  # "Panel 16 x 16"
    return not cells[0].startswith("#") and (is_prose or 2 * numbers < len(cells))


def _split_titles(lines: dict[int, str]) -> tuple[dict[int, str], dict[int, str]]:
    """The titles, and the grid. Under a title, that starts at the first row with something."""
    titles: dict[int, str] = {}
    for number, line in lines.items():
        if not line.strip(' ,;\t"'):
            continue
        if len(titles) < MAX_TITLES and _is_title(line):
            titles[number] = line.strip(" ,;\t")
        elif titles:
            return titles, {n: row for n, row in lines.items() if n >= number}
        else:
            break
    return {}, lines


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
        index = _whole(text) if text else GAP
        if index is None:
            fault = f"{quote(text)} is not an index; give a whole number, or -1 for a gap"
        elif index == GAP:
            continue
        elif not 0 <= index < (leds or MAX_LEDS):
            fault = f"index {index} is out of range; give 0 to {(leds or MAX_LEDS) - 1}, or -1 "
            fault += "for a gap, or check --leds" if leds else "for a gap"
            if index == leds and 0 not in map(_whole, map(str.strip, cells.texts)):
                fault += f"; {_FROM_ONE}"
        elif seen.setdefault(index, n) != n:
            fault = f"index {index} is used twice, first at {cells.where(seen[index])}"
        else:
            indexes[n] = index
            continue
        if cells.size and not cells.entries and cells.size[0] <= 3 < cells.size[1]:
            fault += f"; if these rows are coordinates, they are no map: {TAKEN}"
        raise InputError(f"{cells.where(n)}: {fault}")
    if not seen:
        raise InputError("the map names no pixel")
    return indexes
