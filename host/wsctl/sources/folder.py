"""A folder of pictures."""

import os
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import count, islice

from ..errors import InputError, counted, quote
from ..files.reading import Input
from ..pixels.frames import Frame
from .formats import FORMATS
from .strip_and_choices import Target

MAX_FILES = 200_000
_EXTENSIONS = tuple(FORMATS["image"][2].split())


def _natural(name: str) -> tuple[list[str | int], str]:
    """2.png comes before 10.png, and case does not count."""
    parts = re.split("([0-9]+)", os.path.splitext(name)[0].casefold())
    return [int(part) if n % 2 else part for n, part in enumerate(parts)], name


class Folder:
    def __init__(self, path: str, target: Target) -> None:
        self._path, self._target = path, target
        self.laps = 0.0  # how many times over it has been read
        try:
            with os.scandir(path) as entries:
                files = (e.name for e in entries if e.name[0] != "." and e.is_file())
                names = list(islice(files, MAX_FILES + 1))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if len(names) > MAX_FILES:
            raise InputError(f"{path} has over {MAX_FILES:,} files; make a video of them")
        self._names = sorted((n for n in names if n.lower().endswith(_EXTENSIONS)), key=_natural)
        if not self._names:
            raise InputError(
                f"the folder {path} has no pictures in PNG, GIF, WebP, JPEG, BMP or PPM format; "
                "name one that has, or a file"
            )
        if others := set(names).difference(self._names):
            target.notify(
                f"{path}: leaving out {counted(len(others), 'other file')}, "
                f"such as {quote(min(others))}"
            )

    def frames(self, loops: int) -> Iterator[Frame]:
        """`loops` is a count, or 0 for no end."""
        from .pictures import images

        target = self._target
        for loop in range(loops) if loops else count():
            for number, name in enumerate(self._names, 1):
                self.laps = loop + number / len(self._names)
                with closing(Input(os.path.join(self._path, name))) as source:
                    yield from images.read(source, target, among_others=True)
            target = target._replace(notify=lambda _: None)
