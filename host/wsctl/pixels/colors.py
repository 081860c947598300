"""Colours as people write them."""

import re
from collections.abc import Iterable, Sequence
from operator import index
from typing import Any

from ..errors import InputError, counted, quote, suggestion

Color = str | int | Sequence[float]  # an integer is 0xRRGGBB; channels are whole numbers

FORMS = "a CSS name, #f80, ff8800, 255,136,0, rgb(...), hsl(...), hsv(...) or 2700K"
# These are compiled when first used, since most commands need few of them.
_HEX = r"(?:#|0x)?([0-9a-f]{6}(?:[0-9a-f]{2})?)|#([0-9a-f]{3})"
_CALL = r"(rgbw?|hs[lv])\s*\((.*)\)"
_NUMBER = r"([0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(%?)"
# Names that the webcolors package lacks, and the usual ones, which are not worth importing it for.
_NAMES = {"rebeccapurple": "663399", "off": "000000", "black": "000000", "white": "ffffff"}
_NAMES |= {"red": "ff0000", "green": "008000", "lime": "00ff00", "blue": "0000ff"}
_WHITES = {"warmwhite": 2700, "coolwhite": 6500}


def parse_color(color: Color, channels: int = 4) -> bytes:
    """Red, green, blue and, if the colour has it, white. `channels` is the most allowed."""
    values = read_color(color, channels)
    if max(values) == 1 and has_floats(color):
        raise InputError(
            f"colour {quote(color)} lies between 0 and 1, and a channel goes from 0 to 255; "
            "multiply it by 255, or give integers if it is meant to be so dim"
        )
    return values


def has_floats(color: Color) -> bool:
    return not isinstance(color, str) and isinstance(color, Iterable) and any(map(_is_float, color))


def read_color(color: Color, channels: int) -> bytes:
    """As `parse_color`, for one of many: only all together can show that 1.0 was meant as full."""
    values = _from_text(color) if isinstance(color, str) else _from_numbers(color)
    if values is None:
        raise _unknown(color)
    if len(values) > channels:
        raise InputError(
            f"colour {quote(color)} has a white channel and this strip has none; "
            "give three channels, or choose an RGBW chip"
        )
    return values


def _is_integer(value: object) -> bool:
    return hasattr(value, "__index__") and not isinstance(value, Iterable | bool)


def _is_float(value: object) -> bool:
    """Python's or NumPy's."""
    return hasattr(value, "is_integer") and not hasattr(value, "__index__")


def _whole(value: Any) -> int:
    return int(value) if _is_float(value) and value.is_integer() else index(value)


def _from_numbers(color: Any) -> bytes:
    try:
        values = index(color).to_bytes(3) if _is_integer(color) else bytes(map(_whole, color))
    except (TypeError, ValueError, OverflowError):
        values = b""
    if len(values) not in (3, 4):
        raise InputError(
            f"bad colour {quote(color)}; give three or four whole numbers from 0 to 255, "
            "or 0xRRGGBB"
        )
    return values


