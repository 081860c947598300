"""Reading a source in a thread of its own, so that waiting for it holds nothing up."""

import threading
from collections.abc import Callable, Iterator
from queue import Empty, Queue

from ..pixels.frames import Cue

AHEAD = 2  # frames that are kept ready


class FrameQueue:
    """It loses no frame, unless it is given `on_drop`: then it keeps only the newest."""

    def __init__(self, cues: Iterator[Cue], on_drop: Callable[[], None] | None = None) -> None:
        self._ready: Queue[Cue | BaseException] = Queue(AHEAD)
        self._is_closed = False
        threading.Thread(target=self._read, args=[cues, on_drop], daemon=True).start()

    def _read(self, cues: Iterator[Cue], on_drop: Callable[[], None] | None) -> None:
        try:
            while not self._is_closed:
                cue = next(cues)
                if on_drop and self.take(0):
                    on_drop()
                self._ready.put(cue)
        except BaseException as end:
            self._ready.put(end)

    def take(self, timeout: float) -> Cue | None:
        """The next frame, or None. After the last, it raises whatever ended the source."""
        try:
            cue = self._ready.get(timeout=timeout)
        except Empty:
            return None
        if isinstance(cue, BaseException):
            raise cue
        return cue

    def close(self) -> None:
        self._is_closed = True
        while not self._ready.empty():  # the thread may be waiting for room
            self._ready.get()
