"""Which pixels a WHERE names."""

import re
from collections.abc import Iterable, Sequence
from operator import index
from typing import Any

from ..errors import InputError, quote
from .geometry import GAP, Geometry

Where = int | str | slice | Iterable[int] | tuple[int | str | slice, ...]

MAX_PLACES = 1 << 20

_SPAN = r"([0-9]{1,9}|last)(?:\s*-\s*([0-9]{1,9}|last))?"


class OutOfRange(InputError, IndexError):
    def __init__(self, what: str, number: int, count: int) -> None:
        super().__init__(
            f"{what} {number} is out of range; there are {count}, from 0 to {count - 1}"
        )


def _is_bool(value: object) -> bool:
    return type(value).__name__ in ("bool", "bool_")  # Python's or NumPy's


def _numbers(where: Any, count: int, what: str, wraps: bool) -> Sequence[int]:
    """Places along one axis."""
    if isinstance(where, str):
        return _span(where, count, what)
    try:
        if isinstance(where, slice):
            return range(count)[where]
        items = list(where) if isinstance(where, Iterable) else [where]
        if type(where) is not bool and any(map(_is_bool, items)):  # True alone is 1, as in a list
            if len(items) != count or not all(map(_is_bool, items)) or _is_bool(where):
                raise InputError(f"a mask needs one True or False for each {what}: {count} in all")
            return [place for place, chosen in enumerate(items) if chosen]
        places = [index(item) for item in items]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"bad {what} {quote(where)}; give integers") from None
    for place in places:
        if not -count * wraps <= place < count:
            raise OutOfRange(what, place, count)
    return [place % count for place in places]


def parse_where(
    where: Where, leds: int, geometry: Geometry | None = None, *, wraps: bool = False
) -> list[int]:
    """Positions along the wire, or GAP. On a matrix, 'X,Y' and (x, y) are coordinates.

    If it `wraps`, negative numbers count from the end.
    """
    return parse_area(where, leds, geometry, wraps=wraps)[0]


def parse_area(
    where: Where, leds: int, geometry: Geometry | None, *, wraps: bool = False
) -> tuple[list[int], tuple[int, int] | None]:
    """As `parse_where`, with the width and the height if these are coordinates."""
    if geometry and not geometry.is_matrix:
        return [geometry.index(x, 0) for x in _indexes(where, geometry.width, wraps)], None
    parts = where.split(",") if isinstance(where, str) else where
    if geometry and isinstance(parts, Sequence) and isinstance(where, str | tuple) and parts[1:]:
        if len(parts) != 2:
            raise InputError(f"bad place {quote(where)}; on a matrix, write X,Y or one index")
        xs = _numbers(parts[0], geometry.width, "x", wraps)
        ys = _numbers(parts[1], geometry.height, "y", wraps)
        return [geometry.index(x, y) for y in ys for x in xs], (len(xs), len(ys))
    indexes = _indexes(where, leds, wraps)
    if geometry and geometry.dark:
        return [GAP if index in geometry.dark else index for index in indexes], None
    return indexes, None


def _indexes(where: Where, leds: int, wraps: bool) -> list[int]:
    if not isinstance(where, str):
        return list(_numbers(where, leds, "pixel", wraps))
    spans = [_span(part, leds, "pixel") for part in where.split(",")]
    check_count(sum(map(len, spans)))
    return [pixel for span in spans for pixel in span]


def check_count(count: int) -> None:
    if count > MAX_PLACES:
        raise InputError(f"that names over {MAX_PLACES:,} pixels, counting repeats; name each once")


def _span(text: str, count: int, what: str) -> range:
    text = text.strip().lower()
    if text == "all":
        return range(count)
    if len(text) < 10 and text.isascii() and text.isdecimal() and int(text) < count:
        return range(int(text), int(text) + 1)
    match = re.fullmatch(_SPAN, text)
    if not match:
        raise InputError(
            f"bad {what} {quote(text)}; use a number from 0 to {count - 1}, "
            "a range such as 10-19, 'last' or 'all'"
        )
    first, last = (
        count - 1 if end == "last" else int(end) for end in (match[1], match[2] or match[1])
    )
    if max(first, last) >= count:
        raise OutOfRange(what, max(first, last), count)
    if first > last:
        raise InputError(f"the range {text} runs backwards; write {last}-{first}")
    return range(first, last + 1)
