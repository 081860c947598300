"""batch's `brightness`, which the page's slider sends."""

import json

import pytest

import wsctl
from support import wait_for


def batch(cli, text):
    return [json.loads(line) for line in cli.fake(3, "batch", stdin=text).ok().out.splitlines()]


@pytest.fixture(params=["alone", "with a daemon"])
def either_way(request):
    if request.param != "alone":
        request.getfixturevalue("door")


def test_it_dims_the_picture_and_later_lines_and_keeps_the_colours(cli, either_way):
    cli.fake(3, "fill", "red").ok()
    answers = batch(cli, "brightness 20%\nset 0 blue\nget")
    assert ["330000"] * 3 in cli.shown
    assert cli.shown[-1] == ["000033", "330000", "330000"]
    assert answers[-1]["pixels"] == ["0000ff", "ff0000", "ff0000"]
    batch(cli, "brightness 0\nbrightness 1")
    assert ["000000"] * 3 in cli.shown[-3:]
    assert cli.shown[-1] == ["0000ff", "ff0000", "ff0000"]


def test_it_fades(cli, either_way):
    cli.fake(3, "fill", "red").ok()
    before = len(cli.shown)
    batch(cli, "brightness 20% --fade 0.5")
    reds = [int(frame[0][:2], 16) for frame in cli.shown[before:]]
    assert reds == sorted(reds, reverse=True) and reds[-1] == 0x33 and len(set(reds)) > 2


def test_bad_lines_change_nothing(cli):
    lines = ("", "200%", "dim", "1 2", "0.5 --for 1", "0.5 --name a", "nan")
    answers = batch(cli, "".join(f"brightness {line}\n" for line in lines) + "fill red")
    assert [answer["ok"] for answer in answers] == [False] * len(lines) + [True]
    assert cli.shown == [["ff0000"] * 3]


def test_it_reaches_the_shows_of_other_programs_which_go_on(cli, door):
    cli.fake(3, "set", 0, "red", "--for", "1h", "--background").ok()
    with wsctl.connect(cli.port, 3) as strip:
        strip.start("blink", on="1", color="blue", speed=5)
        batch(cli, "brightness 20%")
        before = len(cli.shown)
        wait_for(lambda: len({frame[1] for frame in cli.shown[before:]}) == 2)
        seen = {tuple(frame[:2]) for frame in cli.shown[before:]}
        assert seen == {("330000", "000033"), ("330000", "000000")}
        assert (len(door.state()["shows"]), door.state()["brightness"]) == (2, 0.2)


def test_a_fade_in_the_background(cli, door):
    _, answer, listed = batch(cli, "fill red\nbrightness 20% --fade 1h --background\nshows")
    assert [show["name"] for show in listed["shows"]] == [answer["name"]]
    assert int(cli.shown[-1][0][:2], 16) > 0xF0
    cli.fake(3, "stop", answer["name"]).ok()
    assert cli.shown[-1] == ["330000"] * 3


def test_a_fade_in_the_background_starts_a_daemon(cli):
    try:
        batch(cli, "fill red\nbrightness 20% --fade 0.3 --background\nset 0 blue")
        wait_for(lambda: cli.shown[-1] == ["000033", "330000", "330000"])
    finally:
        cli.fake(3, "stop")
