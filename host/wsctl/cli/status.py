"""The line of progress under a show."""

import time
from collections import deque
from collections.abc import Callable

from ..errors import counted
from .attached import Attached

SAMPLES = 60  # a few seconds' worth


class Rate:
    """How fast a count has been rising lately."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque(maxlen=SAMPLES)

    def __call__(self, count: int) -> float:
        if count:
            self._samples.append((time.monotonic(), count))
        if len(self._samples) < 2:
            return 0
        (then, before), (now, _) = self._samples[0], self._samples[-1]
        return (count - before) / max(now - then, 1e-3)


class ProgressLine:
    """A bar with the real frame rate. `share` says how much of the show is done, if it knows."""

    def __init__(self, attached: Attached, share: Callable[[], float | None]) -> None:
        self._attached = attached
        self._share = share
        self._rate = Rate()

    def __call__(self) -> object:
        stats, done = self._attached.stats, self._share()
        frames, retries = counted(stats.frames, "frame"), counted(stats.retries, "retry", "retries")
        words = f"{frames}  {self._rate(stats.frames):.1f} fps  {retries}"
        words += f"  {stats.dropped} dropped" if stats.dropped else ""
        return _bar(done, words)


class TimeLine:
    """A bar for something that takes a known time."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._began = time.monotonic()

    def __call__(self) -> object:
        elapsed = min(time.monotonic() - self._began, self._seconds)
        left = in_time_units(self._seconds - elapsed)
        return _bar(elapsed / self._seconds if self._seconds else 1, f"{left} left")


def in_time_units(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{seconds:.1f}s"
    return f"{minutes}m{rest:02}s" if minutes < 60 else f"{minutes // 60}h{minutes % 60:02}m"


def _bar(share: float | None, words: str) -> object:
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    line = Table.grid(padding=(0, 1))
    line.add_row(ProgressBar(None if share is None else 1, share or 0, width=24), words)
    return line
