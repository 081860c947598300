"""Work on the channels of many pixels at once."""

from collections.abc import Iterable, Sequence
from functools import cache
from operator import itemgetter

CHANNELS = "RGBW"
CHANNEL_NAMES = ("red", "green", "blue", "white")
WHITE_RULES = ("none", "extract", "add")
# The size of an RGBW strip's pixel until it becomes light: four channels, and then 1 if the colour
# was given as RGB, since only such a colour follows the white rule.
MARKED = 5


class Marked(bytes):
    """A frame of marked pixels: some were given as RGB, and some as RGBW."""


def levels(brightness: float, gamma: float) -> bytes:
    """A table for bytes.translate."""
    return bytes(int((n / 255) ** gamma * brightness * 255 + 0.5) for n in range(256))


def reorder(pixels: bytes, source: str, target: str) -> bytes:
    """Pixels in one channel order, such as RGB, put into another, such as GRB."""
    if source == target:
        return pixels
    result = bytearray(pixels)
    for one, other in _swaps(source, target):
        result[one], result[other] = result[other], result[one]
    return bytes(result)


@cache
def _swaps(source: str, target: str) -> list[tuple[slice, slice]]:
    """Of two channels of all the pixels, which in turn make one order from another."""
    order, swaps, width = list(source), [], len(source)
    for here, channel in enumerate(target):
        if (there := order.index(channel)) != here:
            order[here], order[there] = channel, order[here]
            swaps.append((slice(here, None, width), slice(there, None, width)))
    return swaps


def fold_white(rgbw: bytes) -> bytes:
    """Make RGB from RGBW, by adding white to each of the three."""
    rgb = bytearray(len(rgbw) // 4 * 3)
    white = rgbw[3::4]
    for channel in range(3):
        rgb[channel::3] = bytes(
            min(a + b, 255) for a, b in zip(rgbw[channel::4], white, strict=True)
        )
    return bytes(rgb)


def convert(pixels: bytes, have: int, want: int) -> bytes:
    """Between RGB and RGBW, for pixels that are light already. Colours go through light.py."""
    return fold_white(pixels) if have > want else widen(pixels, have, want)


def widen(pixels: bytes, have: int, want: int, filler: bytes = b"\0\0") -> bytes:
    """Pixels with more channels, which start as the filler's."""
    if have == want:
        return pixels
    wide = bytearray((bytes(have) + filler[: want - have]) * (len(pixels) // have))
    for channel in range(have):
        wide[channel::want] = pixels[channel::have]
    return bytes(wide)


def narrow(pixels: bytes, have: int, want: int) -> bytes:
    """Pixels without their last channel, if they have one too many."""
    if have == want:
        return pixels
    fewer = bytearray(pixels)
    del fewer[want::have]
    return bytes(fewer)


def mark(pixels: bytes, have: int) -> bytes:
    return widen(pixels, have, MARKED, b"\0\1")


def reverse(pixels: bytes, channels: int) -> bytes:
    flipped = bytearray(len(pixels))
    for channel in range(channels):
        flipped[channel::channels] = pixels[channel::channels][::-1]
    return bytes(flipped)


def pick(pixels: bytes, order: Sequence[int], channels: int) -> bytes:
    """These pixels, in this order. -1 is a black one."""
    take, padded = itemgetter(*order, -1), pixels + bytes(channels)
    result = bytearray((len(order) + 1) * channels)
    for channel in range(channels):
        result[channel::channels] = take(padded[channel::channels])
    return bytes(result[:-channels])


def join_frame(colors: Iterable[bytes]) -> tuple[bytes, int]:
    """Colours as one frame, and the size of its pixels."""
    colors = list(colors)
    sizes = set(map(len, colors)) or {3}
    if len(sizes) == 1:
        return b"".join(colors), sizes.pop()
    return Marked(b"".join([mark(color, len(color)) for color in colors])), MARKED
