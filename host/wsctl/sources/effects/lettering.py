"""Text as dots, and those dots on a matrix."""

from typing import NamedTuple

from ...errors import InputError, quote
from ...pixels.channels import MARKED, Marked, join_frame
from ...pixels.gradients import spread
from ..strip_and_choices import Target
from . import font


class Dots(NamedTuple):
    rows: list[bytes]  # of 0 and 1
    zoom: int  # the pixels along a dot's side

    @property
    def width(self) -> int:
        """In pixels."""
        return len(self.rows[0]) * self.zoom


class Lettering:
    """A matrix, a font and a colour. A gradient stays put, and runs across the matrix."""

    def __init__(self, target: Target, command: str) -> None:
        if not (matrix := target.matrix):
            raise InputError(f"{command} needs a matrix; give its size, as in --matrix 32x8")
        if matrix.height < font.LOWEST:
            raise InputError(
                f"{command} needs a matrix at least {font.LOWEST} pixels high, and this one is "
                f"{matrix.height}; --matrix is WIDTHxHEIGHT"
            )
        self.width, self._height = matrix.width, matrix.height
        inks, self._size = join_frame(spread(target.stops_or("white"), self.width))
        self._inks = int.from_bytes(inks)
        self._notify, self._has_told = target.notify, False
        self._font = None
        if target.font is not None:
            from .font_files import FontFile

            self._font = FontFile(target.font, self._height)

    def dots(self, text: str, *, even_digits: bool = False) -> Dots:
        """As large as the matrix's height allows."""
        if self._font:
            rows, lacking = self._font.draw(text)
        else:
            rows, lacking = font.draw(text, self._height, even_digits=even_digits)
        if lacking and not self._has_told:
            self._has_told = True
            self._notify(f"the font lacks {quote(lacking)}; a box stands for each")
        return Dots(rows, max(1, min(self._height // len(rows), self.width // font.WIDEST)))

    def still(self, text: str) -> bytes | None:
        """The text in the middle, as large as fits. None if it is too long."""
        dots = self.dots(text, even_digits=True)
        if not (zoom := min(dots.zoom, self.width // max(1, len(dots.rows[0])))):
            return None
        dots = dots._replace(zoom=zoom)
        return self.picture(dots, (self.width - dots.width) // 2)

    def picture(self, dots: Dots, left: int) -> bytes:
        """With the text's left edge at this x, which may be off the matrix."""
        zoom, size, length = dots.zoom, self._size, self.width * self._size
        first, hidden = divmod(max(0, -left), zoom)
        margin, unlit, lit = bytes(max(0, left) * size), bytes(zoom * size), b"\xff" * zoom * size
        lines = []
        for row in dots.rows:
            seen = row[first : first + self.width // zoom + 2]
            mask = margin + seen.replace(b"\0", unlit).replace(b"\1", lit)[hidden * size :]
            inked = int.from_bytes(mask[:length].ljust(length, b"\0")) & self._inks
            lines.append(inked.to_bytes(length) * zoom)
        dark, spare = bytes(length), self._height - len(dots.rows) * zoom
        frame = dark * (spare - spare // 2) + b"".join(lines) + dark * (spare // 2)
        return Marked(frame) if size == MARKED else frame
