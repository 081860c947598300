"""Text and CSV: one frame a row, as colours or as channel numbers. docs/play.md has the rules."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ..errors import InputError, quote
from ..pixels.colors import parse_color
from ..reading import NUMBER, Input
from .cells import require_filled, split_cells
from .headings import MAX_HEADINGS, is_heading, may_be_heading
from .target import Target
from .values import SPREADSHEET, from_colors, from_numbers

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
        margin = next((n for n, cell in enumerate(cells) if cell), 0)
        if len(cells) - margin in (self._target.leds, 3 * self._target.leds):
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
            return _color(cell, self._target.channels) if len(cell) < 100 else parse_color(cell)
        except InputError as error:
            if NUMBER.fullmatch(cell) and not (len(cell) == 8 and cell.isdecimal()):
                raise InputError(
                    f"cell {column}, {quote(cell)}, is a number where a colour belongs; a row is "
                    f"all colours or all whole numbers from 0 to 255, and {SPREADSHEET}"
                ) from None
            hint = "" if column > 1 else "; a comment or title starts with # and a space"
            raise InputError(f"cell {column}: {error}{hint}") from None


def _data_rows(source: Input, target: Target, table: bool) -> Iterator[tuple[int, list[str] | str]]:
    """The rows that hold frames: as cells, or as a line of nothing but hex colours."""
    lines = source.lines()
    headings: list[tuple[int, list[str]]] = []
    doubtful: tuple[int, list[str]] | None = None
    for number, line in lines:
        cells, spaced = split_cells(line, table=table)
        if not cells:
            continue
        if doubtful:
            same_width = len(cells) == len(doubtful[1])
            if same_width and _is_channels(cells) != _is_channels(doubtful[1]):
                headings.append(doubtful)
            else:
                yield doubtful
        elif may_be_heading(cells, target.leds):
            doubtful = number, cells
            continue
        elif is_heading(cells, spaced, target.leds):
            headings.append((number, cells))
            if len(headings) <= MAX_HEADINGS:
                continue
            yield headings[0]  # which fails, and says why
        for heading, words in headings:
            target.notify(
                f"{source.name}, line {heading}: skipped {quote(' '.join(words))} as a heading"
            )
        yield number, cells
        break
    else:
        yield from [doubtful] if doubtful else headings[:1]
    for number, line in lines:
        if _PLAIN_HEX_ROW.fullmatch(line):
            yield number, line
        elif cells := split_cells(line, table=table)[0]:
            yield number, cells


def read(source: Input, target: Target, *, table: bool = False) -> Iterator[bytes]:
    rows = Rows(target, table=table)
    for number, row in _data_rows(source, target, table):
        with source.at_line(number):
            frame = rows.plain_hex(row) if isinstance(row, str) else rows.frame(row)
        yield frame


def read_csv(source: Input, target: Target) -> Iterator[bytes]:
    return read(source, target, table=True)
