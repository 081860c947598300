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

FIRST_FRAME_TIME = 2.0  # that a sender gets to start in, however short the duration
# The choices that mean something only to one kind of source.
ONLY_FOR = {
    "color": "effect",
    "speed": "effect",
    "seed": "effect",
    "scale": "image",
    "start_channel": "fseq",
}


class Show:
    """`loops` is a count, 0 for no end, or None for what is usual: once, but an effect for ever.

    With a `duration`, a silent pipe is not waited for beyond it.
    """

    def __init__(
        self,
        name: str,
        kind: str | None,
        target: Target,
        loops: int | None,
        duration: float | None = None,
    ) -> None:
        self._target = target
        self._duration = duration
        self._input: Input | None = None
        self._loops = 1 if loops is None else loops
        self._loop = 0
        self._frames: Iterator[Frame] = iter(())
        self._effect_length: int | None = None
        self._count = 0
        if name.lower() in effects.EFFECTS and not os.path.isfile(name):
            kind, fps = "effect", target.fps or DEFAULT_FPS
            self._effect_length = (
                effects.length(name.lower(), target, fps, loops) if loops else None
            )
            self._frames = islice(effects.frames(name.lower(), target, fps), self._effect_length)
        else:
            with suppress(TimeUp):
                kind = self._open(name, kind)
        self.in_wire_order = kind == "fseq"  # and so not to be mapped onto a matrix
        self.is_typed = bool(self._input and self._input.is_terminal)
        is_stream = self._input and self._input.is_pipe and kind not in ("image", "fseq")
        self._timed_by_sender = is_stream and loops is None
        for choice, user in ONLY_FOR.items():
            if kind != user and getattr(target, choice) != Target._field_defaults[choice]:
                target.notify(
                    f"--{choice.replace('_', '-')} does nothing here; it is for {user} input"
                )

    def _open(self, name: str, kind: str | None) -> str:
        if name != "-" and not os.path.exists(name):
            hint = suggestion(name, list(effects.EFFECTS))
            raise InputError(
                f"there is no file {name}{hint}; the effects are {', '.join(effects.EFFECTS)}"
            )
        self._input = source = Input(name, rereadable=self._loops != 1)
        self._allow(FIRST_FRAME_TIME)
        kind = kind or formats.detect(source, self._target)
        self._frames = self._read(source, formats.reader(kind))
        if not source.is_pipe:  # refuse a bad file before the port is opened
            self._frames = chain(list(islice(self._frames, 1)), self._frames)
        return kind

    def _allow(self, at_least: float) -> None:
        if self._input and self._duration is not None:
            self._input.deadline = time.monotonic() + max(self._duration, at_least)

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
        if self._effect_length:
            return self._count / self._effect_length
        if source is None or not source.size or not self._loops:
            return None
        return (self._loop + (source.share or source.position / source.size)) / self._loops

    def frames(self) -> Iterator[Frame]:
        with suppress(TimeUp):
            for frame in self._frames:
                if not self._count:
                    self._allow(0)
                self._count += 1
                yield frame

    def in_real_time(self) -> Iterator[Frame]:
        """The frames, each when it is due. A pipe's come as their sender writes them."""
        fps = self._target.fps
        if self._input and (self._timed_by_sender or fps == 0):
            yield from self.frames()
            return
        due = time.monotonic()
        for frame in self.frames():
            time.sleep(max(0, due - time.monotonic()))
            yield frame
            own = frame.seconds if isinstance(frame, Timed) else 1 / DEFAULT_FPS
            due += 1 / fps if fps else own
