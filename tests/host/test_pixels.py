import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsctl import InputError
from wsctl.pixels.colors import parse_color
from wsctl.pixels.places import parse_where


@pytest.mark.parametrize(
    "color",
    ["#f80", "#FF8800", "ff8800", "0XFF8800", "255,136,0", " 255, 136, 0 ", "RGB(255, 136, 0)",
     "rgb(255 136 0)", "rgb(100%, 53.3%, 0%)", "hsl(32, 100%, 50%)", "HSL(-328deg 100 50)",
     (255, 136, 0), (255.0, 136, 0.0), np.float32([255, 136, 0]), b"\xff\x88\x00"],
)  # fmt: skip
def test_ways_to_write_a_colour(color):
    assert parse_color(color) == b"\xff\x88\x00"


@pytest.mark.parametrize(
    ("name", "value"), [("green", "008000"), ("LIME", "00ff00"), ("RebeccaPurple", "663399")]
)
def test_names_are_those_of_css(name, value):
    assert parse_color(name).hex() == value


@pytest.mark.parametrize(
    "color",
    ["", "f80", "#ff88", "256,0,0", "1,2", "-1,0,0", "1.5,0,0", "rgb(1,2)", "rgb(0,0,101%)",
     "hsl(0,1,0.5)", "hsl(nan,1%,1%)", "hsl(0,200%,0%)", "٣,٣,٣", (1, 2), (1.5, 2, 3), 2.0,
     (1.0, 0, 0.0), (256.0, 0, 0), (float("nan"), 0, 0), (float("inf"), 0, 0), None],
)  # fmt: skip
def test_bad_colours(color):
    with pytest.raises(InputError, match="colour"):
        parse_color(color)


@given(st.one_of(st.text(), st.from_regex(r"(rgb|hsl|rgbw)?\(?[-0-9.,% e]*\)?", fullmatch=True)))
def test_any_text_is_a_colour_or_a_clear_error(text):
    try:
        assert len(parse_color(text)) in (3, 4)
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("where", "places"),
    [("0", [0]), ("2-4", [2, 3, 4]), ("1,3,5", [1, 3, 5]), ("LAST", [9]), ("8-last,0", [8, 9, 0]),
     (3, [3]), (range(2), [0, 1]), (slice(-2, None), [8, 9])],
)  # fmt: skip
def test_places(where, places):
    assert parse_where(where, 10) == places


@pytest.mark.parametrize(
    "where",
    [
        "10",
        "-1",
        "5-3",
        "1,",
        "",
        "x",
        "0-99999999999",
        pytest.param("all," * 200_000 + "0", id="huge"),
        [0, 10],
        -1,
        1.5,
    ],
)
def test_bad_places(where):
    with pytest.raises(InputError):
        parse_where(where, 10)
