"""Writing FSEQ files, for the tests and the benchmark."""

import struct
import zlib

import zstandard

PACKERS = {"plain": (0, None), "zstd": (1, zstandard.compress), "zlib": (2, zlib.compress)}


def fseq(frames, *, version=2, packing="plain", ranges=(), block_frames=3, step=25, spare_blocks=2):
    kind, pack = PACKERS[packing]
    index, data = b"", b"".join(frames)
    if pack:
        starts = range(0, len(frames), block_frames)
        blocks = [pack(b"".join(frames[start : start + block_frames])) for start in starts]
        entries = [*zip(starts, map(len, blocks), strict=True), *[(0, 0)] * spare_blocks]
        index, data = b"".join(struct.pack("<II", *entry) for entry in entries), b"".join(blocks)
    count = len(index) // 8
    rest = bytes(8)
    if version == 2:
        sparse = b"".join(n.to_bytes(3, "little") for pair in ranges for n in pair)
        rest = (
            bytes([count >> 8 << 4 | kind, count & 255, len(ranges), 0]) + bytes(8) + index + sparse
        )
    media = b"\x0a\0mfa.mp3\0"
    fields = (20 + len(rest) + len(media), count > 255, version, 20 + len(rest), len(frames[0]))
    return struct.pack("<4sHBBHIIBx", b"PSEQ", *fields, len(frames), step) + rest + media + data
