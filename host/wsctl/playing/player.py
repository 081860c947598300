"""Showing frames on time."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from ..driver import Driver
from ..errors import InputError, LinkError
from ..link.link import Link
from ..pixels.frames import DEFAULT_FPS, Frame, Timed
from ..settings.memory import Picture
from ..settings.options import checked, number
from .newest import TEND_EVERY, Newest, Tender


def _check_fps(value: object) -> float:
    fps: float = number(0, 100_000)(value)
    if 0 < fps < 0.0001:
        raise ValueError("give 0, or at least 0.0001")
    return fps


CHECKS = {
    "fps": _check_fps,
    "duration": number(0, 1e9),
    "host_timeout": number(0.2, 60),
    "seconds": number(0, 1e9),
}
CATCH_UP = 0.5  # a show that is later than this goes on from where it is, and does not rush

Step = tuple[bytes, float | None]  # pixels, and their own time if they have one


def _checked(name: str, value: float | None) -> float | None:
    return None if value is None else float(checked(name, value, CHECKS[name]))


class Player:
    """One show. `Strip.play` describes the arguments."""

    def __init__(
        self,
        driver: Driver,
        fps: float | None = None,
        *,
        duration: float | None = None,
        live: bool = False,
        host_timeout: float | None = None,
        warn_of_rate: bool = True,
    ) -> None:
        self._driver = driver
        self._output = driver.output
        self._fps = _checked("fps", fps)
        self._duration = math.inf if duration is None else _checked("duration", duration) or 0
        self._live = live
        self._host_timeout = _checked("host_timeout", host_timeout) or 0
        self._warn_of_rate = warn_of_rate
        self._last: Picture | None = None

    def play(self, frames: Iterable[Frame], to_pixels: Callable[[Frame], bytes]) -> None:
        if isinstance(frames, str | bytes) or not isinstance(frames, Iterable):
            raise InputError("play takes an iterable of frames; for one frame, use show")

        def steps() -> Iterator[Step]:
            for item in frames:
                frame, seconds = item if isinstance(item, Timed) else (item, None)
                yield to_pixels(frame), _checked("seconds", seconds)

        self._driver.speed_up()
        self._output.each(Link.check_length)
        self._output.each(lambda link: link.set_timeout(self._host_timeout))
        self._output.begin(live=self._live)
        try:
            (self._play_newest if self._live else self._play_all)(steps())
        except LinkError:
            raise
        except Exception:  # the source failed, but the frames before that were good
            self._finish()
            raise
        else:
            self._finish()
        finally:
            self._output.begin(live=False)
            if self._last:
                self._driver.keep(self._last)

    def _finish(self) -> None:
        self._output.flush()
        self._output.each(lambda link: link.set_timeout(0))

    def _send(self, pixels: bytes, at: float) -> None:
        picture = self._driver.paint(pixels)
        if at > self._output.now():
            self._output.idle(at)
        self._last = picture
        self._driver.frames += 1
        self._output.send(picture.limited)

    def _seconds(self, own_time: float | None) -> float:
        if self._fps is None:
            seconds = 1 / DEFAULT_FPS if own_time is None else own_time
        else:
            seconds = 1 / self._fps if self._fps else 0
        if self._warn_of_rate and 0 < seconds < self._output.period * 0.995:
            self._warn_of_rate = False
            self._driver.notify(
                f"{1 / seconds:.4g} frames a second is more than this strip can take; playing "
                f"every frame at {1 / self._output.period:.1f} (--live drops frames instead)"
            )
        return seconds

    def _play_all(self, steps: Iterator[Step]) -> None:
        """Show every frame. Each is due at a time counted from the start, so nothing drifts."""
        start = end = None
        elapsed = 0.0
        for pixels, own_time in Tender(self._output).watch(steps):
            now = self._output.now()
            if start is None or end is None:
                start, end = now, now + self._duration
            if now >= end:
                return
            if now - (start + elapsed) > CATCH_UP:
                start = now - elapsed
            self._send(pixels, start + elapsed)
            elapsed += self._seconds(own_time)
            if start + elapsed >= end - 1e-6:
                self._output.idle(end)
                return

    def _count_drop(self) -> None:
        self._driver.dropped += 1

    def _play_newest(self, steps: Iterator[Step]) -> None:
        """Take each frame only when the strip can start on it, so that no lag builds."""
        output = self._output
        end, due = output.now() + self._duration, 0.0
        with Newest(steps, self._count_drop) as newest, suppress(StopIteration):
            while output.now() < end:
                output.idle(min(due, end))
                output.ready()
                if step := newest.take(TEND_EVERY / 10):
                    seconds = max(output.period, 1 / self._fps if self._fps else 0)
                    # Count from the last due time while frames keep coming, so that the small
                    # delays of waking up do not add up.
                    due = max(due, output.now() - seconds / 4) + seconds
                    self._send(step[0], 0)
                else:
                    output.idle(0)
