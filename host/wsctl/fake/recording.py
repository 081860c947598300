"""Saving what the fake strip showed, as a GIF or a PNG."""

import io
import os
from itertools import pairwise

from PIL import Image

from ..errors import InputError
from ..files.folders import write_atomically
from ..pixels.channels import convert
from ..pixels.geometry import Matrix
from . import Shown

MAX_FRAMES = 3000
MAX_AREA = 100_000_000  # image pixels, over all frames
WIDTH = 720  # that a GIF is enlarged towards
MAX_CELL = 24
GIF_TICK = 0.01
SHORTEST = 2  # ticks; browsers slow down anything shorter
LAST = 4


class Recording:
    """A PNG has one image pixel for each LED, so it plays back exactly. A GIF is for looking at.

    Frames beyond the limits are not recorded.
    """

    def __init__(self, path: str, matrix: Matrix | None) -> None:
        self._path = path
        self._matrix = matrix
        self._is_gif = path.lower().endswith(".gif")
        self._frames: list[tuple[float, Image.Image]] = []
        if not path.lower().endswith((".gif", ".png")):
            raise InputError(f"cannot save as {path}; end the name with .gif or .png")
        if not os.access(os.path.dirname(path) or ".", os.W_OK) or os.path.isdir(path):
            raise InputError(f"cannot write {path}; check that its folder exists and is writable")

    def add(self, shown: Shown) -> None:
        rgb = convert(shown.data, shown.channels, 3)
        size = len(rgb) // 3, 1
        if matrix := self._matrix:
            rgb, size = matrix.to_rows(rgb), (matrix.width, matrix.height)
        area = size[0] * size[1] * self._cell(size) ** 2
        if len(self._frames) < min(MAX_FRAMES, MAX_AREA // area):
            self._frames.append((shown.t, Image.frombytes("RGB", size, rgb)))

    def _cell(self, size: tuple[int, int]) -> int:
        return max(1, min(MAX_CELL, WIDTH // max(size))) if self._is_gif else 1

    def save(self) -> None:
        if not self._frames:
            return
        data = io.BytesIO()
        (self._gif if self._is_gif else self._png)(data)
        try:
            write_atomically(self._path, data.getvalue())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None

    def _png(self, file: io.BytesIO) -> None:
        times, images = zip(*self._frames, strict=True)
        if self._matrix:
            durations = [max(1, round((b - a) * 1000)) for a, b in pairwise(times)]
            durations.append(durations[-1] if durations else 100)
            images[0].save(file, "PNG", save_all=True, append_images=images[1:], duration=durations)
        else:
            rows = b"".join(image.tobytes() for image in images)
            Image.frombytes("RGB", (images[0].width, len(images)), rows).save(file, "PNG")

    def _gif(self, file: io.BytesIO) -> None:
        start = self._frames[0][0]
        kept: list[tuple[int, Image.Image]] = []
        for time, image in self._frames:
            tick = round((time - start) / GIF_TICK)
            if kept and tick - kept[-1][0] < SHORTEST:
                kept[-1] = kept[-1][0], image
            else:
                kept.append((tick, image))
        ticks = [b[0] - a[0] for a, b in pairwise(kept)]
        durations = [round(n * GIF_TICK * 1000) for n in [*ticks, ticks[-1] if ticks else LAST]]
        first, *rest = (self._enlarge(image) for _, image in kept)
        first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)

    def _enlarge(self, image: Image.Image) -> Image.Image:
        """Each LED as a square, with a dark line between neighbours."""
        cell = self._cell(image.size)
        large = image.resize((image.width * cell, image.height * cell), Image.Resampling.NEAREST)
        if cell >= 6:
            for x in range(0, large.width, cell):
                large.paste(0, (x, 0, x + cell // 6, large.height))
            for y in range(0, large.height, cell):
                large.paste(0, (0, y, large.width, y + cell // 6))
        return large.quantize(dither=Image.Dither.NONE)
