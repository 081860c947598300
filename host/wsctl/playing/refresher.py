"""--dither, --smooth and fades: refreshing the strip at its own rate, between pictures."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from ..pixels.fine import SLOWEST_PATTERN, Fine, Floats, extra_bits, floats
from ..pixels.frames import Cue
from ..pixels.pipeline import Picture, Pipeline
from .frame_queue import FrameQueue
from .painter import Painter

FASTEST = 1000  # refreshes a second; a very short strip could take more than is worth making
LEAD = 0.006  # how early a refresh may be sent, so that waking late leaves no gap
LONGEST_LIVE_BLEND = 0.5
PATIENCE = 0.02  # for a source, while there is nothing to show


def _between(start: Floats, end: Floats, elapsed: float, seconds: float) -> Floats:
    if max(elapsed, 0) >= seconds or start is end:
        return end
    return start + (end - start) * (max(elapsed, 0) / seconds)


class Refresher:
    """Its time is that of the next refresh, so what is shown does not depend on when we wake."""

    def __init__(self, painter: Painter) -> None:
        self._painter, self._bridges = painter, painter.bridges
        self._period = max(self._bridges.period, 1 / FASTEST)
        self._lead = LEAD if self._bridges.period > 1 / FASTEST else 0
        self.bits = extra_bits(1 / self._period) if painter.layout.dither else 0
        self._time = self._bridges.now()
        self._follow_layout()

    def _follow_layout(self) -> None:
        self._layout = layout = self._painter.layout
        self._pipeline = Pipeline(layout, sums := Fine(self.bits))
        self._part_budgets = [
            (layout.span(part), sums.budget([(part, slice(None))], layout.channels, part.max_ma))
            for part in layout.parts
            if part.max_ma is not None
        ]
        self._lately: dict[bytes, Floats] = {}

    def _levels(self, limited: Floats) -> Floats:
        """What blends go between: values within every budget, with the gamma taken off again.

        So a blend is even to the eye, and a budget does not cut it short.
        """
        for span, within_budget in self._part_budgets:
            limited[span] = within_budget(limited[span])
        levels: Floats = limited ** (1 / self._layout.gamma)
        return levels

    def _levels_of(self, colors: bytes) -> Floats:
        if self._layout is not self._painter.layout:  # the brightness has changed
            self._follow_layout()
        if colors not in self._lately:
            values = self._pipeline.to_limited(self._pipeline.to_values(colors))
            self._lately = dict([*[*self._lately.items()][-2:], (colors, self._levels(values))])
        return self._lately[colors]

    def warn_if_too_slow(self) -> None:
        if self._layout.dither and not self.bits:
            self._painter.warn_once(
                f"--dither gains nothing here: this strip refreshes {1 / self._period:.0f} times a "
                f"second, and it takes {2 * SLOWEST_PATTERN}; use shorter data lines"
            )

    def _show(self, start: Floats, goal: Floats, began: float, seconds: float) -> None:
        """One refresh of a blend, then the wait for the next."""
        values = _between(start, goal, self._time - began, seconds) ** self._layout.gamma
        with self._painter.lock:
            self._bridges.send(self._pipeline.to_parts(self._pipeline.to_limited(values)))
        now = self._bridges.now()
        self._time = max(self._time + self._period, now - self._period)
        if self._time - now > self._lead:
            self._bridges.idle(self._time - self._lead / 2)

    def fade(self, before: Picture, after: Picture, seconds: float) -> None:
        """All but the last refresh."""
        start, goal = (self._levels(floats(picture.limited)) for picture in (before, after))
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
                        start = _between(start, self._levels_of(goal), elapsed, seconds)
                    seconds = min(elapsed, gap, LONGEST_LIVE_BLEND) if blends else 0
                    goal, arrived, gap = cue.colors, self._time, elapsed
                if goal:
                    self._show(start, self._levels_of(goal), arrived, seconds)
                else:
                    self._bridges.idle(0)
                    self._time = self._bridges.now()
