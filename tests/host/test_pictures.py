"""Animations and streams of pictures, held against ffmpeg's decoding."""

import io
import itertools
import struct
import zlib
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from media import (
    RGB,
    SAMPLES,
    distance,
    ffmpeg,
    from_file,
    from_pipe,
    open_show,
    pattern,
    pipe,
    pixels,
)
from wsctl import InputError

RED, LIME, BLUE, BLACK = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff", bytes(3)
BOXES = [(0, 0, 3, 4), (1, 1, 3, 2), (0, 2, 2, 2), (2, 0, 2, 3), (3, 3, 1, 1)]


def box(index):
    """Only the first is whole: ffmpeg 5 does not blend a whole patch that is to be cleared."""
    return BOXES[index % len(BOXES)] if index else (0, 0, 4, 4)


def saved(kind, *colors, size=(1, 1), **options):
    first, *rest = (Image.new("RGB", size, tuple(color)) for color in colors)
    first.save(file := io.BytesIO(), kind, save_all=bool(rest), append_images=rest, **options)
    return file.getvalue()


def over_black(rgba):
    return bytes(round(rgba[n] * rgba[n | 3] / 255) for n in range(len(rgba)) if n % 4 != 3)


def ffmpeg_sees(name):
    return over_black(ffmpeg(f"-i {name} -fps_mode passthrough -f rawvideo -pix_fmt rgba -"))


def apng(operations, random, hidden=False):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    def data(width, height):
        def pixel():
            return random.randbytes(3) + bytes([random.choice([0, 100, 255])])

        rows = (b"\0" + b"".join(pixel() for _ in range(width)) for _ in range(height))
        return zlib.compress(b"".join(rows))

    number = itertools.count()
    file = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBB3x", 4, 4, 8, 6))
    file += chunk(b"acTL", struct.pack(">II", len(operations), 1))
    file += chunk(b"IDAT", data(4, 4)) if hidden else b""
    for index, (dispose, blend) in enumerate(operations):
        x, y, width, height = box(index)
        control = struct.pack(">IIIIIHHBB", next(number), width, height, x, y, 1, 9, dispose, blend)
        file += chunk(b"fcTL", control)
        if index or hidden:
            file += chunk(b"fdAT", next(number).to_bytes(4) + data(width, height))
        else:
            file += chunk(b"IDAT", data(width, height))
    return file + chunk(b"IEND", b"")


def gif(disposals, random):
    """Every colour is a code of its own, between clear codes. Colour 0 is transparent."""
    file = b"GIF89a" + struct.pack("<HHB2x", 4, 4, 0x86) + random.randbytes(384)
    for index, disposal in enumerate(disposals):
        x, y, width, height = box(index)
        colors = (random.choice([0, random.randrange(128)]) for _ in range(width * height))
        codes = bytes([128, *colors, 129])
        file += b"!\xf9\4" + struct.pack("<BHBx", disposal << 2 | 1, 5, 0)
        file += b"," + struct.pack("<4HB", x, y, width, height, 0x86 * (index % 2))
        file += random.randbytes(384 * (index % 2)) + bytes([7, len(codes)]) + codes + b"\0"
    return file + b";"


def every_pair(choices, first):
    return [first, *itertools.chain.from_iterable(itertools.product(choices, repeat=2))]


@pytest.mark.parametrize(
    ("name", "shown"),
    [("dispose-previous.png", "0000ff ffffff 0000ff"), ("blend-over.png", "ffffff ffffff")],
)
def test_the_samples(cli, name, shown):
    cli.fake(1, "play", SAMPLES / name, "--fps", 0).ok()
    assert cli.shown == [[color] for color in shown.split()]


@pytest.mark.parametrize("first", [(0, 0), (1, 1), (2, 0)])
def test_every_apng_operation_after_every_other(first):
    operations = every_pair(list(itertools.product(range(3), range(2))), first)
    frames = from_file(apng(operations, Random(1)), 16, "a.png")
    assert distance(b"".join(frames), ffmpeg_sees("a.png")) <= 3


def test_an_apng_does_not_show_its_picture_for_other_viewers():
    frames = from_file(apng([(0, 1), (0, 1)], Random(1), hidden=True), 16, "a.png")
    assert len(frames) == 2
    assert distance(b"".join(frames), ffmpeg_sees("a.png")) <= 3


