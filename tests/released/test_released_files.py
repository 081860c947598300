"""Stored files: those that the release wrote are read, and the same are written."""

import json
import tomllib
from pathlib import Path

import pytest

import wsctl
import wsctl.fake

SETTINGS = """\
version = 1
default = "desk"  # a comment

[strips.desk]
port = "fake://desk"
leds = 3
brightness = 0.5
max_ma = 400

[strips.reversed]
matrix = "2x2"

[[strips.reversed.parts]]
port = "fake://a"
leds = 1
pin = 5

[[strips.reversed.parts]]
port = "fake://b"
leds = 3
chip = "xl-2121rgbc"
order = "BGR"
reverse = true
max_ma = 20
baud = 500000
"""
PICTURES = {
    "default pin": "--port fake:// --leds 3",
    "default pin by name": "--port fake://desk --leds 3 --pin D6",
    "default pin of a mega": "--port fake://?board=mega --leds 3 --pin D22",
    "other pin": "--port fake:// --leds 3 --pin D3",
    "dimmed": "--port fake:// --leds 3 --brightness 0.5 --gamma 2 --max-ma 10",
    "reversed part": "--strip reversed",
    "rgbw": "--port fake:// --leds 3 --chip sk6812-rgbw --white extract",
    "twin fakes": "--port fake://@2 --port fake://@3",
}


@pytest.fixture
def settings():
    path = Path("config/wsctl/settings.toml")
    path.parent.mkdir(parents=True)
    path.write_text(SETTINGS)
    return path


def pictures():
    return {path.name: json.loads(path.read_text()) for path in Path("state/wsctl").glob("*.json")}


@pytest.mark.parametrize("case", PICTURES)
def test_remembered_picture(cli, released, settings, case):
    options = PICTURES[case].split()
    cli(*options, "set", 0, "ff8040", 2, "2060c0").ok()
    record = released(f"{case}, written", pictures())
    assert record and pictures().keys() == record.keys()

    for name, picture in record.items():
        Path("state/wsctl", name).write_text(json.dumps(picture))
    got = cli(*options, "--json", "get").ok().json()
    cli(*options, "--brightness", 1, "set", 1, "010203").ok()
    released(f"{case}, read", [got, pictures()])


def test_a_damaged_picture_is_set_aside(cli, released):
    cli("--port", "fake://", "--leds", 1, "fill", "red").ok()
    [path] = Path("state/wsctl").glob("*.json")
    path.write_text("{")
    got = cli("--port", "fake://", "--leds", 1, "--json", "get").ok().json()
    released("damaged", [got, [path.name for path in path.parent.glob("*.damaged")]])


def test_settings_are_read(cli, released, settings, monkeypatch):
    shown = []
    with wsctl.fake.watch(lambda frame: shown.append(frame.pixels)):
        cli("fill", "red").ok()
        monkeypatch.setenv("WSCTL_BRIGHTNESS", "0.25")
        cli("fill", "red").ok()
        cli("fill", "red", "--brightness", 1).ok()
        with wsctl.connect(strip="reversed") as strip:
            strip.show(bytes(range(200, 212)))
    released("settings, read", [shown[:3], sorted(shown[3:])])


def test_settings_are_written(cli, released, settings):
    for line in (
        "desk --yes --gamma 2.2",
        "pair --port fake://a@2 --port fake://b@3 --max-ma 500 --default",
        "panel --port fake:// --matrix 4x2 --wiring straight --along columns --corner top-right"
        " --chip sk6812-rgbw --order RGBW --white add --pin D3 --baud 500000 --wait 1"
        " --reconnect 2",
    ):
        cli("setup", *line.split()).ok()
    assert "# a comment" in settings.read_text()
    written = tomllib.loads(settings.read_text())
    assert written == released("settings, written", written)
