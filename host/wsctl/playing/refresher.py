"""--dither, --smooth and fades: refreshing the strip at its own rate, between pictures."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from ..pixels.fine import SLOWEST_PATTERN, Fine, Floats, extra_bits, floats
from ..pixels.frames import Cue
from ..pixels.pipeline import Picture, Pipeline
from .painter import Painter
from .readers import Ahead, Newest

FASTEST = 1000  # refreshes a second; a very short strip could take more than is worth making
LEAD = 0.006  # how early a refresh may be sent, so that waking late leaves no gap
LONGEST_LIVE_BLEND = 0.5
PATIENCE = 0.02  # for a source, while there is nothing to show


def _between(start: Floats, end: Floats, elapsed: float, seconds: float) -> Floats:
    if elapsed >= seconds:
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
        self._layout = self._painter.layout
        self._pipeline = Pipeline(self._layout, Fine(self.bits))

    def warn_if_too_slow(self) -> None:
        if self._layout.dither and not self.bits:
            self._painter.warn_once(
                f"--dither gains nothing here: this strip refreshes {1 / self._period:.0f} times a "
                f"second, and it takes {2 * SLOWEST_PATTERN}; use shorter data lines"
            )

    def _send(self, values: Floats) -> None:
        """One refresh, then the wait for the next."""
        with self._painter.lock:
            self._bridges.send(self._pipeline.to_parts(self._pipeline.to_limited(values)))
        now = self._bridges.now()
        self._time = max(self._time + self._period, now - self._period)
        if self._time - now > self._lead:
            self._bridges.idle(self._time - self._lead / 2)

    def _show(self, colors: Floats) -> None:
        if self._layout is not self._painter.layout:  # the brightness has changed
            self._follow_layout()
        self._send(self._pipeline.to_values(colors))

    def fade(self, before: Picture, after: Picture, seconds: float) -> None:
        """All but the last refresh. It is even to the eye if the gamma is right."""
        gamma, began = self._layout.gamma, self._time
        start, end = (floats(picture.limited) ** (1 / gamma) for picture in (before, after))
        while self._time < began + seconds:
            self._send(_between(start, end, self._time - began, seconds) ** gamma)

    def play_all(
        self, cues: Iterator[Cue], seconds_of: Callable[[Cue], float], duration: float
    ) -> None:
        """A frame is reached when it is due. The blend to it starts once it has been read."""
        with Ahead(cues) as ahead:
            try:
                while (cue := ahead.take(PATIENCE)) is None:
                    self._bridges.idle(0)
            except StopIteration:
                return
            began = self._time = self._bridges.now()
            end, smooth = began + duration, self._layout.smooth
            while cue and self._time < end:
                self._painter.note(cue.colors)
                seconds, shown = seconds_of(cue), floats(cue.colors)
                goal, cue, is_read = shown, None, False
                while True:
                    if not is_read:
                        try:
                            cue = ahead.take(self._period / 2)
                            is_read = cue is not None
                        except StopIteration:
                            is_read = True
                        goal = floats(cue.colors) if cue and smooth else shown
                    self._show(_between(shown, goal, self._time - began, seconds))
                    if smooth and not is_read:
                        began = self._time
                    if self._time >= end or (is_read and self._time >= began + seconds - 1e-9):
                        break
                began = max(began + seconds, self._time - self._period)

    def play_newest(self, newest: Newest[Cue], shortest: float, duration: float) -> None:
        """A blend to a new frame takes the shorter of the last two times between frames."""
        end, arrived, gap, seconds = self._time + duration, -math.inf, math.inf, 0.0
        start = goal = floats(b"")
        with suppress(StopIteration):
            while self._time < end:
                may_take = self._time >= arrived + shortest - self._period / 2
                if may_take and (cue := newest.take(0 if goal.size else PATIENCE)):
                    self._painter.note(cue.colors)
                    new, elapsed = floats(cue.colors), self._time - arrived
                    blends = self._layout.smooth and goal.size
                    start = _between(start, goal, elapsed, seconds) if blends else new
                    seconds = min(elapsed, gap, LONGEST_LIVE_BLEND)
                    goal, arrived, gap = new, self._time, elapsed
                if goal.size:
                    self._show(_between(start, goal, self._time - arrived, seconds))
                else:
                    self._bridges.idle(0)
                    self._time = self._bridges.now()
