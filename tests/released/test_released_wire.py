"""The bytes written to the port, but for the random sync token and the padding between packets."""

from pathlib import Path
from random import Random

import pytest

from released.seeing import tap_ports

PARTS = """\
version = 1
[strips.parts]
max_ma = 150
parts = [
  {port = "fake://a", leds = 3, reverse = true, max_ma = 30},
  {port = "fake://b", leds = 5, chip = "sk6812-rgbw", pin = 4},
  {port = "fake://c?board=mega", leds = 4, order = "BRG", baud = 500000},
]
[strips.rgbw]
white = "extract"
parts = [
  {port = "fake://a", leds = 7, chip = "sk6812-rgbw", reverse = true},
  {port = "fake://b", leds = 5},
]
"""
PLAY = "play frames --format raw --fps 0"
OPTIONS = [
    "",
    "--order BRG",
    "--pin D3",
    "--baud 500000",
    "--baud 1000000",
    "--brightness 0.3",
    "--gamma 2.2",
    "--max-ma 60",
    "--brightness 0.7 --gamma 1.8 --max-ma 40",
    "--chip sk6812",
    "--chip xl-2121rgbc --max-ma 40",
    "--chip sk6812-rgbw",
    "--chip sk6812-rgbw --white extract --gamma 2",
    "--chip sk6812-rgbw --white add --max-ma 80 --order WRGB",
    "--matrix 4x3",
    "--matrix 4x3 --wiring straight --corner bottom-left",
    "--matrix 4x3 --along columns --corner top-right",
    "--matrix 3x4 --along columns --wiring straight --corner bottom-right",
]
SHORT = [f"--port fake:// --leds 12 {options}".strip() for options in OPTIONS]
SHORT += ["--strip parts", "--strip rgbw", "--strip rgbw --matrix 6x2 --brightness 0.5"]
CASES = [(12, f"{s} {c}") for s in SHORT for c in ("fill ffa040", "set 1 ffa040 4-9 3060f0", PLAY)]
CASES += [
    (leds, f"--port {port} --leds {leds} {command}")
    for port, leds in (("fake://", 300), ("fake://", 1024), ("fake://?board=mega", 3000))
    for command in ("fill ffa040", "set 7 red", PLAY, f"--chip sk6812-rgbw {PLAY}", "info", "off")
]
CASES += [
    (12, "--strip parts play frames --format rgbw --fps 0"),
    (12, f"--port fake:// --leds 12 {PLAY} --host-timeout 20"),
    (1024, f"--port fake:// --leds 1024 --baud 500000 {PLAY}"),
]
# The release's colours were wrong here: it took white out before gamma, and mixed an RGB part's
# after dimming. tests/host/test_light.py has the right ones.
CORRECTED = {
    "--port fake:// --leds 12 --chip sk6812-rgbw --white extract --gamma 2 fill ffa040",
    "--port fake:// --leds 12 --chip sk6812-rgbw --white extract --gamma 2 set 1 ffa040 4-9 3060f0",
    f"--port fake:// --leds 12 --chip sk6812-rgbw --white extract --gamma 2 {PLAY}",
    f"--strip rgbw --matrix 6x2 --brightness 0.5 {PLAY}",
    "--strip parts play frames --format rgbw --fps 0",
}
CASES = [case for case in CASES if case[1] not in CORRECTED]


@pytest.fixture
def written(monkeypatch):
    return tap_ports(monkeypatch)


@pytest.mark.parametrize(("leds", "line"), CASES, ids=[line for _, line in CASES])
def test_bytes(cli, released, written, monkeypatch, leds, line):
    Path("parts.toml").write_text(PARTS)
    monkeypatch.setenv("WSCTL_CONFIG", "parts.toml")
    channels = 4 if "--format rgbw" in line else 3
    Path("frames").write_bytes(Random(0).randbytes(3 * leds * channels))
    cli(*line.split()).ok()
    assert written()
    released(line, written())


@pytest.mark.parametrize(
    "chip",
    [
        "ws2812b",
        "ws2812b-v5",
        "ws2811",
        "ws2813",
        "sk6812",
        "sk6812-rgbw",
        "xl-2121rgbc",
        "gl2121rgb01h",
        "xl-1615rgbc",
        "xl-4020rgbc",
        "xl-3528rgbw",
    ],
)
def test_bytes_for_each_chip(cli, released, written, chip):
    cli("--port", "fake://", "--leds", 2, "--chip", chip, "fill", "ffa040").ok()
    released(f"chip {chip}", written())
