"""The options of a fake:// URL."""

import re
from typing import Any, NamedTuple

from ..errors import InputError, quote, suggestion
from ..pixels.chips import DEFAULT_CHIP, Chip
from ..pixels.geometry import Matrix
from ..protocol.spec import BAUDS, BOARDS, MAX_PIXELS, Board
from ..settings.options import MAX_PARTS, OPTIONS, checked, choice, fake_board, number

SAVED_BY_PORT = "#saved-by-port"  # ends the URL of a fake whose FakePort does the saving


class FakeOptions(NamedTuple):
    url: str
    log: str | None = None
    save: str | None = None
    board: Board = BOARDS[0]
    chip: str = DEFAULT_CHIP
    order: str | None = None
    matrix: Matrix | None = None  # the shape to save
    bridge: int = 0  # its number in a strip, which only tells its URL from another's
    parts: tuple[tuple[int, str, int], ...] = ()  # if there are several: pin, chip and length
    pace: bool = False
    corrupt: float = 0
    drop: float = 0
    double: float = 0
    seed: int = 0
    max_baud: int = BAUDS[-1]
    rate: float | None = None
    reset_after: int | None = None
    plugged: str | None = None
    leds: int | None = None  # that each strip really has
    broken: int | None = None  # the first pixel that gets no data
    stuck: bool = False
    flaky: float = 0
    hear: str | None = None  # a file of the frames that another controller sends
    highs: tuple[int, int] | None = None  # that controller's 0 and 1, in nanoseconds
    lose: int | None = None  # every so many of its frames, one is lost

    def order_of(self, chip: Chip, channels: int) -> str:
        """On the wire, for pixels of so many channels."""
        order = self.order or chip.order
        return order.replace("W", "") if channels == 3 else order.ljust(4, "W")


def _path(value: str) -> str:
    if not value:
        raise ValueError("give a file name")
    return value


def _switch(text: str) -> bool:
    return choice("", "1", "true", "0", "false")(text) in ("", "1", "true")


def _parts(text: str) -> tuple[tuple[int, str, int], ...]:
    fields = (item.split(":") for item in text.split(","))
    length = number(1, MAX_PIXELS, int)
    return tuple((int(pin), OPTIONS["chip"].check(chip), length(n)) for pin, chip, n in fields)


def _highs(text: str) -> tuple[int, int]:
    if text.count(",") != 1:
        raise ValueError("give the nanoseconds of a 0 and of a 1, such as 400,800")
    zero, one = map(number(50, 1200, int), text.split(","))
    return zero, one


_CHECKS = {
    "log": _path,
    "save": _path,
    "plugged": _path,
    "board": fake_board,
    "chip": OPTIONS["chip"].check,
    "order": OPTIONS["order"].check,
    "matrix": lambda text: Matrix(*text.split(",")[:4]),
    "bridge": number(0, MAX_PARTS, int),
    "parts": _parts,
    "pace": _switch,
    "corrupt": number(0, 1),
    "drop": number(0, 1),
    "double": number(0, 1),
    "seed": number(0, 2**32, int),
    "max_baud": choice(*BAUDS),
    "rate": number(10_000, 1e6),
    "reset_after": number(1, 1e9, int),
    "leds": number(0, MAX_PIXELS, int),
    "broken": number(0, MAX_PIXELS - 1, int),
    "stuck": _switch,
    "flaky": number(0, 1),
    "hear": _path,
    "highs": _highs,
    "lose": number(1, 1e9, int),
}


def _unquote(text: str) -> str:
    if "%" not in text or not re.search("%[0-9a-fA-F]{2}", text):
        return text
    from urllib.parse import unquote

    return unquote(text)


def parse_url(url: str) -> FakeOptions:
    """Where an option is given twice, the first counts."""
    query = url.partition("?")[2]
    values: dict[str, Any] = {}
    for item in filter(None, query.split("&")):
        key, _, value = item.partition("=")
        if key not in _CHECKS:
            raise InputError(
                f"fake:// has no option {quote(key)}{suggestion(key, list(_CHECKS))}; "
                f"it has {', '.join(_CHECKS)}"
            )
        values.setdefault(key, checked(f"fake:// option {key}", _unquote(value), _CHECKS[key]))
    return FakeOptions(url, **values)
