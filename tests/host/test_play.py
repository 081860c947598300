"""Images, effects, matrices, loops and live play."""

import itertools
import struct
import threading
import zlib
from pathlib import Path

import pytest
from PIL import Image

import wsctl
from sequences import fseq
from support import finish, on_terminal, read_log, start, wait_for
from wsctl import fake
from wsctl.pixels.channels import pick
from wsctl.pixels.geometry import AXES, CORNERS, WIRINGS, Matrix
from wsctl.sources.effects.catalog import EFFECTS

RED, LIME, BLUE, BLACK = "ff0000", "00ff00", "0000ff", "000000"
FAST = ("--fps", 0)


def gaps(cli):
    times = [entry["t"] for entry in read_log(cli.log)]
    return pytest.approx([b - a for a, b in itertools.pairwise(times)], abs=1e-4)


def test_each_row_of_a_still_image_is_a_frame(cli):
    Image.frombytes("RGB", (2, 2), bytes(range(12))).save("rows.png")
    cli.fake(2, "play", "rows.png", *FAST).ok()
    assert cli.shown == [["000102", "030405"], ["060708", "090a0b"]]
    cli.fake(4, "play", "rows.png").fails(2, "rows.png", "2 pixels", "has 4", "--scale")
    cli.fake(4, "play", "rows.png", "--scale", *FAST).ok()
    assert cli.shown[-1] == ["060708", "060708", "090a0b", "090a0b"]


def test_an_image_is_scaled_to_fit_a_matrix(cli):
    Image.new("RGB", (100, 100), "red").save("square.png")
    cli.fake(8, "--matrix", "4x2", "play", "square.png").ok()
    assert cli.shown == [[BLACK, RED, RED, BLACK] * 2]


@pytest.mark.parametrize(
    ("mode", "color", "shown"),
    [("RGBA", (255, 0, 0, 128), "800000"), ("L", 16, "101010"), ("I;16", 0x8080, "808080")],
)
def test_transparency_and_depth(cli, mode, color, shown):
    Image.new(mode, (1, 1), color).save("dot.png")
    cli.fake(1, "play", "dot.png").ok()
    assert cli.shown == [[shown]]


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_animations_keep_their_own_times_and_are_told_by_content(cli, clock, kind):
    first, *rest = (Image.new("RGB", (2, 2), f"#{color}") for color in (RED, LIME, BLUE))
    first.save(
        "a.txt", kind, save_all=True, append_images=rest, duration=[50, 300, 20], lossless=True
    )
    cli.fake(4, "--matrix", "2x2", "play", "a.txt", "--loops", 2).ok()
    assert cli.shown == [[RED] * 4, [LIME] * 4, [BLUE] * 4] * 2
    assert gaps(cli) == [0.05, 0.3, 0.02, 0.05, 0.3]


@pytest.mark.parametrize("side", [7000, 100_000])
def test_a_huge_image_is_refused_from_its_header(cli, side):
    Image.new("RGB", (1, 1)).save("huge.png")
    content = bytearray(Path("huge.png").read_bytes())
    content[16:24] = struct.pack(">II", side, side)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    Path("huge.png").write_bytes(content)
    cli.fake(1, "play", "huge.png").fails(2, "40,000,000 pixels")


def test_files_that_cannot_be_played(cli):
    Image.effect_noise((50, 50), 50).save("cut.png")
    Path("cut.png").write_bytes(Path("cut.png").read_bytes()[:500])
    Path("film.mp4").write_bytes(b"\0\0\0\x18ftypmp42")
    Path("words.gif").write_text("red")
    Path("empty.txt").touch()
    cli.fake(50, "play", "cut.png").fails(2, "cut.png", "damaged")
    cli.fake(1, "play", "film.mp4").fails(2, "film.mp4", "ffmpeg", "Invalid data")
    cli.fake(1, "play", "words.gif").fails(2, "not an image")
    cli.fake(1, "play", "empty.txt", "--loop").fails(2, "no frames")
    cli.fake(1, "play", "rainbwo").fails(2, "'rainbow'")
    assert cli.shown == []


def test_a_sequence_keeps_its_time_and_its_own_wiring(cli, clock):
    Path("show.fseq").write_bytes(fseq([bytes(range(12))] * 3, packing="zstd", step=50))
    cli.fake(4, "--matrix", "2x2", "play", "show.fseq").ok()
    assert cli.shown[0] == ["000102", "030405", "060708", "090a0b"]
    assert gaps(cli) == [0.05, 0.05]


@pytest.mark.parametrize(
    "content", [b"red\nblue\n", fseq([b"\xff\0\0", b"\0\0\xff"])], ids=["text", "fseq"]
)
def test_a_pipe_can_be_looped(cli, content):
    finish(start("--port", cli.port, "--leds", 1, "play", "-", "--loops", 3, *FAST), content).ok()
    assert cli.shown == [[RED], [BLUE]] * 3


@pytest.mark.parametrize("options", [[], ["--loop"], ["--format", "raw"], ["--format", "fseq"]])
def test_an_empty_pipe_gets_a_notice(cli, options):
    result = finish(start("--port", cli.port, "--leds", 1, "play", "-", *options), b"").ok()
    assert result.err.count("standard input was empty") == 1


def test_duration_ends_a_loop(cli, clock):
    began = clock.now
    cli.fake(1, "play", "-", "--loop", "--fps", 10, "--duration", 0.5, stdin="red\nblue\n").ok()
    assert cli.shown == [[RED], [BLUE], [RED], [BLUE], [RED]]
    assert clock.now - began == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("live", [[], ["--live"]])
