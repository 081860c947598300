"""Commands, flags, exit statuses and JSON keys."""

import shlex
from pathlib import Path

import pytest
from serial.tools.list_ports_common import ListPortInfo

from released.seeing import flags, lines, shape
from support import finish, start

COMMANDS = "fill set off get play batch serve stop flash setup test doctor list info chips power"
FAKE = "--port fake:// --leds 4"
PICO = "--port fake://?board=pico"


@pytest.mark.parametrize("command", ["", *COMMANDS.split(), "check", "completion"])
def test_flags(cli, released, command):
    released(f"flags of wsctl {command}".strip(), flags(cli(*command.split(), "--help").ok().out))


@pytest.mark.parametrize(
    "line",
    [
        "stop",
        "--port fake:// stop",
        f"{FAKE} --lanes 2 off",
        f"{FAKE} --lanes 3 off",
        f"{FAKE} --lanes 4 --pin D6 off",
        f"{PICO} --leds 16384 --lanes 8 off",
        f"{PICO} --leds 9 --lanes 9 off",
        f"{PICO} --leds 1 --pin GP30 off",
        f"{FAKE} --brightness 50% --no-dither --no-smooth --no-reverse --hold 0 off",
        f"{FAKE} --balance no-such-colour off",
        f"{FAKE} --skip -1 off",
        f"{FAKE} --panels 2x1 off",
        "--port fake:// --matrix 4x2 --panels 3x1 off",
        "--port fake:// --map missing.csv off",
        "--port fake:// --map twice.csv off",
        f"{FAKE} fill red --fade 0.01",
        f"{FAKE} set 0 red --fade 0.01",
        f"{FAKE} off --fade 0.01",
        f"{FAKE} off --fade -1",
        f"{FAKE} fill 999K",
        f"{FAKE} play scroll --text Hi",
        f"{FAKE} play sound.wav",
        f"{FAKE} play empty",
        f"{FAKE} serve sacn --listen 127.0.0.1:0 --duration 0.05 --universe-channels 512",
        f"{FAKE} serve ddp --listen 127.0.0.1:0 --duration 0.05 --start-channel 4",
        f"{FAKE} setup desk --unset no-such-option",
        "flash --save saved.uf2",
    ],
)
def test_exit_status(cli, released, line):
    Path("twice.csv").write_text("0,1\n1,2\n")
    Path("sound.wav").write_bytes(b"RIFF\x24\0\0\0WAVEfmt " + bytes(32))
    Path("empty").mkdir()
    released(f"status of {line}", cli(*shlex.split(line)).status)


@pytest.mark.parametrize(
    "line",
    [
        "stop",
        f"{FAKE} fill red --fade 0.01",
        f"{FAKE} get",
        f"{FAKE} info",
        f"{FAKE} --lanes 2 info",
        f"{PICO} --leds 8 --lanes 8 info",
        f"{FAKE} doctor",
        f"{PICO} --leds 8 --lanes 8 doctor",
        f"{FAKE} --dither --smooth play rainbow --duration 0.05",
        *(f"{FAKE} serve {p} --listen 127.0.0.1:0 --duration 0.05" for p in ("ddp", "sacn")),
        f"{FAKE} --lanes 2 setup desk",
        f"{FAKE} --lanes 2 --skip 1 --max-ma 400 power",
        "chips",
        "flash --save saved.uf2",
    ],
)
def test_json_keys(cli, released, line):
    result = cli("--json", *shlex.split(line))
    released(f"keys of {line}", [result.status, *map(shape, lines(result))])


def test_json_keys_of_list_with_a_pico(cli, released, monkeypatch):
    port = ListPortInfo("/dev/ttyACM99", skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.product = 0x2E8A, 0x000A, "E1", "wsctl bridge"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    released("keys of list", shape(cli("--json", "list").ok().json()))


def test_batch(cli, released):
    script = "fill red --fade 0.01 # note\nset 1 hsv(120, 100%, 50%)\nget\noff --fade 0.01\nget 0"
    released("batch", lines(cli(*FAKE.split(), "batch", stdin=script).ok()))


def test_stop(cli, released):
    batch = start(*FAKE.split(), "batch")
    batch.stdin.write(b"fill red\n")
    batch.stdin.flush()
    batch.stdout.readline()
    result = cli("--json", "stop")
    released("stop a batch", [result.status, shape(result.json()), finish(batch).status])
