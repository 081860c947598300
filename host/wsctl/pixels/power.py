"""The current that a picture draws, and dimming it to a budget."""

from collections.abc import Callable
from functools import lru_cache

USB_MA = 500  # what a board's fuse and a USB 2 port allow
SCALE_STEPS = 4096
GUESSES = 7


@lru_cache(maxsize=SCALE_STEPS + 1)
def _dimmer(step: int) -> bytes:
    return bytes([value * step // SCALE_STEPS for value in range(256)])


def dimming(draw: Callable[[bytes], float], idle_ma: float, budget_ma: float) -> bytes | None:
    """The table that dims a picture evenly, and no more than the budget needs. None if it fits.

    `draw` gives the current of the picture as a table would make it.
    """
    if (full := draw(_dimmer(SCALE_STEPS))) <= budget_ma:
        return None
    # The current is nearly in proportion to the step, so a few guesses close in before halving.
    per_step, guess, current = (full - idle_ma) / SCALE_STEPS, SCALE_STEPS, full
    fits, too_much, tries = 0, SCALE_STEPS, 0
    while too_much - fits > 1:
        if (tries := tries + 1) > GUESSES or per_step <= 0:
            guess = (fits + too_much) // 2
        else:
            guess += round((budget_ma - current) / per_step)
            guess = min(max(guess, fits + 1), too_much - 1)
        current = draw(_dimmer(guess))
        fits, too_much = (guess, too_much) if current <= budget_ma else (fits, guess)
    return _dimmer(fits)
