"""A row of colours, or of channel numbers, as a frame."""

from collections.abc import Iterable

from ..errors import InputError
from ..pixels.frames import join_colors
from .target import Target

SPREADSHEET = (
    "a spreadsheet turns colours such as 000000 into numbers: write them as #000000, "
    "or format the cells as text"
)


def from_colors(colors: Iterable[bytes], target: Target) -> bytes:
    return target.fit(join_colors(colors, target.channels, target.white), target.channels)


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
    needed = f"the row has {count} numbers and the strip needs {3 * target.leds}"
    if count == target.leds:
        raise InputError(f"{needed}; if these were colours, {SPREADSHEET}")
    if possible:
        return target.fit(values, possible[0])
    raise InputError(f"{needed}; give three for each pixel")
