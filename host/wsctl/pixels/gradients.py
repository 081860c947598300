"""Gradients, such as red..yellow..lime.

The colours are evenly spaced. Between two, the steps are equal in Oklab, which Björn Ottosson
fitted to the differences that the eye sees.
"""

from collections.abc import Sequence
from functools import cache

from ..errors import InputError, quote
from .colors import Color, from_light, parse_color, to_light

BETWEEN = ".."
MAX_STOPS = 256
STEPS = 1024  # from one colour to the next, which is finer than a channel can show

Rows = Sequence[Sequence[float]]
_TO_CONES = (
    (0.4122214708, 0.5363325363, 0.0514459929),
    (0.2119034982, 0.6806995451, 0.1073969566),
    (0.0883024619, 0.2817188376, 0.6299787005),
)
_FROM_CONES = (
    (4.0767416621, -3.3077115913, 0.2309699292),
    (-1.2684380046, 2.6097574011, -0.3413193965),
    (-0.0041960863, -0.7034186147, 1.7076147010),
)


def is_gradient(color: object) -> bool:
    return isinstance(color, str) and BETWEEN in color


def parse_stops(color: Color, channels: int) -> list[bytes]:
    """A gradient's colours. Any other colour is a gradient of one."""
    if not isinstance(color, str) or not is_gradient(color):
        return [parse_color(color, channels)]
    words = color.split(BETWEEN, MAX_STOPS)
    if len(words) > MAX_STOPS or not all(word.strip() for word in words):
        raise InputError(
            f"bad gradient {quote(color)}; give 2 to {MAX_STOPS} colours with two dots between "
            "each, such as red..yellow..lime"
        )
    return [parse_color(word, channels) for word in words]


def _times(rows: Rows, values: Sequence[float]) -> list[float]:
    x, y, z = values
    return [a * x + b * y + c * z for a, b, c in rows]


def _seen(color: bytes) -> list[float]:
    """Oklab is a linear mix of these cube roots, so a straight line here is one there."""
    cones = _times(_TO_CONES, [to_light(value) for value in color[:3]])
    white = to_light(color[3]) if len(color) > 3 else 0
    return [amount ** (1 / 3) for amount in (*cones, white)]


def spread(stops: Sequence[bytes], count: int) -> list[bytes]:
    """So many colours, from the first stop to the last. Each has a white channel if a stop does."""
    if len(stops) == 1 or count == 1:
        return [stops[0]] * count
    seen = [_seen(stop) for stop in stops]

    @cache
    def color(index: int, step: int) -> bytes:
        if not step:
            return stops[index]
        pairs = zip(seen[index], seen[index + 1], strict=True)
        *cones, white = ((a + (b - a) * step / STEPS) ** 3 for a, b in pairs)
        size = max(len(stops[index]), len(stops[index + 1]))
        return bytes(map(from_light, (*_times(_FROM_CONES, cones), white)))[:size]

    last = (len(stops) - 1) * STEPS
    return [color(*divmod(round(n * last / (count - 1)), STEPS)) for n in range(count)]


def across(stops: Sequence[bytes], width: int, height: int) -> list[bytes]:
    """Row by row. It runs from left to right, or down a single column."""
    return spread(stops, width) * height if width > 1 else spread(stops, height)
