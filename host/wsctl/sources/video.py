"""A film, which ffmpeg decodes and scales. It comes back as Matroska, so that frames have times."""

from collections.abc import Iterator
from typing import IO

from ..errors import InputError
from ..files.reading import Input
from ..pixels.frames import DEFAULT_FPS, Timed
from .ffmpeg import Ffmpeg
from .scanning import MAX_AREA
from .target import Target

_SCALING = "flags=area+accurate_rnd+full_chroma_int+full_chroma_inp:alphablend=uniform_color"
_WRITING = [
    *["-map", "0:V:0", "-map_metadata", "-1", "-map_chapters", "-1"],
    *["-c:v", "rawvideo", "-threads", "1", "-enc_time_base", "1:1000"],
    *["-f", "matroska", "-allow_raw_vfw", "1", "-live", "1", "-cluster_time_limit", "0"],
]
# Matroska's elements, as RFC 9559 numbers them.
_SEGMENT, _CLUSTER, _GROUP = 0x18538067, 0x1F43B675, 0xA0
_TIMESTAMP, _BLOCKS = 0xE7, (0xA1, 0xA3)


def _filters(target: Target) -> str:
    """The sizes are those of `pictures.scaled_size`, for pixels of any shape."""
    if not (matrix := target.matrix):
        exact = f"eq(iw*ih,{target.leds})"
        return f"scale='if({exact},iw,{target.leds})':'if({exact},ih,1)':{_SCALING},format=rgb24"
    width, height = matrix.width, matrix.height
    return (
        f"scale='clip(round({height}*dar),1,{width})':'clip(round({width}/dar),1,{height})'"
        f":{_SCALING},format=rgb24,pad={width}:{height}:(ow-iw)/2:(oh-ih)/2,setsar=1"
    )


def _number(stream: IO[bytes]) -> bytes:
    """One whose first set bit tells its length."""
    first = stream.read(1)
    return first and first + stream.read(8 - first[0].bit_length())


def _pictures(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each whole picture, with its time in milliseconds."""
    cluster = 0
    while (name := int.from_bytes(_number(stream))) and (length := _number(stream)):
        if name in (_SEGMENT, _CLUSTER, _GROUP):
            continue
        size = int.from_bytes(length) & ((1 << 7 * len(length)) - 1)
        if len(data := stream.read(size)) < size:
            return
        if name == _TIMESTAMP:
            cluster = int.from_bytes(data)
        elif name in _BLOCKS:
            yield cluster + int.from_bytes(data[1:3], signed=True), data[4:]


def _frames(ffmpeg: Ffmpeg, source: Input, target: Target) -> Iterator[Timed]:
    """A picture lasts until the next, and the last as long as the one before it."""
    pictures = _pictures(ffmpeg.output)
    start, held = next(pictures, (0, b""))
    seconds = 1 / DEFAULT_FPS
    while held:
        end, following = next(pictures, (start, b""))
        seconds = max(0, end - start) / 1000 if following else seconds
        if ffmpeg.seconds:
            source.share = min(1, (start / 1000 + seconds) / ffmpeg.seconds)
        yield Timed(target.fit(held, 3), seconds)
        start, held = end, following


def read(source: Input, target: Target) -> Iterator[Timed]:
    with source.naming():
        ffmpeg = Ffmpeg(
            source, ["-max_pixels", str(MAX_AREA)], ["-vf", _filters(target), *_WRITING]
        )
        with source.closing(ffmpeg.close):
            played = False
            for frame in _frames(ffmpeg, source, target):
                played = True
                yield frame
            words = ffmpeg.finish()
        if words and not played:
            raise InputError(f"ffmpeg found no frames: {words}")
        if words:
            target.notify(f"{source.name} may be damaged; ffmpeg says: {words}")
