"""Flags, exit statuses and JSON keys."""

import shlex
from pathlib import Path

import pytest
from serial.tools.list_ports_common import ListPortInfo

from released.seeing import flags, lines, shape
from rig.board import Board
from rig.server import Server
from wsctl import fake

COMMANDS = "fill set off get play batch serve flash setup test doctor list info chips power check"
FAKE = "--port fake:// --leds 3"


@pytest.mark.parametrize("command", ["", *COMMANDS.split(), "completion"])
def test_flags(cli, released, command):
    text = cli(*command.split(), "--help").ok().out
    released(f"flags of wsctl {command}".strip(), flags(text))


@pytest.mark.parametrize(
    "line",
    [
        "--version",
        "completion bash",
        "completion zsh",
        "completion fish",
        "no-such-command",
        "fill red --no-such-flag",
        f"fill red {FAKE} -v --wait 1 --reconnect 1",
        f"{FAKE} fill",
        f"{FAKE} fill no-such-colour",
        f"{FAKE} set 3 red",
        f"{FAKE} --brightness 2 fill red",
        f"{FAKE} --chip no-such-chip off",
        f"{FAKE} play missing.csv",
        f"{FAKE} play short.txt",
        f"{FAKE} play short.txt --pad",
        "--port fake:// --leds 1 play short.txt --crop --keep --fps 0 --loops 2",
        f"{FAKE} serve no-such-protocol",
        "--port fake:// --leds 8193 off",
        "--port fake:// off",
        "--strip unsaved off",
        "--leds 3 off",
        "--port ./missing --leds 3 off",
        "--port ./missing doctor",
        "--port ./missing flash",
        "--port fake://?plugged=missing --leds 3 off",
        "--port fake://?reset_after=1 --leds 3 fill red",
        "check missing.vcd",
    ],
)
def test_exit_status(cli, released, line):
    Path("short.txt").write_text("ff0000 00ff00\n")
    released(f"status of {line}", cli(*shlex.split(line)).status)


def test_a_lost_link(cli, released):
    Path("plug").touch()
    with fake.watch(lambda _: Path("plug").unlink(missing_ok=True)):
        line = "--port fake://?plugged=plug --leds 3 --reconnect 0 batch"
        result = cli(*line.split(), stdin="fill red\nfill blue\n")
    released("a lost link", [result.status, shape(lines(result)[-1]), lines(result)[-1]["status"]])


@pytest.mark.parametrize(
    "line",
    [
        f"{FAKE} fill red",
        f"{FAKE} fill no-such-colour",
        f"{FAKE} set 0 red",
        f"{FAKE} off",
        f"{FAKE} get",
        f"{FAKE} info",
        "--port fake://a@2 --port fake://b@2 info",
        f"{FAKE} play rainbow --duration 0.05",
        f"{FAKE} serve ddp --listen 127.0.0.1:0 --duration 0.05",
        f"{FAKE} setup desk",
        f"{FAKE} test",
        f"{FAKE} doctor",
        "--port ./missing doctor",
        "chips",
        "--leds 60 power",
        "--leds 60 --max-ma 400 power",
    ],
)
def test_json_keys(cli, request, released, line):
    if line.endswith(" test"):  # its pattern takes seconds
        request.getfixturevalue("clock")
    result = cli("--json", *shlex.split(line))
    released(f"keys of {line}", [result.status, *map(shape, lines(result))])


def test_json_keys_of_list(cli, released, monkeypatch):
    port = ListPortInfo("/dev/ttyUSB99", skip_link_detection=True)
    port.vid, port.pid, port.serial_number = 0x1A86, 0x7523, "A1"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    released("keys of list", shape(cli("--json", "list").ok().json()))


def test_json_keys_of_flash(cli, released):
    with Server(Board(image=None, bootloader="optiboot"), "pty"):
        released("keys of flash", shape(cli("--json", "--port", "pty", "flash").ok().json()))


@pytest.mark.parametrize("options", ["", "--chip ws2812b", "--chip ws2812b --all --channel d"])
@pytest.mark.parametrize("one", [800, 1150], ids=["good", "too long"])
def test_check(cli, released, options, one):
    text = "$timescale 1ns $end\n$var wire 1 ! d $end\n$enddefinitions $end\n#0\n0!\n"
    for bit in range(48):
        start = 1_000_000 + 1250 * bit
        text += f"#{start}\n1!\n#{start + (one if bit % 3 else 351)}\n0!\n"
    Path("capture.vcd").write_text(f"{text}#2000000\n")
    result = cli("--json", "check", "capture.vcd", *options.split())
    released(f"check {options} with ones of {one} ns", [result.status, shape(result.json())])


def test_batch(cli, released):
    script = (
        "fill red\n\n# note\nset 9 blue\nset 1 blue\nget 0-1\nshow red lime blue\nget\noff\ninfo"
    )
    answers = lines(cli(*FAKE.split(), "batch", stdin=script).ok())
    values = [{key: a.get(key) for key in ("ok", "line", "status", "pixels")} for a in answers]
    released("batch", [values, [shape(answer) for answer in answers]])
