"""Seeded properties of the parsers that have no suite of their own."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wsctl import InputError
from wsctl.fake.url import FakeOptions, parse_url
from wsctl.flashing.image import parse_hex
from wsctl.pixels.geometry import Matrix
from wsctl.pixels.places import parse_where

WORDS = [
    "fill",
    "set",
    "show",
    "off",
    "get",
    "0",
    "1-2",
    "9",
    "last",
    "red",
    "#00f",
    "1,2,3",
    "'",
    "(",
]


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)).map(sorted), min_size=1))
def test_ranges_name_their_pixels(spans):
    where = ",".join(f"{first}-{last}" for first, last in spans)
    assert parse_where(where, 12) == [n for first, last in spans for n in range(first, last + 1)]


@given(st.text("0123456789,- lastx", max_size=12), st.sampled_from([None, Matrix("4x3")]))
def test_any_where_is_on_the_strip_or_a_clear_error(where, matrix):
    try:
        assert set(parse_where(where, 12, matrix)) <= set(range(12))
    except InputError as error:
        assert "\n" not in str(error)


@given(st.dictionaries(st.sampled_from(FakeOptions._fields), st.text("0123.x,%e-", max_size=6)))
def test_any_fake_url_is_read_or_a_clear_error(options):
    url = "fake://?" + "&".join(f"{key}={value}" for key, value in options.items())
    try:
        assert parse_url(url).url == url
    except InputError as error:
        assert any(key in str(error) for key in options) or "'wsctl chips'" in str(error)


def record(address, kind, data=b""):
    body = bytes([len(data), address >> 8, address & 255, kind]) + data
    return f":{body.hex()}{-sum(body) & 255:02x}\n"


@given(st.binary(min_size=1, max_size=300), st.integers(1, 32), st.data())
def test_hex_files_are_read_exactly_and_any_changed_digit_is_caught(image, width, data):
    starts = range(0, len(image), width)
    text = "".join(record(n, 0, image[n : n + width]) for n in starts) + record(0, 1)
    assert parse_hex(text) == image
    at = data.draw(st.sampled_from([n for n, digit in enumerate(text) if digit.isalnum()]))
    other = f"{int(text[at], 16) ^ data.draw(st.integers(1, 15)):x}"
    with pytest.raises(ValueError):
        parse_hex(text[:at] + other + text[at + 1 :])


@settings(max_examples=50)
@given(st.lists(st.lists(st.sampled_from(WORDS), min_size=1, max_size=5).map(" ".join), max_size=8))
def test_batch_answers_every_line_and_only_good_ones_reach_the_strip(cli, lines):
    cli.log.unlink(missing_ok=True)
    output = cli.fake(3, "batch", stdin="\n".join(lines)).ok().out
    replies = [json.loads(reply) for reply in output.splitlines()]
    assert [r["line"] for r in replies] == [n for n, line in enumerate(lines, 1) if line[0] != "#"]
    assert len(cli.shown) == sum(reply["ok"] and "pixels" not in reply for reply in replies)
