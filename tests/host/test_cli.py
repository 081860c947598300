import json
import os
import subprocess
import sys

import pytest

import wsctl
from support import finish, on_terminal, start, wait_for
from wsctl.cli.main import COMMANDS

RED, BLUE, BLACK = "ff0000", "0000ff", "000000"


def test_fill_set_get_and_off(cli):
    assert cli.fake(4, "fill", "red").ok().out == ""
    cli.fake(4, "set", "1-2", "blue", "last", "#010203").ok()
    assert cli.fake(4, "get").out == f"{RED} {BLUE} {BLUE} 010203\n"
    assert cli.fake(4, "get", "0,3", "--json").json() == {"pixels": [RED, "010203"]}
    cli.fake(4, "off").ok()
    assert cli.shown == [[RED] * 4, [RED, BLUE, BLUE, "010203"], [BLACK] * 4]


def test_set_builds_on_the_last_frame_played(cli):
    cli.fake(2, "play", "-", stdin="red red\nblue blue\n").ok()
    cli.fake(3, "set", "0", "red").ok()
    assert cli.shown[-1] == [RED, BLUE, BLACK]


def test_set_leaves_other_pixels_at_the_brightness_that_they_were_given(cli):
    cli.fake(2, "fill", "red", "--brightness", 0.5).ok()
    cli.fake(2, "set", 0, "blue").ok()
    assert cli.shown[-1] == [BLUE, "800000"]


def test_a_shorter_length_does_not_forget_the_pixels_beyond_it(cli):
    cli.fake(3, "fill", "red").ok()
    cli.fake(1, "off").ok()
    cli.fake(3, "set", 1, "blue").ok()
    assert cli.shown[-1] == [BLACK, BLUE, RED]


def test_each_pin_has_its_own_picture(cli):
    cli.fake(1, "fill", "red", "--pin", "D3").ok()
    cli.fake(1, "fill", "blue").ok()
    assert cli.fake(1, "get", "--pin", "3").out == f"{RED}\n"
    assert cli.fake(1, "get", "--pin", "D6").out == f"{BLUE}\n"


def test_options_go_anywhere_and_flags_beat_the_environment(cli, monkeypatch):
    monkeypatch.setenv("WSCTL_PORT", cli.port)
    monkeypatch.setenv("WSCTL_LEDS", "1")
    cli("fill", "red").ok()
    cli("--leds", 2, "fill", "red").ok()
    cli("--leds", 2, "fill", "red", "--leds", 3).ok()
    assert [len(frame) for frame in cli.shown] == [1, 2, 3]
    monkeypatch.setenv("WSCTL_GAMMA", "x")
    cli("fill", "red").fails(2, "WSCTL_GAMMA")


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ([], "ff8001"),
        (["--chip", "GL2121RGB01H"], "ff8001"),
        (["--order", "rgb"], "80ff01"),  # the fake is still a GRB chip
        (["--brightness", "0.5"], "804001"),
        (["--gamma", "2"], "ff4000"),
    ],
)
def test_what_reaches_the_strip(cli, options, shown):
    cli.fake(1, "fill", "ff8001", *options).ok()
    assert cli.shown == [[shown]]
    assert cli.fake(1, "get").out == "ff8001\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fill", "reed"], ["'reed'", "'red'"]),
        (["fill"], ["unquoted #ff8800"]),
        (["fill", "red", "blue"], ["one colour"]),
        (["set", "0"], ["unquoted #ff8800"]),
        (["set", "0", "red", "3", "red"], ["pixel 3", "0 to 2"]),
        (["set", "-1", "red"], ["'-1'"]),
        (["set", "0", "red", "1", "nope"], ["'nope'"]),
        (["set", "--lds", "3"], ["no such option"]),
        (["off", "--leds", "0"], ["--leds"]),
        (["off", "--leds", "8193"], ["8192"]),
        (["off", "--leds", "1.5"], ["whole number"]),
        (["off", "--chip", "ws2812bb"], ["unknown chip", "ws2812b"]),
        (["off", "--order", "GRBW"], ["4 channels"]),
        (["off", "--order", "GGB"], ["--order"]),
        (["off", "--pin", "D9"], ["D2 to D7"]),
        (["off", "--pin", "D22"], ["D2 to D7"]),
        (["off", "--brightness", "nan"], ["0 to 1"]),
        (["play", "nothing.txt"], ["no file nothing.txt"]),
        (["play", "."], ["no pictures"]),
        (["play", "-", "--fps", "-1"], ["--fps"]),
        (["fil"], ["'fill'"]),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, arguments, words):
    result = cli.fake(3, *arguments)
    result.fails(2, *words)
    assert result.err.count("\n") == 1
    assert cli.shown == []
    assert cli.fake(3, "get").out.split() == [BLACK] * 3


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("rainbow", "'wsctl play rainbow'"),
        ("twinkel", "'wsctl play twinkle'"),
        ("Red", "'wsctl fill Red'"),
        ("#f80", "wsctl fill '#f80'"),
        ("cat.gif", "'wsctl play cat.gif'"),
        ("my show", "wsctl play 'my show'"),
        ("data.vcd", "'wsctl check data.vcd'"),
        ("ddp", "'wsctl serve ddp'"),
        ("help", "'wsctl --help'?"),
        ("COM3", "--port COM3"),
        ("OFF", "'off'"),
    ],
)
def test_a_word_that_is_no_command_gets_the_command_that_takes_it(cli, tmp_path, word, meant):
    (tmp_path / "my show").touch()
    cli(word).fails(2, "unknown command", meant)


