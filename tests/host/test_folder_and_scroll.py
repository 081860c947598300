"""A folder of pictures, and scrolling text."""

import string
from pathlib import Path

import pytest
from PIL import Image

import wsctl
from media import open_show, pixels

FAST = ("--fps", 0)


def test_a_folder_plays_in_natural_order(cli):
    Path("in/more.png").mkdir(parents=True)
    names = ["2.png", "10.bmp", "a.png", "a1.PNG", "A02.png", "a10.png", "B.ppm"]
    for shade, name in enumerate(names):
        Image.new("RGB", (5, 4), (0, 0, shade)).save(f"in/{name}")
    Path("in/notes.txt").touch()
    Path("in/._2.png").touch()
    assert "1 other file" in cli.fake(2, "play", "in", "--loops", 2, *FAST).ok().err
    assert cli.shown == [[f"{shade:06}"] * 2 for shade in range(7)] * 2
    with wsctl.connect(cli.port, 1) as strip:
        strip.play(Path("in"), fps=0)
    assert cli.shown[14:] == [[f"{shade:06}"] for shade in range(7)]


def test_folders_that_cannot_be_played(cli):
    Path("in").mkdir()
    cli.fake(1, "play", "in").fails(2, "no pictures")
    Path("in/1.png").touch()
    cli.fake(1, "play", "in", "--loop").fails(2, "1.png", "not an image")


def banner(text, height, **options):
    """What passes a matrix one pixel wide, as rows."""
    show = open_show("scroll", f"1x{height}", text=text, speed=2, **options)
    columns = [pixels(frame)[::3] for frame, _ in zip(show, range(14), strict=False)]
    return ["".join(".#"[dot > 0] for dot in row) for row in zip(*columns, strict=True)]


def test_text_passes_upright_from_its_first_letter():
    assert [row[:11] for row in banner("Hp", 8)] == [
        "#...#......",
        "#...#......",
        "#...#.###..",
        "#####.#..#.",
        "#...#.#..#.",
        "#...#.###..",
        "#...#.#....",
        "......#....",
    ]


@pytest.mark.parametrize("height", [7, 8])
def test_every_ascii_character_has_a_shape_of_its_own(height):
    notices, characters = [], string.ascii_letters + string.digits + string.punctuation
    shapes = {tuple(banner(c + " " * 5, height, notices=notices)) for c in characters}
    assert (len(shapes), notices) == (len(characters), [])


def test_characters_that_the_font_lacks():
    notices = []
    assert banner("é\u2019\n", 8, notices=notices) == banner("e' ", 8)
    assert banner("語", 8, notices=notices)[0].startswith("####")
    assert notices == ["the font lacks '語'; a box stands for each"]


@pytest.mark.parametrize(("height", "lit"), [(5, 5), (6, 5), (7, 7), (8, 7), (11, 7), (16, 14)])
def test_the_text_fits_the_height_and_a_loop_ends_dark(cli, height, lit):
    with wsctl.connect(cli.port, matrix=f"12x{height}") as strip:
        strip.play("scroll", text="!", color="red", loops=1, fps=0)
    assert max(frame.count("ff0000") for frame in cli.shown) in (lit - 1, (lit - 2) * 2)
    assert set(cli.shown[-1]) == {"000000"}


def test_speed_and_loops(cli):
    cli.fake(64, "--matrix", "8x8", "play", "scroll", "--text=H", "--speed=2", "--loops=2", *FAST)
    assert cli.shown == cli.shown[: 8 + 5] * 2


def test_what_cannot_scroll(cli):
    cli.fake(8, "play", "scroll", "--text", "a").fails(2, "needs a matrix", "--matrix")
    cli.fake(8, "--matrix", "4x2", "play", "scroll", "--text", "a").fails(2, "5 pixels high")
    cli.fake(8, "--matrix", "1x8", "play", "scroll").fails(2, "--text")
    cli.fake(8, "--matrix", "1x8", "play", "scroll", "--text", "a" * 10_001).fails(2, "10,000")
