"""Films, through the real ffmpeg."""

import itertools
import os
import shutil
import signal
from contextlib import closing, suppress
from pathlib import Path

import pytest

import wsctl
from media import RGB, SAMPLES, distance, ffmpeg, open_show, pixels
from support import finish, read_log, start, wait_for
from wsctl import fake

RED, BLUE, BLACK = b"\xff\0\0", b"\0\0\xff", bytes(3)
FAST = ("--fps", 0)


def film(picture, size, options="-c:v png", name="film.mov", frames=1):
    ffmpeg(f"{RGB} -s {size} -r 25 -i - {options} {name}", picture * frames)
    return name


def frames_of(name, shape, **options):
    with closing(open_show(str(name), shape, **options)) as show:
        return list(map(pixels, show))


def long_film():
    ffmpeg("-f lavfi -i testsrc2=s=32x32:d=60 -c:v mpeg4 long.avi")
    return "long.avi"


def decoders():
    """The processes that have this test's long film as their standard input."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.readlink(process / "fd/0") == os.path.abspath("long.avi"):
                found.append(int(process.name))
    return found


@pytest.mark.parametrize(
    ("options", "shape", "shown"),
    [
        ("", "2x3", BLACK * 2 + RED + BLUE + BLACK * 2),
        ("", "4x1", BLACK + RED + BLUE + BLACK),
        ("-vf setsar=1/2", "2x2", (RED + BLUE) * 2),
        ("", 2, RED + BLUE),
        ("", 1, b"\x80\0\x80"),
        ("", 512, (RED * 16 + BLUE * 16) * 16),
    ],
    ids=["bars", "pillars", "tall pixels", "strip", "one pixel", "exact"],
)
def test_a_film_is_fitted(options, shape, shown):
    [frame] = frames_of(film((RED * 16 + BLUE * 16) * 16, "32x16", f"{options} -c:v png"), shape)
    assert distance(frame, shown) <= 2


@pytest.mark.parametrize("size", ["2x1", "1x2"])
def test_a_tiny_film_is_averaged(size):
    assert distance(*frames_of(film(RED + BLUE, size), 1), b"\x80\0\x80") <= 2


def test_with_no_libvpx_it_says_that_transparency_is_lost(cli, monkeypatch, tmp_path):
    wrapper = tmp_path / "ffmpeg"
    wrapper.write_text(
        f'#!/bin/sh\ncase "$*" in *-decoders*) exit;; esac\nexec {shutil.which("ffmpeg")} "$@"\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "libvpx-vp9" in cli.fake(1, "play", SAMPLES / "alpha-vp9.webm", *FAST).ok().err


def test_a_film_from_a_phone_is_upright():
    content = Path(film((RED * 16 + BLUE * 16) * 16, "32x16")).read_bytes()
    at = content.index(b"tkhd") + 44
    turn = b"".join(n.to_bytes(4, signed=True) for n in (0, 1 << 16, 0, -1 << 16, 0))
    Path("film.mov").write_bytes(content[:at] + turn + content[at + 20 :])
    assert distance(*frames_of("film.mov", "1x2"), RED + BLUE) <= 2


def test_fine_detail_is_averaged():
    stripes = (b"\xff" * 3 + BLACK * 3) * 480 * 1080
    assert distance(*frames_of(film(stripes, "1920x1080"), 3), b"\x40" * 9) <= 2


@pytest.mark.parametrize(
    ("matrix", "span"), [("bt709", "tv"), ("bt709", "pc"), ("smpte170m", "tv")]
)
def test_colours_follow_the_films_tags(matrix, span):
    color = bytes([30, 200, 90])
    convert = f"-vf scale=out_color_matrix={matrix}:out_range={span} -pix_fmt yuv420p"
    name = film(color * 256, "16x16", f"{convert} -colorspace {matrix} -color_range {span}")
    assert distance(*frames_of(name, "3x3"), color * 9) <= 3


def test_transparency_is_black():
    ffmpeg("-f rawvideo -pix_fmt rgba -s 8x8 -i - -c:v png a.mov", b"\xff\0\0\x80" * 64)
    assert distance(*frames_of("a.mov", 1), b"\x80\0\0") <= 2


@pytest.mark.parametrize("name", ["green-1080p-bt709.mp4", "hd-untagged.mp4"])
def test_an_hd_film_on_a_strip(name):
    theirs = ffmpeg(f"-i {SAMPLES / name} -vf scale=in_color_matrix=bt709 -frames:v 1 {RGB} -")
    assert distance(frames_of(SAMPLES / name, 60)[0], theirs[:3] * 60) <= 3


@pytest.mark.parametrize(
    ("size", "matrix", "span", "options"),
    [
        ("1920x1080", "bt709", "pc", "-colorspace bt709 -color_range pc a.mp4"),
        ("1920x1080", "bt601", "tv", "-colorspace smpte170m a.mp4"),
        ("1920x1080", "bt601", "pc", "-pix_fmt yuvj420p -c:v mjpeg a.avi"),
        ("3840x2160", "bt2020", "tv", "-colorspace bt2020nc -pix_fmt yuv420p10le -c:v ffv1 a.mkv"),
        ("1280x720", "bt709", "pc", "-colorspace bt709 -color_range pc -c:v ffv1 a.mkv"),
        ("1280x534", "bt709", "tv", "-colorspace unknown -c:v ffv1 a.mkv"),
        ("720x576", "bt601", "tv", "-colorspace unknown -c:v ffv1 a.mkv"),
        ("1280x720", "bt709", "tv", "a.y4m"),
        ("1280x720", "bt709", "pc", "-color_range pc a.y4m"),
        ("720x576", "bt601", "tv", "a.y4m"),
    ],
)
def test_colours_survive_any_reduction(size, matrix, span, options):
    color = bytes([30, 200, 90])
    convert = f"scale={size}:out_color_matrix={matrix}:out_range={span}:flags=accurate_rnd"
    untag = ",setparams=colorspace=unknown" * ("unknown" in options)
    *options, name = options.replace("-colorspace unknown", "").split()
    film(color * 256, "16x16", f"-vf {convert}{untag} -pix_fmt yuv420p {' '.join(options)}", name)
    assert distance(*frames_of(name, 1), color) <= 3
    assert distance(*frames_of(name, "4x4", crop=True), color * 16) <= 3


@pytest.mark.parametrize("name", ["alpha-vp9.webm", "alpha-prores4444.mov"])
def test_what_is_hidden_stays_hidden(name):
    assert distance(frames_of(SAMPLES / name, "4x2")[0], (RED * 2 + BLACK * 2) * 2) <= 4


@pytest.mark.parametrize(
    "output",
    [
        "-c:v libvpx -pix_fmt yuva420p -auto-alt-ref 0 -crf 4 a.webm",
        "-c:v libvpx-vp9 -pix_fmt yuva420p -lossless 1 a.mkv",
        "-c:v ffv1 -pix_fmt yuva444p10le a.mkv",
        "-c:v qtrle a.mov",
        "-c:v utvideo -pix_fmt gbrap a.avi",
        "-pix_fmt yuva444p -strict -1 a.y4m",
    ],
)
def test_what_is_hidden_is_not_averaged_in(output):
    picture = (b"\xff\0\0\xff" * 64 + b"\0\xff\0\0" * 64) * 16
    ffmpeg(f"-f rawvideo -pix_fmt rgba -s 128x16 -i - {output}", picture)
    assert distance(*frames_of(output.split()[-1], 1), b"\x80\0\0") <= 4


@pytest.mark.parametrize("name", ["a.mov", "a.png", "a.y4m"])
@pytest.mark.parametrize("size", ["48x16", "16x48"])
def test_crop_fills_a_matrix_with_the_middle(name, size):
    wide = (BLUE * 16 + RED * 16 + BLUE * 16) * 16
    picture = wide if size == "48x16" else BLUE * 256 + RED * 256 + BLUE * 256
    film(picture, size, "-pix_fmt yuv444p" if name == "a.y4m" else "-c:v png", name)
    notices = []
    assert distance(*frames_of(name, "2x2", crop=True, notices=notices), RED * 4) <= 2
    assert not notices


def seconds_of(name):
    with closing(open_show(name, 1)) as show:
        return [frame.seconds for frame in show]


def test_a_film_of_one_frame_repeats_after_its_time(cli, clock):
    cli.fake(1, "play", SAMPLES / "one-frame-2s.mp4", "--loops", 2).ok()
    first, second = read_log(cli.log)
    assert second["t"] - first["t"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("name", ["a.mkv", "a.webm", "a.avi", "a.flv", "a.nut", "a.wmv"])
def test_a_lone_frame_keeps_its_time_in_any_container(name):
    ffmpeg(f"-f lavfi -i color=red:s=16x16:r=0.5 -frames:v 1 {name}")
    assert seconds_of(name) == pytest.approx([2], abs=0.01)


@pytest.mark.parametrize("name", ["a.mov", "a.mkv"])
def test_a_last_frame_may_be_held(name):
    hold = r"setts=duration=if(eq(N\,2)\,DURATION*50\,DURATION)"
    ffmpeg(f"-i {film(RED * 4, '2x2', frames=3)} -c copy -bsf:v {hold} {name}")
    assert seconds_of(name) == pytest.approx([0.04, 0.04, 2], abs=0.01)


def test_a_longer_sound_does_not_hold_the_last_frame():
    ffmpeg("-f lavfi -i color=red:s=16x16:r=2:d=1 -f lavfi -i sine=d=4 a.mp4")
    assert seconds_of("a.mp4") == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    "output",
    [
        *["-f mp4", "-f matroska", "-f mpegts", "-f asf", "-f eac3", "-f tta", "-f wav"],
        "-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic -f mp4",
        "-attach cover.png -metadata:s:t mimetype=image/png -f matroska",
    ],
)
def test_sound_has_no_pictures(cli, output):
    film(RED * 4, "2x2", name="cover.png")
    ffmpeg(f"-f lavfi -i sine=d=0.3 {output} song.mp4")
    cli.fake(1, "play", "song.mp4").fails(2, "song.mp4", "has no pictures")


def test_each_frame_keeps_its_time_in_each_loop(cli, clock):
    times = "-vf settb=1/1000,setpts=N*N*13 -fps_mode passthrough -enc_time_base 1:1000 -c:v ffv1"
    cli.fake(1, "play", film(RED * 4, "2x2", times, "a.mkv", 4), "--loops", 2).ok()
    gaps = [b["t"] - a["t"] for a, b in itertools.pairwise(read_log(cli.log))]
    assert gaps == pytest.approx([0.013, 0.039, 0.065, 0.065, 0.013, 0.039, 0.065], abs=1e-4)


def test_progress_follows_the_films_time():
    with closing(open_show(film(RED * 4, "2x2", frames=50), 1)) as show:
        assert [show.share for _ in show][24::25] == pytest.approx([0.5, 1])


@pytest.mark.parametrize("name", ["-x.mp4", "http:a.mp4", "a%d.png", "$(touch b) 'é';.mp4"])
def test_a_name_stays_a_name(cli, name):
    os.rename(film(RED * 4, "2x2"), name)
    cli.fake(1, "play", "--", name).ok()
    assert cli.shown == [["ff0000"]]


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile film.mov\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nfilm.mov\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_opens_nothing(cli, playlist):
    film(RED, "1x1")
    Path("list.mp4").write_text(playlist)
    result = cli.fake(1, "play", "list.mp4", "--format", "video")
    result.fails(2, "ffmpeg failed")
    assert "not on whitelist" in result.err or "Not detecting m3u8" in result.err  # ffmpeg 5, 7
    assert cli.shown == []


def test_with_no_ffmpeg_it_says_how_to_get_it(cli, monkeypatch, tmp_path):
    name = film(RED, "1x1")
    monkeypatch.setenv("PATH", str(tmp_path))
    cli.fake(1, "play", name).fails(2, "needs ffmpeg", "apt install ffmpeg")


def test_a_film_that_is_cut_short_ends_with_ffmpegs_words(cli):
    ffmpeg("-f lavfi -i testsrc2=s=32x32:d=2 -c:v ffv1 a.mkv")
    os.truncate("a.mkv", os.path.getsize("a.mkv") // 2)
    assert "ended prematurely" in cli.fake(1, "play", "a.mkv", *FAST).ok().err
    assert 10 < len(cli.shown) < 50


def test_a_long_title_is_no_complaint(cli):
    name = film(RED, "1x1", f"-c:v png -metadata title={'x' * 600}")
    assert cli.fake(1, "play", name).ok().err == ""


def test_a_failure_in_mid_film_comes_after_the_good_frames(cli, monkeypatch, tmp_path):
    name, wrapper = film(RED * 4, "2x2", frames=3), tmp_path / "ffmpeg"
    wrapper.write_text(
        f'#!/bin/sh\n{shutil.which("ffmpeg")} "$@"\necho "[error] Out of film" >&2; exit 1\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    cli.fake(1, "play", name, *FAST).fails(2, name, "Out of film")
    assert len(cli.shown) == 3


@pytest.mark.parametrize("end", ["SIGINT", "SIGKILL", "stop", "ffmpeg"])
def test_ffmpeg_ends_with_the_command(cli, end):
    player = start("--port", cli.port, "--matrix", "16x16", "play", long_film())
    wait_for(lambda: cli.shown)
    [decoder] = decoders()
    if end == "stop":
        cli("--port", cli.port, "stop").ok()
    elif end == "ffmpeg":
        os.kill(decoder, signal.SIGKILL)
    else:
        player.send_signal(getattr(signal, end))
    result = finish(player)
    if end == "ffmpeg":
        result.fails(2, "signal 9")
    if end == "SIGKILL":
        wait_for(lambda: not decoders())
    assert not decoders()


@pytest.mark.parametrize("live", [False, True])
def test_ffmpeg_ends_when_the_library_returns(live):
    name, seen = long_film(), []
    with fake.watch(lambda _: seen.extend(decoders())), wsctl.connect("fake://", 256) as strip:
        strip.play(name, duration=0.3, live=live, loop=True)
        assert seen
        assert not decoders()
