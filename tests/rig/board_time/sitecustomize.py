"""Puts a Python program on a simulated board's clock. Server.share_clock arranges that.

A board that runs slower than life would trip the program's timeouts. So they keep their lengths,
but count the board's seconds. Those pass no faster than real ones.
"""

import mmap
import os
import select
import time
from functools import partial

POLL = 0.001

with open(os.environ["RIG_CLOCK"], "rb") as file:
    _clock = memoryview(mmap.mmap(file.fileno(), 8, access=mmap.ACCESS_READ)).cast("d")
_real_sleep, _real_select = time.sleep, select.select
_monotonic = staticmethod(partial(_clock.__getitem__, 0))  # like a built-in, it is never bound


def _sleep(seconds):
    end = _monotonic() + seconds
    while _monotonic() < end:
        _real_sleep(POLL)


def _select(readers, writers, errors, timeout=None):
    if not timeout:
        return _real_select(readers, writers, errors, timeout)
    end = _monotonic() + timeout
    while not any(ready := _real_select(readers, writers, errors, POLL)) and _monotonic() < end:
        pass
    return ready


time.monotonic, time.sleep, select.select = _monotonic, _sleep, _select
