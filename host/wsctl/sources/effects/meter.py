"""A bar that shows a value."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from ...errors import InputError, quote
from ...pixels.channels import MARKED, Marked, join_frame
from ...pixels.gradients import spread
from ..strip_and_choices import Target

_NUMBER = r"[-+]?(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:[eE][-+]?[0-9]++)?"
_VALUE = re.compile(rf"({_NUMBER})\s*+(?:(%)|/\s*+({_NUMBER}))?")
FORMS = "42, 4.5, 42% or 3/7"
CHECKED_LINES = 100  # of those that come at once and are stale; they can only earn a notice


def _number(value: Any) -> float:
    """NaN if it is none."""
    if isinstance(value, str):
        value = value.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(number := float(value)):
            return number
    return math.nan


class Meter:
    """It grows from the left, or from the bottom of a matrix that is taller than it is wide."""

    def __init__(self, target: Target, low: float | str, high: float | str) -> None:
        self._low, self._span = _number(low), _number(high) - _number(low)
        if not self._span or not math.isfinite(self._span):
            raise InputError(
                f"bad scale from {quote(low)} to {quote(high)}; give --min and --max two "
                "different numbers"
            )
        matrix, self._notify = target.matrix, target.notify
        self._width, self._height = (matrix.width, matrix.height) if matrix else (target.leds, 1)
        self._length = max(self._width, self._height)
        self._scale, self._size = join_frame(spread(target.stops_or("lime"), self._length))

    def _share(self, value: float | str) -> float | None:
        """From 0 to 1, or None if it is no number."""
        if not isinstance(value, str):
            share = (_number(value) - self._low) / self._span
        elif not (match := _VALUE.fullmatch(value.strip().replace("\N{MINUS SIGN}", "-"))):
            return None
        elif match[2] or match[3]:
            share = _number(match[1]) / (_number(match[3] or 100) or math.nan)
        else:
            return self._share(_number(match[1]))
        return None if math.isnan(share) else min(max(share, 0), 1)

    def _draw(self, share: float) -> bytes:
        size, length = self._size, self._length
        whole, level = divmod(round(share * length * 255), 255)
        last = self._scale[whole * size : (whole + 1) * size]
        last = bytes((value * level + 127) // 255 for value in last[:4]) + last[4:]
        bar = (self._scale[: whole * size] + last).ljust(length * size, b"\0")
        if self._height > self._width:
            rows = (bar[n * size : (n + 1) * size] * self._width for n in reversed(range(length)))
            frame = b"".join(rows)
        else:
            frame = bar * self._height
        return Marked(frame) if size == MARKED else frame

    def frame(self, value: float | str) -> bytes:
        if (share := self._share(value)) is None:
            raise InputError(f"bad value {quote(value)}; give a number, such as {FORMS}")
        return self._draw(share)

    def frames(self, blocks: Iterable[str]) -> Iterator[bytes]:
        """A frame for the last number in each block of lines, if that changes the bar."""
        shown, has_told = None, False

        def read(line: str) -> float | None:
            nonlocal has_told
            share = self._share(line)
            if share is None and not has_told and line.strip():
                has_told = True
                self._notify(
                    f"passing over {quote(line)}, and any other line that is no number like {FORMS}"
                )
            return share

        for block in blocks:
            if not has_told:
                for line in block.split("\n", CHECKED_LINES)[:-1]:
                    read(line)
            share = None
            end = len(block) - 1
            while share is None and end > 0:
                start = block.rfind("\n", 0, end)
                share, end = read(block[start + 1 : end]), start
            if share is not None and (frame := self._draw(share)) != shown:
                yield (shown := frame)
