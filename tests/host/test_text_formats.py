"""Text, CSV and JSON, as people really save them."""

import json
import os
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsctl import InputError
from wsctl.files import reading
from wsctl.pixels.geometry import Matrix
from wsctl.sources.source import Source
from wsctl.sources.strip_and_choices import Target

FRAMES = [bytes.fromhex("ff0000 000000 0000ff"), bytes.fromhex("112233 00ff00 ffffff")]


def read(content, name="show.txt", leds=3, **choices):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return list(Source(name, None, Target(leds, **choices), None))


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
    "spellings": "255.0,0.,-0.0,0e0,00,+0,0x0,0000,2.55E+02\n17;34,0;51;0;0xFF;0;255;255;255\n",
    "a fence": "```csv\nred,black,blue\n112233,lime,white\n```\n",
    "awkward notes": 'a,b,c,notes\nred,black,blue,a\tb; c\n112233,lime,white,"two\n""lines"""\n',
    "a total": "id,a,b,c\n0,red,black,blue\n1,112233,lime,white\nTotal,,,",
    "JSON strings": '["255","0","0","0","0","0","0","0","255"]\n["112233","lime","white"]\n```',
    "a list of frames": '[["red", "black", "blue"], [17, 34, 51, 0, 255, 0, 255, 255, 255.0]]',
    "frames by name": '{"fps": 30.5, "Frames": [{"pixels": ["ff0000", "#000000", "0000ff"]},\n'
    '// two\n["112233", {"r": 0, "g": 255, "b": 0}, [255.0, 255, 255]],], "pixels": 3}',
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
        ("1.0,0.5,0.0,0,0,0,0,0,0", 1, "cell 2: '0.5' is a fraction"),
        ("0.5,0.5,0.5,0,0,0,0,0,0\n" * 2, 1, "multiply by 255"),
        ("frame,r0,g0,b0,r1,g1,b1,r2,g2,b2\n0,0,0,0,127.5,0,0,0,0,0", 2, "cell 5: '127.5'"),
        ("0,0,-1,0,0,0,0,0,0", 1, "'-1' is not a channel value"),
        ("0,255,0,0,0,0,0,0,0,255", 1, "name the columns"),
        ("9,255,0,0,0,0,0,0,0,255\n" * 3, 1, "name the columns"),
        ("r0,g0,b0,w0,r1,g1,b1,w1,r2,g2,b2,w2\n" + "0," * 12, 2, "RGBW chip"),
        ("0," * 12, 1, "RGBW chip"),
        ("frame,led,r,g,b\n0,0,255,0,0\n0,1,0,0,0", 2, "side by side"),
        ("a,b,c,t\nred,red,red,0\nred,red,red,1,red", 3, "5 cells"),
        ("b0,g0,r0,b1,g1,r1,b2,g2,r2\n" + "0," * 9 + "\n0,0,0", 3, "3 cells"),
        ("id,r0,g0,b0,r1,g1,b1,r2,g2\n" + "0," * 9, 2, "red, green and blue for each"),
        ("id,r0,g0,b0,r1,g1,b1,r2,g2,b2\n" + "0," * 9, 2, "8 numbers"),
        ("id,a,b,c\n0,red,red,red\n1", 3, "1 cell"),
        ("[0.5, 0, 0]", 1, "0.5 is a fraction"),
        ("[[NaN, 0, 0]]", 1, "not a channel value"),
        ('[\n["red","red","red"],\n["red","bleu","red"]\n]', 3, "'bleu'"),
        ('[\n["red","red","red"],\n["red","red","red"]', 3, "cut short"),
        ('{"pixels": [\n"red"\n"red"]}\n', 1, "on line 3"),
        pytest.param("[" + f'"{"red":100}",' * 50_000, 1, "4,194,304", id="a huge frame"),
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


@pytest.mark.parametrize(
    ("name", "frames"),
    [
        ("frame-id.csv", ["ff000000ff00", "0000ffff0000"]),
        ("floats.csv", ["ff000000ff00"]),
        ("savetxt.csv", ["ff000000ff00"]),
        ("pretty.json", ["ff00000000ff"]),
        ("frames.json", ["ff00000000ff", "0000ffff0000"]),
    ],
)
def test_samples(name, frames):
    content = (Path(__file__).parents[1] / "samples" / name).read_bytes()
    for called in (name, "show"):
        assert [frame.hex() for frame in read(content, called, 2)] == frames


