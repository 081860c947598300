"""PNG and APNG. Pillow decodes each patch, but it disposes and blends them wrongly."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from ...files.reading import CutShort
from ..scanning import Scanner, check_length
from .picture import Animation, Disposal, Shot, check_size, damaged, decode

SIGNATURE = b"\x89PNG\r\n\x1a\n"
# sequence number, width, height, left, top, the delay's numerator and denominator, dispose, blend
_CONTROL = struct.Struct(">IIIIIHHBB")

Chunks = Iterator[tuple[bytes, bytes]]  # kind and content


def _chunks(scanner: Scanner) -> Chunks:
    kind = b""
    while kind != b"IEND":
        size, kind = struct.unpack(">I4s", scanner.take(8))
        if not kind.isalpha():
            raise damaged(f"there is no chunk at byte {scanner.position - 8:,}")
        yield kind, scanner.take(size + 4)[:-4]


def _runs(chunks: Chunks) -> Chunks:
    """The chunks, with the data of each picture joined as one IDAT."""
    data = bytearray()
    try:
        for kind, content in chunks:
            if kind in (b"IDAT", b"fdAT"):
                data += content if kind == b"IDAT" else content[4:]
                check_length(len(data))
                continue
            if data and kind in (b"fcTL", b"IEND"):
                yield b"IDAT", bytes(data)
                data.clear()
            yield kind, content
    except CutShort:
        with suppress(zlib.error):
            if _is_whole(data):
                yield b"IDAT", bytes(data)
        raise


def _is_whole(packed: bytes | bytearray) -> bool:
    inflater = zlib.decompressobj()
    while packed and not inflater.eof:
        inflater.decompress(packed, 1 << 24)
        packed = inflater.unconsumed_tail
    return inflater.eof


def _file(header: dict[bytes, bytes], data: bytes) -> bytes:
    parts = [SIGNATURE]
    for kind, content in chain(header.items(), [(b"IDAT", data), (b"IEND", b"")]):
        check = zlib.crc32(content, zlib.crc32(kind))
        parts += struct.pack(">I4s", len(content), kind), content, struct.pack(">I", check)
    return b"".join(parts)


def _patch(animation: Animation, header: dict[bytes, bytes], control: bytes, data: bytes) -> Shot:
    if len(control) != _CONTROL.size:
        raise damaged("a frame's header is not valid")
    _, width, height, left, top, delay, unit, dispose, blend = _CONTROL.unpack(control)
    right, bottom = struct.unpack_from(">II", header[b"IHDR"])
    if left + width > right or top + height > bottom or dispose > 2 or blend > 1:
        raise damaged("a frame's header is not valid")
    patch = decode(_file(header | {b"IHDR": control[4:12] + header[b"IHDR"][8:]}, data), "PNG")
    image = animation.add(patch, (left, top), Disposal(dispose), blend=bool(blend))
    return Shot(image, delay / (unit or 100))


def shots(scanner: Scanner) -> Iterator[Shot]:
    if scanner.take(len(SIGNATURE)) != SIGNATURE:
        raise damaged("its line ends were changed")
    chunks = _runs(_chunks(scanner))
    kind, content = next(chunks)
    if kind != b"IHDR" or len(content) != 13:
        raise damaged("it has no header")
    size = struct.unpack_from(">II", content)
    check_size(*size)
    header, control, frames, shown = {kind: content}, b"", 0, False
    animation: Animation | None = None
    for kind, content in chunks:
        if kind in (b"PLTE", b"tRNS", b"eXIf"):
            header[kind] = content
        elif kind == b"acTL":
            frames = int.from_bytes(content[:4])
        elif kind == b"fcTL":
            control = content
        elif kind == b"IDAT" and frames and not control:
            frames += 1  # a picture for viewers that cannot animate, which is not shown
        elif kind == b"IDAT":
            shown = True
            if frames > 1:
                animation = animation or Animation(*size)
                yield _patch(animation, header, control, content)
            else:
                yield Shot(decode(_file(header, content), "PNG"))
    if not shown:
        raise damaged("it has no picture")
