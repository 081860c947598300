"""Wiring is the daemon's, colour is each command's, and the budget is for the whole picture."""

import pytest

from named_fake import NamedFake


@pytest.mark.parametrize(
    ("theirs", "ours", "name"),
    [
        ("--leds 8", "--leds 9", "--leds"),
        ("--leds 8", "--chip sk6812-rgbw", "--chip"),
        ("--leds 8", "--order RGB", "--order"),
        ("--leds 8", "--pin D5", "--pin"),
        ("--leds 8", "--lanes 2", "--lanes"),
        ("--leds 8", "--reverse", "--reverse"),
        ("--leds 8 --reverse", "--no-reverse", "--reverse"),
        ("--leds 8", "--skip 1", "--skip"),
        ("--leds 8", "--matrix 4x2", "--matrix"),
        ("--leds 8", "--matrix 4x4", "--matrix"),
        ("--matrix 4x2", "--matrix 2x4", "--matrix"),
        ("--matrix 4x2", "--wiring straight", "--wiring"),
        ("--matrix 4x2", "--along columns", "--along"),
        ("--matrix 4x2", "--corner top-right", "--corner"),
        ("--matrix 4x2", "--panels 2x1", "--panels"),
        ("--map one.csv", "--map other.csv", "--map"),
    ],
)
def test_wiring_that_differs_is_named(cli, daemon, tmp_path, theirs, ours, name):
    (tmp_path / "one.csv").write_text("0,1\n2,3\n")
    (tmp_path / "other.csv").write_text("1,0\n2,3\n")
    daemon("--port", cli.port, *theirs.split())
    cli("--port", cli.port, *ours.split(), "fill", "red").fails(2, name, "daemon", "wsctl stop")
    assert not cli.shown


def test_wiring_that_is_left_out_is_the_daemons(cli, daemon, tmp_path, monkeypatch):
    (tmp_path / "map.csv").write_text("3,2\n0,1\n")
    daemon("--port", cli.port, "--map", "map.csv", "--chip", "sk6812-rgbw", "--pin", "D5")
    monkeypatch.chdir(tmp_path / "state")
    cli("set", "0,0", "00000040").ok()
    cli("--port", cli.port, "--pin", "5", "set", "0,1", "red").ok()
    assert cli.shown[-1] == ["ff000000", "00000000", "00000000", "00000040"]


def test_power_works_out_the_daemons_strip(cli, daemon):
    wiring = "--leds", 30, "--chip", "sk6812-rgbw"
    alone = cli("--port", cli.port, *wiring, "power").ok()
    daemon("--port", cli.port, *wiring)
    assert cli("--port", cli.port, "power").ok() == alone


def test_a_default_that_is_spelt_out_is_no_difference(cli, daemon):
    daemon("--port", cli.port, "--leds", 2)
    cli.fake(2, "--pin", "D6", "--order", "GRB", "--chip", "ws2812b", "--skip", 0, "off").ok()


def test_colour_options_reach_only_their_commands_pixels(cli, daemon, tmp_path):
    (tmp_path / "white.txt").write_text("white\n")
    strip = NamedFake(cli, "--leds", 4)
    strip.line("play white.txt --loop --on 0 --background --brightness 20%").ok()
    strip("set", 1, "white", "--balance", "ff8000").ok()
    strip("set", 2, "808080", "--gamma", 2).ok()
    strip("set", 3, "white").ok()
    assert cli.shown[-1] == ["333333", "ff8000", "404040", "ffffff"]


def light(pixels):
    return sum(bytes.fromhex("".join(pixels)))


@pytest.mark.parametrize("whose", ["daemon", "commands"])
def test_the_budget_covers_the_sum_of_the_layers(cli, daemon, tmp_path, whose):
    (tmp_path / "white.txt").write_text("white white\n")
    strip, budget = NamedFake(cli, "--leds", 6), ["--max-ma", 100]
    strip("fill", "white", *budget).ok()
    most = light(cli.shown[-1])
    strip("off").ok()
    daemon(*strip.options, *(budget if whose == "daemon" else []))
    own = budget if whose == "commands" else []
    strip.line("play white.txt --loop --on 0-1 --background", *own).ok()
    strip.line("play white.txt --loop --on 2-3 --background --restore", *own).ok()
    strip.line("set 4 white --for 1h --background", *own).ok()
    strip(*own, "set", 5, "white").ok()
    assert "000000" not in cli.shown[-1]
    assert most * 0.9 < max(map(light, cli.shown[2:])) <= most + 18  # a step of each channel


@pytest.fixture(params=["alone", "shared"])
def strip(request, cli, daemon):
    strip = NamedFake(cli, "--leds", 6)
    if request.param == "shared":
        daemon(*strip.options)
    return strip


def test_a_temporary_command_with_a_higher_budget_brightens_nothing(cli, strip):
    strip.line("fill white --max-ma 100").ok()
    strip.line("set 0 red --for 10ms --max-ma 2000").ok()
    dimmed = cli.shown[0]
    assert cli.shown == [dimmed, ["ff0000", *dimmed[1:]], dimmed]


def test_a_temporary_command_sends_no_frame_beyond_its_budget(cli, strip):
    strip.line("fill white --max-ma 100").ok()
    strip.line("fill white").ok()
    strip.line("set 0 black --for 10ms --max-ma 100").ok()
    dimmed, full = cli.shown[:2]
    assert dimmed != full and cli.shown[-1] == dimmed
