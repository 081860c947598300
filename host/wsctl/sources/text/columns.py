"""Which columns of a table hold the pixels: by a header's names, or else by what they hold."""

import re
from itertools import pairwise, takewhile
from typing import NamedTuple

from ...errors import InputError, counted
from ...pixels.colors import is_color
from ..strip_and_choices import Target
from .values import channel_values, is_channel, number

MAX_OTHERS = 8  # columns at one end of a row that are not pixels
NAME_THEM = "name the columns in a header, such as frame,r0,g0,b0,r1,g1,b1"

_CHANNELS = {"r": 0, "red": 0, "g": 1, "green": 1, "b": 2, "blue": 2, "w": 3, "white": 3}
_MODELS = {
    "HSV": "h hue s sat saturation v val value b bri brightness",
    "HSL": "h hue s sat saturation l light lightness",
    "YUV": "y u v cb cr",
    "CMY": "c cyan m magenta y yellow k",
}
_NUMBERED = re.compile(r"[^0-9]+([0-9]{1,9})[^0-9]*")
_PIXEL = re.compile(r"(?:led|pixel|px|p)[-_ #]*([0-9]{1,9})", re.IGNORECASE)
_OTHER = re.compile(
    r"(?:(?:frame|id|index|idx|number|num|no|nr|step|row|date|time|stamp|t|delay|duration|ms|sec"
    r"|second|note|comment|remark|label|name|description|unnamed: 0)s?"
    r"|[-_ .#]|(?<=.)[(\[]\w+[)\]])*",
    re.IGNORECASE,
)


class Columns(NamedTuple):
    """Of `total` columns, those in `order` hold the pixels."""

    order: range | list[int]
    total: int
    channels: int = 0  # of a pixel, where a header tells

    @property
    def others(self) -> list[int]:
        return sorted({*range(self.total)} - {*self.order})

    def pick(self, cells: list[str]) -> list[str]:
        """A row's pixels. Notes at its end may be missing, or have separators in them."""
        order, total = self.order, self.total
        if isinstance(order, range) and order.stop == total and len(cells) > order.start:
            return cells[order.start :]
        if len(cells) == total or (
            len(cells) > max(order) and (len(cells) < total or number(cells[total - 1]) is None)
        ):
            if isinstance(order, range):
                return cells[order.start : order.stop]
            return [cells[column] for column in order]
        raise InputError(f"the row has {counted(len(cells), 'cell')} and the table has {total}")


def counts_up(cells: list[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and all(
        cell == str(n) for n, cell in enumerate(cells, int(cells[0]))
    )


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name[:100])]


def _channel(name: str) -> int | None:
    return next((_CHANNELS[word] for word in reversed(_words(name)) if word in _CHANNELS), None)


def _refuse_other_models(names: list[str]) -> None:
    for model, words in _MODELS.items():
        found = [frozenset(_words(name)).intersection(words.split()) for name in names]
        if all(found) and len({*found}) > 2:
            raise InputError(f"the header names {model} columns; convert them to red, green, blue")


def _refuse_gaps(names: list[str]) -> None:
    matches = [_NUMBERED.fullmatch(name) for name in names]
    numbers = sorted({int(match[1]) for match in matches if match}) if all(matches) else []
    for before, after in pairwise(numbers):
        if after > before + 1:
            raise InputError(
                f"the header skips from pixel {before} to {after}; give each pixel its columns"
            )


def _named_channels(header: list[str]) -> Columns | None:
    """Names such as r0, G_12 and 'LED 3 blue'. A pixel is the nth red, green and blue."""
    planes: list[list[tuple[list[int], int]]] = [[], [], [], []]
    for column, name in enumerate(header):
        if (channel := _channel(name)) is not None:
            planes[channel].append(([*map(int, re.findall("[0-9]+", name[:100]))], column))
    planes = planes if planes[3] else planes[:3]
    count = len(planes[0]) * len(planes)
    if len({*map(len, planes)}) > 1 or not count or len(header) - count > MAX_OTHERS:
        return None
    for plane in planes:
        if len({tuple(numbers) for numbers, _ in plane if len(numbers) == 1}) == len(plane):
            plane.sort()
    order = [column for pixel in zip(*planes, strict=True) for _, column in pixel]
    return Columns(_as_run(order), len(header), len(planes))


