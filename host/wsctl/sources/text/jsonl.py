"""JSON and JSON Lines: frames one after another, or in a list. docs/text.md has the rules."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from ...errors import InputError, quote
from ...files.reading import Input
from ...pixels.colors import parse_color
from ..strip_and_choices import Target
from .headings import MAX_HEADINGS
from .json_text import JsonText
from .values import (
    NEARLY_BLACK,
    channel_values,
    color,
    from_colors,
    from_numbers,
    is_channel,
    not_a_channel,
)

_A_FRAME = 'a frame is a list, such as ["red", [0, 0, 255]], or {"pixels": [...]}'
_PLAIN_HEX = re.compile(r"(?:#?[0-9a-fA-F]{6},)++")
_NUMBERS = {int, float}

Found = Iterator[tuple[int, Any]]  # the line on which each frame starts, and its value


def _lowered(members: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in members.items()}


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and {*map(type, value)} <= _NUMBERS


def _is_pixel(value: Any) -> bool:
    """Whether an item of a list is part of a frame, and not a frame itself."""
    if isinstance(value, dict):
        return "pixels" not in _lowered(value)
    return not isinstance(value, list) or (_is_numbers(value) and len(value) in (3, 4))


def _is_frame(value: Any) -> bool:
    """Whether a list or an object is plainly one frame."""
    if isinstance(value, dict):
        return "frames" not in map(str.lower, value)
    return not value or _is_pixel(value[0])


def _channels(numbers: list[Any]) -> bytes:
    try:
        return bytes(numbers)
    except (TypeError, ValueError):
        for value in numbers:
            if not is_channel(value):
                raise InputError(
                    not_a_channel(value, value, "write a colour as a string")
                ) from None
        return bytes(map(int, numbers))


def _color(value: Any, channels: int) -> bytes:
    if isinstance(value, str):
        return color(value, channels)
    if isinstance(value, dict) and {*_lowered(value)} in ({*"rgb"}, {*"rgbw"}):
        value = [_lowered(value)[key] for key in "rgbw"[: len(value)]]
    if not _is_numbers(value):
        raise InputError(
            f"{quote(value)} is not a colour; a frame is all colours or all whole numbers, "
            'and a colour is "ff8800" or [255, 136, 0]'
        )
    return _channels(value) if 3 <= len(value) <= channels else parse_color(value, channels)


def _frame(value: Any, target: Target) -> bytes:
    row = _lowered(value).get("pixels") if isinstance(value, dict) else value
    if not isinstance(row, list):
        raise InputError(_A_FRAME)
    if row and all(isinstance(item, list) and not _is_pixel(item) for item in row):
        row = [pixel for item in row for pixel in item]  # a picture, row by row
    kinds = {*map(type, row)}
    if kinds and kinds <= _NUMBERS:
        return from_numbers(_channels(row), target)
    if kinds == {list} and {*map(len, row)} == {3} and _is_numbers(flat := [*chain(*row)]):
        return target.fit(_channels(flat), 3)
    if kinds == {str}:
        text = ",".join(row) + ","
        if _PLAIN_HEX.fullmatch(text) and text.count(",") == len(row):
            return target.fit(bytes.fromhex(text.replace("#", "").replace(",", "")), 3)
        if values := channel_values(row):
            return from_numbers(values, target)
    return from_colors((_color(item, target.channels) for item in row), target)


def _list_of_frames(text: JsonText) -> Found:
    text.need("[")
    for _ in text.items("]"):
        yield text.line, text.value()


def _list(text: JsonText, target: Target, is_first: bool) -> Found:
    """One frame if it starts with a pixel or with a matrix's row, and else a list of frames."""
    line, item = text.line, text.first_item()
    if not _is_pixel(item):
        width = target.matrix.width if target.matrix else target.leds
        is_row = isinstance(item, list) and len(item) == width * (3 if _is_numbers(item) else 1)
        if width == target.leds or not is_row or not _is_pixel(item[0]):
            yield from _list_of_frames(text)
            return
    value = text.value()
    too_long = target.leds == 1 and not target.fits(len(value)) and _is_numbers(item)
    if too_long and is_first and not text.peek():  # the whole show of a single pixel
        yield from ((line, frame) for frame in value)
    else:
        yield line, value


def _object(text: JsonText) -> Found:
    """One frame under "pixels", or a list of them under "frames"."""
    line, pixels, has_frames = text.line, None, False
    text.need("{")
    for _ in text.items("}"):
        if text.peek() != '"':
            text.need('"')
        key = text.value().lower()
        text.need(":")
        if key == "frames" and text.peek() == "[" and not isinstance(pixels, list):
            has_frames = True
            yield from _list_of_frames(text)
        elif key == "pixels":
            pixels = text.value()
        else:
            text.value()
    if not has_frames:
        yield line, {"pixels": pixels}


def _values(source: Input, target: Target) -> Found:
    text, last_line, titles = JsonText(source), 0, MAX_HEADINGS
    try:
        while mark := text.peek():
            if last_line and text.take(","):
                continue
            if text.line == last_line:
                rest = quote(text.rest_of_line())
                raise InputError(f"{rest} follows the frame; write one frame a line, or a list")
            if mark in "[{":
                line = text.line
                if last_line and (value := text.value_at_hand(_is_frame)) is not None:
                    yield line, value
                else:
                    yield from _object(text) if mark == "{" else _list(text, target, not last_line)
                last_line, titles = text.line, 0
                continue
            words = text.rest_of_line().strip()
            if not titles or not mark.isalpha() or {*words} & {*"[]{}"}:
                raise InputError(f"bad JSON at {quote(words)}; {_A_FRAME}")
            titles -= 1
            target.notify(f"{source.name}, line {text.line}: skipped {quote(words)} as a heading")
    except InputError:
        with source.at_line(text.line):
            raise


def read(source: Input, target: Target) -> Iterator[bytes]:
    told = False
    for line, value in _values(source, target):
        try:
            frame = _frame(value, target)
        except InputError:
            with source.at_line(line):
                raise
        if not told and not frame.lstrip(b"\0\1") and 1 in frame:
            pixels = _lowered(value)["pixels"] if isinstance(value, dict) else value
            if told := "1.0" in repr(pixels):
                target.notify(f"{source.name}, line {line}: {NEARLY_BLACK}")
        yield frame
