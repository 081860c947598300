"""Reading a source in a thread of its own, so that waiting for it holds nothing up."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, Self, TypeVar

T = TypeVar("T")


class Ahead(Generic[T]):
    """Keeps a few items ready, and loses none."""

    KEPT = 2

    def __init__(self, source: Iterator[T]) -> None:
        self._items: deque[T] = deque()
        self._end: BaseException | None = None
        self._stopped = False
        self._changed = threading.Condition()
        threading.Thread(target=self._read, args=[source], daemon=True).start()

    def _read(self, source: Iterator[T]) -> None:
        try:
            while not self._stopped:
                item = next(source)
                with self._changed:
                    self._make_room()
                    self._items.append(item)
                    self._changed.notify_all()
        except BaseException as end:
            with self._changed:
                self._end = end
                self._changed.notify_all()

    def _make_room(self) -> None:
        self._changed.wait_for(lambda: len(self._items) < self.KEPT or self._stopped)

    def take(self, timeout: float) -> T | None:
        """The next item, or None. After the last, it raises whatever ended the source."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._end, timeout)
            if not self._items and self._end:
                raise self._end
            self._changed.notify_all()
            return self._items.popleft() if self._items else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify_all()


class Newest(Ahead[T]):
    """Keeps only the latest item."""

    def __init__(self, source: Iterator[T], on_drop: Callable[[], None]) -> None:
        self._on_drop = on_drop
        super().__init__(source)

    def _make_room(self) -> None:
        if self._items:
            self._items.clear()
            self._on_drop()
