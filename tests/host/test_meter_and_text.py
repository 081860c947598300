"""meter and text: with a value, from a pipe, in batch and in the library."""

import json
import subprocess
from pathlib import Path

import pytest
from PIL import ImageFont

import wsctl
from support import WSCTL, finish, logged, start, wait_for

LIME, DARK = "00ff00", "000000"
DEJAVU = "DejaVuSans.ttf"


def matrix(cli, size, *arguments, **options):
    return cli("--port", cli.port, "--matrix", size, "--wiring", "straight", *arguments, **options)


def columns(frame, width=32):
    return sorted({n % width for n, pixel in enumerate(frame) if pixel != DARK})


@pytest.mark.parametrize(
    "words",
    ["62.5", "62,5", "62.5%", "5/8", "-3 --min -8 --max 0", "3 --min 8 --max 0", "62.5% --max 7"],
)
def test_the_last_pixel_is_partly_lit(cli, words):
    cli.fake(4, "meter", *words.split()).ok()
    assert cli.shown == [[LIME, LIME, "008000", DARK]]


@pytest.mark.parametrize(("value", "color"), [("-5", DARK), ("1e300", LIME), ("9/2", LIME)])
def test_a_value_is_clamped(cli, value, color):
    cli.fake(3, "meter", value).ok()
    assert cli.shown == [[color] * 3]


@pytest.mark.parametrize("words", ["nan", "inf", "1/0", "1e999", "4 5", "5 --max 0", "5 --min x"])
def test_bad_values(cli, words):
    cli.fake(3, "meter", *words.split()).fails(2, "number")
    assert not cli.shown


def test_a_tall_bar_grows_up_and_uncovers_its_gradient(cli):
    matrix(cli, "2x3", "meter", "2/3", "--color", "red..lime..blue").ok()
    assert cli.shown == [[DARK] * 2 + [LIME] * 2 + ["ff0000"] * 2]


def test_a_bar_on_some_rgbw_pixels_is_temporary(cli):
    cli.fake(
        3,
        "--chip",
        "sk6812-rgbw",
        "meter",
        100,
        "--on",
        "1-2",
        "--color",
        "red..000000ff",
        "--for",
        "10ms",
    ).ok()
    assert cli.shown[0] == ["00000000", "ff000000", "000000ff"]
    assert cli.shown[-1] == ["00000000"] * 3


def test_lines_that_are_no_number_earn_one_notice(cli):
    result = cli.fake(2, "meter", stdin=b"10\nnan\n\xff\x1b[2J\n50\r\n1/0\n\ninf").ok()
    assert cli.shown[-1] == [LIME, DARK]
    assert len(result.err.splitlines()) == 1
    assert "'nan'" in result.err


def test_each_line_is_shown_as_it_comes(cli):
    process = start("--port", cli.port, "--leds", 2, "meter", "--max", 2, bufsize=0)
    try:
        for line, frame in ((b"1\r", [LIME, DARK]), (b"2\r", [LIME, LIME])):
            process.stdin.write(line)
            wait_for(lambda frame=frame: logged(cli.log)[-1:] == [frame])
    finally:
        finish(process).ok()


def test_a_flood_ends_on_its_last_line(cli):
    cli.fake(2, "meter", stdin="100\n0\n" * 200_000 + "50\n").ok()
    assert cli.shown[-1] == [LIME, DARK]
    assert len(cli.shown) < 100


def test_pv(cli):
    Path("big.iso").write_bytes(bytes(100_000))
    meter = f"'{WSCTL}' --port '{cli.port}' --leds 3 meter --color lime..yellow..red"
    subprocess.run(f"pv -n big.iso 2>&1 >/dev/null | {meter}", shell=True, check=True, timeout=60)
    assert cli.shown[-1] == [LIME, "ffff00", "ff0000"]


@pytest.mark.parametrize("size", ["32x8", "32x5", "32x16"])
def test_a_clock_stands_still(cli, size):
    for time in ("20:00", "21:10"):
        matrix(cli, size, "text", time).ok()
    first, second = map(columns, cli.shown)
    assert (first[0], first[-1]) == (second[0], second[-1])
    assert abs(first[0] - (31 - first[-1])) <= 1


def test_a_long_text_scrolls_past_once_as_scroll_does(cli):
    matrix(cli, "8x8", "play", "scroll", "--text", "Hello", "--speed", 20, "--loops", 1).ok()
    scrolled = cli.shown
    Path("scroll").touch()
    matrix(cli, "8x8", "text", "Hello", "--speed", 20).ok()
    assert cli.shown[-len(scrolled) :] == scrolled
    assert columns(scrolled[0])


def test_the_last_line_replaces_the_others(cli):
    matrix(cli, "32x8", "text", "Hi").ok()
    [expected] = cli.shown
    matrix(cli, "32x8", "text", stdin="a line that is too long to fit\nHi\nHi\n").ok()
    assert cli.shown[-1] == expected


def test_text_stays_text(cli):
    line = b"\x1b[2J\xff\0" + b"x" * 20_000
    result = matrix(cli, "32x8", "text", "--duration", "50ms", stdin=line).ok()
    assert "\x1b" not in result.err


def test_a_font_gives_another_alphabet(cli):
    assert "lacks" in matrix(cli, "32x12", "text", "Да").ok().err
    assert not matrix(cli, "32x12", "text", "Да", "--font", DEJAVU).ok().err
    assert "lacks" in matrix(cli, "32x12", "text", "\n漢", "--font", DEJAVU).ok().err
    boxes, letters, _ = cli.shown
    assert boxes != letters
    assert set(letters) == {DARK, "ffffff"}


def test_bad_fonts(cli):
    Path("cut.ttf").write_bytes(Path(ImageFont.truetype(DEJAVU).path).read_bytes()[:500])
    Path("junk.pil").write_text("junk")
    for name in ("cut.ttf", "junk.pil", "missing.ttf", "."):
        matrix(cli, "32x8", "text", "Hi", "--font", name).fails(2, "font")


def test_batch_and_the_library_agree(cli):
    lines = 'meter -1 --min -2 --max 2\ntext "a # b" --color red..blue # why\nmeter\ntext\n'
    answers = matrix(cli, "32x8", "batch", stdin=lines).ok().out.splitlines()
    assert [json.loads(answer)["ok"] for answer in answers] == [True, True, False, False]
    from_batch = cli.shown
    with wsctl.connect(cli.port, matrix="32x8", wiring="straight") as strip:
        strip.meter(-1, min=-2, max=2)
        strip.text("a # b", color="red..blue")
    assert cli.shown[-2:] == from_batch
    assert columns(from_batch[0]) == list(range(8))


def test_meters_are_gathered_into_one_frame(cli):
    with wsctl.connect(cli.port, 4) as strip, strip.frame():
        strip.meter(50, on="0-1")
        strip.meter("1/2", on="2-3", color="red")
    assert cli.shown == [[LIME, DARK, "ff0000", DARK]]


def test_in_the_background(cli):
    strip = "--port", "fake://desk", "--matrix", "32x8"
    try:
        words = "text", "too long to fit", "--font", DEJAVU, "--on", "all,0-6", "--name", "news"
        cli(*strip, *words, "--background").ok()
        finish(start(*strip, "meter", "--on", "all,7", "--background"), b"50\n").ok()
        assert cli(*strip, "get", "15-16,7").ok().out.split() == [LIME, DARK]
        assert "news" in cli(*strip, "shows").ok().out
    finally:
        cli(*strip, "stop")
