"""Text and CSV: one frame a row, as colours or as channel numbers. docs/text.md has the rules."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from ...errors import InputError, quote
from ...files.reading import Input
from ...pixels.colors import is_color
from ..strip_and_choices import Target
from .cells import split_cells, whole_rows
from .columns import (
    NAME_THEM,
    Columns,
    counts_up,
    from_contents,
    from_header,
    is_header,
    may_be_header,
    names_others,
)
from .headings import MAX_HEADINGS, is_heading, is_laid_out_alike, lists_whites, may_name_whites
from .values import (
    NEARLY_BLACK,
    SPREADSHEET,
    channel_values,
    color,
    from_colors,
    from_numbers,
    is_channel,
    not_a_channel,
    number,
    to_colors,
)

Line = tuple[int, str]  # its number, and its text

ROWS_JUDGED = 16  # of a file, to find the columns that no header names; of a pipe, two
COMMENTS_JUDGED = 100  # the last before the first frame, of which one may be a header

_SUMS = ("total", "sum", "average", "mean")
_ONE_KIND = "a row is all colours or all whole numbers from 0 to 255"
_HEX = r"(?:#?[0-9a-fA-F]{6})"
_PLAIN_HEX_ROW = re.compile(rf"{_HEX}(?: {_HEX})*+|{_HEX}(?:,{_HEX})*+")
# 'Scene 1' before more numbers than a colour has, which would pass for two cells between spaces.
_NUMBERED_LABEL = re.compile(r'^[^,"#/`]{1,100} [0-9]++(?=(?:,[0-9]++){4})')


def _strays(model: str) -> str:
    """The separators that a table of commas does not use. In its rows they are part of a note."""
    return "".join(mark for mark in ";\t" if mark not in model and "," in model)


def _without(strays: str, line: str) -> str:
    """A row of a table of commas, in which nothing else will be taken for a separator."""
    for mark in strays if "," in line else "":
        line = line.replace(mark, " ")
    return _NUMBERED_LABEL.sub(r'"\g<0>"', line) if strays else line


class Rows:
    """Turns rows into frames. It remembers the rows' widths, which betray a spreadsheet's work."""

    def __init__(self, target: Target, *, table: bool) -> None:
        self._target = target
        self._table = table
        self._widths = {"colours": 0, "numbers": 0}

    def frame(self, cells: list[str], columns: Columns | None = None) -> bytes:
        target, row = self._target, cells
        if columns:
            cells = columns.pick(row)
        elif not target.crop:
            margin = next((n for n, cell in enumerate(cells) if cell), 0)
            if margin and len(cells) - margin in (target.leds, 3 * target.leds):
                cells = cells[margin:]  # a table that does not start in the first column
        values = channel_values(cells)
        if values is None:
            try:
                colors = to_colors(cells, target.channels)
            except InputError:
                places = sorted(columns.order) if columns and columns.others else None
                raise self._fault(row, places or range(len(row) - len(cells), len(row))) from None
            frame = from_colors(colors, target)
        elif columns and columns.channels and len(values) % columns.channels == 0:
            frame = target.fit(values, columns.channels)
        else:
            frame = from_numbers(values, target)
        self._note("colours" if values is None else "numbers", len(cells))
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

    def _fault(self, row: list[str], places: range | list[int]) -> InputError:
        """The first cell at those places that spoils a row, or else the first after them."""
        cells = [
            (n + 1, row[n]) for n in (*places, *range(places[-1] + 1, len(row))) if n < len(row)
        ]
        has_colors = any(is_color(cell) for _, cell in cells[: len(places)])
        numbers = [column for column, cell in cells if number(cell) is not None]
        for column, cell in cells:
            value = number(cell)
            if not cell:
                return InputError(f"cell {column} is empty; give it a value, such as black or 0")
            if value is None:
                try:
                    color(cell, self._target.channels)
                except InputError as error:
                    if numbers and column > 1 and not has_colors:
                        return InputError(
                            f"cell {column}, {quote(cell)}, is not a number like cell "
                            f"{numbers[0]}; {_ONE_KIND}"
                        )
                    hint = "" if column > 1 else "; a comment or title starts with # and a space"
                    return InputError(f"cell {column}: {error}{hint}")
            elif has_colors:
                return InputError(
                    f"cell {column}, {quote(cell)}, does not fit: {_ONE_KIND}"
                    + f", and {SPREADSHEET}" * value.is_integer()
                )
            elif not is_channel(value):
                cure = f"if it was a colour, {SPREADSHEET}"
                return InputError(f"cell {column}: {not_a_channel(cell, value, cure)}")
        return InputError(_ONE_KIND)


class _Table:
    """One reading of a file: its headings, then its columns, then its frames."""

    def __init__(self, source: Input, target: Target, table: bool) -> None:
        self._source, self._target, self._table = source, target, table
        self._lines = whole_rows(source.lines())
        self._columns: Columns | None = None
        self._model = ""  # the header, if there is one
        self._told: set[str] = set()

    def frames(self) -> Iterator[bytes]:
        headings, comments, first = self._read_headings()
        if not first:
            return
        with self._source.at_line(first[0][0]):
            self._find_columns(headings, comments, first)
        rows, columns = Rows(self._target, table=self._table), self._columns
        has_others = columns and columns.others
        strays = _strays(self._model or first[0][1]) if has_others else ""
        for at, line in chain(first, self._lines):
            with self._source.at_line(at):
                if not columns and _PLAIN_HEX_ROW.fullmatch(line):
                    frame = rows.plain_hex(line)
                elif cells := self._cells(_without(strays, line)):
                    if has_others and cells[0].lower().rstrip("s:") in _SUMS:
                        self._tell(at, f"skipped the row {quote(cells[0])}, which is no frame")
                        continue
                    frame = self._frame(rows, at, cells)
                    if "1.0" in line and max(frame) == 1:
                        self._tell(at, NEARLY_BLACK)
                else:
                    continue
            yield frame

    def _cells(self, line: str) -> list[str]:
        return split_cells(line, table=self._table)[0]

    def _tell(self, at: int, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            self._target.notify(f"{self._source.name}, line {at}: {notice}")

    def _frame(self, rows: Rows, at: int, cells: list[str]) -> bytes:
        try:
            return rows.frame(cells, self._columns)
        except InputError:  # unless this is one of the few rows to have a note
            pixels = self._columns.pick(cells) if self._columns else cells
            noted = from_contents([pixels], self._target)
            if not noted or any(number(pixels[n]) is not None for n in noted.others):
                raise
        self._tell(at, "passing over the words beside a frame, as notes")
        return rows.frame(pixels, noted)

    def _read_headings(self) -> tuple[list[Line], list[Line], list[Line]]:
        """The headings, the last comments among them, and the rows read to find their end."""
        headings: list[Line] = []
        rows: list[Line] = []
        comments: list[Line] = []
        strays = ""
        whites: list[str] = []  # the last heading, if it could be a frame of whites with a label
        for at, line in self._lines:
            cells, spaced = split_cells(_without(strays, line), table=self._table)
            if not cells:
                if line.strip() and not rows:
                    comments = [*comments[1 - COMMENTS_JUDGED :], (at, line)]
            elif rows:  # and that one was in doubt
                if is_header(self._cells(rows[0][1]), cells):
                    headings.append(rows.pop())
                return headings, comments, [*rows, (at, line)]
            elif is_heading(cells, spaced, self._target.leds):
                headings.append((at, line))
                strays = _strays(line) if names_others(cells) else ""
                whites = []
                if len(headings) > MAX_HEADINGS:
                    break
            elif whites and is_laid_out_alike(whites, cells, self._target.fits):
                return headings[:-1], comments, [headings[-1], (at, line)]
            elif len(headings) < MAX_HEADINGS and self._names_whites(cells, spaced):
                headings.append((at, line))
                whites = cells
            elif may_be_header(cells, self._target.leds):
                rows.append((at, line))
            else:
                return headings, comments, [(at, line)]
        if whites and not rows:
            return headings[:-1], comments, headings[-1:]
        if headings and not rows:
            self._tell(headings[0][0], "no frame follows these words, so they are no heading")
            return [], [], headings[:1]  # which fails, and says why
        return headings, comments, rows

    def _names_whites(self, cells: list[str], spaced: bool) -> bool:
        is_frame = self._target.fits(len(cells)) and all(map(is_color, cells))
        return not is_frame and may_name_whites(cells, spaced, self._target.leds)

    def _find_columns(self, headings: list[Line], comments: list[Line], first: list[Line]) -> None:
        """The nearest heading that names the columns decides. Rows read ahead join `first`."""
        at, line = first[0]
        header: list[str] = []
        used = None
        for heading in [*reversed(headings), *reversed(comments)]:
            is_comment = heading in comments
            text = heading[1].lstrip("#/ ") if is_comment else heading[1]
            table = self._table or ("\t" in text and "\t\t" not in text + line)
            names, spaced = split_cells(text, table=table)
            row = split_cells(_without(_strays(text), line), table=table)[0]
            if is_comment and (len(names) != len(row) or any(map(is_color, names))):
                continue
            prose = spaced or is_comment
            if names and (columns := from_header(names, row, self._target, prose=prose)):
                self._columns, self._table, self._model = columns, table, text
                header, used = names, heading
                break
        row = self._cells(line)
        self._columns = columns = self._columns or self._unnamed_columns(first)
        for heading in headings:
            if heading is not used:
                words = quote(" ".join(self._cells(heading[1])))
                self._tell(heading[0], f"skipped {words} as a heading")
        if used:
            self._tell(used[0], f"took {quote(' '.join(header))} as the names of the columns")
        elif self._table and ((len(row) > 3 and counts_up(row)) or lists_whites(row)):
            self._tell(at, "played as a frame; if it is a header, delete it")
        shown = header or row
        if columns and (others := [n for n in columns.others if shown[n] or any(row[n : n + 1])]):
            listed = ", ".join(f"{n + 1} ({quote(shown[n], 20)})" for n in others[:5])
            more = " and more" * (len(others) > 5)
            self._tell(at, f"passing over column{'s' * (len(others) > 1)} {listed}{more}")

    def _unnamed_columns(self, first: list[Line]) -> Columns | None:
        """Only a first row that cannot be played as it is makes the next ones be waited for."""
        source, row = self._source, self._cells(first[0][1])
        try:
            Rows(self._target, table=False).frame(row)
        except InputError:
            wanted = 1 if source.is_terminal else 2 if source.is_pipe else ROWS_JUDGED
            filled = (line for line in self._lines if self._cells(line[1]))
            first += islice(filled, max(0, wanted - len(first)))
            columns = from_contents([self._cells(line) for _, line in first], self._target)
            spare = len(row) - 3 * self._target.leds
            if not columns and spare in (1, 2) and channel_values(row):
                raise InputError(
                    f"the row has {len(row)} numbers and the strip needs {len(row) - spare}; "
                    f"to have the rest passed over, {NAME_THEM}"
                ) from None
            return columns
        return None


def read(source: Input, target: Target) -> Iterator[bytes]:
    return _Table(source, target, table=False).frames()


def read_csv(source: Input, target: Target) -> Iterator[bytes]:
    return _Table(source, target, table=True).frames()
