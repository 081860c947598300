"""Which pixels a WHERE names."""

import re
from collections.abc import Iterable
from operator import index

from ..errors import InputError, quote
from .matrix import Matrix

Where = int | str | slice | Iterable[int]

MAX_PLACES = 1 << 20

_SPAN = re.compile(r"([0-9]{1,9}|last)(?:\s*-\s*([0-9]{1,9}|last))?")


def parse_where(where: Where, leds: int, matrix: Matrix | None = None) -> list[int]:
    """Positions along the wire. On a matrix, 'X,Y' and (x, y) are coordinates."""
    if isinstance(where, slice):
        return list(range(leds)[where])
    if matrix and isinstance(where, tuple) and len(where) > 1:
        where = ",".join(map(str, where))
    if not isinstance(where, str):
        try:
            places = [index(n) for n in (where if isinstance(where, Iterable) else [where])]
        except TypeError:
            raise InputError(f"bad pixel {quote(where)}; give integers") from None
        for end in (min(places), max(places)) if places else ():
            _span(str(end), leds, "pixel")
        return places
    parts = where.split(",")
    if matrix and len(parts) > 1:
        if len(parts) != 2:
            raise InputError(f"bad place {quote(where)}; on a matrix, write X,Y or one index")
        xs, ys = _span(parts[0], matrix.width, "x"), _span(parts[1], matrix.height, "y")
        return [matrix.index(x, y) for y in ys for x in xs]
    spans = [_span(part, leds, "pixel") for part in parts]
    check_count(sum(map(len, spans)))
    return [pixel for span in spans for pixel in span]


def check_count(count: int) -> None:
    if count > MAX_PLACES:
        raise InputError(f"that names over {MAX_PLACES:,} pixels, counting repeats; name each once")


def _span(text: str, count: int, what: str) -> range:
    text = text.strip().lower()
    if text == "all":
        return range(count)
    match = _SPAN.fullmatch(text)
    if not match:
        raise InputError(
            f"bad {what} {quote(text)}; use a number from 0 to {count - 1}, "
            "a range such as 10-19, 'last' or 'all'"
        )
    first, last = (
        count - 1 if end == "last" else int(end) for end in (match[1], match[2] or match[1])
    )
    if max(first, last) >= count:
        raise InputError(
            f"{what} {max(first, last)} is out of range; there are {count}, from 0 to {count - 1}"
        )
    if first > last:
        raise InputError(f"the range {text} runs backwards; write {last}-{first}")
    return range(first, last + 1)
