"""Telling a title or a header from a first frame that has a slip in it.

A heading is words: it holds no colour, and no more numbers and near misses than words.
"""

import re

from ..pixels.colors import is_color, near_a_name
from .cells import looks_like_hex
from .values import number

MAX_HEADINGS = 5
CELLS_JUDGED = 200

# The start of a colour, or six hex digits that are neither a word nor a date.
_COLOR_SYNTAX = re.compile(
    r"^(?:rgbw?\(|hs[lv]\(|#.{3}|0x)|(?=.{0,5}[0-9])(?=.{0,5}[a-f])[0-9a-f]{6}", re.IGNORECASE
)
_LABEL = re.compile(r"[a-z]*[g-z][a-z]*[-_ ]?[0-9]+|led|frame", re.IGNORECASE)


def _holds_color(cell: str) -> bool:
    return is_color(cell) or bool(_COLOR_SYNTAX.search(cell) and not _LABEL.match(cell))


def is_heading(cells: list[str], spaced: bool, leds: int) -> bool:
    """Whether a row before the first frame is plainly words."""
    judged, full_row = [cell[:100] for cell in cells[:CELLS_JUDGED] if cell], len(cells) == leds
    numbers = sum(number(cell) is not None for cell in judged)
    words = [cell for cell in judged if number(cell) is None]
    if numbers >= 3 * leds or numbers > len(" ".join(words).split()):
        return False
    if colors := [word for word in words if _holds_color(word)]:
        return spaced and not full_row and len(colors) == 1 and colors[0].isalpha()  # "Red alert"
    slips = sum(
        looks_like_hex(word) or (full_row and near_a_name(word))
        for word in judged
        if not _LABEL.fullmatch(word)
    )
    return 2 * slips <= len(judged) if full_row else slips < len(judged)
