"""Reading a live source."""

import threading
from collections.abc import Callable, Iterator
from typing import Generic, Self, TypeVar

T = TypeVar("T")


class Newest(Generic[T]):
    """Reads a source in a thread of its own, and keeps only its latest item."""

    def __init__(self, source: Iterator[T], on_drop: Callable[[], None]) -> None:
        self._on_drop = on_drop
        self._item: T | None = None
        self._end: BaseException | None = None
        self._stopped = False
        self._changed = threading.Condition()
        threading.Thread(target=self._read, args=[source], daemon=True).start()

    def _read(self, source: Iterator[T]) -> None:
        while not self._stopped and not self._end:
            try:
                item = next(source)
            except BaseException as end:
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
