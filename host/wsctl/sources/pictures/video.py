"""A film, which ffmpeg decodes and scales. It comes back as Matroska, so that frames have times."""

from collections.abc import Iterator
from typing import IO
from weakref import WeakKeyDictionary

from ...errors import InputError
from ...files.reading import Input
from ...pixels.frames import DEFAULT_FPS, Timed
from ..scanning import MAX_AREA
from ..strip_and_choices import Target
from .ffmpeg import Ffmpeg
from .film_facts import Facts, read_facts
from .yuv import assumed_matrix

MAX_REDUCTION = 24  # in one step of scaling
ROUNDING = 0.05  # seconds by which a file may seem longer than its pictures

_SCALING = "flags=area+accurate_rnd+full_chroma_int+full_chroma_inp"
_WRITING = [
    *["-map", "0:V:0", "-map_metadata", "-1", "-map_chapters", "-1"],
    *["-c:v", "rawvideo", "-threads", "1", "-enc_time_base", "1:1000"],
    *["-f", "matroska", "-allow_raw_vfw", "1", "-live", "1", "-cluster_time_limit", "0"],
]
# Matroska's elements, as RFC 9559 numbers them.
_SEGMENT, _CLUSTER, _GROUP = 0x18538067, 0x1F43B675, 0xA0
_TIMESTAMP, _BLOCKS = 0xE7, (0xA1, 0xA3)

_known: WeakKeyDictionary[Input, Facts] = WeakKeyDictionary()  # so that a loop need not ask again


def _fitting(target: Target) -> tuple[list[str], str, str]:
    """A crop if there is one, and the size to scale to, as in `pictures`, for any pixel's shape."""
    if not (matrix := target.matrix):
        exact = f"eq(iw*ih,{target.leds})"
        return [], f"if({exact},iw,{target.leds})", f"if({exact},ih,1)"
    width, height = matrix.width, matrix.height
    if target.crop:
        shape = f"({width}/{height}/sar)"
        crop = f"crop='clip(round(ih*{shape}),1,iw)':'clip(round(iw/{shape}),1,ih)':exact=1"
        return [crop], str(width), str(height)
    return [], f"clip(round({height}*dar),1,{width})", f"clip(round({width}/dar),1,{height})"


def _step(side: str, final: str) -> str:
    """A multiple of the final size, so that pixels keep their edges.

    The scaler does not average a side of only a few pixels, so that is enlarged first.
    """
    ratio = f"{side}/{final}/{MAX_REDUCTION}"
    times = f"if(gt({ratio},1),max(8,ceil({ratio})),1)"
    return f"{final}*if(between({side},{final}+1,7),4*{side},{times})"


def _filters(target: Target, facts: Facts) -> str:
    """The film is scaled in steps, of which the first makes it RGB.

    Given a large reduction, ffmpeg's scaler makes steps of its own, and loses the colour tags.
    """
    filters, width, height = _fitting(target)
    first = len(filters)
    if facts.has_alpha:  # what is hidden must be black before it is averaged
        unblurred = _SCALING.replace("area", "neighbor")
        filters += [f"scale={unblurred}", "format=gbrap", "premultiply=inplace=1", "format=gbrp"]
    across, down = _step("iw", width), _step("ih", height)
    filters += [f"scale='{across}':'{down}':{_SCALING}", "format=gbrp"] * 2
    if facts.untagged_size:  # FFmpeg 7 gives wrong colours if a later step names it too
        filters[first] += f":in_color_matrix={assumed_matrix(*facts.untagged_size).name}"
    filters += [f"scale='{width}':'{height}':{_SCALING}", "format=rgb24"]
    if matrix := target.matrix:
        filters += [f"pad={matrix.width}:{matrix.height}:(ow-iw)/2:(oh-ih)/2", "setsar=1"]
    return ",".join(filters)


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


def _last_seconds(ffmpeg: Ffmpeg, facts: Facts, start: float, before: float | None) -> float:
    """The last picture lasts as long as the film says, or else as long as the one `before` it."""
    seconds = facts.last_seconds or before or 1 / DEFAULT_FPS
    left = ffmpeg.seconds - start  # some files give its time only by their own length
    is_exact = facts.has_exact_length or not (before or facts.last_seconds)
    if facts.is_alone and is_exact and left > seconds + ROUNDING and ffmpeg.wait():
        return left
    return seconds


def _frames(ffmpeg: Ffmpeg, facts: Facts, source: Input, target: Target) -> Iterator[Timed]:
    """A picture lasts until the next."""
    pictures = _pictures(ffmpeg.output)
    start, held = next(pictures, (0, b""))
    seconds: float | None = None
    while held:
        end, following = next(pictures, (start, b""))
        if following:
            seconds = max(0, end - start) / 1000
        else:
            seconds = _last_seconds(ffmpeg, facts, start / 1000, seconds)
        if ffmpeg.seconds:
            source.share = min(1, (start / 1000 + seconds) / ffmpeg.seconds)
        yield Timed(target.fit(held, 3), seconds)
        start, held = end, following


def _facts(source: Input, target: Target) -> Facts:
    if source not in _known:
        _known[source] = read_facts(source)
    if decoder := _known[source].lacks:
        target.notify(
            f"{source.name}: what is transparent will show, since this ffmpeg lacks the decoder "
            f"{decoder}; install one that has it"
        )
    return _known[source]


def read(source: Input, target: Target) -> Iterator[Timed]:
    with source.naming():
        facts = _facts(source, target)
        reading = ["-max_pixels", str(MAX_AREA), *facts.decoder]
        ffmpeg = Ffmpeg(source, reading, ["-vf", _filters(target, facts), *_WRITING])
        with source.closing(ffmpeg.close):
            played = False
            for frame in _frames(ffmpeg, facts, source, target):
                played = True
                yield frame
            words = ffmpeg.finish()
        if words and not played:
            raise InputError(f"ffmpeg found no frames: {words}")
        if words:
            target.notify(f"{source.name} may be damaged; ffmpeg says: {words}")
