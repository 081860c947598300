"""The current that a picture draws, and dimming it to a budget."""

from bisect import bisect
from collections.abc import Callable
from functools import lru_cache

USB_MA = 500  # what a board's fuse and a USB 2 port allow
SCALE_STEPS = 4096


@lru_cache(maxsize=SCALE_STEPS + 1)
def _dimmer(step: int) -> bytes:
    return bytes(value * step // SCALE_STEPS for value in range(256))


def dimming(draw: Callable[[bytes], float], budget_ma: float) -> bytes | None:
    """The table that dims a picture evenly, and no more than the budget needs. None if it fits.

    `draw` gives the current of the picture as a table would make it.
    """
    if draw(_dimmer(SCALE_STEPS)) <= budget_ma:
        return None
    too_much = bisect(range(SCALE_STEPS), budget_ma, key=lambda step: draw(_dimmer(step)))
    return _dimmer(max(too_much - 1, 0))