def colors_for(value: Any, count: int) -> list[Color]:
    """A colour for each of so many pixels, from one colour or from as many as that."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [value] * count
    items = list(value)
    if len(items) in (3, 4) and any(map(_is_float, items)):
        return [items] * count
    if len(items) in (3, 4) and all(_is_integer(n) and 0 <= n <= 255 for n in items):
        if len(items) == count and any(items) and not isinstance(value, tuple):
            raise InputError(
                f"{quote(value)} could be one colour or {count} shades of blue; "
                "write each colour as a tuple, such as (255, 0, 0)"
            )
        if len(items) != count or isinstance(value, tuple):
            return [items] * count
    if len(items) != count:
        raise InputError(
            f"{counted(len(items), 'colour')} cannot fill {counted(count, 'pixel')}; "
            "give one colour, or one for each"
        )
    return items


def _from_text(color: str) -> bytes | None:
    """None for a word that names no colour."""
    text = color.strip().lower()
    if text.startswith("(") and text.endswith(")"):  # as Python prints a tuple
        text = text[1:-1]
    if ".." in text:
        return None
    if text in _NAMES:
        return bytes.fromhex(_NAMES[text])
    if match := re.fullmatch(_HEX, text):
        return bytes.fromhex(match[1] or "".join(digit * 2 for digit in match[2]))
    try:
        if "(" in text and (match := re.fullmatch(_CALL, text)):
            parts = re.split(r"\s*,\s*|\s+", match[2].strip())
            if len(parts) != len(match[1]):
                raise ValueError(f"{match[1]}() takes {len(match[1])} values")
            return _by_hue(match[1], *parts) if match[1][0] == "h" else bytes(map(_channel, parts))
        if text.endswith("k") and text[:-1].strip().isdecimal():
            return _glow(int(text[:-1][:9]))
        if "," in text:
            parts = [part.strip() for part in text.split(",")]
            if len(parts) not in (3, 4) or not all(part.isdecimal() for part in parts):
                raise ValueError("give three or four integers from 0 to 255")
            return bytes(map(_channel, parts))
    except ValueError as error:
        raise InputError(f"bad colour {quote(color)}; {error}") from None
    return _from_name(text)


def _from_name(name: str) -> bytes | None:
    if name in _WHITES:
        return _glow(_WHITES[name])
    import webcolors

    try:
        return bytes(webcolors.name_to_rgb(name))
    except ValueError:
        return None


def _unknown(color: object) -> InputError:
    if ".." in str(color):
        return InputError(f"{quote(color)} is a gradient, and only one colour fits here")
    import webcolors

    hint = suggestion(str(color).strip(), [*webcolors.names(), *_WHITES])
    return InputError(f"unknown colour {quote(color)}{hint}; use {FORMS}")


def is_temperature(color: Color) -> bool:
    text = color.strip().lower() if isinstance(color, str) else ""
    return text in _WHITES or (text.endswith("k") and text[:-1].strip().isdecimal())


def is_color(word: str) -> bool:
    try:
        return _from_text(word) is not None
    except InputError:
        return False


def near_a_name(word: str) -> bool:
    """Whether a word looks like a misspelt colour name."""
    from difflib import get_close_matches

    import webcolors

    return bool(get_close_matches(word[:30].lower(), webcolors.names(), n=1, cutoff=0.72))


def _channel(text: str) -> int:
    match = re.fullmatch(_NUMBER, text)
    if not match or float(match[1]) > (100 if match[2] else 255):
        raise ValueError("each channel goes from 0 to 255")
    return int((float(match[1]) * 255 / 100 if match[2] else float(match[1])) + 0.5)


def _by_hue(kind: str, hue: str, saturation: str, lightness: str) -> bytes:
    from colorsys import hls_to_rgb, hsv_to_rgb

    hue = hue.removesuffix("deg")
    texts = hue.removeprefix("-"), saturation, lightness
    angle, *shares = (re.fullmatch(_NUMBER, text) for text in texts)
    # Without its percent sign, 0.5 could mean a half or half a percent.
    fractions = [float(m[1]) / 100 for m in shares if m and (m[2] or not 0 < float(m[1]) <= 1)]
    if not angle or angle[2] or len(fractions) != 2 or max(fractions) > 1:
        raise ValueError(f"write it as {kind}(30, 100%, 50%)")
    turn = float(hue) / 360 % 1
    rgb = hls_to_rgb(turn, *fractions[::-1]) if kind == "hsl" else hsv_to_rgb(turn, *fractions)
    return bytes(int(value * 255 + 0.5 + 1e-9) for value in rgb)


def _glow(kelvin: int) -> bytes:
    """A black body's colour in sRGB, by Krystek's approximation of its place in CIE 1960."""
    if not 1000 <= kelvin <= 15000:
        raise ValueError("a colour temperature goes from 1000K to 15000K")
    t = kelvin
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t) / (
        1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t
    )
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t) / (
        1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t
    )
    x, y, z = 3 * u, 2 * v, 4 - u - 10 * v
    rows = (3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)
    light = [max(0, a * x + b * y + c * z) for a, b, c in rows]
    return bytes(from_light(value / max(light)) for value in light)


def to_light(value: int) -> float:
    """The share of full light that an sRGB value stands for."""
    share = value / 255
    return share / 12.92 if share <= 0.04045 else float(((share + 0.055) / 1.055) ** 2.4)


def from_light(share: float) -> int:
    share = min(max(share, 0), 1)
    coded = 12.92 * share if share <= 0.0031308 else 1.055 * share ** (1 / 2.4) - 0.055
    return int(coded * 255 + 0.5)


def hex_pixels(pixels: bytes, channels: int) -> list[str]:
    return pixels.hex(" ", channels).split()
