"""Frames: turning what a caller has into bytes."""

import struct
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from ..errors import InputError, counted
from .channels import MARKED, Marked, join_frame
from .colors import has_floats, read_color
from .geometry import Geometry
from .layout import Layout

# A buffer of channel values, colours one for each pixel, or a Pillow image. Before Python 3.12
# there is no type for "any buffer".
Frame = Any

DEFAULT_FPS = 30.0
FROM_0_TO_1 = (
    "the frame's values lie between 0 and 1, and a channel goes from 0 to 255; give "
    "(frame * 255).round(), or frame.astype('uint8') if they are meant to be so dim"
)


class Timed(NamedTuple):
    """A frame that stays for its own time."""

    frame: Frame
    seconds: float


class Cue:
    """A frame that is ready to be shown."""

    def __init__(self, colors: bytes, seconds: float | None) -> None:
        self.colors = colors
        self.seconds = seconds  # its own time, if it has one


def is_image(frame: Frame) -> bool:
    # Whoever has an image has imported Pillow. Another thread may be only half way through that.
    return isinstance(frame, getattr(sys.modules.get("PIL.Image"), "Image", ()))


def to_pixels(frame: Frame, layout: Layout, *, wire_order: bool) -> bytes:
    """A frame as three bytes for each pixel, or four, or as marked pixels."""
    leds, matrix = (layout.leds, None) if wire_order else (layout.places, layout.matrix)
    channels = layout.channels
    if type(frame) is bytes and len(frame) == leds * channels:
        return frame
    if isinstance(frame, Marked) and len(frame) == leds * MARKED:
        return frame
    try:
        view = memoryview(frame)
    except (TypeError, ValueError):
        if isinstance(frame, str) or not isinstance(frame, Iterable):
            raise InputError("a frame is a buffer of bytes or a sequence of colours") from None
        colors = list(frame)
        data, width = join_frame(read_color(color, channels) for color in colors)
        if max(data, default=0) == 1 and any(map(has_floats, colors)):
            raise InputError(FROM_0_TO_1) from None
        if len(data) == leds * width:
            return data
        data, widths = bytes(len(data) // width * channels), [channels]  # for the error's counts
    else:
        data, widths = _channel_values(view), _widths(view.shape or (), channels, matrix)
    if any(len(data) == leds * width for width in widths):
        return data
    pixels = f" ({counted(len(data) // widths[0], 'pixel')})" * (len(data) % widths[0] == 0)
    raise InputError(
        f"the frame has {counted(len(data), 'value')}{pixels}, "
        f"and the strip takes {leds * widths[0]} ({counted(leds, 'pixel')})"
    )


def _widths(shape: tuple[int, ...], channels: int, matrix: Geometry | None) -> list[int]:
    """The channels a pixel that an array of this shape may have."""
    widths = [3, 4][: channels - 2]
    if len(shape) < 2:
        return widths
    if shape[-1] not in widths:
        raise InputError(
            f"the frame's shape is {shape}; its last axis must be the "
            f"{' or '.join(map(str, widths))} channels of a pixel"
        )
    sides = [side for side in shape[:-1] if side > 1]
    if matrix and len(sides) == 2 and sides != [matrix.height, matrix.width]:
        swapped = sides == [matrix.width, matrix.height]
        raise InputError(
            f"the frame's shape is {shape}, and a {matrix} matrix takes (height, width, channels), "
            f"which is {matrix.height, matrix.width, shape[-1]}; "
            + ("give frame.swapaxes(0, 1)" if swapped else "check the array's size")
        )
    return [shape[-1]]


def _channel_values(view: memoryview) -> bytes:
    order, kind = view.format[:-1], view.format[-1]
    if kind in "Bc":
        return view.tobytes()
    values: tuple[Any, ...] = (-1,)
    with suppress(struct.error):
        values = struct.unpack(f"{order}{view.nbytes // view.itemsize}{kind}", view.tobytes())
    if kind in "efd" and values and min(values) >= 0 and 0 < max(values) <= 1:
        raise InputError(FROM_0_TO_1)
    with suppress(ValueError, TypeError, OverflowError):
        data = bytes(map(int, values) if kind in "efd" else values)
        if kind != "?" and tuple(data) == values:
            return data
    raise InputError("a frame's values must be whole numbers from 0 to 255; clip and round them")
