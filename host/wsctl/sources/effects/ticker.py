"""Lines of text, each of which replaces the last."""

import threading
import time
from collections.abc import Iterable, Iterator

from ...pixels.frames import DEFAULT_FPS
from ..strip_and_choices import Target
from .lettering import Dots, Lettering
from .scroll import MAX_TEXT, PACE


class NewestLine:
    """A thread reads all that comes, and keeps only this."""

    def __init__(self, blocks: Iterable[str]) -> None:
        self._line: str | None = None
        self._has_ended = False
        self._error: Exception | None = None
        self._news = threading.Condition()
        threading.Thread(target=self._read, args=[blocks], daemon=True).start()

    def _read(self, blocks: Iterable[str]) -> None:
        try:
            for block in blocks:
                line = block[:-1].rpartition("\n")[2]
                with self._news:
                    self._line = line
                    self._news.notify()
        except Exception as error:
            self._error = error
        with self._news:
            self._has_ended = True
            self._news.notify()

    def after(self, line: str | None, timeout: float | None) -> tuple[str | None, bool]:
        """Wait for another line than this. Returns the newest, and whether that is the last."""
        with self._news:
            self._news.wait_for(lambda: self._line != line or self._has_ended, timeout)
            if self._error:
                raise self._error
            return self._line, self._has_ended


class Ticker:
    def __init__(self, target: Target) -> None:
        self._lettering = Lettering(target, "text")
        self._pace = PACE * target.speed
        self._notify, self._has_cut = target.notify, False

    def _cut(self, line: str) -> str:
        if len(line) > MAX_TEXT and not self._has_cut:
            self._has_cut = True
            self._notify(f"a line has over {MAX_TEXT:,} characters; showing only so many")
        return line[:MAX_TEXT]

    def frames(self, blocks: Iterable[str]) -> Iterator[bytes]:
        """In real time. A long line goes round until the next comes, and the last is seen whole.

        A long line takes over in mid-scroll from one of as many characters, as a clock's must.
        """
        lettering, newest = self._lettering, NewestLine(blocks)
        line: str | None = None
        dots: Dots | None = None  # of a line that scrolls
        began = changed = 0.0
        last_lap, shown = None, None
        while True:
            before = line
            line, is_last = newest.after(before, 0 if dots else None)
            if line is None:
                return
            now, frame = time.monotonic(), shown
            if line != before:
                frame = lettering.still(text := self._cut(line))
                if not dots or len(line) != len(before or ""):
                    began = now
                dots, changed = None if frame else lettering.dots(text), now
            if dots:
                speed, cycle = self._pace * dots.zoom, lettering.width + dots.width
                lap, moved = divmod(int((now - began) * speed) + 1, cycle)
                if is_last and last_lap is None:
                    came_in = (changed - began) * speed
                    last_lap = max(lap, came_in // cycle + (came_in % cycle > lettering.width))
                is_over = last_lap is not None and lap > last_lap
                frame = lettering.picture(dots, lettering.width - (0 if is_over else moved))
            else:
                is_over = is_last
            if frame and frame != shown:
                yield (shown := frame)
            if is_over:
                return
            if dots:
                time.sleep(1 / DEFAULT_FPS - (time.monotonic() - began) % (1 / DEFAULT_FPS))
