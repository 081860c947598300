"""Inputs that the first release played, and that newer formats and colour words could claim."""

import pytest

from media import SAMPLES, from_file, from_pipe, open_show, pipe, pixels
from wsctl import InputError

RED, BLUE = b"\xff\0\0", b"\0\0\xff"


def walk(leds):
    """The value 1 in each channel in turn."""
    return [bytes(n) + b"\1" + bytes(3 * leds - n - 1) for n in range(3 * leds)]


def both_ways(content, leds, notices):
    frames = from_file(content, leds, "show.bin", notices=notices)
    assert from_pipe(content, leds, notices=notices) == frames
    return frames


@pytest.mark.parametrize("leds", [1, 2, 4, 60, 400])
@pytest.mark.parametrize(("before", "after"), [(0, 0), (1, 0), (0, 1)])
def test_a_walking_one_is_raw(leds, before, after):
    frames, notices = [bytes(3 * leds)] * before + walk(leds) + [bytes(3 * leds)] * after, []
    assert both_ways(b"".join(frames), leds, notices) == frames
    assert all("as raw" in notice and "--format" in notice for notice in notices)


def test_a_walking_one_flows():
    with pipe() as (path, file):
        file.write(b"".join(walk(4)[:5]))
        assert pixels(next(iter(open_show(path, 4)))) == walk(4)[0]


@pytest.mark.parametrize(
    "start",
    [
        *[b"\xc9\xda\0\3abc\x36\0\0\0\0\0\0\0\7", b"P7\n", b"P3 #", b"II*\0", b"PK\3\4"],
        *[b"\x1a\x45\xdf\xa3", b"\xff\xd8\xff\xfe\0\0", b"\0\0\1\xba\x44", b"abcGIF89a"],
    ],
)
def test_whole_frames_that_begin_like_something_else_are_raw(start):
    frames = [start.ljust(24, b"\0"), RED * 8]
    assert both_ways(b"".join(frames), 8, []) == frames


@pytest.mark.parametrize("start", [b"GIF89a", b"P6 9 9 255\n", b"YUV4MPEG2 ", b"RIFF\0\0\0\0WAVE"])
def test_a_bin_file_that_plays_as_nothing_else_is_raw(start):
    frame = start.ljust(24, b"\0")
    assert from_file(frame, 8, "show.bin") == [frame]


@pytest.mark.parametrize(("name", "kind"), [("jinx.out", "glediator"), ("red.tpm2", "tpm2")])
def test_where_both_readings_fit_a_notice_names_the_one_taken(name, kind):
    notices = []
    assert both_ways((SAMPLES / name).read_bytes(), 4, notices) == [RED * 4] * 12
    assert [f"as {kind}" in n and "--format raw" in n for n in notices] == [True, True]


@pytest.mark.parametrize("leds", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "heading",
    [
        *["temp,2700K,warmwhite", "Lamp at 2700K and 6500K", "coolwhite,test", "a\nb,5000k\nc"],
        *["3000K test", "coolwhite,b,c"],
    ],
)
def test_whites_in_a_heading_are_words(heading, leds):
    for row in ",".join(["red"] * leds), ",".join(["255,0,0"] * leds):
        assert from_file(f"{heading}\n{row}\n".encode(), leds, "a.csv") == [RED * leds]


@pytest.mark.parametrize("heading", ["[demo]", "{x} of 3", "name,2700K,warmwhite", "id,left,right"])
def test_a_heading_takes_nothing_from_a_whole_frame(heading):
    assert from_pipe(f"{heading}\nred,blue,red\n".encode(), 3) == [RED + BLUE + RED]
    assert from_pipe(f"{heading}\n255,0,0\n".encode(), 1) == [RED]


@pytest.mark.parametrize("heading", ["time,a,b", "id,x,y", "a,b,note"])
def test_hex_colours_that_are_all_digits_are_no_index(heading):
    frames = from_file(f"{heading}\n102030,405060,708090\n".encode(), 3, "a.csv")
    assert frames == [bytes.fromhex("102030405060708090")]


def test_a_label_that_ends_in_a_number_does_not_make_its_row_a_heading():
    table = b"name,r0,g0,b0,r1,g1,b1\nScene 1,255,0,0,0,0,255\nScene 2,0,0,255,255,0,0\n"
    assert from_file(table, 2, "a.csv") == [RED + BLUE, BLUE + RED]
    assert from_file(b"Test 1,2,3,4,5\nred,blue\n", 2, "a.csv") == [RED + BLUE]


def test_a_slip_under_such_a_heading_is_blamed_on_its_own_row():
    with pytest.raises(InputError, match="line 2"):
        from_file(b"temp,2700K,warmwhite\nredd,blue,red\n", 3, "a.csv")


def test_whites_that_are_no_frame_are_a_heading():
    assert from_file(b"2700K,4000K,6500K\n255,0,0\n", 1, "a.csv") == [RED]


def test_whites_that_are_a_frame_are_played():
    notices = []
    assert len(from_file(b"2700K,warmwhite\nred,blue\n", 2, "a.csv", notices=notices)) == 2
    assert "if it is a header" in notices[0]
    assert from_file(b"dusk,2700K,warmwhite\nnight,red,blue\n", 2, "a.csv")[1:] == [RED + BLUE]
    with pytest.raises(InputError, match=r"line 1.*2 pixels"):
        from_file(b"2700K,warmwhite\nred,blue\n", 3, "a.csv")
