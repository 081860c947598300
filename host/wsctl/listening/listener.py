"""The public `Listener`, whose thread keeps reading the bridge whatever its caller does."""

import math
import threading
import time
from contextlib import ExitStack
from typing import Any, NamedTuple, Self

from ..capture.readings import Reading
from ..errors import InputError, WsctlError, counted
from ..notices import Listeners
from ..settings.options import checked, seconds
from .backlog import MAX_BYTES, Backlog
from .decoding import Decoding, Heard
from .ear import Ear
from .pieces import Loss

WAIT_STEP = 0.25  # Windows lets Ctrl-C through only between waits
ADVISE_AFTER = 3.0
SILENCE_CURE = (
    "check that the controller is sending, its wire to the sense pin, and a shared ground"
)


class Silence(WsctlError, TimeoutError):
    """No frame came in time."""


class Limits(NamedTuple):
    frames: int | None = None
    duration: float | None = None
    timeout: float | None = None  # for each frame


class Listener:
    """The frames on another controller's line, in order. `wsctl.listen` makes one."""

    def __init__(
        self, ear: Ear, decoding: Decoding, limits: Limits, listeners: Listeners, held: ExitStack
    ) -> None:
        """The `ear` is open. `held` is closed once it has been closed."""
        self._ear = ear
        self._decoding = decoding
        self._limits = limits
        self._listeners = listeners
        self._held = held
        self._backlog = Backlog()
        self._heard = 0
        self._lost = 0
        self._lost_lately = 0  # since the last frame
        self._is_overflowing = False
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="wsctl", daemon=True)
        self._thread.start()

    @property
    def lost(self) -> int:
        """How many frames have been lost. A time without the bridge counts as one."""
        return self._lost

    @property
    def timing(self) -> dict[str, Any] | None:
        """The verdict on all frames so far, if a chip was given and any has come."""
        reading = reading_of(self)
        return reading.as_data() if reading else None

    def read(self, timeout: float | str | None = None) -> Heard:
        """The next frame. If none comes in time, the error is also a TimeoutError."""
        frame = self._next(checked_timeout(timeout))
        if frame is None:
            raise InputError("the listener has ended; listen again")
        return frame

    def clear(self) -> None:
        """Forget the frames that have come and have not been read."""
        self._backlog.clear()

    def close(self) -> None:
        """Let go of the port. The frames that have come can still be read."""
        self._closing.set()
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Heard:
        frame = self._next(None)
        if frame is None:
            raise StopIteration
        return frame

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _next(self, timeout: float | None) -> Heard | None:
        timeout = self._limits.timeout if timeout is None else timeout
        end = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            try:
                frame = self._backlog.take(min(WAIT_STEP, end - time.monotonic()))
            except TimeoutError:
                if time.monotonic() >= end:
                    lost = self._lost_lately
                    why = f"{lost} came, but could not be read" if lost else SILENCE_CURE
                    raise Silence(f"heard no frame in {timeout:g} s; {why}") from None
            else:
                if frame is None and self._error:
                    raise self._error
                return frame

    def _run(self) -> None:
        try:
            with self._held:
                self._held.callback(self._ear.close)
                self._listen()
        except Exception as error:  # the caller gets it after the last frame
            self._error = error
        finally:
            self._backlog.end()

    def _listen(self) -> None:
        port, limits, advise = self._ear.port, self._limits, self._listeners.advise
        began = port.now()
        to_unix = time.time() - began
        end = math.inf if limits.duration is None else began + limits.duration
        while not self._closing.is_set() and port.now() < end:
            for news in self._ear.poll():
                if isinstance(news, Loss):
                    self._lose(news)
                else:
                    self._take(self._decoding.decode(news, port.now() + to_unix))
                if self._heard == limits.frames:
                    return
            if not self._ear.is_listening:
                self._decoding.forget_clock()
            if advise and not self._heard and not self._lost and port.now() > began + ADVISE_AFTER:
                advise(f"nothing heard yet; {SILENCE_CURE}")
                advise = None

    def _take(self, frame: Heard | Loss) -> None:
        if isinstance(frame, Loss):
            return self._lose(frame)
        self._heard += 1
        dropped = self._backlog.put(frame._replace(lost=self._lost_lately))
        self._lost_lately = 0
        self._lost += dropped
        if dropped and not self._is_overflowing:
            self._listeners.notify(
                f"losing the oldest frames: {MAX_BYTES >> 20} MB of them are waiting to be read"
            )
        self._is_overflowing = bool(dropped)

    def _lose(self, loss: Loss) -> None:
        self._lost += loss.frames
        self._lost_lately += loss.frames
        what = f"lost {counted(loss.frames, 'frame')}" if loss.frames else "may have lost a frame"
        self._listeners.notify(f"{what}: {loss.cause}")


def reading_of(listener: Listener) -> Reading | None:
    """For the command, which puts it in words."""
    return listener._decoding.reading


def checked_timeout(timeout: float | str | None) -> float | None:
    return None if timeout is None else float(checked("timeout", timeout, seconds(0, 1e9)))
