"""Numbers in a table's cells, as people, spreadsheets and NumPy spell them."""

import re

from .reading import NUMBER

_HEX_BYTE = re.compile(r"0[xX][0-9a-fA-F]{1,2}")


def read_number(cell: str) -> float | None:
    """255, 255.0, 255,0, 2.55e+02 and 0xff are the same. None for what is no number."""
    if _HEX_BYTE.fullmatch(cell):
        return float(int(cell, 16))
    cell = cell.removesuffix(".")
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else None
