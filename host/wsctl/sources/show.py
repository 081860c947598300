"""What `play` was asked to play: a file, a pipe or an effect, so many times over."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count, islice

from ..errors import InputError, suggestion
from ..pixels.frames import DEFAULT_FPS, Frame, Timed
from ..reading import Input, TimeUp
from . import effects, formats
from .target import Target


class Show:
    """`loops` is a count, 0 for no end, or None for what is usual: once, but an effect for ever."""

    def __init__(self, name: str, kind: str | None, target: Target, loops: int | None) -> None:
        self._target = target
        self._input: Input | None = None
        self._loops = 1 if loops is None else loops
        self._loop = 0
        self.in_wire_order = False  # and so not to be mapped onto a matrix
        self.is_typed = False
        if name.lower() in effects.EFFECTS and not os.path.isfile(name):
            self._frames: Iterator[Frame] = effects.frames(
                name.lower(), target, target.fps or DEFAULT_FPS, loops
            )
            return
        if name != "-" and not os.path.exists(name):
            hint = suggestion(name, list(effects.EFFECTS))
            raise InputError(
                f"there is no file {name}{hint}; the effects are {', '.join(effects.EFFECTS)}"
            )
        self._input = source = Input(name, rereadable=self._loops != 1)
        self.is_typed = source.is_terminal
        kind = kind or formats.detect(source, target)
        self.in_wire_order = kind == "fseq"
        self._timed_by_sender = source.is_pipe and kind not in ("image", "fseq") and loops is None
        self._frames = self._read(source, formats.reader(kind))
        if not source.is_pipe:  # refuse a bad file before the port is opened
            self._frames = chain(list(islice(self._frames, 1)), self._frames)

    def _read(self, source: Input, read: formats.Reader) -> Iterator[Frame]:
        target = self._target
        for loop in range(self._loops) if self._loops else count():
            self._loop = loop
            if loop:
                source.rewind()
                target = target._replace(notify=lambda _: None)
            empty = True
            for frame in read(source, target):
                empty = False
                yield frame
            if empty and source.is_pipe and not source.position:
                return
            if empty:
                raise InputError(f"{source.name} has no frames; check the file and --format")

    @property
    def share(self) -> float | None:
        """How much has been read, from 0 to 1, where the show has a known end."""
        source = self._input
        if source is None or not source.size or not self._loops:
            return None
        return (self._loop + (source.share or source.position / source.size)) / self._loops

    def frames(self, duration: float | None = None) -> Iterator[Frame]:
        """With a duration, a pipe that has fallen silent is not waited for beyond it."""
        with suppress(TimeUp):
            for frame in self._frames:
                if self._input and self._input.deadline is None and duration is not None:
                    self._input.deadline = time.monotonic() + duration
                yield frame

    def in_real_time(self) -> Iterator[Frame]:
        """The frames, each when it is due. A pipe's come as their sender writes them."""
        fps = self._target.fps
        if self._input and (self._timed_by_sender or fps == 0):
            yield from self._frames
            return
        due = time.monotonic()
        for frame in self._frames:
            time.sleep(max(0, due - time.monotonic()))
            yield frame
            own = frame.seconds if isinstance(frame, Timed) else 1 / DEFAULT_FPS
            due += 1 / fps if fps else own
