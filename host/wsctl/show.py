"""A show that runs while its program goes on."""

import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any

from .playing.painter import Painter, Ticket
from .playing.plan import Ending

PATIENCE = 0.25  # of each wait, so that a daemon's counts and notices keep coming


def wait_for(painter: Painter, show: Ticket) -> Ending:
    """Run a show to its end. If that is interrupted, as by Ctrl-C, the show is stopped."""
    try:
        while not (ending := painter.wait(show, PATIENCE)):
            pass
    except BaseException:
        painter.stop(show)
        raise
    return ending


class Show:
    """Get one from `Strip.start`. It can be awaited, and cancelling that stops it."""

    def __init__(self, painter: Painter, ticket: Ticket, run: Callable[[], Ending]) -> None:
        self._painter = painter
        self._ticket = ticket
        self._name = painter.name_of(ticket)
        self._ending: Ending | None = None
        self._error: BaseException | None = None
        self._is_done = threading.Event()
        self._finishing = threading.Lock()
        self._callbacks: list[Callable[[], object]] = []
        # The first may be stuck in a silent source when the show ends, so the second watches.
        for work in (run, self._watch):
            threading.Thread(target=self._finish, args=[work], name="wsctl", daemon=True).start()

    @property
    def name(self) -> str:
        return self._name

    @property
    def done(self) -> bool:
        """Whether it has ended, for any reason."""
        return self._is_done.is_set()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until it has ended and the strip has latched, and raise any error that ended it.

        False if the timeout came first.
        """
        if timeout is None:
            while not self._is_done.wait(PATIENCE):  # Windows takes Ctrl-C only between waits
                continue
        elif not self._is_done.wait(timeout):
            return False
        if self._error:
            raise self._error
        return True

    def stop(self) -> None:
        """End it as an interruption would, and return once the strip has latched."""
        if not self.done:
            self._painter.stop(self._ticket)
            self._finish(lambda: Ending.STOPPED)

    cancel = stop

    def __await__(self) -> Generator[Any, None, None]:
        return self._until_done().__await__()

    async def _until_done(self) -> None:
        import asyncio

        loop, is_done = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(is_done.set)

        with self._finishing:
            self._callbacks.append(wake)
        try:
            if not self.done:
                await is_done.wait()
        except asyncio.CancelledError:
            self.stop()
            raise
        self.wait()

    def _watch(self) -> Ending | None:
        """A show that finished by itself is left to the thread that fed it, which has any error."""
        while not (ending := self._painter.watch(self._ticket, 60)):
            pass
        return None if ending is Ending.FINISHED and self._is_done.wait(PATIENCE) else ending

    def _finish(self, work: Callable[[], Ending | None]) -> None:
        ending, error = None, None
        try:
            ending = work()
        except BaseException as failure:
            error = failure
        with self._finishing:
            if self.done:
                return
            self._ending, self._error = ending, error
            self._is_done.set()
        for callback in self._callbacks:
            callback()


def ending_of(show: Show) -> Ending | None:
    """Why it ended, which the commands turn into an exit status."""
    return show._ending
