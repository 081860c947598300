"""What `play` was asked to play: a file, a folder, a pipe or an effect, so many times over."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, count, islice
from typing import Any

from ..errors import InputError, counted, suggestion
from ..files.reading import CutShort, Input, TimeUp
from ..pixels.frames import DEFAULT_FPS, Frame, Timed
from ..pixels.layout import Layout
from ..settings.options import PLAY_CHECKS, Check, checked, choice
from . import formats
from .effects import catalog
from .effects.scroll import Scroll, check_font, check_text
from .folder import Folder
from .idle_choices import idle_choices
from .strip_and_choices import Target

FIRST_FRAME_TIME = 2.0  # that a sender gets to start in, however short the duration
CHOICES: dict[str, Check] = {
    "format": choice(*formats.FORMATS),
    "color": lambda color: color,
    "text": check_text,
    "font": check_font,
    **dict.fromkeys(("loop", "pad", "crop", "scale"), bool),
    **{name: PLAY_CHECKS[name] for name in ("loops", "start_channel", "speed", "seed")},
}


def _started(frames: Iterator[Frame]) -> Iterator[Frame]:
    """With the first already read, so that a bad file is refused before the port is opened."""
    return chain(list(islice(frames, 1)), frames)


class Source:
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
        self._folder: Folder | None = None
        self._loops = 1 if loops is None else loops
        self._loop = 0
        self._frames: Iterator[Frame] = iter(())
        self._effect_length: int | None = None
        self._count = 0
        self.is_effect = catalog.is_effect(name)
        if self.is_effect:
            if kind:
                target.notify("--format does nothing here; it is for files and pipes")
            kind = name.removeprefix(catalog.ALWAYS).lower()
            self._start_effect(kind, loops)
        elif name != "-" and os.path.isdir(name):
            kind = self._open_folder(name, kind)
        else:
            with suppress(TimeUp):
                kind = self._open(name, kind)
        self._kind = kind
        self.in_wire_order = kind in formats.IN_WIRE_ORDER
        self.is_typed = bool(self._input and self._input.is_terminal)
        self.is_stream = bool(self._input and self._input.is_pipe)
        self._timed_by_sender = bool(self._input and self._input.is_pipe and loops is None)
        for notice in idle_choices(kind, target) if kind else ():
            target.notify(notice)

    @classmethod
    def open(
        cls,
        name: str | os.PathLike[str],
        layout: Layout,
        notify: Callable[[str], None],
        fps: float | None,
        duration: float | None,
        choices: Mapping[str, Any],
    ) -> "Source":
        """The choices are named as the flags of `wsctl play` are. None is as good as none."""
        given = {
            n: checked(n, value, CHOICES[n]) for n, value in choices.items() if value is not None
        }
        kind, loop, loops = (given.pop(key, None) for key in ("format", "loop", "loops"))
        if loop and loops:
            raise InputError("--loop repeats for ever and --loops N counts; give one of them")
        target = Target.of(layout, notify=notify, fps=fps, **given)
        return cls(os.fspath(name), kind, target, 0 if loop else loops, duration)

    def close(self) -> None:
        if self._input:
            self._input.close()

    def _start_effect(self, name: str, loops: int | None) -> None:
        target, fps = self._target, self._target.fps or DEFAULT_FPS
        if name == "scroll":
            scroll = Scroll(target, fps, loops)
            self._frames, self._effect_length = scroll.frames(), scroll.length
            return
        self._effect_length = catalog.length(name, target, fps, loops) if loops else None
        self._frames = islice(catalog.frames(name, target, fps), self._effect_length)

    def _open_folder(self, name: str, kind: str | None) -> str:
        if kind not in (None, "image"):
            raise InputError(f"{name} is a folder, which is played as images; leave out --format")
        self._folder = Folder(name, self._target)
        self._frames = _started(self._folder.frames(self._loops))
        return "image"

    def _open(self, name: str, kind: str | None) -> str:
        if name != "-" and not os.path.exists(name):
            hint = suggestion(name, catalog.NAMES)
            raise InputError(
                f"there is no file {name}{hint}; the effects are {', '.join(catalog.NAMES)}"
            )
        self._input = source = Input(name, rereadable=self._loops != 1)
        self._allow(FIRST_FRAME_TIME)
        kind = kind or formats.detect(source, self._target)
        self._frames = self._read(source, kind)
        if not source.is_pipe:
            self._frames = _started(self._frames)
        return kind

    def _allow(self, at_least: float) -> None:
        if self._input and self._duration is not None:
            self._input.deadline = time.monotonic() + max(self._duration, at_least)

    def _read(self, source: Input, kind: str) -> Iterator[Frame]:
        target, read = self._target, formats.reader(kind)
        target = target.in_wire_order() if kind in formats.IN_WIRE_ORDER else target
        if not source.peek(1):
            if not source.is_pipe:
                raise InputError(f"{source.name} has no frames: it is empty")
            target.notify(f"{source.name} was empty; check the command that writes to it")
            return
        if kind in formats.BARE:
            formats.doubt_raw(source, target)
        for loop in range(self._loops) if self._loops else count():
            self._loop = loop
            if loop:
                source.rewind()
                target = target._replace(notify=lambda _: None)
            frames = 0
            try:
                for frame in read(source, target):
                    frames += 1
                    yield frame
            except CutShort as error:
                if not frames:
                    raise InputError(f"{error} before its first frame; get it again") from None
                target.notify(f"{error} after {counted(frames, 'frame')}")
            if not frames:
                raise InputError(f"{source.name} has no frames; check what wrote it")

    @property
    def seconds(self) -> float | None:
        """How long it lasts, where that is known from the start."""
        return self._effect_length and self._effect_length / (self._target.fps or DEFAULT_FPS)

    @property
    def share(self) -> float | None:
        """How much has been read, from 0 to 1, where the show has a known end."""
        source = self._input
        if self._effect_length:
            return self._count / self._effect_length
        if self._folder and self._loops:
            return self._folder.laps / self._loops
        if source is None or not source.size or not self._loops:
            return None
        if self._kind == "video" and not source.share:  # it does not state its length
            return self._loop / self._loops or None
        return (self._loop + (source.share or source.position / source.size)) / self._loops

    def __iter__(self) -> Iterator[Frame]:
        with suppress(TimeUp):
            for frame in self._frames:
                if not self._count:
                    self._allow(0)
                self._count += 1
                yield frame

    def in_real_time(self) -> Iterator[Frame]:
        """The frames, each when it is due: in a pipe that states no times, as they arrive."""
        fps = self._target.fps
        due = time.monotonic()
        for frame in self:
            timed = isinstance(frame, Timed)
            if ((self._input or self._folder) and fps == 0) or (
                self._timed_by_sender and not timed
            ):
                yield frame
                continue
            time.sleep(max(0, due - time.monotonic()))
            yield frame
            due += 1 / fps if fps else frame.seconds if timed else 1 / DEFAULT_FPS
