"""--dither, --smooth and fades: refreshing the strip at its own rate, between pictures."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import lru_cache

from ..pixels.arrays import Floats, InFloats, floats
from ..pixels.frames import Cue
from ..pixels.pipeline import Picture, Pipeline
from ..pixels.shades import SLOWEST_PATTERN, Blend, Rounder, extra_bits
from .frame_queue import FrameQueue
from .painter import Painter

FASTEST = 1000  # refreshes a second; a very short strip could take more than is worth making
LEAD = 0.006  # how early a refresh may be sent, so that waking late leaves no gap
LONGEST_LIVE_BLEND = 0.5
PATIENCE = 0.02  # for a source, while there is nothing to show


def _progress(elapsed: float, seconds: float) -> float:
    return elapsed / seconds if seconds > max(elapsed, 0) else 1


class Refresher:
    """Its time is that of the next refresh, so what is shown does not depend on when we wake."""

    def __init__(self, painter: Painter) -> None:
        self._painter, self._bridges = painter, painter.bridges
        self._period = max(self._bridges.period, 1 / FASTEST)
        self._lead = LEAD if self._bridges.period > 1 / FASTEST else 0
        self.bits = extra_bits(1 / self._period) if painter.layout.dither else 0
        self._time = self._bridges.now()
        self._rounder = Rounder(painter.layout, self.bits)
        self._ends: tuple[Floats, Floats] | None = None
        self._follow_layout()

    def _follow_layout(self) -> None:
        self._layout = layout = self._painter.layout
        self._pipeline = pipeline = Pipeline(layout, InFloats(self.bits))
        self._shown_for = lru_cache(maxsize=3)(
            lambda colors: pipeline.to_shown(pipeline.to_limited(pipeline.to_values(colors)))
        )

    def _levels_of(self, colors: bytes) -> Floats:
        """What blends go between: values within every budget, so that none cuts a blend short."""
        if self._layout is not self._painter.layout:  # the brightness has changed
            self._follow_layout()
        values: Floats = self._shown_for(colors)
        return values

    def _between(self, start: Floats, goal: Floats, elapsed: float, seconds: float) -> Floats:
        if start is goal or (progress := _progress(elapsed, seconds)) >= 1:
            return goal
        if not self._ends or self._ends[0] is not start or self._ends[1] is not goal:
            self._ends = start, goal
            self._blend = Blend(start, goal, self._layout.channels, self._layout.gamma)
        return self._blend.at(progress)

    def warn_if_too_slow(self) -> None:
        if self._layout.dither and not self.bits:
            self._painter.warn_once(
                f"--dither gains nothing here: this strip refreshes {1 / self._period:.0f} times a "
                f"second, and it takes {2 * SLOWEST_PATTERN}; use shorter data lines"
            )

    def _show(self, start: Floats, goal: Floats, began: float, seconds: float) -> None:
        """One refresh of a blend, then the wait for the next."""
        values = self._between(start, goal, self._time - began, seconds)
        with self._painter.lock:
            parts = self._pipeline.to_parts(self._rounder.round(values, goal))
            self._bridges.send(parts, tag=self._painter.picture)
        now = self._bridges.now()
        self._time = max(self._time + self._period, now - self._period)
        if self._time - now > self._lead:
            self._bridges.idle(self._time - self._lead / 2)

    def fade(self, before: Picture, after: Picture, seconds: float) -> None:
        """All but the last refresh."""
        to_shown = self._painter.pipeline.to_shown
        start, goal = (floats(to_shown(picture.limited)) for picture in (before, after))
        began = self._time
        while self._time < began + seconds:
            self._show(start, goal, began, seconds)

    def play_all(
        self, cues: Iterator[Cue], seconds_of: Callable[[Cue], float], duration: float
    ) -> None:
        """A frame is reached when it is due. The blend to it starts once it has been read."""
        with closing(FrameQueue(cues)) as ahead:
            try:
                while (cue := ahead.take(PATIENCE)) is None:
                    self._bridges.idle(0)
            except StopIteration:
                return
            began = self._time = self._bridges.now()
            end = began + duration
            is_noted = False  # a frame is the strip's picture from half way through the blend to it
            while cue and self._time < end:
                if not is_noted:
                    self._painter.note(cue.colors)
                seconds, shown = seconds_of(cue), cue.colors
                smooth = self._layout.smooth and seconds > self._period
                cue, is_read, is_noted = None, False, False
                while True:
                    if not is_read:
                        try:
                            cue = ahead.take(self._period / 2)
                            is_read = cue is not None
                        except StopIteration:
                            is_read = True
                    goal = cue.colors if cue and smooth else shown
                    if cue and smooth and not is_noted and self._time > began + seconds / 2:
                        self._painter.note(goal)
                        is_noted = True
                    self._show(self._levels_of(shown), self._levels_of(goal), began, seconds)
                    if smooth and not is_read:
                        began = self._time
                    if self._time >= end or (is_read and self._time >= began + seconds - 1e-9):
                        break
                began = max(began + seconds, self._time - self._period)

    def play_newest(self, newest: FrameQueue, shortest: float, duration: float) -> None:
        """A blend to a new frame takes the shorter of the last two times between frames."""
        end, arrived, gap, seconds = self._time + duration, -math.inf, math.inf, 0.0
        start, goal = floats(b""), b""
        with suppress(StopIteration):
            while self._time < end:
                may_take = self._time >= arrived + shortest - self._period / 2
                if may_take and (cue := newest.take(0 if goal else PATIENCE)):
                    self._painter.note(cue.colors)
                    elapsed, blends = self._time - arrived, self._layout.smooth and goal
                    if blends:
                        start = self._between(start, self._levels_of(goal), elapsed, seconds)
                    seconds = min(elapsed, gap, LONGEST_LIVE_BLEND) if blends else 0
                    goal, arrived, gap = cue.colors, self._time, elapsed
                if goal:
                    self._show(start, self._levels_of(goal), arrived, seconds)
                else:
                    self._bridges.idle(0)
                    self._time = self._bridges.now()