def _named_ends(header: list[str]) -> Columns:
    """All but the columns with names such as 'frame', 'time (s)' and 'notes'."""
    others = [len(name) < 40 and bool(_OTHER.fullmatch(name)) for name in header]
    lead, trail = (sum(takewhile(bool, end)) for end in (others, others[::-1]))
    # Between pixels, a short name such as T is a spreadsheet's letter for the column.
    order = [n for n in range(lead, len(header) - trail) if not others[n] or len(header[n]) < 3]
    places = {int(match[1]): n for n in order if (match := _PIXEL.fullmatch(header[n]))}
    if len(places) == len(order):
        order = [places[place] for place in sorted(places)]
    return Columns(_as_run(order), len(header))


def _as_run(order: list[int]) -> range | list[int]:
    run = range(order[0], order[-1] + 1) if order else range(0)
    return run if order == list(run) else order


def names_others(header: list[str]) -> bool:
    return bool(_named_ends(header).others)


def may_be_header(cells: list[str], leds: int) -> bool:
    """Whether a row of values, such as 'blue,green,red' or 'frame,0,1,2', could be names."""
    if len(cells) == leds and all(map(is_color, cells)):
        return False
    ends = _named_ends(cells)
    if counts_up([cells[column] for column in ends.order]):
        return len(cells) == leds or bool(ends.others)
    return _named_channels(cells) is not None


def is_header(cells: list[str], below: list[str]) -> bool:
    """Such a row is names if the row below has another kind of thing in its columns."""
    columns = _named_channels(cells) or _named_ends(cells)
    if not max(columns.order) < len(below) <= len(cells):
        return False
    has_numbers = all(number(below[column]) is not None for column in columns.order)
    if columns.channels:
        return has_numbers
    return not has_numbers or any([cells[n]] != below[n : n + 1] for n in columns.others)


def _describes(columns: Columns, row: list[str], target: Target) -> bool:
    """False for a title that only has some of a header's words in it."""
    order, total = columns.order, columns.total
    if columns.channels and any(is_color(row[n]) for n in order[:3] if n < len(row)):
        return False
    if len(order) > max(columns.channels, 2 * len(columns.others)) and columns.channels:
        return True
    if not order or len(row) <= max(order):
        return False
    if len(row) > total and (total - 1 in order or number(row[total - 1]) is not None):
        return False
    if columns.channels:
        return True
    if order == range(total):
        return False
    if all(map(is_color, row)):
        return len(order) == target.leds or not columns.others
    whole = len(order) % 3 == 0 or len(order) % target.channels == 0
    return not channel_values(row) or (whole and len(row) != 3 * target.leds)


def _is_only_a_frame(columns: Columns, names: list[str], row: list[str], target: Target) -> bool:
    """Whether a row fits the strip as it is, and what its header would leave of it cannot."""
    if target.pad:
        return False
    if channel_values(row):
        return len(row) == 3 * target.leds and len(columns.order) % 3 != 0
    # Digits could be a colour or a count. They are a count where the header numbers the pixels.
    is_count = any(row[n].isdecimal() for n in columns.others if n < len(row))
    is_count &= all(map(_NUMBERED.fullmatch, names))
    return len(row) == target.leds and all(map(is_color, row)) and not is_count


