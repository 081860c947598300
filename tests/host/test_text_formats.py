"""Text, CSV and JSON Lines, as people really save them."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsctl import InputError, reading
from wsctl.sources.show import Show
from wsctl.sources.target import Target

FRAMES = [bytes.fromhex("ff0000 000000 0000ff"), bytes.fromhex("112233 00ff00 ffffff")]


def read(content, name="show.txt", leds=3, **choices):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return list(Show(name, None, Target(leds, **choices), None).frames())


SAME = {
    "names": "red black blue\n112233 lime white\n",
    "no last newline": "red black blue\n112233 lime white",
    "case and hashes": "#FF0000 #000 BLUE\n0X112233 Lime #FFF\n",
    "commas": "red,000000,blue\n112233, lime ,white,,\n",
    "semicolons": "red;black;blue;\n17,34,51; 0,255,0 ;white\n",
    "tabs": "red\tblack\tblue\t\n112233\tlime\twhite\n",
    "quotes": '"red","0,0,0","blue"\n"#112233",\'lime\',“white”\n',
    "spreadsheet text": 'red,="000000",blue\n\'112233,lime,white\n',
    "functions": "rgb(255, 0, 0) rgb(0 0 0) hsl(240, 100%, 50%)\n17,34,51 0, 255, 0 white\n",
    "numbers": "255,0,0,0,0,0,0,0,255\n17 34 51 0 255 0 255 255 255\n",
    "quoted numbers": '"255","0","0","0","0","0","0","0","255"\n17;34;51;0;255;0;255;255;255\n',
    "comments": "# a\n#two\n// c\nred black blue # d\n#Frame 2\n112233 lime white //\n",
    "a quoted comment": '"# one, two",,\nred,black,blue\n112233,lime,white\n',
    "empty rows": "\n,,\n \nred,black,blue\n;;\n\n112233,lime,white\n\n",
    "an empty first column": ",a,b,c\n,red,black,blue\n,112233,lime,white\n",
    "tuples": "(255, 0, 0) (0, 0, 0) (0, 0, 255)\n(17,34,51),(0,255,0),(255,255,255)\n",
    "labels like colours": "Red 1,Pin2,LED 3 Blue\nred,black,blue\n112233,lime,white\n",
    "a header": "led0,led1,led2\nred,black,blue\n112233,lime,white\n",
    "a spaced header": "Pixel 1,Pixel 2,Pixel 3\nred,black,blue\n112233,lime,white\n",
    "a numbered header": "0,1,2\nred,black,blue\n112233,lime,white\n",
    "a title": "My big red show, 2026\n\nA,B,C\nred,black,blue\n112233,lime,white\n",
    "a short title": "Red alert\nred black blue\n112233 lime white\n",
    "Excel's hint": "sep=;\nred;black;blue\n112233;lime;white\n",
    "channel headings": "R1,G1,B1,R2,G2,B2,R3,G3,B3\n255,0,0,0,0,0,0,0,255\n112233,lime,white\n",
    "colour headings": "Red,Green,Blue," * 3 + "\n255,0,0,0,0,0,0,0,255\n112233,lime,white\n",
    "JSON": '["red", [0, 0, 0], "#00F"]\n\n# c\n{"t": 1, "Pixels": [17,34,51,0,255,0,255,255,255]}',
}


@pytest.mark.parametrize("name", ["show.txt", "SHOW.CSV", "show"])
@pytest.mark.parametrize("style", SAME)
def test_styles_give_the_same_frames(style, name):
    assert read(SAME[style], name) == FRAMES


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("style", ["names", "JSON"])
def test_encodings_and_line_ends(style, encoding, newline):
    text = f"# Grüße\n{SAME[style]}".replace("\n", newline)
    assert read(text.encode(encoding), "show") == FRAMES


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("ff0000,0,0000ff", 1, "spreadsheet"),
        ("red,red,red\n0,0,0", 2, "spreadsheet"),
        ("ff0000,1.00E+05,red", 1, "spreadsheet"),
        ("1100,2200,red", 1, "spreadsheet"),
        ("0,0,300,0,0,0,0,0,0", 1, "0 to 255"),
        ("1.0,0.0,0.0,0,0,0,0,0,0", 1, "whole numbers"),
        ("255,x,0,0,0,0,0,0,0\nred,red,red", 1, "cell 1"),
        ("a,b,c\nsome words,000000,0000ff\nred,red,red", 2, "'some words'"),
        ("#DIV/0!,0,0,0,0,0,0,0,0\nred,red,red", 1, "'#DIV/0!'"),
        *(
            (f"red,red,red\n{cell},red,red", 2, cell)
            for cell in ("#OOOOFF", "#white", "#NV", "####")
        ),
        ("f00 0f0 00f\nred red red", 1, "'f00'"),
        ("ff0000|00ff00|0000ff\nred red red", 1, "unknown colour"),
        pytest.param("“" * 500_000, 1, "unknown colour", id="quotes"),
        pytest.param(
            f"red,red,red\nrgbw(1,{' ' * 99}2,3,4),red,red", 2, "white channel", id="wide"
        ),
        (",red,blue", 1, "cell 1 is empty"),
        ("red,,blue", 1, "cell 2 is empty"),
        ("red bogus blue\nred red red", 1, "'bogus'"),
        ("rde gren bleu\nred red red", 1, "'rde'"),
        ("#ff00zz\nred red red", 1, "# and a space"),
        ("ff00zz 00ffzz 0000fz\nred red red", 1, "'ff00zz'"),
        ("red red red\nled0 led1 led2", 2, "'led0'"),
        ("only words here", 1, "'only'"),
        ("\n\nred red", 3, "2 pixels and the strip has 3"),
        ("red red red red", 1, "4 pixels and the strip has 3"),
        ("1,2,3,4,5,6,7,8", 1, "8 numbers"),
        ('["red"', 1, "bad JSON"),
        ('["red", 0, "red"]', 1, "0 is not a colour"),
        ("[[true, 0, 0]]", 1, "not a colour"),
        ("[1, 2, 3, 4, 5, 6, 7, 8, 256]", 1, "0 to 255"),
        ('{"frame": []}', 1, '"pixels"'),
        ('["red","red","red"] ["red"]', 1, "one frame a line"),
        pytest.param("[" * 100_000, 1, "too deep", id="deep"),
        pytest.param("red red red\n" + "x" * 2_000_000, 2, "1,048,576", id="long"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_file_line_and_cause(text, line, words):
    with pytest.raises(InputError, match=f"^show.csv, line {line}: ") as error:
        read(text, "show.csv")
    assert words in str(error.value)


def test_a_skipped_heading_is_never_silent():
    notices = []
    read(SAME["a header"], notify=notices.append)
    assert notices == ["show.txt, line 1: skipped 'led0 led1 led2' as a heading"]


def test_padding_and_cropping_are_separate_choices():
    assert read("red", pad=True) == [b"\xff" + bytes(8)]
    assert read("1,2,3,4,5,6", leds=1, crop=True) == [b"\1\2\3"]
    for text, choice in (("red", "crop"), ("red red red red", "pad")):
        with pytest.raises(InputError, match="the strip has 3"):
            read(text, **{choice: True})


@pytest.mark.parametrize("row", ["\t\tred", "255,0,0\t\t0,0,255", ",lime,blue,white"])
def test_an_empty_cell_never_shifts_pixels(row):
    with pytest.raises(InputError, match="is empty"):
        read(row, "show.tsv", pad=True, crop=True)


def test_padding_does_not_hide_a_spreadsheets_work():
    with pytest.raises(InputError, match="spreadsheet"):
        read("ff0000,000000,0000ff\n0,0,255\n", "show.csv", pad=True)


def test_numbers_on_an_rgbw_strip():
    assert read("1,2,3\n1,2,3,4\n", leds=1, channels=4) == [b"\1\2\3\0", b"\1\2\3\4"]
    with pytest.raises(InputError, match="RGB or RGBW"):
        read("1," * 12, leds=5, channels=4, pad=True)


SPELLINGS = (
    lambda p: p.hex(),
    lambda p: f"#{p.hex().upper()}",
    lambda p: f'"{p[0]},{p[1]},{p[2]}"',
    lambda p: f"rgb({p[0]}, {p[1]}, {p[2]})",
)
pixels = st.binary(min_size=3, max_size=3)
shows = st.integers(1, 5).flatmap(
    lambda leds: st.lists(st.lists(pixels, min_size=leds, max_size=leds), min_size=1, max_size=4)
)


@given(shows, st.data())
def test_any_show_survives_any_style_and_any_cutting(monkeypatch, show, data):
    monkeypatch.setattr(reading.Input.read, "__defaults__", (data.draw(st.integers(1, 40)),))
    separator = data.draw(st.sampled_from([" ", ",", ", ", ";", "\t"]))
    spell = data.draw(st.sampled_from(SPELLINGS))
    write = data.draw(
        st.sampled_from(
            [
                lambda row: separator.join(map(spell, row)),
                lambda row: separator.join(map(str, b"".join(row))),
                lambda row: json.dumps([list(pixel) for pixel in row]),
            ]
        )
    )
    text = data.draw(st.sampled_from(["\n", "\r\n", "\r", "\n\n"])).join(map(write, show))
    content = text.encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    name = data.draw(st.sampled_from(["show.txt", "show.csv"]))
    assert read(content, name, len(show[0])) == [b"".join(row) for row in show]


@given(shows)
def test_a_spreadsheets_numbers_are_never_misread(show):
    cells = [
        [pixel.hex().translate(str.maketrans("abcdef", "000000")) for pixel in r] for r in show
    ]
    text = "\n".join(",".join(str(int(cell)) for cell in row) for row in cells)
    try:
        frames = read(text, "show.csv", len(show[0]))
    except InputError:
        assert any(cell.startswith("0") for row in cells for cell in row)
    else:
        assert frames == [bytes.fromhex("".join(row)) for row in cells]


@given(
    st.one_of(st.binary(), st.text("0123456789abef#,; \t\n\"'()[]{}:rgd.-/=", max_size=60)),
    st.sampled_from(["show", "show.csv", "show.jsonl", "show.rgb"]),
)
def test_any_input_gives_whole_frames_or_a_clear_error(content, name):
    try:
        assert {len(frame) for frame in read(content, name, 2)} == {6}
    except InputError as error:
        assert name in str(error)
        assert "\n" not in str(error)
