"""YUV4MPEG2, as `ffmpeg -f yuv4mpegpipe` writes it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from PIL import Image

from ...errors import InputError, quote
from ...files.reading import Input
from ...pixels.frames import DEFAULT_FPS, Timed
from ..scanning import Scanner
from ..strip_and_choices import Target
from .picture import check_size, eight_bits, scaled_size, shown_box, to_frame
from .yuv import assumed_matrix

MAX_HEADER = 1 << 12  # bytes
_LINE_END = re.compile(rb"\n")
_COLORS = re.compile(r"(mono|420|411|422|444)(?:jpeg|mpeg2|paldv|(alpha)|p?(9|1[0-6]))?")
_STEPS = {"420": (2, 2), "411": (4, 1), "422": (2, 1), "444": (1, 1)}


class VideoHeader(NamedTuple):
    width: int
    height: int
    seconds: float
    planes: list[tuple[int, int]]  # how many pixels share a sample, across and down
    bits: int
    full_range: bool


def _line(scanner: Scanner) -> list[str]:
    line = scanner.until(_LINE_END, MAX_HEADER)
    scanner.take(1)
    return line.decode("latin-1").split() or [""]


def _header(scanner: Scanner) -> VideoHeader:
    if scanner.peek(10) != b"YUV4MPEG2 ":
        raise InputError("it is not a Y4M stream")
    words = _line(scanner)[1:]
    fields = {word[0]: word[1:] for word in words}
    numbers = " ".join([fields.get("W", ""), fields.get("H", ""), fields.get("F", "0:0")])
    if not (
        found := re.fullmatch(r"([0-9]{1,9}) ([0-9]{1,9}) ([0-9]{1,10}):([0-9]{1,10})", numbers)
    ):
        raise InputError("the header has no valid size and rate; check what wrote it")
    width, height, frames, seconds = map(int, found.groups())
    check_size(width, height)
    if not (colors := _COLORS.fullmatch(fields.get("C", "420"))):
        raise InputError(f"the colour space {quote(fields['C'])} is unknown; write it as yuv444p")
    is_grey = colors[1] == "mono"
    chroma = [] if is_grey else [_STEPS[colors[1]]] * 2
    return VideoHeader(
        width,
        height,
        seconds / frames if seconds and frames else 1 / DEFAULT_FPS,
        [(1, 1), *chroma, *[(1, 1)] * bool(colors[2])],
        int(colors[3] or 8),
        "XCOLORRANGE=FULL" in words or (is_grey and "XCOLORRANGE=LIMITED" not in words),
    )


def _to_rgb(header: VideoHeader) -> tuple[float, ...]:
    """For each of red, green and blue: the weights of Y, Cb and Cr, and an offset."""
    black, luma, chroma = (0, 1.0, 1.0) if header.full_range else (16, 255 / 219, 255 / 224)
    shares = assumed_matrix(header.width, header.height)  # Y4M has no tag for it
    red, blue = 2 * (1 - shares.red) * chroma, 2 * (1 - shares.blue) * chroma
    green = 1 - shares.red - shares.blue
    rows = [(0, red), (-blue * shares.blue / green, -red * shares.red / green), (blue, 0)]
    return tuple(n for u, v in rows for n in (luma, u, v, -black * luma - 128 * (u + v)))


def _planes(
    scanner: Scanner, header: VideoHeader, size: tuple[int, int], box: tuple[float, ...]
) -> Iterator[Image.Image]:
    """That box of each plane, at that size."""
    deep = header.bits > 8
    top = 2**header.bits - 1 if header.full_range else 255 << header.bits - 8
    for across, down in header.planes:
        stored = -(-header.width // across), -(-header.height // down)
        data = scanner.take(stored[0] * stored[1] * (1 + deep))
        plane = Image.frombytes("I;16" if deep else "L", stored, data)
        part = box[0] / across, box[1] / down, box[2] / across, box[3] / down
        yield (eight_bits(plane, top) if deep else plane).resize(size, Image.Resampling.BOX, part)


def _picture(scanner: Scanner, header: VideoHeader, target: Target) -> Image.Image:
    """Scaled first, so that little is left to convert, unless some of it must be hidden first."""
    whole = header.width, header.height
    has_alpha = len(header.planes) == 4
    size = whole if has_alpha else scaled_size(*whole, target)
    box = (0, 0, *whole) if has_alpha else shown_box(*whole, target)
    luma, *others = _planes(scanner, header, size, box)
    chroma = others[:2] or [Image.new("L", size, 128)] * 2
    image = Image.merge("RGB", [luma, *chroma]).convert("RGB", _to_rgb(header))
    return Image.composite(image, Image.new("RGB", size), others[2]) if has_alpha else image


def read(source: Input, target: Target) -> Iterator[Timed]:
    scanner = Scanner(source)
    with source.naming():
        header = _header(scanner)
        while scanner.peek(1):
            if scanner.peek(1) == b"Y":  # another stream, joined on
                header = _header(scanner)
                continue
            if not b"FRAME".startswith(scanner.peek(5)):
                raise InputError(
                    f"there is no frame at byte {scanner.position:,}; check what wrote it"
                )
            _line(scanner)
            image = _picture(scanner, header, target)
            yield Timed(to_frame(image, target, scale=True), header.seconds)