NAMES = "R_0,G_0,B_0,R_1,G_1,B_1,R_2,G_2,B_2"
KINDS = {
    "numbers": (NAMES, "255,0,0,0,0,0,0,0,255", "17,34,51,0,255,0,255,255,255"),
    "numbered": ("0,1,2,3,4,5,6,7,8", "255,0,0,0,0,0,0,0,255", "17,34,51,0,255,0,255,255,255"),
    "colours": ("led0,led1,led2", "ff0000,000000,0000ff", "112233,00ff00,ffffff"),
}
OTHERS = {
    "index": ("FRAME_ID", "0", "1"),
    "late index": ("frame", "999", "1000"),
    "seconds": ("Time (s)", "0.0", "0.033"),
    "milliseconds": ("t_ms", "0", "33"),
    "dates": ("timestamp", "2026-01-05 18:00:00", "2026-01-05 18:00:01"),
    "notes": ("Notes", "the first frame of a show that has a long note", '"2nd, and last"'),
    "few notes": ("comment", "", "chorus"),
    "early notes": ("label", "intro", ""),
    "two": ("id,time", "1,0.5", "2,1.0"),
}


@pytest.mark.parametrize("shape", ["{other},{pixels}", "{pixels},{other}"])
@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("kind", KINDS)
def test_other_columns_are_passed_over_with_a_notice(kind, other, has_header, shape):
    rows = [
        shape.format(pixels=a, other=b) for a, b in zip(KINDS[kind], OTHERS[other], strict=True)
    ]
    for name in ("show.csv", "show"):
        notices = []
        assert read("\n".join(rows[not has_header :]), name, notify=notices.append) == FRAMES
        assert sum("passing over" in notice for notice in notices) == 1


@pytest.mark.parametrize(
    "text",
    [
        "b0,g0,r0,b1,g1,r1\n3,2,1,6,5,4",
        "r1,g1,b1,r0,g0,b0\n4,5,6,1,2,3",
        "B_10,B_9,G_10,G_9,R_10,R_9\n6,3,5,2,4,1",
        "Green,Red,Blue,Green,Red,Blue\n2,1,3,5,4,6",
        "g r b\n2 1 3 5 4 6",
        "# b0 g0 r0 b1 g1 r1\n3 2 1 6 5 4",
        "My show\nLED 1 blue,LED 1 green,LED 1 red,x,led2Blue,led2Green,led2Red\n3,2,1,9,6,5,4",
        "frame id\tb0\tg0\tr0\tb1\tg1\tr1\n7\t3\t2\t1\t6\t5\t4",
        "frame,blue,green,red,blue,green,red,notes\n0,3,2,1,6,5,4",
        "b0,g0,r0,b1,g1,r1,notes\n3,2,1,6,5,4,a note, and more",
        '"b0","g0","r0","b1","g1","r1"\n"a name",3,2,1,6,5,4',
        ",0,1,2,3,4,5\n0,1,2,3,4,5,6",
        "led1,led0\n040506,010203",
        "# blue green red blue green red\n1,2,3,4,5,6",
    ],
)
def test_a_header_is_obeyed(text):
    assert read(text, leds=2) == [bytes([1, 2, 3, 4, 5, 6])]


@pytest.mark.parametrize("title", ["Time warp", "Frame test", "R G B test", "N,E,S,W", "Notes"])
@pytest.mark.parametrize("rows", ["names", "numbers"])
def test_a_title_moves_no_pixel(title, rows):
    frames = read(f"{title}\n{SAME[rows]}", leds=5, pad=True)
    assert frames == [frame + bytes(6) for frame in FRAMES]


def test_a_header_says_how_many_channels_a_pixel_has():
    assert read("w,r,g,b\n4,1,2,3", leds=1, channels=4) == [b"\1\2\3\4"]
    text = "r,g,b," * 4 + "\n" + "1,2,3," * 4
    assert read(text, leds=3, channels=4, crop=True) == [b"\1\2\3" * 3]


@pytest.mark.parametrize("header", ["", f"frame,{NAMES}\n"])
def test_the_flag_that_is_advised_plays_the_right_pixels(header):
    text = f"{header}0,{KINDS['numbers'][1]}\n1,{KINDS['numbers'][2]}"
    for leds, flag in ((2, "crop"), (4, "pad")):
        with pytest.raises(InputError, match=f"3 pixels.*--{flag}"):
            read(text, leds=leds)
        wanted = [frame[: 3 * leds].ljust(3 * leds, b"\0") for frame in FRAMES]
        assert read(text, leds=leds, **{flag: True}) == wanted


def test_a_pixel_that_fades_in_is_no_index():
    with pytest.raises(InputError, match="2 pixels"):
        read("0,0,0,9,9,9\n1,1,1,9,9,9", leds=1)
    assert read("0,0,0,0\n5,0,0,1\n10,0,0,2", leds=1) == [b"\0\0\0", b"\5\0\0", b"\n\0\0"]


