"""Recordings, containers, and telling either from bare bytes."""

import bz2
import gzip
import lzma
import shutil
import threading
from pathlib import Path

import pytest

from media import RGB, SAMPLES, ffmpeg, from_file, from_pipe, open_show, pattern, pipe, pixels
from support import finish, random_frames, start
from wsctl import InputError

FRAMES = random_frames(6, 12)


def glediator(frames):
    return b"".join(b"\1" + frame for frame in frames)


def tpm2(payload, kind=b"\xda"):
    return b"\xc9" + kind + len(payload).to_bytes(2) + payload + b"\x36"


def tpm2_net(frame):
    return b"\x9c\xda\0\6\1\2%b\x36\x9c\xda\0\6\2\2%b\x36" % (frame[:6], frame[6:])


RECORDINGS = {
    "glediator": glediator(FRAMES),
    "tpm2": b"".join(map(tpm2, FRAMES)),
    "tpm2 with commands": b"".join(tpm2(b"\1\2", b"\xc0") + tpm2(f) + b"\n" for f in FRAMES),
    "tpm2.net": b"".join(map(tpm2_net, FRAMES)),
}


@pytest.mark.parametrize("name", ["jinx.out", "red.tpm2"])
def test_the_samples(cli, name):
    assert cli.fake(4, "play", SAMPLES / name, "--fps", 0).ok().err == ""
    assert cli.shown == [["ff0000"] * 4] * 12


@pytest.mark.parametrize("kind", RECORDINGS)
def test_a_recording_is_told_by_its_content(kind):
    content, notices = RECORDINGS[kind], []
    assert from_pipe(content, 4) == from_file(content, 4, "show.bin") == FRAMES
    assert from_file(content[:-3], 4, notices=notices) == FRAMES[:-1]
    assert "cut short" in notices[0]


@pytest.mark.parametrize("kind", RECORDINGS)
def test_a_recording_of_another_length_says_its_own(kind):
    with pytest.raises(InputError, match=r"has 4 pixels and the strip has 2.*--crop"):
        from_pipe(RECORDINGS[kind], 2)
    assert from_file(RECORDINGS[kind], 5, pad=True) == [frame + bytes(3) for frame in FRAMES]


def test_levels_that_look_like_framing():
    frames = [b"\1\2\1" * 4, b"\1" * 12, b"\x36\xc9\xda" * 4]
    assert from_file(glediator(frames), 4, "a.out") == frames
    assert from_file(glediator(frames[:1]), 3, "a.out", crop=True) == [frames[0][:9]]
    assert from_pipe(b"".join(map(tpm2, frames)), 4) == frames


def test_a_recording_is_in_the_order_of_the_wire(cli):
    cli.fake(4, "--matrix", "2x2", "play", "-", stdin=tpm2(bytes(range(12)))).ok()
    assert cli.shown == [["000102", "030405", "060708", "090a0b"]]


def test_a_damaged_recording_is_an_error():
    for content in RECORDINGS["glediator"], RECORDINGS["tpm2"]:
        kind = "glediator" if content[0] == 1 else "tpm2"
        with pytest.raises(InputError, match=r"at byte \d+"):
            from_file(content[:40] + content[41:], 4, kind=kind)


@pytest.mark.parametrize("packet", [glediator(FRAMES[:1]), tpm2(FRAMES[0])], ids=["jinx", "tpm2"])
def test_a_live_recording_flows(packet):
    with pipe() as (path, file):
        file.write(packet)
        frames = iter(open_show(path, 4))
        for _ in range(2):
            assert pixels(next(frames)) == FRAMES[0]
            file.write(packet)


def refusal(content):
    with pytest.raises(InputError, match=r" is in .* format; ") as error:
        from_pipe(content, 1)
    assert "--format" not in str(error.value)
    return str(error.value)


@pytest.mark.parametrize(
    "output",
    [
        *["mp4 -movflags frag_keyframe+empty_moov", "matroska", "avi", "mpegts", "ogv", "flv"],
        *["mpegts -mpegts_m2ts_mode 1", "mpeg", "mpeg2video", "m4v", "h264", "asf", "nut", "ivf"],
    ],
)
def test_a_video_is_never_taken_for_raw(output):
    content = pattern(f"-f {output}", "64x64")
    assert "ffmpeg" in refusal(content)
    assert len(from_file(content, 4)) >= 2  # Theora leaves out a frame that repeats


def test_a_broadcast_that_is_joined_in_the_middle():
    assert "MPEG-TS" in refusal(pattern("-f mpegts", "64x64")[500:])


@pytest.mark.parametrize(
    "output",
    ["wav", "mp3", "mp3 -id3v2_version 0", "mp2", "adts", "ac3", "flac", "ogg", "opus", "aiff"],
)
def test_sound_is_never_taken_for_raw(output):
    assert "no pictures" in refusal(ffmpeg(f"-f lavfi -i sine=d=0.3 -f {output} -"))


def test_an_archive_is_never_taken_for_raw():
    Path("in").mkdir()
    Path("in/show.txt").write_text("red\n")
    archives = [Path(shutil.make_archive("a", kind, "in")).read_bytes() for kind in ("zip", "tar")]
    for content in archives + [module.compress(b"red\n") for module in (gzip, bz2, lzma)]:
        assert "unpack" in refusal(content)


def test_the_advice_for_a_piped_video_plays_it(cli):
    ffmpeg("-f lavfi -i color=white:d=0.12 film.mp4")
    advice = refusal(Path("film.mp4").read_bytes()).split("'")[1].replace("FILE", "film.mp4")
    stream = ffmpeg(advice.removeprefix("ffmpeg "))
    finish(start("--port", cli.port, "--leds", 2, "play", "-"), stream).ok()
    assert cli.shown == [["ffffff"] * 2] * 3


def test_raw_is_advised_only_where_it_can_be_right(cli):
    Path("show.dat").write_bytes(bytes(range(2, 26)))
    cli.fake(4, "play", "show.dat").fails(2, "--format raw")
    assert "--format" not in cli.fake(5, "play", "show.dat").err


def test_format_raw_is_obeyed_with_a_warning():
    notices = []
    assert from_pipe(b"\0\0\0\x18ftypmp42", 4, kind="raw", notices=notices)
    assert "MP4" in notices[0]


@pytest.mark.parametrize(
    "color",
    ["010101", "010000", "010100", "000001", "1f8b08", "ffe4b5", "fffb90", "c9da00", "0b7700"],
)
def test_a_colour_that_begins_like_something_else_is_raw(color):
    frame = bytes.fromhex(color) * 64
    assert from_pipe(frame * 20, 64) == [frame] * 20


def test_video_and_still_pictures_are_raw():
    assert len(from_pipe(pattern(RGB), 128)) == 3
    for frame in random_frames(100, 192):
        assert from_file(frame * 8, 64, "show.bin") == [frame] * 8


@pytest.mark.parametrize("first", [b"[\n", b"# a comment\n", b"\n \n// more\n"])
def test_json_is_told_when_it_arrives_in_pieces(first):
    def write_the_rest():
        file.write(b'"red"]\n' if b"[" in first else b'["red"]\n')
        file.close()

    with pipe() as (path, file):
        file.write(first)
        threading.Timer(0.05, write_the_rest).start()
        assert list(map(pixels, open_show(path, 1))) == [b"\xff\0\0"]


def test_a_hex_colour_is_not_waited_on_as_a_comment():
    with pipe() as (path, file):
        file.write(b"#ff0000\n")
        assert pixels(next(iter(open_show(path, 1)))) == b"\xff\0\0"
