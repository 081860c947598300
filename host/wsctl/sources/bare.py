"""Bare frames can begin like any format. In a pipe or a .bin file, their length speaks for them."""

import re
from typing import NamedTuple

from ..files.reading import Input
from . import containers
from .recordings import serial_dumps
from .strip_and_choices import Target

LOOK_AHEAD = 1 << 20  # bytes that are judged
SHORT_SIGNATURE = 5  # different bytes; as few as that can be two pixels
FEWEST_PIXELS = 4  # on a shorter strip, too many files are whole frames by chance


class Sample(NamedTuple):
    """The start of an input."""

    data: bytes
    length: int | None  # a file's, or what a pipe had brought when it ended or paused

    @classmethod
    def of(cls, source: Input) -> "Sample":
        data = source.peek(LOOK_AHEAD, serial_dumps.PATIENCE)
        return cls(data, source.size or (len(data) if len(data) < LOOK_AHEAD else None))


def is_whole_frames(length: int | None, target: Target) -> bool:
    return length is not None and length % (3 if target.pad else 3 * target.leds) == 0


def _is_black(data: bytes) -> bool:
    """Nothing but Glediator's marks, as when a 1 walks through the channels of bare frames."""
    return data.count(serial_dumps.MARK) + data.count(0) == len(data)


def weigh_recording(source: Input, target: Target, kind: str, start: int = 0) -> str:
    """`kind`, which the input resembles from byte `start` on, or else raw."""
    sample = Sample.of(source)
    if kind == "tpm2":
        is_all = sample.length == len(sample.data)
        is_whole = serial_dumps.is_whole_tpm2(sample.data[start:], is_all=is_all)
    else:
        is_whole = serial_dumps.is_whole_glediator(source, target.in_wire_order(), sample.length)
    is_bare = is_whole_frames(sample.length, target)
    if is_bare != is_whole and sample.length is not None:
        return "raw" if is_bare else kind
    is_black = kind == "glediator" and _is_black(sample.data)
    taken, other = ("raw", kind) if is_black else (kind, "raw")
    if is_bare or is_black or sample.length is None:
        tell_choice(source, target, taken, other)
    return taken


def tell_choice(source: Input, target: Target, taken: str, other: str) -> None:
    target.notify(
        f"taking {source.name} as {taken} data; if it is {other} data, give --format {other}"
    )


def outweighs_strays(kind: str, source: Input, target: Target) -> bool:
    """Whether a pipe is bare frames, though that format seems to start within it."""
    if not source.is_pipe:
        return False
    sample = Sample.of(source)
    if kind == "glediator":
        return _is_black(sample.data) or is_whole_frames(sample.length, target)
    return target.leds >= FEWEST_PIXELS and is_whole_frames(sample.length, target)


def outweighs(container: containers.Container, source: Input, target: Target) -> bool:
    """Whether a pipe is whole frames, and only its first pixels look like that container."""
    signature = re.match(container.magic, source.peek(1), re.DOTALL)
    if not signature or not 0 < len({*signature[0]}) <= SHORT_SIGNATURE:
        return False
    return target.leds >= FEWEST_PIXELS and is_whole_frames(Sample.of(source).length, target)
