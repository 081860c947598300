"""Text and CSV: one frame a row, as colours or as channel numbers. docs/play.md has the rules."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ..errors import InputError, quote
from ..pixels.colors import parse_color
from ..reading import NUMBER, Input
from .cells import require_filled, split_cells
from .headings import MAX_HEADINGS, counts_up, is_heading, may_be_heading
from .target import Target
from .values import SPREADSHEET, from_colors, from_numbers

Row = tuple[int, list[str]]  # a line's number, and its cells

_HEX = r"(?:#?[0-9a-fA-F]{6})"
_PLAIN_HEX_ROW = re.compile(rf"{_HEX}(?: {_HEX})*+|{_HEX}(?:,{_HEX})*+")
_CHANNELS = re.compile(r"[0-9]{1,3}(?: [0-9]{1,3})*+")


@lru_cache(maxsize=4096)
def _color(cell: str, channels: int) -> bytes:
    return parse_color(cell, channels)


def _is_channels(cells: list[str]) -> bool:
    text = " ".join(cells)
    return bool(_CHANNELS.fullmatch(text)) and text.count(" ") == len(cells) - 1


class Rows:
    """Turns rows into frames. It remembers the rows' widths, which betray a spreadsheet's work."""

    def __init__(self, target: Target, *, table: bool) -> None:
        self._target = target
        self._table = table
        self._widths = {"colours": 0, "numbers": 0}

    def frame(self, cells: list[str]) -> bytes:
        leds = self._target.leds
        margin = next((n for n, cell in enumerate(cells) if cell), 0)
        if not self._target.crop and len(cells) - margin in (leds, 3 * leds):
            cells = cells[margin:]  # a table that does not start in the first column
        require_filled(cells)
        if _is_channels(cells):
            values = [int(cell) for cell in cells]
            if max(values) > 255:
                raise InputError(
                    f"{max(values)} is not a channel value from 0 to 255; if it was a colour, "
                    f"{SPREADSHEET}"
                )
            frame = from_numbers(bytes(values), self._target)
            self._note("numbers", len(cells))
        else:
            colors = [self._color(cell, column) for column, cell in enumerate(cells, 1)]
            frame = from_colors(colors, self._target)
            self._note("colours", len(cells))
        return frame

    def plain_hex(self, line: str) -> bytes:
        data = bytes.fromhex(line.replace("#", "").replace(",", ""))
        self._note("colours", len(data) // 3)
        return self._target.fit(data, 3)

    def _note(self, kind: str, width: int) -> None:
        self._widths[kind] = width
        if self._table and self._widths["colours"] == self._widths["numbers"]:
            raise InputError(
                f"some rows have {width} colours and some {width} numbers; {SPREADSHEET}"
            )

    def _color(self, cell: str, column: int) -> bytes:
        try:
            parse = _color if len(cell) < 100 else parse_color  # long cells stay out of the cache
            return parse(cell, self._target.channels)
        except InputError as error:
            if NUMBER.fullmatch(cell) and not (len(cell) == 8 and cell.isdecimal()):
                hint = "" if re.fullmatch(r"-?[0-9]*[.,][0-9]+", cell) else f", and {SPREADSHEET}"
                raise InputError(
                    f"cell {column}, {quote(cell)}, does not fit: a row is all colours or all "
                    f"whole numbers from 0 to 255{hint}"
                ) from None
            hint = "" if column > 1 else "; a comment or title starts with # and a space"
            raise InputError(f"cell {column}: {error}{hint}") from None


def _first_rows(
    source: Input, lines: Iterator[tuple[int, str]], target: Target, table: bool
) -> list[Row]:
    """Read past the headings. Returns the rows of data that had to be read to find their end."""
    headings: list[Row] = []
    rows: list[Row] = []
    for number, line in lines:
        cells, spaced = split_cells(line, table=table)
        if not cells:
            continue
        if rows:  # and that one was in doubt
            first = rows[0][1]
            if len(cells) == len(first) and _is_channels(cells) != _is_channels(first):
                headings.append(rows.pop())
        elif may_be_heading(cells, target.leds):
            rows.append((number, cells))
            continue
        elif is_heading(cells, spaced, target.leds):
            headings.append((number, cells))
            if len(headings) > MAX_HEADINGS:
                break
            continue
        rows.append((number, cells))
        break
    if not rows:
        return headings[:1]  # which fails, and says why
    for number, cells in headings:
        words = quote(" ".join(cells))
        target.notify(f"{source.name}, line {number}: skipped {words} as a heading")
    number, cells = rows[0]
    if table and len(cells) > 3 and counts_up(cells):
        target.notify(
            f"{source.name}, line {number}: played as a frame; if it is a header, delete it"
        )
    return rows


def read(source: Input, target: Target, *, table: bool = False) -> Iterator[bytes]:
    rows, lines = Rows(target, table=table), source.lines()
    for number, cells in _first_rows(source, lines, target, table):
        with source.at_line(number):
            frame = rows.frame(cells)
        yield frame
    for number, line in lines:
        with source.at_line(number):
            if _PLAIN_HEX_ROW.fullmatch(line):
                frame = rows.plain_hex(line)
            elif cells := split_cells(line, table=table)[0]:
                frame = rows.frame(cells)
            else:
                continue
        yield frame


def read_csv(source: Input, target: Target) -> Iterator[bytes]:
    return read(source, target, table=True)
