"""Showing frames on time."""

import math
from collections.abc import Iterator
from contextlib import closing, suppress

from ..errors import LinkError
from ..pixels.frames import DEFAULT_FPS, Cue
from .frame_queue import FrameQueue
from .painter import Painter

CATCH_UP = 0.5  # a show that is later than this goes on from where it is, and does not rush
LIVE_POLL, ACK_POLL = 0.02, 0.004


class Player:
    """One show. `Strip.play` describes the arguments."""

    def __init__(self, painter: Painter, fps: float | None, duration: float | None) -> None:
        self._painter = painter
        self._bridges = painter.bridges
        self._fps = fps
        self._warn = painter.notify
        self._duration = math.inf if duration is None else duration

    def play(self, cues: Iterator[Cue], *, live: bool, host_timeout: float, keep: bool) -> None:
        painter, frames_before = self._painter, self._painter.frames
        painter.expect_many()
        try:
            with self._bridges.showing(live=live, host_timeout=host_timeout):
                self._play(cues, live=live)
            painter.flush()
        except Exception as error:  # if it is the source's, the frames before it were good
            if self._bridges.is_open and not isinstance(error, LinkError):
                painter.flush()
            raise
        except BaseException:
            if not keep or painter.frames > frames_before:
                painter.wind_up(keep=keep)
            raise

    def _play(self, cues: Iterator[Cue], *, live: bool) -> None:
        layout = self._painter.layout
        if layout.dither or layout.smooth:
            from .refresher import Refresher

            refresher = Refresher(self._painter)
            refresher.warn_if_too_slow()
        if not (layout.smooth or (layout.dither and refresher.bits)):
            (self._play_newest if live else self._play_all)(cues)
        elif live:
            with closing(FrameQueue(cues, self._count_drop)) as newest:
                refresher.play_newest(newest, 1 / (self._fps or math.inf), self._duration)
        else:
            refresher.play_all(cues, self._seconds, self._duration)

    def _seconds(self, cue: Cue) -> float:
        own = 1 / DEFAULT_FPS if cue.seconds is None else cue.seconds
        seconds = own if self._fps is None else 1 / (self._fps or math.inf)
        if 0 < seconds < self._bridges.period * 0.995:
            self._warn(
                f"{1 / seconds:.4g} frames a second is more than this strip can take; playing "
                f"every frame at {1 / self._bridges.period:.1f} (--live drops frames instead)"
            )
            self._warn = lambda _: None
        return seconds

    def _play_all(self, cues: Iterator[Cue]) -> None:
        """Show every frame. Each is due at a time counted from the start, so nothing drifts."""
        start, due = None, 0.0
        for cue in cues:
            start = self._bridges.now() if start is None else start
            if (elapsed := self._bridges.now() - start) >= self._duration:
                return
            if due > elapsed:
                self._bridges.idle(start + due)
            self._painter.paint(cue.colors, wait=False)
            due = (elapsed if elapsed - due > CATCH_UP else due) + self._seconds(cue)
            if due >= self._duration - 1e-6:
                return self._bridges.idle(start + self._duration)

    def _count_drop(self) -> None:
        self._painter.dropped += 1

    def _play_newest(self, cues: Iterator[Cue]) -> None:
        """Take each frame only when the strip can start on it, so that no lag builds."""
        bridges = self._bridges
        end, due = bridges.now() + self._duration, 0.0
        with closing(FrameQueue(cues, self._count_drop)) as newest, suppress(StopIteration):
            while bridges.now() < end:
                bridges.idle(min(due, end))
                poll = ACK_POLL if bridges.ready() else LIVE_POLL
                if cue := newest.take(poll):
                    seconds = max(bridges.period, 1 / self._fps if self._fps else 0)
                    # Count from the last due time while frames keep coming, so that the small
                    # delays of waking up do not add up.
                    due = max(due, bridges.now() - seconds / 4) + seconds
                    self._painter.paint(cue.colors, wait=False)
