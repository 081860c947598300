"""Cutting a line of text or CSV into cells."""

import re
from collections.abc import Iterator

from ...files.reading import NUMBER
from ...pixels.colors import is_color

FENCE = "```"  # stays around text that is pasted from Markdown
NOTE_LINES = 20  # that one quoted cell may span

_OPEN_CELL = re.compile(r"""(?:^|[,;\t])"(?:[^"]|"")*+$""")
_QUOTED = r""""[^"]*"|(?<![^\s,;])'[^']*'(?![^\s,;])|“[^“”]*”"""
_GROUP = re.compile(rf"{_QUOTED}|\([^()]*\)")
# Where a comment may start: at //, or at a # that does not start a hex colour.
_MARK = re.compile(r"(?<![^\s,;])(?://|#(?!(?:[0-9a-fA-F]{3}|[0-9a-fA-F]{6,8})\b))")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|[A-Z]+[!?])")
_SPACED = re.compile(r"(?:(?:[0-9]++(?:,[0-9]++)++|[^ ,]++)(?: |\Z))++")
# Separators inside quotes and brackets hide as private-use characters while a line is cut.
_SEPARATORS = " \t,;"
_STAND_INS = "\ue000\ue001\ue002\ue003"
_HIDE, _REVEAL = str.maketrans(_SEPARATORS, _STAND_INS), str.maketrans(_STAND_INS, _SEPARATORS)


def looks_like_hex(word: str) -> bool:
    """True for a likely slip of the pen in a hex colour."""
    share = sum(letter in "0123456789abcdefABCDEFO" for letter in word) / max(len(word), 1)
    has_digit = any(map(str.isdigit, word))
    return 3 <= len(word) <= 8 and share >= (0.6 if has_digit else 0.8)


def _is_comment(text: str) -> bool:
    """Whether text that starts with a mark is a comment, and not a bad colour in a row of data."""
    if re.match(r"//|#(?:\s|$)|#[^\w]*\s", text):
        return True
    word, *rest = re.findall(r"""[^\s,;"']+""", text[:500])
    if _SPREADSHEET_ERROR.match(word) or looks_like_hex(word[1:]):
        return False
    values = [cell for cell in rest[:8] if cell[0] == "#" or is_color(cell)]
    numbers = [cell for cell in rest[:8] if NUMBER.fullmatch(cell)]
    is_data = (values or len(numbers) > 1) and len({*values, *numbers}) == len({*rest[:8]})
    return not is_data


def _without_comment(line: str) -> str:
    if line.startswith(FENCE):
        return ""
    if line.lstrip().startswith('"') and _MARK.match(quoted := line.lstrip()[1:]):
        return "" if _is_comment(quoted) else line  # a spreadsheet quotes a comment with a comma
    mark = _MARK.search(line) if "#" in line or "//" in line else None
    return line[: mark.start()] if mark and _is_comment(line[mark.start() :]) else line


def split_cells(line: str, *, table: bool) -> tuple[list[str], bool]:
    """The cells of a line, and whether spaces divide them.

    In a table every separator counts, so a cell can be empty; in text, tabs are like spaces.
    """
    line = _without_comment(line)
    grouped = _GROUP.search(line)
    if grouped:
        line = _GROUP.sub(lambda group: group[0].translate(_HIDE), line)
    if table and "\t" in line and ";" not in line:
        line = line.replace(",\t", ",").replace("\t,", ",")
        if "\t" in line.strip() or "," not in line:
            line = line.replace("\t", ";")
    line = " ".join(line.split()).rstrip(" ,;")
    line = re.sub(r"(?i)(rgbw?|hs[lv]) \(", r"\1(", line) if grouped else line
    line = line.replace(" ,", ",").replace(", ", ",")
    # Among spaces, commas can only be inside colours such as 255,136,0.
    spaced = " " in line and ("," not in line or bool(_SPACED.fullmatch(line)))
    separator = ";" if ";" in line else " " if spaced else ","
    cells = line.split(separator) if line else []
    if separator == ";" or grouped or "'" in line:
        cells = [_unquote(cell.strip().translate(_REVEAL)) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells, separator == " "


def whole_rows(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Numbered lines, with those that a quoted cell spans joined into one."""
    for number, line in lines:
        held = [(number, line)]
        if '"' in line and line.count('"') % 2 and _OPEN_CELL.search(_without_comment(line)):
            for following in lines:
                held.append(following)
                if following[1].count('"') % 2:
                    held = [(number, " ".join(text for _, text in held))]
                if not 1 < len(held) < NOTE_LINES:
                    break
        yield from held


def _unquote(cell: str) -> str:
    cell = cell.removeprefix("=") if cell.startswith('="') else cell
    if re.fullmatch(_QUOTED, cell):
        cell = cell[1:-1].strip()
    return cell.removeprefix("'")  # how a spreadsheet marks digits as text