@pytest.mark.parametrize("written", [b"", b"red\n"])
def test_duration_ends_a_pipe_that_has_gone_silent(cli, live, written):
    player = start("--port", cli.port, "--leds", 1, "play", "-", "--duration", 0.3, *live)
    player.stdin.write(written)
    player.stdin.flush()
    player.wait(100)
    assert finish(player) == (0, "", "")


@pytest.mark.parametrize("effect", EFFECTS)
def test_effects_move_and_repeat_with_a_seed(cli, effect):
    def run(seed):
        cli.log.unlink(missing_ok=True)
        cli.fake(20, "play", effect, "--seed", seed, "--loops", 1, *FAST).ok()
        return cli.shown

    frames = run(1)
    assert len({tuple(frame) for frame in frames}) > (1 if effect == "blink" else 20)
    assert frames == run(1)
    assert (frames != run(2)) == EFFECTS[effect].is_random


def test_blink_is_on_for_half_of_each_second_and_gives_way_to_a_folder(cli):
    cli.fake(1, "play", "blink", "--loops", 3, "--color", "red", *FAST).ok()
    assert cli.shown == ([[RED]] * 15 + [[BLACK]] * 15) * 3
    Path("blink").mkdir()
    Image.new("RGB", (1, 1), "blue").save("blink/a.png")
    cli.fake(1, "play", "blink").ok()
    assert cli.shown[90:] == [[BLUE]]


def test_an_effect_takes_a_colour_and_fits_a_matrix(cli):
    cli.fake(8, "--matrix", "4x2", "play", "wipe", "--color", "blue", "--loops", 1, *FAST).ok()
    assert [BLUE, BLACK, BLACK, BLACK, BLACK, BLACK, BLACK, BLUE] in cli.shown


@pytest.mark.parametrize(
    ("options", "wire"),
    [
        ([], "abcfed"),
        (["--wiring", "straight"], "abcdef"),
        (["--along", "columns"], "adebcf"),
        (["--along", "columns", "--wiring", "straight"], "adbecf"),
        (["--corner", "top-right"], "cbadef"),
        (["--corner", "bottom-left"], "defcba"),
        (["--corner", "bottom-right", "--along", "columns"], "fcbeda"),
    ],
)
def test_matrix_wiring(cli, options, wire):
    matrix = ("--port", cli.port, "--matrix", "3x2", *options)
    rows = [letter * 6 for letter in "abcdef"]
    cli(*matrix, "play", "-", stdin=" ".join(rows)).ok()
    assert cli.shown == [[letter * 6 for letter in wire]]
    assert cli(*matrix, "get").out.split() == rows
    cli(*matrix, "set", "2,1", "red").ok()
    assert cli.shown[-1].index(RED) == wire.index("f")


@pytest.mark.parametrize("layout", list(itertools.product(WIRINGS, AXES, CORNERS)), ids="-".join)
def test_every_layout_is_a_permutation(layout):
    matrix, picture = Matrix("5x3", *layout), bytes(range(45))
    assert matrix.to_rows(pick(picture, matrix.places, 3)) == picture


def test_bad_matrix_input(cli):
    cli.fake(7, "--matrix", "3x2", "off").fails(2, "6 pixels", "has 7")
    cli.fake(6, "--matrix", "3by2", "off").fails(2, "32x8")
    cli.fake(6, "--matrix", "3x2", "set", "0,2", "red").fails(2, "y 2")
    cli.fake(6, "--matrix", "3x2", "set", "0,1,2", "red").fails(2, "X,Y")


def test_live_play_shows_the_newest_frame_and_drops_the_stale():
    shown, produced = [], threading.Event()

    def frames():
        yield bytes(3)
        wait_for(lambda: shown)
        yield from (bytes([n] * 3) for n in range(1, 101))
        produced.set()

    def slow_strip(frame):
        shown.append(frame.data[0])
        wait_for(produced.is_set)

    with fake.watch(slow_strip), wsctl.connect("fake://", 1) as strip:
        strip.play(frames(), live=True)
        assert (shown, strip.stats.dropped) == ([0, 100], 99)


def test_an_error_in_a_live_source_is_reported(cli):
    cli.fake(1, "play", "-", "--live", stdin="red\nnope\n").fails(2, "line 2")
    assert cli.shown == [[RED]]


@pytest.mark.parametrize(
    ("options", "name"),
    [(["--leds", 2], "a.png"), (["--matrix", "1x2"], "a.png"), (["--matrix", "1x2"], "a.gif")],
)
def test_what_the_fake_saves_plays_back(cli, clock, options, name):
    text = "red blue\nlime red\n"
    cli("--port", f"fake://?save={name}", *options, "play", "-", "--fps", 5, stdin=text).ok()
    if name.endswith(".png"):
        cli("--port", cli.port, *options, "play", name).ok()
        assert cli.shown == [[RED, BLUE], [LIME, RED]]
    else:
        with Image.open(name) as image:
            assert (image.n_frames, image.info["duration"], image.size) == (2, 200, (24, 48))
            assert image.convert("RGB").getpixel((12, 36)) == (0, 0, 255)


def test_a_recording_that_could_not_be_saved_is_refused_first(cli):
    cli("--port", "fake://?save=a.jpg", "--leds", 1, "off").fails(2, ".gif or .png")
    cli("--port", "fake://?save=no/a.gif", "--leds", 1, "off").fails(2, "folder")


def test_a_terminal_gets_the_matrix_and_a_progress_bar():
    Path("show.txt").write_text("red red blue blue\n" * 5)
    status, output = on_terminal("--port", "fake://", "--matrix", "2x2", "play", "show.txt")
    assert status == 0
    assert "38;2;255;0;0;48;2;0;0;255m▀" in output
    assert all(words in output for words in ("━", "5 frames", " fps", "0 retries"))
