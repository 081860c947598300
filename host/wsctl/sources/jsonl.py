"""JSON Lines: each line is a list of colours or of channel numbers, or has one as "pixels"."""

import json
from collections.abc import Iterator

from ..errors import InputError, quote
from ..pixels.colors import parse_color
from ..reading import Input
from .headings import MAX_HEADINGS
from .target import Target
from .values import from_colors, from_numbers


def parse_line(line: str, target: Target) -> bytes:
    try:
        row, end = json.JSONDecoder().raw_decode(line)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is too deep or too large")
        raise InputError(f"bad JSON ({cause}); write each frame whole on one line") from None
    rest = line[end:].lstrip(" \t,")
    if rest and not rest.startswith(("#", "//")):
        raise InputError(f"{quote(rest)} follows the frame; write one frame a line")
    if isinstance(row, dict):
        row = {key.lower(): value for key, value in row.items()}.get("pixels")
    if not isinstance(row, list):
        raise InputError('a frame is a list, such as ["red", [0, 0, 255]], or {"pixels": [...]}')
    if row and all(type(value) is int for value in row):
        if not 0 <= min(row) <= max(row) <= 255:
            raise InputError("channel values go from 0 to 255; write a colour as a string")
        return from_numbers(bytes(row), target)
    for color in row:
        numbers = isinstance(color, list) and all(type(value) is int for value in color)
        if not numbers and not isinstance(color, str):
            raise InputError(
                f"{quote(color)} is not a colour; a row is all colours or all integers, "
                'and a colour is "ff8800" or [255, 136, 0]'
            )
    return from_colors((parse_color(color, target.channels) for color in row), target)


def read(source: Input, target: Target) -> Iterator[bytes]:
    titles = MAX_HEADINGS
    for number, line in source.lines():
        line = line.strip()
        if not line or line.startswith(("#", "//")):
            continue
        if titles and line[0].isalpha() and not any(mark in line for mark in "[]{}"):
            titles -= 1
            target.notify(f"{source.name}, line {number}: skipped {quote(line)} as a heading")
            continue
        titles = 0
        with source.at_line(number):
            frame = parse_line(line, target)
        yield frame
