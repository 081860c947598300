"""Telling a title or a header from a first frame that has a slip in it.

A heading is words: it holds no colour, and no more numbers and near misses than words.
"""

import re
from collections.abc import Callable

from ...pixels.colors import is_color, near_a_name
from .cells import looks_like_hex
from .values import number

MAX_HEADINGS = 5
CELLS_JUDGED = 200

# The start of a colour, or six hex digits that are neither a word nor a date.
_COLOR_SYNTAX = re.compile(
    r"^(?:rgbw?\(|hs[lv]\(|#.{3}|0x)|(?=.{0,5}[0-9])(?=.{0,5}[a-f])[0-9a-f]{6}", re.IGNORECASE
)
# Colours that are as likely to be the names of columns.
_WHITE = re.compile(r"[0-9]+ *k|warmwhite|coolwhite", re.IGNORECASE)
_WHITE_OR_HSV = re.compile(rf"\(?(?:{_WHITE.pattern}|hsv *\(.*)\)?", re.IGNORECASE)
_LABEL = re.compile(r"[a-z]*[g-z][a-z]*[-_ ]?[0-9]+|led|frame", re.IGNORECASE)


def _holds_color(cell: str) -> bool:
    return is_color(cell) or bool(_COLOR_SYNTAX.search(cell) and not _LABEL.match(cell))


def _holds_other_color(cell: str) -> bool:
    return _holds_color(cell) and not _WHITE_OR_HSV.fullmatch(cell)


def is_heading(cells: list[str], spaced: bool, leds: int) -> bool:
    """Whether a row before the first frame is plainly words."""
    return _is_words(cells, spaced, leds, _holds_color)


def may_name_whites(cells: list[str], spaced: bool, leds: int) -> bool:
    """Whether a row such as 'temp,2700K,warmwhite' is words, if whites count as words."""
    has_white = any(map(_WHITE_OR_HSV.fullmatch, cells[:CELLS_JUDGED]))
    return has_white and _is_words(cells, spaced, leds, _holds_other_color)


def is_laid_out_alike(cells: list[str], below: list[str], fits: Callable[[int], bool]) -> bool:
    """Whether two rows are all colours, or have a frame of them in the same columns."""
    colors = [*map(is_color, cells)]
    return colors == [*map(is_color, below)] and (all(colors) or fits(sum(colors)))


def lists_whites(cells: list[str]) -> bool:
    """Whether a frame is different whites and nothing else, as a header could be."""
    return len({*cells}) == len(cells) > 1 and all(map(_WHITE.fullmatch, cells))


def _is_words(
    cells: list[str], spaced: bool, leds: int, holds_color: Callable[[str], bool]
) -> bool:
    judged, full_row = [cell[:100] for cell in cells[:CELLS_JUDGED] if cell], len(cells) == leds
    numbers = sum(number(cell) is not None for cell in judged)
    words = [cell for cell in judged if number(cell) is None]
    if numbers >= 3 * leds or numbers > len(" ".join(words).split()):
        return False
    if colors := [word for word in words if holds_color(word)]:
        return spaced and not full_row and len(colors) == 1 and colors[0].isalpha()  # "Red alert"
    slips = sum(
        looks_like_hex(word) or (full_row and near_a_name(word))
        for word in judged
        if not _LABEL.fullmatch(word) and not _WHITE_OR_HSV.fullmatch(word)
    )
    return 2 * slips <= len(judged) if full_row else slips < len(judged)
