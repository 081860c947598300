"""Telling a title or a header from a first frame that has a slip in it."""

import re

from ..errors import InputError
from ..pixels.colors import near_a_name, parse_color
from ..reading import NUMBER
from .cells import looks_like_hex

MAX_HEADINGS = 5
CELLS_JUDGED = 200

_CHANNEL_NAMES = re.compile(r"(?:red green blue )++|(?:red green blue white )++", re.IGNORECASE)
_COLOR_SYNTAX = re.compile(r"rgbw?\(|hsl\(|#.{3}|0x", re.IGNORECASE)
_LABEL = re.compile(r"(?:led|frame)[-_ ]?[0-9]*", re.IGNORECASE)


def _is_color(cell: str) -> bool:
    try:
        return bool(parse_color(cell))
    except InputError:
        return False


def _is_slip(cell: str, *, full_row: bool) -> bool:
    if _LABEL.fullmatch(cell):
        return False
    return (len(cell) in (5, 6, 7) and looks_like_hex(cell)) or (full_row and near_a_name(cell))


def is_heading(cells: list[str], spaced: bool, leds: int) -> bool:
    """Whether a row before the first frame is plainly words."""
    words, full_row = [cell for cell in cells[:CELLS_JUDGED] if cell], len(cells) == leds
    atoms = " ".join(words).replace(",", " ").split()[:CELLS_JUDGED]
    colors = [atom for atom in atoms if _is_color(atom)] or [*filter(_is_color, words)]
    numbers = sum(bool(NUMBER.fullmatch(atom)) for atom in atoms)
    if 2 * numbers > len(atoms) or any(map(_COLOR_SYNTAX.match, atoms)):
        return False
    if colors:  # a title may mention one by name
        named = len(colors) == 1 and not re.fullmatch("[0-9a-fA-F, ]+", colors[0])
        return named and spaced and not full_row and len(atoms) - numbers >= 2
    if full_row and len(words) > 1 and len(set(words)) == 1:
        return False
    slips = sum(_is_slip(word, full_row=full_row) for word in words)
    return 2 * slips < len(words) if full_row else slips < len(words)


def may_be_heading(cells: list[str], leds: int) -> bool:
    """Whether a row is data or a heading according to the row after it."""
    if len(cells) == leds:
        return any(cells == [str(first + n) for n in range(leds)] for first in (0, 1))
    return bool(_CHANNEL_NAMES.fullmatch(" ".join(cells) + " "))
