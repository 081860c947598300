"""xLights and Falcon Player sequences: FSEQ 1 and 2, plain, zstd or zlib, with sparse ranges."""

import struct
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from ...errors import InputError
from ...files.reading import CHUNK, Input, read_fully
from ...pixels.frames import Timed
from ..strip_and_choices import Target

MAX_CHANNELS = 1 << 24
MAX_FRAMES = 10_000_000
MAX_ZSTD_WINDOW = 1 << 27

# magic, data offset, minor, major, header length, channels, frames, milliseconds a frame, flags
_COMMON = struct.Struct("<4sHBBHIIBB")
_FIXED_SIZE = {1: 28, 2: 32}
_PLAIN, _ZSTD, _ZLIB = range(3)
_BEST_RATIO = {_PLAIN: 1, _ZSTD: 1 << 16, _ZLIB: 1 << 11}  # more than each can reach
_DAMAGED = "; export the sequence again"


class Header(NamedTuple):
    offset: int
    channels: int  # stored in each frame
    frames: int
    seconds: float
    compression: int
    blocks: list[tuple[int, int]]  # first frame, stored bytes
    ranges: list[tuple[int, int]]  # first channel, count; empty unless the file is sparse


def parse_header(file: IO[bytes], size: int) -> Header:
    fixed = file.read(_FIXED_SIZE[2])
    if fixed[:4] not in (b"PSEQ", b"FSEQ") or len(fixed) < _FIXED_SIZE[1]:
        raise InputError("this is not an FSEQ file, or its header is cut short")
    _, offset, _, major, _, channels, frames, step, _ = _COMMON.unpack_from(fixed)
    if major not in _FIXED_SIZE:
        raise InputError(f"FSEQ version {major} is unknown; export it as version 1 or 2")
    compression, block_count, range_count = _PLAIN, 0, 0
    if major == 2:
        compression, block_count, range_count = (
            fixed[20] & 15,
            fixed[20] >> 4 << 8 | fixed[21],
            fixed[22],
        )
    if compression not in _BEST_RATIO:
        raise InputError(f"compression type {compression} is unknown; export it with zstd or zlib")
    if not 0 < channels <= MAX_CHANNELS or frames > MAX_FRAMES:
        raise InputError(
            f"the header claims {channels:,} channels and {frames:,} frames; the limits are "
            f"1 to {MAX_CHANNELS:,} and {MAX_FRAMES:,}"
        )
    if not _FIXED_SIZE[major] + 8 * block_count + 6 * range_count <= offset <= size:
        raise InputError(f"the header's data offset, {offset}, is impossible{_DAMAGED}")

    blocks = [block for block in struct.iter_unpack("<II", file.read(8 * block_count)) if block[1]]
    if compression == _PLAIN or not blocks:
        blocks = [(0, size - offset)]
    ranges = [
        (int.from_bytes(first, "little"), int.from_bytes(count, "little"))
        for first, count in struct.iter_unpack("3s3s", file.read(6 * range_count))
    ]
    stored = sum(length for _, length in blocks)
    if stored > size - offset or channels * frames > stored * _BEST_RATIO[compression]:
        raise InputError(
            f"the header claims {frames:,} frames of {channels:,} channels, more than the file's "
            f"{size:,} bytes hold; it is cut short or damaged{_DAMAGED}"
        )
    if ranges and sum(count for _, count in ranges) != channels:
        raise InputError(f"the sparse ranges do not add up to {channels} channels{_DAMAGED}")
    return Header(offset, channels, frames, step / 1000, compression, blocks, ranges)


class _Block:
    """A stretch of the file, as a file."""

    def __init__(self, file: IO[bytes], start: int, length: int) -> None:
        file.seek(start)
        self._file, self._left = file, length

    def read(self, size: int) -> bytes:
        data = self._file.read(min(size, self._left))
        self._left -= len(data)
        return data


def _unpacker(block: _Block, compression: int) -> Callable[[int], bytes]:
    """A function that reads at most so many unpacked bytes, and none at the end."""
    if compression == _PLAIN:
        return block.read
    if compression == _ZSTD:
        import zstandard

        file: Any = block
        decompressor = zstandard.ZstdDecompressor(max_window_size=MAX_ZSTD_WINDOW)
        return decompressor.stream_reader(file, read_across_frames=True).read
    inflater = zlib.decompressobj()

    def read(size: int) -> bytes:
        while not inflater.eof:
            packed = inflater.unconsumed_tail or block.read(CHUNK)
            if (data := inflater.decompress(packed, size)) or not packed:
                return data
        return b""

    return read


def _stored_frames(file: IO[bytes], header: Header) -> Iterator[bytes]:
    start, number = header.offset, 0
    ends = [first for first, _ in header.blocks[1:]] + [header.frames]
    for (first, length), end in zip(header.blocks, ends, strict=True):
        if first != number and number < header.frames:
            raise InputError(f"the block index skips from frame {number} to {first}{_DAMAGED}")
        read = _unpacker(_Block(file, start, length), header.compression)
        while number < min(end, header.frames):
            number += 1
            try:
                frame = read_fully(read, header.channels)
                if number == end and header.compression != _PLAIN:
                    read(1)  # a block's checksum comes after its last frame
            except Exception as error:  # zlib's or zstandard's
                raise InputError(f"frame {number} does not unpack ({error}){_DAMAGED}") from None
            if len(frame) < header.channels:
                raise InputError(f"the data ends in frame {number} of {header.frames}{_DAMAGED}")
            yield frame
        start += length


def _copies(header: Header, target: Target) -> list[tuple[slice, slice]]:
    """Which stored bytes go where in the strip's frame."""
    first, size = target.start_channel - 1, target.leds * target.channels
    copies, stored = [], 0
    ranges = header.ranges or [(0, header.channels)]
    for start, count in ranges:
        low, high = max(start, first), min(start + count, first + size)
        if low < high:
            shift = stored - start
            copies.append((slice(low - first, high - first), slice(low + shift, high + shift)))
        stored += count
    have = ", ".join(f"{start + 1}-{start + count}" for start, count in ranges[:5])
    wanted = f"the strip needs channels {first + 1}-{first + size}"
    if not copies:
        raise InputError(f"{wanted}, and the sequence has {have}; check --start-channel")
    if not header.ranges and header.channels < first + size and not target.pad:
        pixels = (header.channels - first) // target.channels
        raise InputError(
            f"{wanted}, and the sequence has {have}, enough for {pixels}; "
            "check --leds, or give --pad"
        )
    return copies


def read(source: Input, target: Target) -> Iterator[Timed]:
    file = source.seekable()
    with source.naming():
        header = parse_header(file, source.size or 0)
        if not header.seconds and target.fps is None:
            raise InputError("the header gives no frame time; give --fps")
        copies = _copies(header, target)
        for number, stored in enumerate(_stored_frames(file, header), 1):
            frame = bytearray(target.leds * target.channels)
            for place, part in copies:
                frame[place] = stored[part]
            source.share = number / header.frames
            yield Timed(bytes(frame), header.seconds)
