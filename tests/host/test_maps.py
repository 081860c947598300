"""Reading map files. test_shapes.py has what a map does to a strip."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsctl
from wsctl import InputError
from wsctl.settings.maps import MAX_PLACES, MAX_SIZE, read_map


def read(content, leds=None):
    Path("shape").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_map("shape", leds)


@pytest.mark.parametrize(
    "content",
    [
        '{"n":"star","width":3,"height":2,"map":[0,-1,1,3,2,-1]}',
        '{\n "map":\n [\n  0, -1, 1,\n  3,\t2, -1\n ],\n "width": 3,\n "height": 2\n}',
        '{"width":3,"height":2,"map":[0,-1,1,3,2]}',
        '{"width":"3","height":2"map":[00,-1,01,03,02,-1,\n]}',
        '// "width": 9\n{"n":"a//b","width":3,"height":2,"map":[0,-1,1, /* ] */ 3,2,-1]}',
        '```json\n{"width":3,"height":2,"map":[0,-1,1,3,2,-1]}\n```',
        "0,-1,1\n3,2,-1\n",
        "0,,1\n3,2",
        "0,,1,\r\n\r\n3,2,,\r\n,,,\r\n",
        "sep=;\r0,0;;1,0\r3,0;2,0;\r",
        "0\t\t1\n3\t2\t\n",
        "# the star, from the front\n 0 -1  1\n 3  2 \u22121\n",
        '"0", "", "1"\n="3",2.0,\n',
        "0.000000000000000000e+00,-1.000000000000000000e+00,1e0\n3.000000,2.,-1.000\n",
        "The star\n0,,1\n3,2,\n",
        "Star 3 x 2\n\n0 -1 1\n3 2 -1\n",
        '"The star, from the front";;\n;;\nA;B;C\n0;;1\n3;2;\n',
        "Star, 2024, front\n0\t\t1\n3\t2\t\n",
        "0,,1\r\n3,2,\r\n".encode("utf-8-sig"),
        "0\t\t1\r\n3\t2\t\r\n".encode("utf-16"),
    ],
)
def test_a_matrix_however_it_is_saved(content):
    assert read(content) == ([0, -1, 1, 3, 2, -1], (3, 2))


@pytest.mark.parametrize(
    "content", ['{"map":[2,-1,\n0,1]}', "[2, -1, 0, 1]", "2,,0,1\n", "2 -1 0 1", "2\n\n0\n1\n\n"]
)
def test_a_strip_has_no_size(content):
    assert read(content, 3) == ([2, -1, 0, 1], None)


def test_a_grid_keeps_its_margin_above_and_to_the_left_and_reaches_to_a_written_gap():
    assert read(",,\n,0,\n,,-1\n") == ([-1, -1, -1, -1, 0, -1, -1, -1, -1], (3, 3))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"map":[0,1,2,1]}', "entry 4: index 1 is used twice, first at entry 2"),
        ("0,1\n\n2,1", "row 3, column 2: index 1 is used twice, first at row 1, column 2"),
        ('{"width":2,"height":2,"map":[0,1,4]}', "entry 3 (row 2, column 1): index 4 is out of"),
        ("0,-2", "row 1, column 2: index -2 is out of range; give 0 to 3"),
        ('{"width":3,"height":1,"map":[0,1,2,3]}', "entry 4: the map has 4 entries"),
        ('{"map":[0,1\n2,3]}', "entry 2: '1\\n2' is not an index"),
        ('{"map":[0,1.5]}', "entry 2: '1.5' is not an index"),
        ('{"map":[[0,1],[2,3]]}', "a list of lists"),
        ("O,1,2\n3,,", "row 1, column 1: 'O' is not an index"),
        ("only words", "row 1, column 1: 'only' is not an index"),
        ("Title\n0,1\nwords,2", "row 3, column 1: 'words' is not an index"),
        ("1,2\n4,3", "if the map counts from 1"),
        ("0,1e999", "'1e999' is not an index"),
        ("0,1\n#REF!,2", "row 2, column 1: '#REF!' is not an index"),
        ("0,\x9b2J", "'\\x9b2J' is not an index"),
        ('{"map":[0,1,', "cut short"),
        ('{"leds":[0,1]}', 'no list called "map"'),
        ('{"width":2,"map":[0,1]}', 'both "width" and "height"'),
        ('{"width":0,"height":2,"map":[0,1]}', "bad width '0'"),
        ('{"width":99999,"height":99999,"map":[0]}', "limit of 1,048,576 places"),
        ('{"map":[]}', "names no pixel"),
        ("-1,,\n,,", "names no pixel"),
        ("", "names no pixel"),
        (b"PK\x03\x04\x14\0\0\0", "not text"),
    ],
)
def test_a_bad_map_is_an_error_with_its_place(content, words):
    with pytest.raises(InputError) as error:
        read(content, 4)
    assert str(error.value).startswith("shape: ")
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("[1,1,1,\n 1,-1,1,\n 0,1,1]\n", "2d-gaps.json"),
        ("[" + "1,0,-1," * 9000 + "1]", "2d-gaps.json"),
        ("[[0,0],[1,0],[1,1],[0,1]]", "Pixelblaze"),
        ("// a cube\n[\n [0.5, 0, -1],\n [1, 0, 0]\n]", "Pixelblaze"),
        ("function (pixelCount) {\n  return [[0, 0]]\n}", "Pixelblaze"),
        ('<?xml version="1.0"?>\n<custommodel name="a" CustomModel="1,2;4,3"/>', "xLights"),
        ('<svg width="2"></svg>', "XML"),
        ('[{"point": [0, 0, 1]}]', "Fadecandy"),
        ('{"leds": [{"hmax": 1, "hmin": 0, "vmax": 1, "vmin": 0}]}', "Hyperion"),
        ('{"map": {"strip1": {"x": [0, 1], "y": [0, 0]}}}', "FastLED"),
        ("const uint8_t XYTable[] = {\n 0, 1,\n 3, 2\n};", "FastLED"),
        ('[{"x": 0, "y": 1}]', "coordinates"),
        ("x,y\n0,1\n2,3", "coordinates"),
        ("index,X,Y,Z\n0,0.5,1,0", "coordinates"),
        ("0,0\n1,0\n1,1\n0,1", "coordinates"),
    ],
    ids=lambda value: value[:20],
)
def test_another_programs_layout_is_named(content, name):
    with pytest.raises(InputError, match=f"{name}.*wsctl takes WLED's ledmap.json or a CSV grid"):
        read(content)


def test_a_true_map_that_looks_like_gaps_is_read():
    assert read("[1,-1,0]") == ([1, -1, 0], None)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (",1,2,\n6,,,3\n,5,4,\n", {}, "counts from 1"),
        ('{"map":[3,2,1]}', {}, "counts from 1"),
        ('{"map":[2,1,0]}', {"leds": 6}, "ends after 3 of 6 pixels"),
        ('{"width":3,"height":2,"map":[2,1,0]}', {}, "ends after 3 of 6 pixels"),
        ("Ring\n0,1\n3,2", {}, "skipped row 1, 'Ring', as a title"),
        ("0,1\n3,2", {"wiring": "straight"}, "--wiring does nothing"),
    ],
)
def test_a_doubtful_map_gets_a_notice(cli, content, options, words):
    Path("shape").write_text(content)
    flags = [f"--{name}={value}" for name, value in options.items()]
    assert (
        cli("--port", cli.port, "--map", "shape", *flags, "fill", "red").ok().err.count(words) == 1
    )
    notices = []
    wsctl.connect("fake://", map="shape", on_notice=notices.append, **options).close()
    assert any(words in notice for notice in notices)


@pytest.mark.parametrize("content", ['{"map":[0,-1,2,-1]}', ",0,1,\n3,,,2"])
def test_gaps_get_no_notice(content):
    Path("shape").write_text(content)
    read_map("shape", 4, pytest.fail)


def test_limits():
    for content, words in [
        (" " * MAX_SIZE + "0", "limit of 16 MiB"),
        ("0" + ",-1" * MAX_PLACES * 2, "places"),
        ("0" + ",-1" * 2000 + "\n-1" * 2000, "places"),
        ("0,99999999", "out of range"),
    ]:
        with pytest.raises(InputError, match=words):
            read(content)


@pytest.mark.parametrize("path", ["missing.json", ".", "a\0b"])
def test_a_file_that_cannot_be_read(path):
    with pytest.raises(InputError, match="cannot read the map"):
        read_map(path, None)


@given(st.integers(2, 5), st.integers(2, 5), st.data())
def test_both_formats_give_what_was_written(width, height, data):
    indexes = data.draw(st.permutations([-1, -1, *range(width * height - 2)]))
    rows = [indexes[n : n + width] for n in range(0, len(indexes), width)]
    as_json = json.dumps({"map": indexes, "width": width, "height": height})
    as_grid = "\n".join(",".join(map(str, row)) for row in rows)
    assert read(as_json) == read(as_grid) == (indexes, (width, height))


PIECES = [*'{}[]:,,;\t\n\n "#/*012', "-1", '"map":[', '"width":', '"height":']


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_a_sound_map_or_a_clear_error(text):
    try:
        indexes, size = read(text, 3)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        named = [index for index in indexes if index != -1]
        assert sorted(named) == sorted({0, 1, 2} & set(named)) != []
        assert not size or len(indexes) == size[0] * size[1]
