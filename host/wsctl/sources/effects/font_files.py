"""Text in a font of the user's, which Pillow reads."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from PIL import Image, ImageDraw, ImageFont

from ...errors import InputError, quote

TALLEST = 64  # dots; on a higher matrix they are enlarged
SMALL = 12
LARGEST_SIZE = 2 * TALLEST
SAMPLE = "Hbdgjpy0"  # which sets the size and the baseline, so that they hold from line to line
IN_NO_FONT = "\U0010ffff"
KINDS = "give a TTF, OTF, TTC, BDF, PCF or .pil font"


class FontFile:
    """It draws at the largest size that fits the height, with no shades of grey."""

    def __init__(self, path: str, height: int) -> None:
        self._name = quote(path, 200)
        self._height = height // -(-height // TALLEST)
        # Small letters are blots unless their tails may hang one row over the edge.
        self._room = self._height + (self._height < SMALL)
        self._is_latin = path.lower().endswith(".pil")  # that format has only Latin-1
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"the font {self._name} is no file; {KINDS}")
        if not os.path.exists(path):
            try:
                path = str(ImageFont.truetype(path).path)  # one that is installed
            except (OSError, ValueError):
                raise InputError(f"there is no font file {self._name}; check its path") from None
        with self._reading():
            sizes = iter([ImageFont.load(path)]) if self._is_latin else self._sizes(path)
            self._font: Any = None
            for font in sizes:
                top, bottom = self._reach(font, SAMPLE)
                if bottom - top <= self._room:
                    self._font = font
                    break
                lowest = bottom - top
        if not self._font:
            raise InputError(
                f"the font {self._name} is {lowest} pixels high, and there is room for "
                f"{self._height}; give a smaller font, or a TTF or OTF, which has every size"
            )

    def _sizes(self, path: str) -> Iterator[Any]:
        """The largest first. A font of bitmaps opens only at the sizes that it has."""
        has_any = False
        likely = range(self._height * 3 // 2, 0, -1)
        for size in (*likely, *range(likely.start + 1, LARGEST_SIZE)):
            with suppress(OSError):
                yield ImageFont.FreeTypeFont(path, size)
                has_any = True
        if not has_any:
            open(path, "rb").close()
            raise ValueError("it is no font")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Pillow raises many kinds for a damaged file
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read the font {self._name}: {reason}; {KINDS}") from None

    def _reach(self, font: Any, text: str) -> tuple[int, int]:
        """The top and the bottom of the ink."""
        _, top, _, bottom = font.getbbox(text, mode="1")
        ink = font.getmask(text, mode="1").getbbox()
        return (top + ink[1], top + ink[3]) if ink else (top, bottom)

    def _lacks(self, character: str) -> bool:
        if unicodedata.category(character) in ("Cc", "Cs"):
            return True
        if self._is_latin:
            return character > "\xff"
        own, box = (self._font.getmask(each, mode="1") for each in (character, IN_NO_FONT))
        return bool(own.getbbox() and own.size == box.size and bytes(own) == bytes(box))

    def draw(self, text: str) -> tuple[list[bytes], str]:
        """As `font.draw`."""
        text = "".join(" " if c.isspace() else c for c in unicodedata.normalize("NFC", text))
        with self._reading():
            lacking = "".join(filter(self._lacks, dict.fromkeys(text)))
            box = "?" if self._is_latin else IN_NO_FONT
            text = text.translate(dict.fromkeys(map(ord, lacking), box))
            font, letters = self._font, "".join(dict.fromkeys(SAMPLE + text))
            top, bottom = self._reach(font, letters)
            while bottom - top > self._room and (smaller := self._smaller(font)):
                font = smaller
                top, bottom = self._reach(font, letters)
            left, _, right, _ = font.getbbox(text, mode="1")
            width, height = right - min(left, 0), max(1, min(bottom - top, self._height))
            image = Image.new("L", (width, height))
            pen = ImageDraw.Draw(image)
            pen.fontmode = "1"
            pen.text((-min(left, 0), -top), text, fill=255, font=font)
        dots = image.tobytes().translate(bytes(128) + b"\1" * 128)
        return [dots[y * width : (y + 1) * width] for y in range(height)], lacking

    def _smaller(self, font: Any) -> Any:
        """For a line with letters that reach further than the sample's. None if there is none."""
        if self._is_latin or font.size <= max(1, self._font.size * 2 // 3):
            return None
        with suppress(OSError):
            return font.font_variant(size=font.size - 1)
        return None