@pytest.mark.parametrize("first", range(4))
def test_every_gif_disposal_after_every_other(first):
    frames = from_file(gif(every_pair(range(4), first), Random(1)), 16, "a.gif")
    assert b"".join(frames) == ffmpeg_sees("a.gif")


@pytest.mark.parametrize("encoder", ["-c:v libwebp_anim -lossless 1 -f webp", "-f apng"])
def test_a_dot_that_moves_over_transparency_leaves_no_trail(encoder):
    """ffmpeg 5 cannot decode an animated WebP, so this compares with what it was given."""
    rgba = b"".join((bytes(4 * n) + b"\xff\0\0\xff").ljust(256, b"\0") for n in (0, 18, 36, 63))
    ffmpeg(f"-f rawvideo -pix_fmt rgba -s 8x8 -i - {encoder} dot", rgba)
    assert b"".join(from_pipe(Path("dot").read_bytes(), 64)) == over_black(rgba)


def test_an_interlaced_gif_of_one_picture_is_played_by_rows():
    image = Image.frombytes("L", (16, 20), Random(1).randbytes(320))
    image.save(file := io.BytesIO(), "GIF", interlace=True)
    assert b"".join(from_file(file.getvalue(), 16)) == image.convert("RGB").tobytes()


def test_a_gif_with_short_delays_lasts_as_in_a_browser():
    frames = iter(open_show(str(SAMPLES / "delay-10ms.gif"), 1, scale=True))
    assert sum(frame.seconds for frame in frames) == pytest.approx(2)


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_short_delays(kind):
    Path("a").write_bytes(saved(kind, RED, LIME, BLUE, duration=[0, 10, 20], lossless=True))
    assert [frame.seconds for frame in open_show("a", 1)] == [0.1, 0.1, 0.02]


@pytest.mark.parametrize(
    "codec",
    [
        "png",
        "bmp",
        "ppm",
        "ppm -pix_fmt rgb48be",
        "pgm",
        "pgm -pix_fmt gray16be",
        "pbm",
        "pam -pix_fmt rgba",
        "pam -pix_fmt ya8",
        "mjpeg -pix_fmt yuvj444p",
    ],
)
def test_a_stream_of_pictures(codec):
    stream = pattern(f"-f image2pipe -c:v {codec}")
    theirs = ffmpeg(f"-f image2pipe -c:v {codec.split()[0]} -i - {RGB} -", stream)
    frames = from_pipe(stream, "16x8")
    assert distance(b"".join(frames), theirs) <= 3
    assert from_file(stream, 128) == frames


@pytest.mark.parametrize(
    "layout",
    [
        *["yuv420p", "yuv422p", "yuv411p", "yuv444p", "gray", "yuvj420p", "yuvj444p", "yuva444p"],
        *["gray16le", "yuv420p10le", "yuv444p16le -color_range pc"],
    ],
)
def test_y4m_has_the_colours_that_ffmpeg_sees(layout):
    stream = pattern(f"-pix_fmt {layout} -strict -1 -f yuv4mpegpipe")
    theirs = ffmpeg(f"-i - -sws_flags neighbor+accurate_rnd+full_chroma_int {RGB} -", stream)
    assert distance(b"".join(from_pipe(stream, "16x8")), theirs) <= 3


def test_y4m_of_an_odd_size_at_its_own_rate():
    frame = b"FRAME Ip\n" + b"\x51" * 9 + b"\x5a" * 4 + b"\xf0" * 4
    Path("red").write_bytes((b"YUV4MPEG2 W3 H3 F30000:1001\n" + frame * 2) * 2)
    frames = list(open_show("red", 9))
    assert [frame.seconds for frame in frames] == [1001 / 30000] * 4
    assert distance(frames[-1].frame, RED * 9) <= 1


@pytest.mark.parametrize(
    "output",
    ["-f image2pipe -c:v png", "-f image2pipe -c:v ppm", "-pix_fmt yuv420p -f yuv4mpegpipe"],
)
def test_a_stream_is_scaled_from_its_own_size(output):
    stream = ffmpeg(f"{RGB} -s 64x32 -i - {output} -", (RED * 32 + BLUE * 32) * 32 * 3)
    assert distance(b"".join(from_pipe(stream, 2)), (RED + BLUE) * 3) <= 6
    boxed = BLACK * 2 + RED + BLUE + BLACK * 2
    assert distance(b"".join(from_pipe(stream, "2x3")), boxed * 3) <= 6


