"""Text and CSV: one frame a row, as colours or as channel numbers. docs/play.md has the rules."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from ..errors import InputError, quote
from ..pixels.colors import near_a_name, parse_color
from ..reading import Input
from .cells import looks_like_hex, require_filled, split_cells
from .target import Target
from .values import SPREADSHEET, from_colors, from_numbers

MAX_HEADINGS = 5

_HEX = r"(?:#?[0-9a-fA-F]{6})"
_PLAIN_HEX_ROW = re.compile(rf"{_HEX}(?: {_HEX})*+|{_HEX}(?:,{_HEX})*+")
_CHANNELS = re.compile(r"[0-9]{1,3}(?: [0-9]{1,3})*+")
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_CHANNEL_NAMES = re.compile(r"(?:red green blue )++|(?:red green blue white )++", re.IGNORECASE)


@lru_cache(maxsize=4096)
def _color(cell: str, channels: int) -> bytes:
    return parse_color(cell, channels)


def _is_color(cell: str) -> bool:
    try:
        return len(cell) < 100 and bool(_color(cell, 4))
    except InputError:
        return False


def _is_channels(cells: list[str]) -> bool:
    text = " ".join(cells)
    return bool(_CHANNELS.fullmatch(text)) and text.count(" ") == len(cells) - 1


@contextmanager
def located(source: Input, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.name}, line {number}: {error}") from None


class Rows:
    """Turns rows into frames. It remembers the rows' widths, which betray a spreadsheet's work."""

    def __init__(self, target: Target, *, table: bool) -> None:
        self._target = target
        self._table = table
        self._widths = {"colours": 0, "numbers": 0}

    def frame(self, cells: list[str]) -> bytes:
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
            if _NUMBER.fullmatch(cell) and len(cell) != 8:
                raise InputError(
                    f"cell {column}, {quote(cell)}, is a number where a colour belongs; a row is "
                    f"all colours or all whole numbers from 0 to 255, and {SPREADSHEET}"
                ) from None
            hint = ", or put a space after the # of a comment" if cell.startswith("#") else ""
            raise InputError(f"cell {column}: {error}{hint}") from None

    def is_heading(self, cells: list[str], spaced: bool) -> bool:
        """Whether a row before the first frame is plainly words, and not a frame with a slip."""
        leds, filled = self._target.leds, [cell for cell in cells[:1000] if cell]
        colors = sum(map(_is_color, filled))
        numbers = sum(bool(_NUMBER.fullmatch(c)) and not _is_color(c) for c in filled)
        if colors:
            return spaced and len(cells) != leds and 2 * colors <= len(filled) - numbers
        if 2 * numbers > len(filled) or any(
            re.match(r"rgbw?\(|hsl\(|#|0x", c, re.I) for c in filled
        ):
            return False
        slips = (
            (
                len(c) in (5, 6, 7)
                and looks_like_hex(c)
                and not re.fullmatch(r"(?i)led\d+|frame\d*", c)
            )
            or _CHANNELS.fullmatch(c.replace(",", " "))
            or (len(cells) == leds and near_a_name(c))
            for c in filled
        )
        return not all(slips)

    def may_be_heading(self, cells: list[str]) -> bool:
        """Whether a row is data or a heading according to the row after it."""
        counting = any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
        if counting and len(cells) == self._target.leds:
            return True
        return len(cells) != self._target.leds and bool(
            _CHANNEL_NAMES.fullmatch(" ".join(cells) + " ")
        )


def _data_rows(
    source: Input, target: Target, rows: Rows, table: bool
) -> Iterator[tuple[int, list[str] | str]]:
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
        elif rows.may_be_heading(cells):
            doubtful = number, cells
            continue
        elif rows.is_heading(cells, spaced):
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
    for number, row in _data_rows(source, target, rows, table):
        with located(source, number):
            frame = rows.plain_hex(row) if isinstance(row, str) else rows.frame(row)
        yield frame


def read_csv(source: Input, target: Target) -> Iterator[bytes]:
    return read(source, target, table=True)
