"""Telling a title or a header from a first frame that has a slip in it."""

import re

from ..pixels.colors import is_color, near_a_name
from ..reading import NUMBER
from .cells import looks_like_hex

MAX_HEADINGS = 5
CELLS_JUDGED = 200

_CHANNEL_NAMES = re.compile(r"(?:red green blue )++|(?:red green blue white )++", re.IGNORECASE)
# The start of a colour, or six hex digits that are neither a word nor a date.
_COLOR_SYNTAX = re.compile(
    r"^(?:rgbw?\(|hsl\(|#.{3}|0x)|(?=.{0,5}[0-9])(?=.{0,5}[a-f])[0-9a-f]{6}", re.IGNORECASE
)
_LABEL = re.compile(
    r"(?:led|frame)[-_ ]?[0-9]*|[a-z]*[g-z][a-z]*[-_ ]?[0-9]+|.[0-9]", re.IGNORECASE
)


def _is_slip(cell: str, *, full_row: bool) -> bool:
    if _LABEL.fullmatch(cell):
        return False
    return looks_like_hex(cell) or (full_row and near_a_name(cell))


def is_heading(cells: list[str], spaced: bool, leds: int) -> bool:
    """Whether a row before the first frame is plainly words."""
    words, full_row = [cell[:100] for cell in cells[:CELLS_JUDGED] if cell], len(cells) == leds
    atoms = " ".join(words).replace(",", " ").split()
    numbers = sum(bool(NUMBER.fullmatch(atom)) for atom in atoms)
    if 2 * numbers > len(atoms) or any(map(_COLOR_SYNTAX.search, atoms)):
        return False
    if colors := [word for word in words if is_color(word)]:  # a title may mention one by name
        return spaced and not full_row and len(colors) == 1 and colors[0].isalpha()
    if spaced and full_row and len(set(words)) == 1:
        return False
    slips = sum(_is_slip(word, full_row=full_row) for word in words)
    return 2 * slips < len(words) if full_row else slips < len(words)


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def may_be_heading(cells: list[str], leds: int) -> bool:
    """Whether a row is data or a heading according to the row after it."""
    if len(cells) == leds:
        return counts_up(cells)
    return bool(_CHANNEL_NAMES.fullmatch(" ".join(cells) + " "))
