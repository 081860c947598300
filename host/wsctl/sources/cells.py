"""Cutting a line of text or CSV into cells."""

import re

from ..errors import InputError

_QUOTED = r""""[^"]*"|(?<![^\s,;])'[^']*'(?![^\s,;])|“[^”]*”"""
_GROUP = re.compile(rf"{_QUOTED}|\([^()]*\)")
_HASH = re.compile(r"(?<![^\s,;])(?:#|//)")
_HASH_WORD = re.compile(r"[\s,;]#\w")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|[A-Z]+[!?]|#{2,}[,;\t][^\s,;])")
_WORD = re.compile(r"\w{0,16}")
# Separators inside quotes and brackets hide as private-use characters while a line is cut.
_SEPARATORS = " \t,;"
_STAND_INS = "\ue000\ue001\ue002\ue003"
_HIDE, _REVEAL = str.maketrans(_SEPARATORS, _STAND_INS), str.maketrans(_STAND_INS, _SEPARATORS)


def looks_like_hex(word: str) -> bool:
    """True for a hex colour, and for a likely slip of the pen in one."""
    digits = sum(letter in "0123456789abcdefABCDEF" for letter in word)
    return len(word) >= 2 and digits >= 0.6 * len(word)


def _is_comment(line: str, at: int) -> bool:
    """Whether the '#' or '//' at a place starts a comment. A '#' may also start a colour."""
    if _SPREADSHEET_ERROR.match(line, at):
        return False
    word = _WORD.match(line, at + 1)
    if line[at] == "/" or not word or not word[0]:
        return True
    return not looks_like_hex(word[0]) and not _HASH_WORD.search(line, at)


def _without_comment(line: str) -> str:
    if line.lstrip().startswith(('"#', '"//')) and _is_comment(line, line.index('"') + 1):
        return ""  # a comment that a spreadsheet has quoted
    if "#" in line or "//" in line:
        for mark in _HASH.finditer(line):
            if _is_comment(line, mark.start()):
                return line[: mark.start()]
    return line


def split_cells(line: str, *, table: bool) -> tuple[list[str], bool]:
    """The cells of a line, and whether spaces divide them.

    In a table every separator counts, so a cell can be empty; in text, tabs are like spaces.
    """
    line = _without_comment(line)
    grouped = _GROUP.search(line)
    if grouped:
        line = _GROUP.sub(lambda group: group[0].translate(_HIDE), line)
    tabbed = table and "\t" in line.strip() and "," not in line and ";" not in line
    if tabbed:
        line = line.replace("\t", ";")
    line = " ".join(line.split()).rstrip(" ,;")
    line = line.replace(" ,", ",").replace(", ", ",").replace(" (", "(")
    separator = ";" if ";" in line else " " if " " in line else ","
    cells = line.split(separator) if line else []
    if separator == ";" or grouped or "'" in line:
        cells = [_unquote(cell.strip().translate(_REVEAL)) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells, separator == " "


def _unquote(cell: str) -> str:
    cell = cell.removeprefix("=") if cell.startswith('="') else cell
    if re.fullmatch(_QUOTED, cell):
        cell = cell[1:-1].strip()
    return cell.removeprefix("'")  # how a spreadsheet marks digits as text


def require_filled(cells: list[str]) -> None:
    if "" in cells:
        raise InputError(f"cell {cells.index('') + 1} is empty; give it a value, such as black")
