"""A fake moves only when it is polled. This polls one that is refreshing while its host is idle."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from ..errors import WsctlError

TICK, UNWATCHED_TICK = 0.02, 0.25


def keep_ticking(
    clock: Callable[[], float], tick: Callable[[], bool], is_watched: Callable[[], bool]
) -> None:
    """Until `tick` returns False. A clock that is not the real one is left to whoever moves it."""

    def run() -> None:
        with suppress(OSError, WsctlError):  # the host meets the same when it next polls
            time.sleep(TICK)
            while tick():
                time.sleep(TICK if is_watched() else UNWATCHED_TICK)

    if abs(clock() - time.monotonic()) < 1:
        with suppress(RuntimeError):  # Python is exiting
            threading.Thread(target=run, name="wsctl", daemon=True).start()
