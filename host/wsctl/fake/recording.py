"""Saving what the fake strip showed, as a GIF or a PNG."""

import io
import os
from bisect import bisect
from itertools import pairwise

from PIL import Image

from ..errors import InputError
from ..files.folders import write_atomically
from ..pixels.layout import Bridge, CheckedPart, Layout
from . import Shown
from .view import View, part_rgb

MAX_FRAMES = 3000
MAX_AREA = 100_000_000  # image pixels, over all frames
WIDTH = 720  # that a GIF is enlarged towards
MAX_CELL = 24
GIF_TICK = 0.01
SHORTEST = 2  # ticks; browsers slow down anything shorter
LAST = 4

Frames = list[tuple[float, Image.Image]]


def check_path(path: str) -> None:
    if not path.lower().endswith((".gif", ".png")):
        raise InputError(f"cannot save as {path}; end the name with .gif or .png")
    if not os.access(os.path.dirname(path) or ".", os.W_OK) or os.path.isdir(path):
        raise InputError(f"cannot write {path}; check that its folder exists and is writable")


def _nearest(latches: list[Shown], time: float) -> Shown:
    """For a bridge that missed frames, or showed one twice."""
    after = bisect(latches, time, key=lambda shown: shown.t)
    return min(latches[max(0, after - 1) : after + 1], key=lambda shown: abs(shown.t - time))


class Recording:
    """A PNG has one image pixel for each LED, so it plays back exactly. A GIF is for looking at.

    It shows the whole of a matrix or a map, and of a plain strip the bridge's own pixels. Frames
    beyond the limits are not recorded.
    """

    def __init__(self, path: str, layout: Layout, bridge: Bridge) -> None:
        self._path, self._layout, self._own = path, layout, sorted(bridge.parts)
        self._view = View(layout)
        self._is_gif = path.lower().endswith(".gif")
        shape = layout.geometry
        self._latches: dict[CheckedPart, list[Shown]] = {
            part: [] for part in (layout.parts if shape else self._own)
        }
        self._saved = 0  # frames
        leds = sum(part.leds for part in self._own)
        self._size = width, height = (shape.width, shape.height) if shape else (leds, 1)
        self._cell = max(1, min(MAX_CELL, WIDTH // max(self._size))) if self._is_gif else 1
        self._most = min(MAX_FRAMES, MAX_AREA // (width * height * self._cell**2))
        check_path(path)

    def add(self, shown: Shown) -> None:
        part = self._view.part_of(shown)
        if part in self._latches and len(self._latches[part]) < self._most:
            self._latches[part].append(shown)

    def _frames(self) -> Frames:
        """One for each latch of the bridge's first part, with the other parts' that go with it."""
        own, frames = self._latches[self._own[0]], []
        for number, shown in enumerate(own):
            latches = {
                part: its[number] if len(its) == len(own) else _nearest(its, shown.t)
                for part, its in self._latches.items()
                if its
            }
            if self._layout.geometry:
                rgb = self._view.frame(latches)
            else:
                rgb = b"".join(part_rgb(*latch) for latch in latches.items())
            frames.append((shown.t, Image.frombytes("RGB", self._size, rgb)))
        return frames

    def save(self) -> None:
        """Write the file, if there are frames that it does not have."""
        if len(self._latches[self._own[0]]) == self._saved:
            return
        frames, data = self._frames(), io.BytesIO()
        (self._gif if self._is_gif else self._png)(frames, data)
        try:
            write_atomically(self._path, data.getvalue())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        self._saved = len(frames)

    def _png(self, frames: Frames, file: io.BytesIO) -> None:
        times, images = zip(*frames, strict=True)
        if self._layout.matrix:
            durations = [max(1, round((b - a) * 1000)) for a, b in pairwise(times)]
            durations.append(durations[-1] if durations else 100)
            images[0].save(file, "PNG", save_all=True, append_images=images[1:], duration=durations)
        else:
            rows = b"".join(image.tobytes() for image in images)
            Image.frombytes("RGB", (images[0].width, len(images)), rows).save(file, "PNG")

    def _gif(self, frames: Frames, file: io.BytesIO) -> None:
        start = frames[0][0]
        kept: list[tuple[int, Image.Image]] = []
        for time, image in frames:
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
        cell = self._cell
        large = image.resize((image.width * cell, image.height * cell), Image.Resampling.NEAREST)
        if cell >= 6:
            for x in range(0, large.width, cell):
                large.paste(0, (x, 0, x + cell // 6, large.height))
            for y in range(0, large.height, cell):
                large.paste(0, (0, y, large.width, y + cell // 6))
        return large.quantize(dither=Image.Dither.NONE)
