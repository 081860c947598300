"""GIF. Pillow decodes each patch, but it does not dispose of them as browsers do."""

import struct
from collections.abc import Iterator

from ..reading import CutShort
from .pictures import Animation, Disposal, Shot, check_size, damaged, decode
from .scanning import Scanner, check_length

_DISPOSALS = {2: Disposal.CLEAR, 3: Disposal.RESTORE, 4: Disposal.RESTORE}
_NO_CONTROL = b"\4\0\0\0\0\0"


def _palette(scanner: Scanner, flags: int) -> bytes:
    return scanner.take(6 << (flags & 7)) if flags & 0x80 else b""


def _blocks(scanner: Scanner) -> bytes:
    """Blocks that each start with their length, up to and with an empty one."""
    data = bytearray(scanner.take(1))
    while size := data[-1]:
        data += scanner.take(size + 1)
        check_length(len(data))
    return bytes(data)


def _patches(scanner: Scanner) -> Iterator[Shot]:
    width, height, flags = struct.unpack("<6xHHB2x", scanner.take(13))
    screen = bytes([flags, 0, 0]) + _palette(scanner, flags)
    animation, control = None, _NO_CONTROL
    while (mark := scanner.take(1)) != b";":
        if mark == b"!":
            label, content = scanner.take(1), _blocks(scanner)
            if label == b"\xf9" and content[0] == 4:
                control = content[:5] + b"\0"
        elif mark == b",":
            left, top, across, down, flags = struct.unpack("<HHHHB", scanner.take(9))
            check_size(across, down)
            data = _palette(scanner, flags) + scanner.take(1) + _blocks(scanner)
            size = struct.pack("<HH", across, down)
            alone = b"GIF89a%b%b!\xf9%b,\0\0\0\0%b%c%b;" % (
                size,
                screen,
                control,
                size,
                flags,
                data,
            )
            animation = animation or Animation(max(width, left + across), max(height, top + down))
            disposal = _DISPOSALS.get(control[1] >> 2 & 7, Disposal.KEEP)
            image = animation.add(decode(alone, "GIF"), (left, top), disposal, blend=True)
            yield Shot(image, int.from_bytes(control[2:4], "little") / 100)
            control = _NO_CONTROL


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
