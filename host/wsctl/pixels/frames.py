"""Frames: turning what a caller has into bytes, and moving between RGB and RGBW."""

from collections.abc import Iterable
from operator import sub
from typing import Any, NamedTuple

from ..errors import InputError, counted
from .colors import parse_color

# A buffer of channel values, or colours one for each pixel. Before Python 3.12 there is no type
# for "any buffer".
Frame = Any

DEFAULT_FPS = 30.0
WHITE_RULES = ("none", "extract", "add")


class Timed(NamedTuple):
    """A frame that stays for its own time."""

    frame: Frame
    seconds: float


def add_white(rgb: bytes, rule: str) -> bytes:
    """Make RGBW from RGB. Under `extract` and `add`, white is the least of the three."""
    planes = [rgb[channel::3] for channel in range(3)]
    rgbw = bytearray(len(rgb) // 3 * 4)
    if rule != "none":
        rgbw[3::4] = white = bytes(map(min, *planes))
        if rule == "extract":
            planes = [bytes(map(sub, plane, white)) for plane in planes]
    for channel, plane in enumerate(planes):
        rgbw[channel::4] = plane
    return bytes(rgbw)


def fold_white(rgbw: bytes) -> bytes:
    """Make RGB from RGBW, by adding white to each of the three."""
    rgb = bytearray(len(rgbw) // 4 * 3)
    white = rgbw[3::4]
    for channel in range(3):
        rgb[channel::3] = bytes(
            min(a + b, 255) for a, b in zip(rgbw[channel::4], white, strict=True)
        )
    return bytes(rgb)


def convert(pixels: bytes, have: int, want: int, rule: str = "none") -> bytes:
    if have == want:
        return pixels
    return add_white(pixels, rule) if want == 4 else fold_white(pixels)


def reverse(pixels: bytes, channels: int) -> bytes:
    flipped = bytearray(len(pixels))
    for channel in range(channels):
        flipped[channel::channels] = pixels[channel::channels][::-1]
    return bytes(flipped)


def join_colors(colors: Iterable[bytes], channels: int, rule: str) -> bytes:
    return b"".join(convert(color, len(color), channels, rule) for color in colors)


def to_pixels(frame: Frame, leds: int, channels: int, rule: str) -> bytes:
    """A frame as `leds` pixels of `channels` bytes."""
    try:
        view = memoryview(frame)
    except (TypeError, ValueError):
        if isinstance(frame, str) or not isinstance(frame, Iterable):
            raise InputError("a frame is a buffer of bytes or a sequence of colours") from None
        data = join_colors((parse_color(color, channels) for color in frame), channels, rule)
        widths = [channels]
    else:
        data = _channel_values(view)
        widths = [3, 4][: channels - 2]
        if view.ndim > 1 and view.shape:
            if view.shape[-1] not in widths:
                raise InputError(
                    f"the frame's shape is {view.shape}; its last axis must be the "
                    f"{' or '.join(map(str, widths))} channels of a pixel"
                )
            widths = [view.shape[-1]]
    for width in widths:
        if len(data) == leds * width:
            return convert(data, width, channels, rule)
    pixels = f" ({counted(len(data) // widths[0], 'pixel')})" * (len(data) % widths[0] == 0)
    raise InputError(
        f"the frame has {counted(len(data), 'value')}{pixels}, "
        f"and the strip takes {leds * widths[0]} ({counted(leds, 'pixel')})"
    )


def _channel_values(view: memoryview) -> bytes:
    kind: Any = view.format.lstrip("@")
    if kind.lstrip("<>=") in ("B", "c"):
        return view.tobytes()
    try:
        if kind == "?":
            raise TypeError
        return bytes(memoryview(view.tobytes()).cast(kind).tolist())
    except (TypeError, ValueError, NotImplementedError):
        raise InputError("a frame's values must be integers from 0 to 255; use uint8") from None
