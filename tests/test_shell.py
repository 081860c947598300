"""The command in a shell's odd corners: closed streams, races, Ctrl-C and names with escapes."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from rig.board import Board
from rig.server import Server
from support import WSCTL, finish, on_terminal, start
from wsctl.cli.output import printable

RED = ["ff0000"]
NAME = "a\x1b]0;b\x07\x9b2J\u202e\r\nc"
ESCAPED = r"a\x1b]0;b\x07\x9b2J\u202e\r\nc"


def in_shell(redirections, *arguments):
    command = ["sh", "-c", f'exec "$@" {redirections}', "sh", WSCTL, *map(str, arguments)]
    return finish(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE))


@pytest.fixture
def unread():
    """A pipe whose reader has left."""
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize(
    ("closed", "arguments", "status", "shown"),
    [
        ("2>&-", "fill red -v", 0, [RED]),
        ("2>&-", "fill nope", 2, []),
        (">&-", "play red.txt --json", 0, [RED]),
        ("<&-", "play - --format raw", 0, []),
        ("<&- >&- 2>&-", "set 0 red", 0, [RED]),
        ("<&- >&- 2>&-", "doctor", 0, []),
    ],
)
def test_a_closed_stream_is_as_the_null_device(cli, closed, arguments, status, shown):
    Path("red.txt").write_text("red\n")
    arguments = ("--port", cli.port, "--leds", 1, *arguments.split())
    result = in_shell(closed, *arguments)
    assert (result.status, cli.shown) == (status, shown)
    assert result == in_shell(closed.replace("&-", os.devnull), *arguments)


@pytest.mark.parametrize("redirection", ["<&-", "0>/dev/null"])
def test_setup_with_no_input(redirection):
    result = in_shell(redirection, "setup", "--port", "fake://")
    assert result.status == 2
    assert "the answers ran out" in result.err.splitlines()[-1]


def test_the_port_does_not_take_a_closed_stream_s_place():
    board = Board()
    with Server(board, "pty"):
        assert in_shell("<&-", "--port", "pty", "--leds", 1, "batch") == (0, "", "")
        in_shell(">&- 2>&-", "--port", "pty", "--leds", 1, "fill", "white", "-v", "--json").ok()
    assert [latch.data for latch in board.latches] == [b"\xff" * 3]


def test_a_trace_that_nobody_reads_does_not_stop_the_command(cli, unread):
    finish(start("--port", cli.port, "--leds", 1, "fill", "red", "-v", stderr=unread)).ok()
    assert cli.shown == [RED]
    assert finish(start("fill", "nope", stderr=unread)).status == 3


def test_a_batch_whose_reader_leaves_stops_and_fails(cli, unread):
    batch = start("--port", cli.port, "--leds", 1, "batch", stdout=unread)
    finish(batch, b"fill red\nfill blue\n").fails(141, "after line 1")
    assert cli.shown == [RED]


def test_twelve_setups_at_once_save_twelve_strips():
    setups = [start("setup", f"s{n}", "--port", "fake://", "--leds", n) for n in range(1, 13)]
    said = [finish(setup).ok().out for setup in setups]
    strips = tomllib.loads(Path("config/wsctl/settings.toml").read_text())["strips"]
    assert strips == {f"s{n}": {"port": "fake://", "leds": n} for n in range(1, 13)}
    assert sum("--strip" not in text for text in said) == 1  # the default


@pytest.mark.parametrize(
    "arguments",
    [
        ["--port", "fake://", "--leds", 1, "play", NAME],
        ["--port", NAME, "--leds", 1, "off"],
        ["--port", f"fake://{NAME}", "info"],
        ["--port", f"fake://{NAME}", "doctor"],
        ["--port", NAME, "doctor"],
        ["--port", NAME, "flash"],
        ["check", NAME],
        ["setup", NAME, "--port", "fake://", "--leds", 1],
        ["off", f"--{NAME}"],
    ],
    ids=lambda arguments: " ".join(map(str, arguments)).replace(NAME, "NAME"),
)
def test_a_name_is_printed_as_plain_text(cli, arguments):
    _, out, err = cli(*arguments)
    assert ESCAPED in out + err
    assert (out + err).replace("\n", "").isprintable()


def test_saved_names_are_printed_as_plain_text(cli):
    assert cli("setup", NAME, "--port", NAME, "--leds", 1, "--json").json()["name"] == NAME
    cli("--strip", "other", "off").fails(2, f"it has {ESCAPED}")
    assert f"Port [{ESCAPED}]: " in cli("setup").err


def test_a_name_in_the_trace_or_over_a_status_line_is_plain_text():
    Path(f"{NAME}.txt").write_text("a title\nred\n")
    play = ("--port", f"fake://{NAME}", "--leds", 1, "play", f"{NAME}.txt", "-v")
    status, output = on_terminal(*play)
    assert status == 0
    assert ESCAPED in output
    assert not {"\x07", "\x9b", "\u202e"} & {*output}


def test_ordinary_names_are_left_alone():
    for name in ("Küche", "棚\u3000一", "שלום", "👩\u200d🚀", r"\\.\COM3"):
        assert printable(name) == name


def test_bytes_that_are_not_text_and_a_terminal_that_is_not_unicode(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii:strict")
    assert r"fake://\xff" in finish(start("--port", "fake://\udcff", "info")).ok().out
    assert r"K\xfcche" in finish(start("setup", "Küche", "--port", "fake://@1")).ok().out
    assert finish(start("setup", "--port", "fake://"), b"\xff\n").status == 2


# Runs the installed command, with Ctrl-C at the first import of a module.
INTERRUPT = """
import runpy, signal, sys
module, how, *sys.argv = sys.argv[1:]
def press(*_):
    signal.raise_signal(signal.SIGINT)
class Awkward:
    __set_name__ = press
class Dying:
    __del__ = press
ways = {"plainly": press, "in a class": lambda: type("C", (), {"a": Awkward()}), "in del": Dying}
class Finder:
    def find_spec(self, name, *_):
        if name == module:
            ways[how]()
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("wsctl.errors", "plainly"),
        ("click", "plainly"),
        ("click", "in a class"),
        ("serial", "in del"),
        ("wsctl.cli.paint", "in a class"),
    ],
)
def test_ctrl_c_during_start_up(module, how):
    command = [sys.executable, "-c", INTERRUPT, module, how, WSCTL, "--port", "fake://@1", "off"]
    result = subprocess.run(command, capture_output=True)
    assert (result.returncode, result.stderr) == (130, b"")


def test_next_to_nothing_is_imported_before_ctrl_c_is_handled():
    code = (
        "import json, sys; before = {*sys.modules}; import wsctl.cli.main; "
        "print(json.dumps(sorted({*sys.modules} - before)))"
    )
    added = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert added == ["gc", "wsctl", "wsctl.cli", "wsctl.cli.main"]