def test_images_that_suit_the_strip_are_each_played_as_if_alone():
    stream = saved("PNG", RED, size=(2, 2)) + saved("BMP", LIME, size=(2, 1))
    stream += saved("GIF", BLUE, RED, size=(2, 1))
    assert from_pipe(stream, 2) == [color * 2 for color in (RED, RED, LIME, BLUE, RED)]


def test_netpbm_as_people_write_it():
    stream = b"P3\r\n# two\r\n2 1\r\n15\r\n15 0 0  0 0 15\r\n"
    stream += b"P2 2 1 2 0 2 P1\n2 1\n01\nP6 2 1 1\n\1\0\0\0\1\0"
    white = b"\xff" * 3
    assert from_pipe(stream, 2) == [RED + BLUE, BLACK + white, white + BLACK, RED + LIME]
    assert from_file(b"P6 1 2 255\n" + RED + BLUE, 1) == [RED, BLUE]


def test_a_photograph_is_one_picture_whatever_it_carries():
    notices = []
    photo = saved("MPO", BLACK, RED) + b"a film of the same moment"
    assert from_file(photo, 1, notices=notices) == [BLACK]
    assert "not an image" in notices[0]


@pytest.mark.parametrize(
    ("header", "picture"),
    [
        *((b"", saved(kind, BLACK)) for kind in ("PNG", "JPEG", "BMP", "PPM")),
        (b"YUV4MPEG2 W1 H1 F1:1 Cmono\n", b"FRAME\n\0"),
    ],
    ids=["png", "jpeg", "bmp", "ppm", "y4m"],
)
def test_a_picture_is_shown_before_the_next_is_written(header, picture):
    with pipe() as (path, file):
        file.write(header + picture)
        frames = iter(open_show(path, 1))
        for _ in range(3):
            assert pixels(next(frames)) == BLACK
            file.write(picture)


WHOLE = {
    "gif": saved("GIF", RED, LIME, BLUE),
    "apng": saved("PNG", RED, LIME, BLUE),
    "png": b"".join(saved("PNG", color) for color in (RED, LIME, BLUE)),
    "jpeg": saved("JPEG", BLACK) * 3,
    "bmp": saved("BMP", RED) * 3,
    "ppm": saved("PPM", RED) * 3,
    "webp": saved("WEBP", RED, LIME) * 2,
    "y4m": b"YUV4MPEG2 W2 H2 F9:1\n" + b"FRAME\nabcdef" * 3,
}


@pytest.mark.parametrize("kind", WHOLE)
def test_wherever_a_file_is_cut_its_whole_frames_play_and_it_is_said(kind):
    content, whole = WHOLE[kind], from_file(WHOLE[kind], 1)
    for size in range(len(content) - 10, len(content)):
        notices = []
        frames = from_file(content[:size], 1, notices=notices)
        assert len(frames) >= 2
        assert frames == whole[: len(frames)]
        assert "cut short" in notices[0]


def test_a_gif_that_is_cut_short_ends_well(cli):
    Path("cut.gif").write_bytes(WHOLE["gif"][:-5])
    result = cli.fake(1, "play", "cut.gif", "--loops", 2, "--fps", 0).ok()
    assert (len(cli.shown), result.err.count("cut short")) == (4, 1)


@given(st.sampled_from(list(WHOLE)), st.data())
def test_any_damage_gives_whole_frames_or_a_clear_error(kind, data):
    content = bytearray(WHOLE[kind])
    for _ in range(data.draw(st.integers(1, 3))):
        content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    Path("show").write_bytes(content)
    try:
        show = open_show("show", 1, "y4m" if kind == "y4m" else "image")
        frames = list(map(pixels, itertools.islice(show, 9)))
    except InputError as error:
        assert str(error).startswith("show")
    else:
        assert {len(frame) for frame in frames} == {3}


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (b"RIFF\0\0\0\x10WEBPVP8X", "64 MiB"),
        (b"P6 90000 90000 255\n", "40,000,000 pixels"),
        (b"YUV4MPEG2 W90000 H90000\n", "40,000,000 pixels"),
        (b"YUV4MPEG2 W2 H2 C440\n", "'440'"),
    ],
)
def test_a_header_beyond_the_limits_is_refused_without_waiting_for_more(start, words):
    with pipe() as (path, file), pytest.raises(InputError, match=words):
        file.write(start)
        next(iter(open_show(path, 1)))
