"""--on, --restore and --for, with a daemon and without, as commands and as lines of batch."""

import json

import pytest
from PIL import Image

from named_fake import NamedFake
from sequences import fseq


@pytest.fixture(params=["alone", "daemon", "batch", "batch and daemon"])
def pictures_of(request, cli, daemon):
    """Those that a command shows on a white strip."""

    def run(wiring, line):
        strip = NamedFake(cli, *wiring.split())
        if "daemon" in request.param:
            daemon(*strip.options)
        strip("fill", "white").ok()
        if "batch" in request.param:
            assert strip("batch", stdin=line).ok().json() == {"ok": True, "line": 1}
        else:
            strip(*line.split()).ok()
        return strip.pictures[1:]

    return run


@pytest.mark.parametrize(
    ("wiring", "on", "picture"),
    [
        ("--leds 6", "1-4", "wrgb.w"),
        ("--leds 6", "0,2,3,last", "rwgbw."),
        ("--matrix 3x2", "1-2,0-1", "wrg.bw"),
        ("--map gaps.csv", "1-2,0-1", "wrw.b"),
    ],
)
def test_a_show_has_only_its_pixels(pictures_of, tmp_path, wiring, on, picture):
    (tmp_path / "gaps.csv").write_text("0,1,-1\n2,4,3\n")
    (tmp_path / "four.txt").write_text("red lime blue black\n")
    assert pictures_of(wiring, f"play four.txt --on {on}") == [picture]


def test_a_sequence_begins_at_the_first_of_its_pixels(pictures_of, tmp_path):
    (tmp_path / "show.fseq").write_bytes(fseq([b"\xff\0\0\0\0\xff", b"\0\xff\0\0\0\0"]))
    assert pictures_of("--leds 4", "play show.fseq --on 1-2") == ["wrbw", "wg.w"]


def test_an_image_is_fitted_to_its_rectangle(pictures_of, tmp_path):
    image = Image.new("RGB", (8, 8), "red")
    image.paste("blue", (0, 4, 8, 8))
    image.resize((2, 2), Image.Resampling.NEAREST).save(tmp_path / "flag.png")
    assert pictures_of("--matrix 3x2", "play flag.png --on 0-1,all") == ["rrwwbb"]


def test_restore_puts_the_picture_back(pictures_of, tmp_path):
    (tmp_path / "two.txt").write_text("red red\nblue blue\n")
    assert pictures_of("--leds 3", "play two.txt --on 0-1 --restore") == ["rrw", "bbw", "www"]


@pytest.mark.parametrize(
    ("line", "picture"), [("fill red", "rrr"), ("set 1 blue", "wbw"), ("off", "...")]
)
def test_for_puts_the_picture_back(pictures_of, line, picture):
    assert pictures_of("--leds 3", f"{line} --for 50ms") == [picture, "www"]


def test_for_fades_in_and_out(pictures_of, cli):
    pictures = pictures_of("--leds 2", "set 0 red --for 100ms --fade 200ms")
    greens = [int(pixels[0][2:4], 16) for pixels in cli.shown]
    turn = greens.index(0)
    assert greens[: turn + 1] == sorted(greens[: turn + 1], reverse=True)
    assert greens[turn:] == sorted(greens[turn:])
    assert "?w" in pictures[:turn] and "?w" in pictures[turn:] and pictures[-1] == "ww"


def test_a_bad_flag_in_batch_changes_nothing(cli):
    lines = "play rainbow --on 9\nfill red --for soon\nfill red --leds 3\nplay -\nstop a b"
    answers = map(json.loads, cli.fake(4, "batch", stdin=lines).ok().out.splitlines())
    assert [answer["status"] for answer in answers] == [2] * 5
    assert not cli.shown
