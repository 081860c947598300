"""A thread that runs the loop while nobody else does."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress

ABSENCE = 0.004  # of any other thread, after which it takes a step


class StandIn:
    """`due` says when a step cannot wait any longer.

    It never sleeps on the strip's own clock, so it lets no simulated time pass.
    """

    def __init__(
        self, now: Callable[[], float], due: Callable[[], float], step: Callable[[], None]
    ) -> None:
        self._now, self._due, self._step = now, due, step
        self._thread: threading.Thread | None = None
        self._leaving = threading.Lock()
        self._alarm = threading.Event()
        self._alarm_at = math.inf
        self._others_stepped = 0.0

    def after_step(self) -> None:
        """Any thread that has made a step calls this."""
        if threading.current_thread() is not self._thread:
            self._others_stepped = time.monotonic()
            self.look_again()

    def look_again(self) -> None:
        with self._leaving:
            due = self._due()
            if due < self._alarm_at or (self._thread and due == math.inf):
                self._alarm.set()
            self._alarm_at = due
            if due < math.inf and not self._thread:
                self._thread = threading.Thread(target=self._run, name="wsctl", daemon=True)
                with suppress(RuntimeError):  # Python is exiting
                    self._thread.start()

    def _run(self) -> None:
        while True:
            with self._leaving:
                self._alarm.clear()
                if self._alarm_at <= self._now():  # or else another thread has put it off
                    self._alarm_at = self._due()
                if self._alarm_at == math.inf:
                    self._thread = None
                    return
                early = self._alarm_at - self._now()
            if early > 0:
                self._alarm.wait(min(early, threading.TIMEOUT_MAX))
            elif time.monotonic() - self._others_stepped < ABSENCE:
                time.sleep(ABSENCE)
            else:
                self._step()
