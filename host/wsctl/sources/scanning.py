"""Taking a binary input apart as it arrives, without waiting for a byte that is not needed."""

import re

from ..errors import InputError
from ..files.reading import CHUNK, CutShort, Input

MAX_AREA = 40_000_000  # pixels of one picture, or of one frame of a film
MAX_PICTURE = 1 << 29  # bytes of one picture as it is stored
CUT_SHORT = "the data is cut short or damaged"


def check_length(size: int) -> None:
    if size > MAX_PICTURE:
        raise InputError(f"a picture takes over {MAX_PICTURE >> 20} MiB; scale it down first")


class Scanner:
    def __init__(self, source: Input) -> None:
        self._source = source
        self._buffer = bytearray()

    @property
    def position(self) -> int:
        return self._source.position - len(self._buffer)

    def _more(self) -> bool:
        data = self._source.read(CHUNK)
        self._buffer += data
        return bool(data)

    def peek(self, size: int) -> bytes:
        """The next bytes, or fewer at the end. They are still there to be taken."""
        while len(self._buffer) < size and self._more():
            pass
        return bytes(self._buffer[:size])

    def take(self, size: int) -> bytes:
        check_length(size)
        data = self.peek(size)
        if len(data) < size:
            raise CutShort(CUT_SHORT)
        del self._buffer[:size]
        return data

    def until(self, pattern: re.Pattern[bytes], limit: int = MAX_PICTURE) -> bytes:
        """Take all that comes before a pattern of one or two bytes, or before the end."""
        start = 0
        while not (found := pattern.search(self._buffer, start)):
            start = max(0, len(self._buffer) - 1)
            if start > limit:
                raise InputError(f"it is damaged at byte {self.position:,}; save it again")
            if not self._more():
                break
        return self.take(found.start() if found else len(self._buffer))

    def skip(self, padding: bytes) -> bool:
        """Pass over any of these bytes. Returns whether something follows."""
        while self.peek(1):
            if self._buffer[0] not in padding:
                return True
            self._buffer = self._buffer.lstrip(padding)
        return False

    def report(self, start: int | None = None, part: float = 1) -> None:
        """Tell the progress line that this part of what was taken since `start` is played."""
        start = self.position if start is None else start
        if size := self._source.size:
            self._source.share = (start + (self.position - start) * part) / size
