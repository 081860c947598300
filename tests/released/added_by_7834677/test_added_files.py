"""Stored files: those that the release wrote are read, and keep their names."""

import shutil
import tomllib
from pathlib import Path

import pytest

from released.seeing import in_brief
from wsctl import fake

STATE = Path("state/wsctl")
SETTINGS = """\
version = 1

[strips.room]
port = "fake://room"
leds = 4
lanes = 2
brightness = "50%"
balance = "ffd8b0"
dither = true
smooth = true
reverse = true
skip = 1
hold = 0

[strips.ring]
port = "fake://ring"
map = "ring.json"

[strips.panels]
port = "fake://panels"
matrix = "4x2"
panels = "2x1"

[strips.parts]
parts = [
  {port = "fake://?board=pico", leds = 2, pin = "GP9", skip = 2, balance = "80ffff"},
  {port = "fake://?board=pico", leds = 2, reverse = true, max_ma = 10},
]

[strips.mixed]
parts = [
  {port = "fake://", leds = 2, reverse = true},
  {port = "fake://", leds = 2, pin = 3, chip = "sk6812-rgbw", skip = 1},
]
"""
PICTURES = {
    "pico": "--port fake://?board=pico --leds 4",
    "pico on an uno's default pin": "--port fake://?board=pico --leds 4 --pin GP6",
    "lanes of a pico": "--port fake://?board=pico --leds 4 --lanes 4",
    "lanes of an uno": "--port fake:// --leds 4 --lanes 2",
    "lanes of a mega": "--port fake://?board=mega --leds 4 --lanes 2",
    "skip": "--port fake:// --leds 4 --skip 2",
    "reverse": "--port fake:// --leds 4 --reverse",
    "balance": "--port fake:// --leds 4 --balance ffd8b0 --gamma 2.2 --max-ma 12",
    "rgbw": "--port fake:// --leds 4 --chip sk6812-rgbw --reverse --skip 1 --brightness 0.5",
    **{name: f"--strip {name}" for name in tomllib.loads(SETTINGS)["strips"]},
}


@pytest.fixture
def settings():
    path = Path("config/wsctl/settings.toml")
    path.parent.mkdir(parents=True)
    path.write_text(SETTINGS)
    path.with_name("ring.json").write_text('{"width": 3, "height": 2, "map": [0,-1,1,3,-1,2]}')
    return path


@pytest.mark.parametrize("case", PICTURES)
def test_remembered_picture(cli, recorded, released, settings, case):
    options = PICTURES[case].split()
    cli(*options, "set", 0, "ff8040", 3, "2060c0").ok()
    written = {p.name: p.read_text() for p in STATE.iterdir() if p.suffix in (".json", ".pin")}
    stored = recorded(f"{case}, written", written)
    assert stored and stored.keys() <= written.keys()

    shutil.rmtree(STATE)
    STATE.mkdir()
    for name, text in stored.items():
        (STATE / name).write_text(text)
    got, shown = cli(*options, "--json", "get").ok(), []
    with fake.watch(lambda frame: shown.append(frame.data.hex())):
        cli(*options, "--brightness", 1, "set", 1, "405060").ok()
    assert got.err == ""
    released(f"{case}, read", [got.json(), in_brief(shown, "latches")])


def test_the_environment_is_read(cli, released, settings, monkeypatch):
    values = {"LANES": "2", "REVERSE": "1", "SKIP": "1", "BALANCE": "80ffff", "DITHER": "1"}
    values |= {"MATRIX": "4x1", "PANELS": "2x1", "PORT": cli.port, "BRIGHTNESS": "50%"}
    for name, value in values.items():
        monkeypatch.setenv(f"WSCTL_{name}", value)
    cli("set", 0, "white").ok()
    released("environment", cli.shown)


def test_settings_are_written(cli, released, settings):
    for line in (
        "room --unset balance --unset skip --no-reverse --no-dither",
        "wall --port fake://?board=pico --matrix 8x4 --panels 2x2 --lanes 4 --pin GP16 --reverse"
        " --skip 1 --balance ffd8b0 --dither --smooth --hold 60 --brightness 10%",
        "two --port fake://@2:D6 --port fake://@1:D3",
    ):
        cli("setup", *line.split()).ok()
    written = tomllib.loads(settings.read_text())
    assert written == released("settings, written", written)
