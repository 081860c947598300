"""Naming the layout files of other programs, which are easily taken for a map."""

import re

TAKEN = (
    "wsctl takes WLED's ledmap.json or a CSV grid, which give each place its pixel's index from 0"
)

_NUMBER = r"\s*+[-+.0-9eE]++\s*+"
_AXIS = r"""["']?(?:pos(?:ition)?[-_ .]?)?{}(?:[-_ ]?(?:pos|coord)\w*)?(?: ?\(\w+\))?["']?"""
_X_AND_Y = _AXIS.format("[xu]") + r"[,;\t ]+" + _AXIS.format("[yv]")

# Each format, and what only it holds. The first that is found counts.
_FORMATS = {
    "an xLights model (.xmodel)": r"(?i)<\w*model\b|<xrgb\b",
    "an XML file": r"\A\s*<[?!A-Za-z]",
    "WLED's 2d-gaps.json, which only marks the places that have a pixel": (
        r"\A\s*\[(?:\s*+(?:-1|0|1)\s*+,){2,}+\s*+(?:-1|0|1)?\s*+\]"
    ),
    "a Pixelblaze map, or another list of coordinates": (
        rf"\A\s*\[\s*\[{_NUMBER}(?:,{_NUMBER}){{1,2}}\]"
    ),
    "a Pixelblaze map's JavaScript": r"\bfunction\b[\w\s]{0,40}\(\s*pixelCount",
    "a list of lists, and not one flat list": r'(?:\A|"map"\s*:)\s*\[\s*\[',
    "a Fadecandy or Open Pixel Control layout": r'"point"\s*:\s*\[',
    "a Hyperion layout": r'"h(?:min|max|scan)"\s*:',
    "a SignalRGB component": r'"LedCoordinates"\s*:',
    "a FastLED screen map": r'"map"\s*:\s*\{[^{}]*+\{[^{}]*"x"\s*:',
    "WLED's cfg.json": r'"hw"\s*:\s*\{\s*"led"',
    "source code, such as a FastLED XY table": r"\w\s*+\[\w*+\][\w\s\[\]]{0,40}=\s*\{",
    "a list of coordinates": (
        rf'"(?:x|coordinates|points)"\s*:|(?im:(?:^|[,;\t ]){_X_AND_Y}(?:$|[,;\t ]))'
    ),
}
_JUDGED = 1 << 13  # characters at the start of a file


def foreign_format(text: str) -> str | None:
    """A few true maps look like these too, so ask only of one that could not be read."""
    head = text[:_JUDGED] + "]" * (len(text) > _JUDGED)
    return next((name for name, mark in _FORMATS.items() if re.search(mark, head)), None)
