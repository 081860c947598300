"""Cells as colours or channel numbers, and a row of either as a frame."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from ...errors import InputError, counted, quote
from ...files.numbers import read_number
from ...pixels.channels import join_frame
from ...pixels.colors import parse_color
from ..strip_and_choices import Target

SPREADSHEET = (
    "a spreadsheet turns colours such as 000000 into numbers: write them as #000000, "
    "or format the cells as text"
)

NEARLY_BLACK = "1.0 is 1 of 255, nearly black; multiply by 255 for full"

_HEX_COLOR = re.compile(r"[0-9a-fA-F]{6}(?:[0-9a-fA-F]{2})?")
_PLAIN = {str(value): value for value in range(256)}
_LONG = 100  # characters of a cell that stays out of the caches


def number(cell: str) -> float | None:
    """A cell's number, however it is spelt. 001100 and 1e0002 are colours, and have none."""
    return None if _HEX_COLOR.fullmatch(cell.removesuffix(".")) else read_number(cell)


def is_channel(value: float | None) -> bool:
    return value is not None and 0 <= value <= 255 and value == int(value)


def channel_values(cells: list[str]) -> bytes | None:
    """None unless every cell is a whole number from 0 to 255."""
    with suppress(KeyError):
        return bytes(map(_PLAIN.__getitem__, cells))
    if number(cells[0]) is None:
        return None
    values = {cell: number(cell) for cell in set(cells)}
    if not all(map(is_channel, values.values())):
        return None
    return bytes(map({cell: int(value or 0) for cell, value in values.items()}.__getitem__, cells))


def not_a_channel(spelling: object, value: float, cure: str) -> str:
    """What is wrong with a number. `cure` is for one that may have been meant as a colour."""
    if 0 < value < 255:
        scale = "multiply by 255 if 1 means full, and round" if value < 1 else "round them"
        return f"{quote(spelling)} is a fraction; channels are whole numbers from 0 to 255: {scale}"
    return f"{quote(spelling)} is not a channel value from 0 to 255{f'; {cure}' * (value > 0)}"


_remembered_color = lru_cache(maxsize=4096)(parse_color)


def color(cell: str, channels: int) -> bytes:
    return (_remembered_color if len(cell) < _LONG else parse_color)(cell, channels)


def to_colors(cells: list[str], channels: int) -> list[bytes]:
    parse = _remembered_color if max(map(len, cells), default=0) < _LONG else parse_color
    return [parse(cell, channels) for cell in cells]


def from_colors(colors: Iterable[bytes], target: Target) -> bytes:
    return target.fit(*join_frame(colors))


def from_numbers(values: bytes, target: Target) -> bytes:
    """On an RGBW strip, the count says whether a pixel has three numbers or four."""
    count = len(values)
    possible = [width for width in (3, 4)[: target.channels - 2] if count % width == 0]
    exact = [width for width in possible if count == width * target.leds]
    fitting = exact or [width for width in possible if target.fits(count // width)]
    if len(fitting) == 1:
        return target.fit(values, fitting[0])
    if fitting:
        raise InputError(f"{count} numbers could be RGB or RGBW pixels; write them as colours")
    needed = f"the row has {counted(count, 'number')} and the strip needs {3 * target.leds}"
    if count == target.leds:
        raise InputError(f"{needed}; if these were colours, {SPREADSHEET}")
    if count == 4 * target.leds:  # cropping these would shift every pixel but the first
        raise InputError(f"{needed}; check --leds, or choose an RGBW chip if a pixel has four")
    if possible:
        return target.fit(values, possible[0])
    raise InputError(f"{needed}; give three for each pixel")
