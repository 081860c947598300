"""Making pictures and video with ffmpeg, and reading them as `play` does."""

import os
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

from wsctl.pixels.frames import Timed
from wsctl.pixels.geometry import Matrix
from wsctl.sources.source import Source
from wsctl.sources.strip_and_choices import Target

SAMPLES = Path(__file__).with_name("samples")
RGB = "-f rawvideo -pix_fmt rgb24"


def ffmpeg(arguments, stdin=b""):
    command = ["ffmpeg", "-v", "error", "-y", *arguments.split()]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True).stdout


def pattern(output, size="16x8"):
    """Three frames of a moving test picture."""
    return ffmpeg(f"-f lavfi -i testsrc2=s={size}:r=25 -frames:v 3 {output} -")


def open_show(name, shape, kind=None, notices=None, **choices):
    """`shape` is a strip's length, or a matrix's size."""
    matrix = Matrix(shape) if isinstance(shape, str) else None
    leds = matrix.width * matrix.height if matrix else shape
    notify = ([] if notices is None else notices).append
    return Source(name, kind, Target(leds, matrix=matrix, notify=notify, **choices), None, 60)


def pixels(frame):
    return frame.frame if isinstance(frame, Timed) else frame


def from_file(content, shape, name="show", **options):
    Path(name).write_bytes(content)
    return [pixels(frame) for frame in open_show(name, shape, **options)]


@contextmanager
def pipe():
    """The path of a pipe, and its writing end."""
    reader, writer = os.pipe()
    try:
        with open(writer, "wb", buffering=0) as file:
            yield f"/dev/fd/{reader}", file
    finally:
        os.close(reader)


def from_pipe(content, shape, **options):
    def write():
        with file, suppress(OSError, ValueError):
            file.write(content)

    with pipe() as (path, file):
        threading.Thread(target=write, daemon=True).start()
        return [pixels(frame) for frame in open_show(path, shape, **options)]


def distance(ours, theirs):
    return max(abs(a - b) for a, b in zip(ours, theirs, strict=True))