def test_a_scale_from_0_to_1_is_not_dark_in_silence():
    notices = []
    assert read("1.0,0.0,0.0\n" * 2, leds=1, notify=notices.append) == [b"\1\0\0"] * 2
    assert ["multiply by 255" in notice for notice in notices] == [True]


def test_json_nesting():
    assert read("[[1,2,3],[4,5,6]]", leds=2) == [b"\1\2\3\4\5\6"]
    assert read("[[1,2,3],[4,5,6]]", leds=1) == [b"\1\2\3", b"\4\5\6"]
    picture = [[[0, 1, 2], [3, 4, 5]], [[6, 7, 8], [9, 10, 11]]]
    for value, count in ((picture, 1), ([picture] * 2, 2)):
        assert read(json.dumps(value), leds=4, matrix=Matrix("2x2")) == [bytes(range(12))] * count


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ('["red", "black", "blue"]\n', '["112233", "lime", "white"]\n'),
        ('{"frames": [\n["red", "black", "blue"]', ',\n["112233", "lime", "white"]]}'),
        ("t,a,b,c\n0,red,black,blue\n", "1,112233,lime,white\n"),
    ],
)
def test_a_frame_in_a_pipe_does_not_wait_for_the_next(first, second):
    reader, writer = os.pipe()
    with open(reader), open(writer, "wb", buffering=0) as pipe:
        pipe.write(first.encode())
        frames = iter(Source(f"/dev/fd/{reader}", None, Target(3), None, duration=5))
        assert next(frames) == FRAMES[0]
        pipe.write(second.encode())
        assert next(frames) == FRAMES[1]


def test_a_list_of_frames_on_one_long_line_is_not_held():
    Path("show.json").write_text(json.dumps([["ff8800"] * 300] * 2000))
    frames = iter(Source("show.json", None, Target(300), None))
    tracemalloc.start()
    try:
        assert sum(frame == b"\xff\x88\0" * 300 for frame in frames) == 2000
        assert tracemalloc.get_traced_memory()[1] < Path("show.json").stat().st_size / 5
    finally:
        tracemalloc.stop()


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
    assert read("1,2,3\n1,2,3,4\n", leds=1, channels=4) == [b"\1\2\3", b"\1\2\3\4"]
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


@given(shows, st.integers(1, 40), st.sampled_from([None, 0, 2]), st.booleans())
def test_json_survives_any_layout_and_any_cutting(monkeypatch, show, chunk, indent, named):
    monkeypatch.setattr(reading.Input.read, "__defaults__", (chunk,))
    frames = [[list(pixel) for pixel in row] for row in show]
    value = {"fps": 29.97, "frames": frames, "loop": True} if named else frames
    assert read(json.dumps(value, indent=indent), leds=len(show[0])) == [*map(b"".join, show)]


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


@pytest.mark.parametrize(
    ("content", "leds", "pad", "words"),
    [
        ("frame,time,delay,c1,c2,c3\n1,10,100,255,0,0\n", 2, False, "has 1 pixel"),
        ("id,led0,led1\n100001,ff0000,00ff00\n", 3, False, "has 2 pixels"),
        ("id led0 led1\n100001 ff0000 00ff00\n", 3, False, "has 2 pixels"),
        ("led0,time,led1\nff0000,120000,00ff00\n", 3, False, "has 2 pixels"),
        ("h0,s0,v0,h1,s1,v1\n120,100,100,0,100,100\n", 2, False, "HSV"),
        ("frame,Hue,Saturation,Lightness\n1,120,100,50\n", 1, False, "HSL"),
        ("r0,g0,b0,r2,g2,b2\n255,0,0,0,0,255\n", 3, True, "from pixel 0 to 2"),
        ("led0,led2\nred,blue\n", 3, True, "from pixel 0 to 2"),
    ],
)
def test_a_header_is_believed_even_if_the_cells_would_fit(content, leds, pad, words):
    with pytest.raises(InputError, match=words):
        read(content, "show.csv", leds, pad=pad)


def test_a_header_in_a_comment_need_not_be_the_last_and_prose_is_none():
    assert read("# b0,g0,r0\n# made today\n255,0,0\n", leds=1) == [b"\0\0\xff"]
    assert read("# first frame\nred red\n", leds=2) == [b"\xff\0\0" * 2]


@pytest.mark.parametrize(("full", "count"), [("1.0", 1), ("255.0", 0), ("1", 0)])
def test_json_from_zero_to_one_gets_a_notice(full, count):
    told = []
    read(f"[[{full}, 0.0, 0.0]]\n" * 2, "show.json", 1, notify=told.append)
    assert ["nearly black" in text for text in told] == [True] * count
