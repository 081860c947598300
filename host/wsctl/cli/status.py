"""The line of progress under a show."""

import time
from collections import deque
from collections.abc import Callable

from ..errors import counted
from ..strip import Strip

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

    def __init__(self, strip: Strip, share: Callable[[], float | None]) -> None:
        self._strip = strip
        self._share = share
        self._rate = Rate()

    def __call__(self) -> object:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        stats, done = self._strip.stats, self._share()
        frames, retries = counted(stats.frames, "frame"), counted(stats.retries, "retry", "retries")
        words = f"{frames}  {self._rate(stats.frames):.1f} fps  {retries}"
        words += f"  {stats.dropped} dropped" if stats.dropped else ""
        line = Table.grid(padding=(0, 1))
        line.add_row(ProgressBar(None if done is None else 1, done or 0, width=24), words)
        return line
