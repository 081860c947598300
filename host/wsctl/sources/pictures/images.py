"""Still and animated images, alone or one after another."""

import re
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress

from PIL import Image, ImageOps

from ...errors import InputError
from ...files.reading import CutShort, Input
from ...pixels.frames import DEFAULT_FPS, Timed
from ..scanning import Scanner, check_length
from ..signatures import MAGIC
from ..strip_and_choices import Target
from . import gif, netpbm, png
from .picture import Shot, damaged, decode, flatten, to_frame

MAX_WEBP = 1 << 26  # bytes; its decoder needs the whole file in memory
SHORTEST, UNTIMED = 0.011, 0.1  # as in browsers, a frame shorter than the first lasts the second
_JPEG_MARKER = re.compile(rb"\xff[^\0\1\xd0-\xd7\xff]")
# The low byte of a multi-picture segment's NumberOfImages, in either byte order.
_JPEG_COUNT = re.compile(b"(?s)MPF\0.*?(?:\1\xb0\4\0\1\0\0\0|\xb0\1\0\4\0\0\0\1\0\0\0)(.)")


def _jpeg_file(scanner: Scanner) -> tuple[bytes, int]:
    """Its bytes, and how many pictures it has: a camera's previews and gain maps follow it."""
    data, count = bytearray(), 1
    while True:
        data += scanner.until(_JPEG_MARKER)
        data += (marker := scanner.take(2))
        if marker == b"\xff\xd9":
            return bytes(data), count
        if marker != b"\xff\xd8":
            data += (segment := scanner.take(max(2, int.from_bytes(scanner.peek(2)))))
            if marker == b"\xff\xe2" and (found := _JPEG_COUNT.match(segment, 2)):
                count = found[1][0]
        check_length(len(data))


def _jpeg(scanner: Scanner) -> Iterator[Shot]:
    data, count = _jpeg_file(scanner)
    with suppress(CutShort):  # editors drop the others and leave the count
        for _ in range(count - 1):
            _jpeg_file(scanner)
    yield Shot(decode(data, "JPEG"))


def _bmp(scanner: Scanner) -> Iterator[Shot]:
    head = scanner.peek(34).ljust(34, b"\0")
    size, start, version, width, height, bits, packing = struct.unpack("<2xI4xIIii2xHI", head)
    if version >= 40 and packing in (0, 3):  # not every writer states the size rightly
        size = start + (abs(width) * bits + 31) // 32 * 4 * abs(height)
    yield Shot(decode(scanner.take(size), "BMP"))


def _webp(scanner: Scanner) -> Iterator[Shot]:
    size = int.from_bytes(scanner.peek(8)[4:], "little") + 8
    if size > MAX_WEBP:
        raise InputError(
            f"a WebP file may have at most {MAX_WEBP >> 20} MiB; "
            "scale it down, or save it as GIF or APNG"
        )
    image = decode(scanner.take(size), "WEBP")
    count = getattr(image, "n_frames", 1)
    for index in range(count):
        try:
            image.seek(index)
            image.load()
        except Exception as error:  # Pillow's decoders raise many kinds
            raise damaged(error) from None
        seconds = image.info.get("duration", 0) / 1000 if count > 1 else None
        yield Shot(image, seconds, (index + 1) / count)


_DECODERS: dict[bytes, Callable[[Scanner], Iterator[Shot]]] = {
    b"\x89P": png.shots,
    b"GI": gif.shots,
    b"RI": _webp,
    b"\xff\xd8": _jpeg,
    b"BM": _bmp,
    **{b"P%d" % kind: netpbm.shots for kind in range(1, 8)},
}


def _follows(scanner: Scanner) -> bool:
    """Whether there is more than padding."""
    while scanner.skip(b"\0 \t\r\n"):
        if scanner.peek(2) not in (b"\xff\xff", b"\xff\0", b"\xff"):
            return True
        scanner.take(1)
    return False


def _upright(image: Image.Image) -> Image.Image:
    # A picture whose EXIF data is damaged is shown as it is stored.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return ImageOps.exif_transpose(image) or image
    return image


def _by_rows(width: int, target: Target, *, is_video: bool, alone: Callable[[], bool]) -> bool:
    """Whether each row of a still picture is a frame. `alone` may have to wait for its answer."""
    if target.matrix:
        return False
    return (not is_video and (target.scale or target.fits(width))) or alone()


def _tell_of_scaling(target: Target) -> None:
    for flag, is_given in (("--pad", target.pad), ("--crop", target.crop)):
        if is_given:
            target.notify(f"{flag} does nothing here; a stream's pictures are scaled to fit")


def read(source: Input, target: Target, *, among_others: bool = False) -> Iterator[bytes | Timed]:
    with source.naming():
        yield from _frames(source, target, among_others)


def _frames(source: Input, target: Target, among_others: bool) -> Iterator[bytes | Timed]:
    if not re.match(MAGIC["image"], source.head(), re.DOTALL):
        raise InputError("it is not an image in PNG, GIF, WebP, JPEG, BMP or PPM format")
    scanner = Scanner(source)

    def alone() -> bool:
        if among_others or start or (is_video and source.is_pipe):
            return False
        return not (_follows(scanner) and scanner.peek(2) in _DECODERS)

    while _follows(scanner):
        start, decoder = scanner.position, _DECODERS.get(scanner.peek(2))
        if not decoder:
            target.notify(f"{source.name}: what follows byte {start:,} is not an image; ignored")
            return
        is_video = decoder is netpbm.shots
        for image, seconds, part in decoder(scanner):
            scanner.report(start, part)
            if seconds is not None:
                frame = to_frame(flatten(image), target)
                yield Timed(frame, UNTIMED if seconds < SHORTEST else seconds)
                continue
            image = flatten(_upright(image))
            if not _by_rows(image.width, target, is_video=is_video, alone=alone):
                if is_video and not start and not (target.matrix or among_others):
                    _tell_of_scaling(target)
                yield to_frame(image, target, scale=True)
                continue
            for y in range(image.height):
                scanner.report(start, (y + 1) / image.height)
                row = to_frame(image.crop((0, y, image.width, y + 1)), target)
                yield Timed(row, 1 / DEFAULT_FPS) if image.height > 1 else row
