"""Recordings of what Jinx, Glediator and the like send to a controller."""

import re
from collections.abc import Iterator

from ...errors import InputError
from ...files.reading import CHUNK, Input
from ...pixels.frames import Timed
from ..scanning import Scanner
from ..strip_and_choices import Target

JINX_FPS = 25
PATIENCE = 0.3  # seconds that a pipe gets to show its framing
MARK = 1  # comes before each frame in Glediator's protocol
SERIAL, NET, DATA, END = 0xC9, 0x9C, 0xDA, 0x36  # in tpm2
_TPM2_START = re.compile(rb"[\xc9\x9c][\xda\xc0\xaa]")
_NEXT_TPM2 = re.compile(rb"(?s)[\0\r\n]*+(%b..)" % _TPM2_START.pattern)


def _fit(data: bytes, target: Target) -> bytes:
    channels = target.channels if len(data) == target.leds * target.channels else 3
    return target.fit(data[: len(data) // channels * channels], channels)


def _is_marked(head: bytes, size: int) -> bool:
    return len(head) >= size and all(head[n] == MARK for n in range(0, len(head), size))


def _glediator_size(source: Input, target: Target) -> int | None:
    """The bytes of a frame with its mark, if the marks show them."""
    if source.peek(1)[:1] != bytes([MARK]):
        return None
    own = [1 + target.leds * channels for channels in sorted({3, target.channels})]
    head = source.peek(4 * own[-1], PATIENCE)

    # Glediator writes a level of 1 as 2, so that the next 1 is the next mark.
    gap = head.find(MARK, 1)
    is_clean = gap > 1 and head.count(MARK) == len(head[::gap]) > 2
    if is_clean and gap % 3 == 1 and _is_marked(head, gap):
        return gap
    return next((size for size in own if _is_marked(head, size)), None)


def is_glediator(source: Input, target: Target) -> bool:
    """Bare bytes can have a 1 in those places too, above all if they are mostly 1."""
    if not (size := _glediator_size(source, target)):
        return False
    head = source.peek(1)
    marks = len(head[::size])
    may_be_bare = len(head) % (3 * target.leds) == 0 and len(head) % size and marks < 4
    return not may_be_bare and (head.count(MARK) - marks) * 2 < len(head) - marks


def is_whole_glediator(source: Input, target: Target, length: int | None) -> bool:
    """Whether all that has been looked at has its marks, and `length` ends with a frame."""
    size = _glediator_size(source, target)
    return size is not None and (length or 0) % size == 0


def _likely_size(head: bytes, own: int, *, is_all: bool) -> int:
    """For a recording that is damaged, or is short and for another length."""
    if head[own : own + 1] == bytes([MARK]):
        return own
    return next((n for n in range(4, len(head) + is_all, 3) if _is_marked(head, n)), own)


def read_glediator(source: Input, target: Target) -> Iterator[Timed]:
    size, head = _glediator_size(source, target), source.peek(1)
    scanner = Scanner(source)
    with source.naming():
        if head[:1] != bytes([MARK]):
            raise InputError("it does not start with 0x01, as a frame in Glediator's protocol does")
        size = size or _likely_size(head, 1 + 3 * target.leds, is_all=source.size == len(head))
        while mark := scanner.peek(1):
            if mark[0] != MARK:
                raise InputError(
                    f"no frame starts at byte {scanner.position:,}; "
                    "check that --leds is the recording's length"
                )
            frame = _fit(scanner.take(size)[1:], target)
            scanner.report()
            yield Timed(frame, 1 / JINX_FPS)


def _tpm2_sizes(head: bytes) -> tuple[int, int]:
    """The bytes before a packet's payload, and those of the payload."""
    return 6 if head[0] == NET else 4, int.from_bytes(head[2:4])


def is_tpm2(source: Input) -> bool:
    if not _TPM2_START.match(head := source.head()):
        return False
    end = sum(_tpm2_sizes(head))
    rest = source.peek(end + 1, PATIENCE)[end:]
    after = rest[1:8].lstrip(b"\0\r\n")
    return rest[:1] == bytes([END]) and after[:1] in (b"", head[:1])


def is_whole_tpm2(data: bytes, *, is_all: bool) -> bool:
    """Whether it is packets from end to end. The last may go on, unless this `is_all`."""
    end = 0
    while packet := _NEXT_TPM2.match(data, end):
        end = packet.start(1) + sum(_tpm2_sizes(packet[1])) + 1
        if end > len(data):
            return not is_all
        if data[end - 1] != END:
            return False
    return not data[end:].strip(b"\0\r\n")


def tpm2_start(head: bytes) -> int | None:
    """Where a whole packet comes after stray bytes or the end of a cut one."""
    for start in _TPM2_START.finditer(head, 1, CHUNK):
        at = start.start()
        before, size = _tpm2_sizes(head[at : at + 4])
        end = at + before + size
        after = head[end + 1 : end + 8].lstrip(b"\0\r\n")
        goes_on = after[:2] == start[0] or end + 1 == len(head)
        if size and head[end : end + 1] == bytes([END]) and goes_on:
            return at
    return None


def glediator_start(head: bytes, target: Target) -> int | None:
    """Where the first mark is, if the only bytes of 1 are at least four marks a frame apart."""
    at, size = head.find(MARK), 1 + 3 * target.leds
    is_marked = 0 < at <= size and _is_marked(head[at:], size)
    return at if is_marked and head.count(MARK) == len(head[at::size]) > 3 else None


def read_tpm2(source: Input, target: Target) -> Iterator[bytes]:
    """tpm2, and tpm2.net, whose frames may take several numbered packets."""
    scanner, warned = Scanner(source), False
    parts: dict[int, bytes] = {}
    with source.naming():
        while scanner.skip(b"\0\r\n"):
            start = scanner.position
            if scanner.peek(1)[0] not in (SERIAL, NET) and not warned:
                warned = True
                target.notify(f"{source.name}: skipped what is not tpm2, from byte {start:,}")
            scanner.until(_TPM2_START, CHUNK)
            if not scanner.peek(1) and warned:
                return
            before, size = _tpm2_sizes(scanner.peek(4) or b"\0")
            packet = scanner.take(before + size + 1)
            if packet[-1] != END:
                raise InputError(f"the packet at byte {start:,} is damaged; record it again")
            if packet[1] != DATA or not size:
                continue
            number, total = packet[4:6] if packet[0] == NET else (0, 1)
            if parts and number <= max(parts):  # the last frame lost a packet
                parts.clear()
            parts[number] = packet[before:-1]
            if len(parts) >= total:
                scanner.report()
                yield _fit(b"".join(parts.values()), target)
                parts.clear()
