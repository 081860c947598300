"""PBM, PGM, PPM and PAM, as text or as bytes."""

import re
from collections.abc import Iterator

from PIL import Image

from ...files.reading import CutShort
from ..scanning import CUT_SHORT, Scanner
from .picture import Shot, check_size, damaged, eight_bits

MAX_WORD = 1 << 16  # bytes of a word or a comment
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_SPACE = b" \t\r\n\v\f"
_WORD_END, _LINE_END = re.compile(rb"[\s#]"), re.compile(rb"[\r\n]")


def _to_word(scanner: Scanner) -> None:
    while scanner.skip(_SPACE):
        if scanner.peek(1) != b"#":
            return
        scanner.until(_LINE_END, MAX_WORD)
    raise CutShort(CUT_SHORT)


def _word(scanner: Scanner) -> bytes:
    _to_word(scanner)
    return scanner.until(_WORD_END, MAX_WORD)


def _number(scanner: Scanner) -> int:
    word = _word(scanner)
    if not word.isdigit() or len(word) > 12:
        raise damaged(f"a number should end at byte {scanner.position:,}")
    return int(word)


def _header(scanner: Scanner, kind: int) -> tuple[int, int, int, int]:
    """Width, height, samples in a pixel, and the greatest sample."""
    if kind != 7:
        width, height = _number(scanner), _number(scanner)
        return width, height, 3 if kind in (3, 6) else 1, 1 if kind in (1, 4) else _number(scanner)
    fields = dict.fromkeys((b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"), 0)
    while (word := _word(scanner)) != b"ENDHDR":
        if word in fields:
            fields[word] = _number(scanner)
        else:
            scanner.until(_LINE_END, MAX_WORD)
    width, height, depth, top = fields.values()
    return width, height, depth, top


def _written(scanner: Scanner, kind: int, count: int, top: int) -> bytes:
    """Samples that are written as text, from 0 to 255. In a bitmap 1 is black."""
    samples = bytearray()
    for _ in range(count):
        if kind == 1:
            _to_word(scanner)
            samples.append(255 if scanner.take(1) == b"0" else 0)
        else:
            samples.append(min(255, round(_number(scanner) * 255 / top)))
    return bytes(samples)


def shots(scanner: Scanner) -> Iterator[Shot]:
    kind = int(scanner.take(2)[1:])
    width, height, depth, top = _header(scanner, kind)
    check_size(width, height)
    if depth not in _MODES or not 0 < top < 65536:
        raise damaged(f"it has {depth} samples a pixel, of up to {top}")
    size, count = (width, height), width * height * depth
    if kind <= 3:
        yield Shot(Image.frombytes(_MODES[depth], size, _written(scanner, kind, count, top)))
        return
    if scanner.peek(1) == b"#":
        scanner.until(_LINE_END, MAX_WORD)
    scanner.take(1)
    if kind == 4:
        yield Shot(
            Image.frombytes("1", size, scanner.take((width + 7) // 8 * height), "raw", "1;I")
        )
        return
    data = scanner.take(count * (1 + (top > 255)))
    if top != 255:
        samples = Image.frombytes("I;16B" if top > 255 else "L", (width * depth, height), data)
        data = eight_bits(samples, top).tobytes()
    yield Shot(Image.frombytes(_MODES[depth], size, data))
