"""The frames that wait for a caller who is busy."""

import threading
from collections import deque

from .decoding import Heard

MAX_BYTES = 16 << 20
FRAME_COST = 256  # bytes that a frame takes besides its pixels


class Backlog:
    """One thread puts, and another takes. When it is full, the oldest frames make way."""

    def __init__(self) -> None:
        self._frames: deque[Heard] = deque()
        self._bytes = 0
        self._dropped = 0  # just before the oldest
        self._is_over = False
        self._changed = threading.Condition()

    def put(self, frame: Heard) -> int:
        """Returns how many frames made way."""
        with self._changed:
            self._frames.append(frame)
            self._bytes += len(frame.data) + FRAME_COST
            count = 0
            while self._bytes > MAX_BYTES:
                self._dropped += 1 + self._pop().lost
                count += 1
            self._changed.notify()
            return count

    def end(self) -> None:
        with self._changed:
            self._is_over = True
            self._changed.notify_all()

    def take(self, timeout: float) -> Heard | None:
        """None after the last frame. Raises TimeoutError."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._frames or self._is_over, timeout):
                raise TimeoutError
            if not self._frames:
                return None
            frame, dropped = self._pop(), self._dropped
            self._dropped = 0
            return frame._replace(lost=frame.lost + dropped)

    def clear(self) -> None:
        with self._changed:
            self._frames.clear()
            self._bytes = self._dropped = 0

    def _pop(self) -> Heard:
        frame = self._frames.popleft()
        self._bytes -= len(frame.data) + FRAME_COST
        return frame
