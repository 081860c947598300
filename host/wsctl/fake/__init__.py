"""fake://, a bridge and a strip in pure Python. It speaks the real protocol and needs no hardware.

It proves nothing about the firmware. docs/rigs.md lists its options.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..pixels.colors import hex_pixels

__all__ = ["Shown", "watch"]


class Shown(NamedTuple):
    """A frame that a fake strip latched."""

    url: str  # of the fake, with its chip and any matrix added
    t: float  # Unix time
    data: bytes  # RGB or RGBW as the chip would show it, in the order of the wire
    channels: int

    @property
    def pixels(self) -> list[str]:
        """A colour for each pixel, such as 'ff0000'."""
        return hex_pixels(self.data, self.channels)


_watchers: list[Callable[[Shown], None]] = []


@contextmanager
def watch(callback: Callable[[Shown], None]) -> Iterator[None]:
    """Call `callback` with each frame that any fake strip in this process latches."""
    _watchers.append(callback)
    try:
        yield
    finally:
        _watchers.remove(callback)


def _announce(shown: Shown) -> None:
    for callback in tuple(_watchers):
        callback(shown)
