"""Bare bytes, as `ffmpeg -f rawvideo -pix_fmt rgb24` writes them."""

from collections.abc import Iterator
from itertools import count

from ...errors import InputError
from ...files.reading import Input, read_fully
from ..strip_and_choices import Target


def read(source: Input, target: Target, channels: int = 3) -> Iterator[bytes]:
    if channels > target.channels:
        raise InputError("rgbw frames need an RGBW strip; choose one with --chip")
    size = target.leds * channels
    for number in count(1):
        data = read_fully(source.read, size)
        if not data:
            return
        if len(data) < size and not (target.pad and len(data) % channels == 0):
            raise InputError(
                f"{source.name}: the last frame, number {number}, is truncated: it has {len(data)} "
                f"bytes and the strip needs {size}; check --leds and the source's size"
            )
        yield target.fit(data, channels)


def read_rgbw(source: Input, target: Target) -> Iterator[bytes]:
    return read(source, target, 4)
