"""The current that a picture draws, and dimming it to a budget."""

from collections.abc import Callable
from functools import lru_cache

USB_MA = 500  # what a board's fuse and a USB 2 port allow
SCALE_STEPS = 4096


@lru_cache(maxsize=SCALE_STEPS)
def _dimmer(step: int) -> bytes:
    return bytes(value * step // SCALE_STEPS for value in range(256))


def limit(pixels: bytes, draw: Callable[[bytes], float], budget_ma: float | None) -> bytes:
    """The brightest evenly dimmed copy of a picture that stays within the budget."""
    if budget_ma is None or draw(pixels) <= budget_ma:
        return pixels
    fits, too_much = 0, SCALE_STEPS
    while too_much - fits > 1:
        step = (fits + too_much) // 2
        if draw(pixels.translate(_dimmer(step))) <= budget_ma:
            fits = step
        else:
            too_much = step
    return pixels.translate(_dimmer(fits))
