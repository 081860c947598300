"""The commands, the settings and the remembered picture, on a fake Pico 2."""

from pathlib import Path

import pytest

from support import logged, random_frames, read_log

PICO_2 = "fake://?log=log&board=pico2"
STRIP = ("--port", PICO_2, "--leds", 24, "--lanes", 12)
RED, BLUE = "ff0000", "0000ff"


def test_a_saved_strip_latches_twelve_lanes_at_once_and_remembers_the_last(cli):
    cli(*STRIP, "setup").ok()
    cli("fill", "red").ok()
    cli("set", "last", "blue").ok()
    assert logged("log")[-1] == cli("get").out.split() == [RED] * 23 + [BLUE]
    assert read_log("log")[-1]["pins"] == list(range(2, 14))
    last = "--leds", 2, "--lanes", 1, "--pin", "GP13"
    assert cli(*last, "get").ok().out.split() == [RED, BLUE]


def test_twelve_lanes_of_900_pixels_are_played(cli):
    frames = random_frames(2, 3 * 10_800)
    Path("show.rgb").write_bytes(b"".join(frames))
    cli("--port", PICO_2, "--leds", 10_800, "--lanes", 12, "play", "show.rgb").ok()
    assert ["".join(picture) for picture in logged("log")] == [frame.hex() for frame in frames]


@pytest.mark.parametrize(("board", "most"), [("pico", 8), ("pico2", 12)])
def test_one_lane_too_many_is_refused(cli, board, most):
    options = "--port", f"fake://?board={board}", "--leds", most + 1, "--lanes", most + 1
    cli(*options, "fill", "red").fails(2, f"up to {most} parts")


def test_info_and_doctor_know_the_board(cli):
    info = cli(*STRIP, "info", "--json").ok().json()
    assert (info["board"], info["lanes"], info["native_usb"]) == ("rp2350", 12, True)
    assert info["pins"] == info["sense_pins"] == "GP0-GP29"
    assert [part["pin"] for part in info["parts"]] == [f"GP{pin}" for pin in range(2, 14)]
    checks = cli(*STRIP, "doctor", "--json").ok().json()["checks"]
    assert {check["verdict"] for check in checks} == {"ok"}


def test_its_pins_have_gp_names(cli):
    one = "--port", PICO_2, "--leds", 1
    assert cli(*one, "--pin", "GP7", "fill", "red").ok().err == ""
    assert "drives GP7 for D7" in cli(*one, "--pin", "D7", "fill", "red").ok().err
    cli(*STRIP, "--pin", "GP19", "fill", "red").fails(2, "cannot drive GP30")


def test_each_lane_is_verified_on_its_own_sense_pin(cli):
    parts = cli(*STRIP, "--sense", "GP14", "verify", "--json").ok().json()["parts"]
    found = [(part["sense"], part["verdict"]) for part in parts]
    assert found == [(f"GP{pin}", "whole") for pin in range(14, 26)]


def test_it_listens(cli):
    Path("sent.txt").write_text(f"{RED} {BLUE}\n")
    port = "--port", "fake://?board=pico2&hear=sent.txt"
    assert cli(*port, "--sense", "GP3", "listen", "--frames", 1).ok().out.split() == [RED, BLUE]
    cli(*port, "--sense", 77, "listen").fails(2, "GP0 to GP29")
