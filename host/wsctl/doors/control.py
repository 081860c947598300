"""What a door has of the daemon: a batch to give lines to, and a look at the strip."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ..daemon.watching import Watcher
from ..notices import Listener

Answer = dict[str, Any]


class Batch(Protocol):
    """As `wsctl batch`, but no line can name a file."""

    def answer(self, number: int, line: str) -> Answer | None:
        """None for a line that gets none."""

    def close(self) -> None:
        """From any thread. What it is still doing ends as if it were interrupted."""


class Control(NamedTuple):
    watcher: Watcher
    open_batch: Callable[[float | None], Batch]  # is given a brightness, or None for the daemon's
    notify: Listener


class Allowance:
    """So many a second, and a burst of so many after a pause."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate, self._burst = rate, burst
        self._left, self._counted = burst, time.monotonic()
        self._lock = threading.Lock()

    def take(self) -> bool:
        with self._lock:
            now = time.monotonic()
            self._left = min(self._burst, self._left + (now - self._counted) * self._rate)
            self._counted = now
            has_some = self._left >= 1
            self._left -= has_some
            return has_some
