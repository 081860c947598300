import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sequences import PACKERS, fseq
from support import random_frames
from wsctl import InputError
from wsctl.sources.source import Source
from wsctl.sources.strip_and_choices import Target

FRAMES = random_frames(10, 16)


def read(content, leds=4, **choices):
    Path("show").write_bytes(content)
    return [timed.frame for timed in Source("show", "fseq", Target(leds, **choices), None)]


@pytest.mark.parametrize("options", [{"version": 1}, *({"packing": p} for p in PACKERS)], ids=str)
def test_each_kind_with_a_start_channel(options):
    content = fseq(FRAMES, **options) + b"trailing bytes"
    assert read(content, start_channel=4) == [frame[3:15] for frame in FRAMES]


def test_more_than_255_blocks():
    frames = random_frames(600, 12)
    assert read(fseq(frames, packing="zstd", block_frames=2)) == frames


@given(
    st.sampled_from(list(PACKERS)),
    st.lists(st.tuples(st.integers(0, 9), st.integers(1, 9)), min_size=1, max_size=4),
    st.integers(1, 20),
)
def test_sparse_ranges_land_on_their_channels(packing, gaps_and_counts, start):
    ranges, channels = [], []
    for gap, count in gaps_and_counts:
        first = (channels[-1] + 1 if channels else 0) + gap
        ranges.append((first, count))
        channels += range(first, first + count)
    frames = random_frames(4, len(channels))
    content, window = fseq(frames, packing=packing, ranges=ranges), range(start - 1, start + 11)
    if set(window) & set(channels):
        levels = [dict(zip(channels, frame, strict=True)) for frame in frames]
        expected = [bytes(level.get(channel, 0) for channel in window) for level in levels]
        assert read(content, start_channel=start) == expected
    else:
        with pytest.raises(InputError, match="--start-channel"):
            read(content, start_channel=start)


def test_a_sequence_shorter_than_the_strip():
    with pytest.raises(InputError, match=r"needs channels 1-18.*has 1-16, enough for 5"):
        read(fseq(FRAMES), leds=6)
    assert read(fseq(FRAMES), leds=6, pad=True)[0] == FRAMES[0] + bytes(2)


@pytest.mark.parametrize("packing", PACKERS)
@pytest.mark.parametrize(
    ("offset", "value", "words"),
    [
        (0, b"RIFF", "not an FSEQ"),
        (4, b"\xff\xff", "offset"),
        (7, b"\3", "version 3"),
        (10, b"\xff" * 4, "limits"),
        (10, bytes(4), "limits"),
        (14, b"\xff" * 4, "limits"),
        (14, struct.pack("<I", 9_000_000), "more than the file"),
        (18, b"\0", "--fps"),
        (20, b"\7", "compression type 7"),
    ],
)
def test_a_header_that_claims_too_much_is_refused_at_once(packing, offset, value, words):
    content = bytearray(fseq(FRAMES, packing=packing))
    content[offset : offset + len(value)] = value
    Path("show.fseq").write_bytes(content)
    with pytest.raises(InputError, match=f"^show.fseq: .*{words}"):
        Source("show.fseq", None, Target(4), None)


@given(st.sampled_from(list(PACKERS)), st.data())
def test_any_damage_gives_whole_frames_or_a_clear_error(packing, data):
    content = bytearray(fseq(FRAMES, packing=packing, ranges=[(0, 6), (8, 10)]))
    for _ in range(data.draw(st.integers(0, 3))):
        content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    try:
        frames = read(content[: data.draw(st.sampled_from([None, None, 10, 30, 50, -1]))])
    except InputError as error:
        assert str(error).startswith("show")
    else:
        assert {len(frame) for frame in frames} == {12}