def from_header(
    header: list[str], row: list[str], target: Target, *, prose: bool
) -> Columns | None:
    """What a heading says of the columns, if it says anything and fits the first row.

    `prose` is a comment, or words between spaces, which may have a column's name by chance.
    """
    columns = _named_channels(header)
    if columns and not columns.others:  # g,r,b for every pixel; no name over the index
        times, spare = divmod(len(row), len(header))
        header = [""] * (spare == 1 and times > 0) + header * max(times, 1)
        columns = _named_channels(header)
    if not columns and all(number(cell) is not None for cell in row[len(row) // 2 :][:1]):
        _refuse_other_models([header[n] for n in _named_ends(header).order])
    if not columns and len(header) == len(row) and names_others(header):
        named = [_channel(name) for name in header]
        if {0, 1, 2} <= {*named} and len({named.count(channel) for channel in range(3)}) > 1:
            raise InputError("the header does not name a red, green and blue for each pixel")
    columns = columns or _named_ends(header)
    names = [header[n] for n in columns.order]
    is_sure = bool(names) and len(header) == len(row)
    is_sure &= not prose or all(map(_NUMBERED.fullmatch, names))
    if is_sure and (target.pad or target.crop):
        per_pixel = columns.channels or all(map(_PIXEL.fullmatch, names))
        if per_pixel and len(names) != per_pixel * target.leds:
            _refuse_gaps(names)
    has_others = not columns.channels and any(header[n] for n in columns.others)
    has_others &= not _is_only_a_frame(columns, names, row, target)
    if not (is_sure and has_others) and not _describes(columns, row, target):
        return None
    if columns.channels > target.channels:
        raise InputError(
            "the header names a white channel and this strip has none; choose an RGBW chip"
        )
    if len(columns.order) == columns.channels and target.leds > 1:
        places = {header[n].lower() for n in columns.others} & {"led", "pixel", "x"}
        if places or not target.pad:
            raise InputError(
                f"the header names 1 pixel and the strip has {target.leds}; a row is a whole "
                "frame, so check --leds, or put a frame's pixels side by side"
            )
    return columns


def _evidence(cells: list[str], numbers: bool, strict: bool) -> int:
    """How plainly a column is no part of a pixel: 0 for not at all.

    A bad colour could pass for a note, so with `strict` only rising counts among colours.
    """
    values = [float(cell) if cell.isdecimal() else number(cell) for cell in cells]
    steps = [b - a for a, b in pairwise(values) if a is not None and b is not None]
    rises = len(steps) == len(cells) - 1 > 0 and min(steps) > 0
    pixels = sum(map(is_channel, values) if numbers else map(is_color, cells))
    if 2 * pixels <= len(cells) if numbers else 2 * pixels < len(cells) and not strict:
        return 3
    return 0 if not rises else 2 if set(steps) == {1} else 1


def from_contents(rows: list[list[str]], target: Target) -> Columns | None:
    """Leave out columns at the ends that rise from row to row, or hold no pixels' values.

    Of several ways, one that fits the strip wins, then the one that leaves out least.
    """
    first, total = rows[0], len(rows[0])
    ways = []
    for width in (1, 3, 4)[: target.channels - 1]:
        numbers, exact = width > 1, width * target.leds
        whole = numbers and total % 3 == 0  # as it is, so a rise may be a pixel that fades in
        if whole and all(map(channel_values, rows)):
            continue
        for lead in range(MAX_OTHERS + 1):
            counts = () if whole else range(total - lead - MAX_OTHERS, total - lead + 1)
            for count in {exact, *counts}:
                strict = target.crop or count != exact
                if not 0 < count < total or lead + count > total or count % width:
                    continue
                others = [*range(lead), *range(lead + count, total)]
                if (strict and len(rows) < 2) or not any(first[n] for n in others):
                    continue
                if len(rows[:2][-1]) < lead + count:
                    continue
                found = (["".join(row[n : n + 1]) for row in rows] for n in others)
                scores = [*takewhile(bool, (_evidence(cells, numbers, strict) for cells in found))]
                pixels = first[lead : lead + count]
                if len(scores) == len(others) and (
                    all(number(cell) is not None for cell in pixels)
                    if numbers
                    else all(map(is_color, pixels))
                ):
                    ways.append((count == exact, count, sum(scores), lead))
    if not ways:
        return None
    fits, count, _, lead = max(ways)
    if not fits and target.channels == 4 and total % 4 == 0 and channel_values(first):
        raise InputError(f"{total} numbers could be RGBW pixels, or RGB and an index; {NAME_THEM}")
    return Columns(range(lead, lead + count), total)
