"""Gradients, wherever a colour is given for several pixels."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsctl
from wsctl.pixels.gradients import spread

RED, YELLOW, LIME, BLUE, BLACK = "ff0000", "ffff00", "00ff00", "0000ff", "000000"
STRAIGHT = ("--wiring", "straight")


def oklab(colors):
    """By way of CIE XYZ, as Oklab is defined, and so by other numbers than wsctl's."""
    coded = np.array([list(color) for color in colors]) / 255
    light = np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
    to_xyz = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    to_cones = [[0.8189, 0.3619, -0.1289], [0.033, 0.9293, 0.0361], [0.0482, 0.2644, 0.6339]]
    to_lab = [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
    return np.cbrt(light @ np.transpose(to_xyz) @ np.transpose(to_cones)) @ np.transpose(to_lab)


@pytest.mark.parametrize(
    "ends", ["000000 ffffff", "000080 ff4500", "ff0000 00ff00", "0000ff ffff00", "ff0000 ffff00"]
)
def test_steps_are_even_to_the_eye(ends):
    colors = spread([bytes.fromhex(end) for end in ends.split()], 7)
    steps = np.linalg.norm(np.diff(oklab(colors), axis=0), axis=1)
    assert steps.max() < 1.15 * steps.min()


@given(st.lists(st.binary(min_size=3, max_size=4), min_size=2, max_size=5), st.integers(1, 9))
def test_every_stop_that_falls_on_a_pixel_is_exact(stops, apart):
    assert spread(stops, (len(stops) - 1) * apart + 1)[::apart] == stops


def test_fill_set_and_batch(cli):
    cli.fake(5, "fill", "red..yellow..lime").ok()
    cli.fake(5, "set", "4,0", "blue .. rgb(0, 0, 0)", 2, "red..blue").ok()
    cli.fake(5, "batch", stdin="set 1-3 black..white\n").ok()
    first, second, third = cli.shown
    assert first[::2] == [RED, YELLOW, LIME]
    assert second == [BLACK, first[1], RED, first[3], BLUE]
    assert third[1:4] == [BLACK, "636363", "ffffff"]


def test_it_runs_across_a_matrix_or_down_a_column(cli):
    with wsctl.connect(cli.port, matrix="3x2") as strip:
        strip.fill("red..yellow..lime")
        assert cli.shown[-1] == [RED, YELLOW, LIME, LIME, YELLOW, RED]
        strip[-1, :] = "black..blue"
        assert (strip[2, 0], strip[2, 1]) == ((0, 0, 0), (0, 0, 255))
        with strip.frame():
            strip.fill("blue..red")
        assert strip[:, 1][::2] == [(0, 0, 255), (255, 0, 0)]


def test_it_follows_a_map_and_the_white_rule(cli):
    Path("map.json").write_text('{"map": [2, -1, 0]}')
    options = "--map", "map.json", "--chip", "sk6812-rgbw", "--white", "extract"
    cli.fake(3, *options, "fill", "white..ff000040").ok()
    assert cli.shown == [["ff000040", "00000000", "000000ff"]]


def test_a_fade_ends_on_it(cli, clock):
    cli.fake(2, "fill", "navy..orangered", "--fade", "2s").ok()
    assert cli.shown[-1] == ["000080", "ff4500"] and len(cli.shown) > 100


def test_an_effect_takes_one(cli):
    play = "play", "blink", "--color", "red..yellow..lime", "--loops", 1, "--fps", 2
    cli("--port", cli.port, "--matrix", "3x2", *STRAIGHT, *play).ok()
    assert cli.shown == [[RED, YELLOW, LIME] * 2, [BLACK] * 6]


def test_power_takes_one(cli):
    assert cli("power", "--leds", 2, "red..black", "--json").ok().json()["draw_ma"] == 22


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fill", "red.."], "two dots"),
        (["fill", "red...blue"], "unknown colour '.blue'"),
        (["fill", "red..bleu"], "did you mean 'blue'"),
        (["fill", "red.." * 300 + "red"], "256"),
        (["fill", "red..ff000040"], "white channel"),
        (["off", "--balance", "red..blue"], "only one colour"),
    ],
)
def test_bad_ones(cli, arguments, words):
    cli.fake(3, *arguments).fails(2, words)
    assert cli.shown == []


def test_a_meter_and_a_text_follow_a_map(cli):
    Path("bar.json").write_text('{"map": [3, 2, -1, 0]}')
    cli.fake(4, "--map", "bar.json", "meter", 50, "--color", "red").ok()
    assert cli.shown == [[BLACK, BLACK, RED, RED]]
    rows = [[24 - 5 * y - x for x in range(5)] for y in range(5)]
    Path("sign.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    cli("--port", cli.port, "--map", "sign.csv", "text", "L").ok()
    cli("--port", cli.port, "--matrix", "5x5", *STRAIGHT, "text", "L").ok()
    assert cli.shown[1] == cli.shown[2][::-1] != cli.shown[2]
