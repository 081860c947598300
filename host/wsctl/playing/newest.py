"""Reading a source of frames that may keep its reader waiting."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Generic, Self, TypeVar

from ..segment import Output

TEND_EVERY = 0.02

T = TypeVar("T")


class Tender:
    """Looks after the link while the caller's source keeps the caller's thread waiting.

    Without it, a damaged frame would not be sent again until the next one had been produced.
    """

    def __init__(self, output: Output) -> None:
        self._output = output
        self._turn = threading.Lock()  # held by whichever thread may use the output
        self._away_since = math.inf
        self._error: Exception | None = None
        self._done = threading.Event()

    def watch(self, source: Iterator[T]) -> Iterator[T]:
        self._turn.acquire()
        threading.Thread(target=self._tend, daemon=True).start()
        try:
            while True:
                self._away_since = time.monotonic()
                self._turn.release()
                try:
                    item = next(source)
                except StopIteration:
                    return
                finally:
                    self._away_since = math.inf
                    self._turn.acquire()
                if self._error:
                    raise self._error
                yield item
        finally:
            self._done.set()

    def _tend(self) -> None:
        while not self._done.wait(TEND_EVERY) and not self._error:
            waited = time.monotonic() - self._away_since
            if waited > TEND_EVERY and self._turn.acquire(blocking=False):
                try:
                    self._output.idle(0)
                except Exception as error:
                    self._error = error
                finally:
                    self._turn.release()


class Newest(Generic[T]):
    """Reads a source in a thread of its own, and keeps only its latest item."""

    def __init__(self, source: Iterator[T], on_drop: Callable[[], None]) -> None:
        self._on_drop = on_drop
        self._item: T | None = None
        self._end: Exception | None = None
        self._stopped = False
        self._changed = threading.Condition()
        threading.Thread(target=self._read, args=[source], daemon=True).start()

    def _read(self, source: Iterator[T]) -> None:
        while not self._stopped and not self._end:
            try:
                item = next(source)
            except Exception as end:
                with self._changed:
                    self._end = end
                    self._changed.notify()
            else:
                with self._changed:
                    if self._item is not None:
                        self._on_drop()
                    self._item = item
                    self._changed.notify()

    def take(self, timeout: float) -> T | None:
        """The latest item, or None. After the last, it raises whatever ended the source."""
        with self._changed:
            self._changed.wait_for(lambda: self._item is not None or self._end, timeout)
            item, self._item = self._item, None
            if item is None and self._end:
                raise self._end
            return item

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
