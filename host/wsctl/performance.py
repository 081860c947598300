"""A source on its way to a strip: opening it, feeding a show its frames, and waiting for that."""

import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from typing import Any

from .errors import InputError, WsctlError
from .notices import Listener
from .pixels.frames import Cue, Frame, Timed
from .pixels.layout import Layout
from .pixels.places import Where
from .pixels.region import Region
from .playing.painter import Painter, Ticket
from .playing.plan import Ending, Plan, Sign
from .reading import FrameReader
from .settings.options import checked_number
from .show import Show, wait_for
from .sources.effects.catalog import ALWAYS
from .sources.source import CHOICES, Source

Frames = str | os.PathLike[str] | Iterable[Frame]


class Performance:
    """A bad source is refused when this is made, which need not wait for a port.

    `choices` are for an effect or a file, and are named as the flags of `wsctl play` are.
    """

    def __init__(
        self,
        layout: Layout,
        frames: Frames,
        plan: Plan,
        notify: Listener,
        *,
        on: Where | None = None,
        wire_order: bool = False,
        choices: Mapping[str, Any] | None = None,
    ) -> None:
        region = Region.of(layout, on)
        for unknown in (choices or {}).keys() - CHOICES.keys():
            raise TypeError(f"start() got an unexpected keyword argument {unknown!r}")
        choices = {name: value for name, value in (choices or {}).items() if value is not None}
        self.source: Source | None = None
        self.plan = plan._replace(pixels=region.pixels, source=plan.source or "frames")
        if isinstance(frames, str | os.PathLike):
            source = Source.open(frames, region.shape, notify, plan.fps, plan.duration, choices)
            self.source, wire_order = source, wire_order or source.in_wire_order
            called = plan.source or os.fspath(frames).removeprefix(ALWAYS)
            self.plan = self.plan._replace(
                source=called, length=source.seconds, is_prompt=source.is_effect
            )
            frames = source.in_real_time() if plan.live else source
        elif isinstance(frames, bytes) or not isinstance(frames, Iterable):
            raise InputError("play takes an effect, a path or frames; for one frame, use show")
        elif choices:
            raise InputError(f"{next(iter(choices))} is only for an effect or a file")
        elif isinstance(frames, list | tuple) and all(type(frame) is bytes for frame in frames):
            self.plan = self.plan._replace(is_prompt=True)
        self._frames = frames
        self._reader = FrameReader(region.shape, many_for=layout)
        self._wire_order = wire_order
        self._error: BaseException | None = None
        self._has_put = False

    @property
    def starts_at_once(self) -> bool:
        """Whether the first frame is there to be had, as it may not be from a pipe or a program."""
        return self.source is not None and not self.source.is_stream

    def close(self) -> None:
        if self.source:
            self.source.close()

    def start(self, painter: Painter, *, wait_for_first: bool) -> Show:
        """Run it in threads of its own, which close it."""

        def run() -> Ending:
            with closing(self):
                return self.run(painter, ticket)

        try:
            ticket = painter.start(self.plan)
        except BaseException:
            self.close()
            raise
        show = Show(painter, ticket, run)
        if wait_for_first:
            try:
                painter.launch(ticket)
                if self._error and not self._has_put:
                    raise self._error
            except BaseException:
                show.stop()
                raise
        return show

    def run(self, painter: Painter, show: Ticket) -> Ending:
        """Feed a show that was started with this plan, and wait for its end.

        The source is read in this thread, unless the show is live.
        """
        try:
            if self.plan.live:
                feed = threading.Thread(target=self._feed_live, args=[painter, show], daemon=True)
                feed.start()
            else:
                self._feed(painter, show, Exception)
        except BaseException:
            painter.stop(show)
            raise
        ending = wait_for(painter, show)
        if self._error:
            raise self._error
        return ending

    def _feed_live(self, painter: Painter, show: Ticket) -> None:
        with suppress(WsctlError):  # a daemon has gone, as the thread that waits finds too
            self._feed(painter, show, BaseException)

    def _feed(self, painter: Painter, show: Ticket, errors: type[BaseException]) -> None:
        """The frames before an error were good, so the show ends on them."""
        try:
            for item in self._cues():
                if isinstance(item, Sign):
                    painter.sign(show, item)
                    continue
                self._has_put = True
                if not painter.put(show, item.seconds, item.colors):
                    break
        except errors as error:
            self._error = error
        painter.sign(show, Sign.BROKEN if self._error else Sign.NO_MORE)

    def _cues(self) -> Iterator[Cue | Sign]:
        for item in self._frames:
            if isinstance(item, Sign):
                yield item
                continue
            frame, seconds = item if isinstance(item, Timed) else (item, None)
            colors = self._reader.colors(frame, wire_order=self._wire_order)
            yield Cue(colors, checked_number("seconds", seconds))