def test_one_of_a_thing_is_singular(cli):
    cli.fake(1, "off", "--max-ma", 0.1).fails(2, "1 pixel draws")
    cli.fake(2, "off", "--matrix", "1x1").fails(2, "1 pixel,")
    assert ", 1 pixel, " in cli.fake(1, "setup").ok().out
    (cli.log.parent / "one.txt").write_text("red\n")
    assert "1 frame  " in on_terminal("play", "one.txt")[1]


def test_what_is_missing_is_named(cli):
    cli("--port", "fake://", "off").fails(2, "--leds")
    cli("--leds", 1, "off").fails(3, "--port")
    cli("--port", "fake://?lgo=x", "--leds", 1, "off").fails(2, "'log'")
    cli("--port", "fake://?log=no/x", "--leds", 1, "off").fails(2, "no/x")
    cli("--port", "fake://?save=a%00.gif", "--leds", 1, "off").fails(2, "NUL")
    cli("--port", "nothing://", "--leds", 1, "off").fails(3, "nothing")
    cli("--port", "ttyNone", "--leds", 1, "off").fails(3, "no port ttyNone")
    cli("--port", os.devnull, "--leds", 1, "off").fails(3, "not a serial port")


def test_a_truncated_last_frame_fails_after_the_whole_ones(cli):
    cli.fake(2, "play", "-", "--format", "raw", stdin=b"abcdefgh").fails(2, "2 bytes", "needs 6")
    assert cli.shown == [["616263", "646566"]]
    assert cli.fake(2, "get").out == "616263 646566\n"


def test_a_pipe_is_played_as_it_comes(cli):
    process = start("--port", cli.port, "--leds", 1, "play", "-")
    for count, line in enumerate([b"red\n", b"blue\n"], 1):
        process.stdin.write(line)
        process.stdin.flush()
        wait_for(lambda count=count: len(cli.shown) == count)
    assert finish(process) == (0, "", "")


def test_info_and_chips(cli):
    info = cli("--port", "fake://?board=mega", "info", "--json").json()
    assert (info["board"], info["baud"], info["max_leds"]) == ("atmega2560", 1_000_000, 8192)
    assert "31.4 frames a second" in cli.fake(1024, "info").out
    chips = cli("chips", "--json").json()
    assert [line.split()[0] for line in cli("chips").out.splitlines()[1:]] == [
        c["name"] for c in chips
    ]


def test_a_terminal_sees_the_fake_strip():
    status, output = on_terminal("--port", "fake://", "--leds", 3, "fill", "ff8800")
    assert status == 0
    assert output.count("38;2;255;136;0m██") == 3


def test_a_closed_output_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    assert finish(start("chips", stdout=writer)) == (0, "", "")
    os.close(writer)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(cli, command):
    examples = cli(command, "--help").ok().out.partition("Example")[2]
    assert "wsctl" in examples.partition("Options:")[0]


def test_the_package_has_its_public_names_though_it_imports_them_late():
    code = "import wsctl; wsctl.fake.watch; from wsctl import *; print(*dir(wsctl))"
    assert {*wsctl.__all__} <= {
        *subprocess.check_output([sys.executable, "-c", code], text=True).split()
    }
    assert not hasattr(wsctl, "nothing")


def test_fill_imports_nothing_heavy():
    code = "import atexit, json, sys; atexit.register(lambda: print(json.dumps([*sys.modules])))"
    code += "; import wsctl.__main__"
    command = [sys.executable, "-c", code, "--port", "fake://", "--leds", "1", "fill", "red"]
    modules = json.loads(subprocess.check_output(command))
    assert "wsctl.strip" in modules
    assert not {"rich", "PIL", "numpy", "zstandard", "tomlkit", "tomllib", "logging"} & {*modules}
