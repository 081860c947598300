"""GIF. Pillow decodes each patch, but it does not dispose of them as browsers do."""

import struct
from collections.abc import Iterator

from PIL import Image

from ...files.reading import CutShort
from ..scanning import Scanner, check_length
from .picture import Animation, Disposal, Shot, check_size, damaged

_DISPOSALS = {2: Disposal.CLEAR, 3: Disposal.RESTORE, 4: Disposal.RESTORE}
_NO_CONTROL = 0, 0, 0
_GREYS = bytes(n // 3 for n in range(768))


def _palette(scanner: Scanner, flags: int) -> bytes:
    return scanner.take(6 << (flags & 7)) if flags & 0x80 else b""


def _blocks(scanner: Scanner) -> bytes:
    """Blocks that each start with their length, up to and with an empty one."""
    data = bytearray(scanner.take(1))
    while size := data[-1]:
        data += scanner.take(size + 1)
        check_length(len(data))
    return bytes(data)


def _patch(scanner: Scanner, size: tuple[int, int], flags: int, palette: bytes) -> Image.Image:
    check_size(*size)
    palette = _palette(scanner, flags) or palette
    bits, data = scanner.take(1)[0], _blocks(scanner)
    try:
        patch = Image.frombytes("P", size, data, "gif", bits, bool(flags & 0x40), -1)
    except ValueError as error:
        raise damaged(error) from None
    patch.putpalette(palette)
    return patch


def _patches(scanner: Scanner) -> Iterator[Shot]:
    width, height, flags = struct.unpack("<6xHHB2x", scanner.take(13))
    palette = _palette(scanner, flags) or _GREYS
    animation, (mode, delay, transparent) = None, _NO_CONTROL
    while (mark := scanner.take(1)) != b";":
        if mark == b"!":
            label, content = scanner.take(1), _blocks(scanner)
            if label == b"\xf9" and content[0] >= 4:
                mode, delay, transparent = struct.unpack_from("<xBHB", content)
        elif mark == b",":
            left, top, across, down, flags = struct.unpack("<HHHHB", scanner.take(9))
            patch = _patch(scanner, (across, down), flags, palette)
            if mode & 1:
                patch.info["transparency"] = transparent
            animation = animation or Animation(max(width, left + across), max(height, top + down))
            disposal = _DISPOSALS.get(mode >> 2 & 7, Disposal.KEEP)
            yield Shot(animation.add(patch, (left, top), disposal, blend=True), delay / 100)
            mode, delay, transparent = _NO_CONTROL


def shots(scanner: Scanner) -> Iterator[Shot]:
    """A GIF of one picture is a still image."""
    patches = _patches(scanner)
    if not (first := next(patches, None)):
        raise damaged("it has no picture")
    try:
        second = next(patches, None)
    except CutShort:
        yield first if first.seconds else Shot(first.image)
        raise
    yield from (first, second) if second else [Shot(first.image)]
    yield from patches
