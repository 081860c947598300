"""batch, the pytest plugin, and the examples."""

import json
import os
import subprocess
import sys
from pathlib import Path

import wsctl
from rig import tools
from rig.board import Board
from rig.server import Server
from support import PATIENCE, WSCTL, finish, start

EXAMPLES = tools.ROOT / "examples"


def test_batch_answers_each_line_after_the_real_strip_has_latched():
    board = Board()
    with Server(board, "pty"):
        batch = start("--port", "pty", "--leds", 2, "batch")
        for count, line in enumerate([b"fill red\n", b"set 1 #00f\n", b"off\n"], 1):
            batch.stdin.write(line)
            batch.stdin.flush()
            assert json.loads(batch.stdout.readline()) == {"ok": True, "line": count}
            assert len(board.latches) == count
        assert finish(batch) == (0, "", "")


def test_a_bad_batch_line_changes_nothing(cli):
    bad = ["set 0 blue 2 blue", "fill", "fil red", "off now", "show red", "x" * 2_000_000, "get 5"]
    good = ["# a comment", "", "SET 1 rgb(1, 2, 3)", "get", "show 'lime', blue", "info"]
    script = "\r\n".join(["fill red", *bad, *good]).encode("utf-16")
    replies = [
        json.loads(line) for line in cli.fake(2, "batch", stdin=script).ok().out.splitlines()
    ]
    assert [reply["ok"] for reply in replies] == [True] + [False] * 7 + [True] * 4
    assert "pixel 2" in replies[1]["error"]
    assert replies[9] == {"ok": True, "line": 12, "pixels": ["ff0000", "010203"]}
    assert cli.shown == [["ff0000"] * 2, ["ff0000", "010203"], ["00ff00", "0000ff"]]


def test_batch_takes_comments_and_a_word_processor_s_quotes(cli):
    cli.fake(1, "batch", stdin="fill #f00  # stop\nset\xa00 “blue”\noff #\n").ok()
    assert cli.shown == [["ff0000"], ["0000ff"], ["000000"]]
    assert "'fill red'" in cli.fake(1, "batch", stdin="red\n").json()["error"]


def test_stop_ends_a_batch_and_the_strip_keeps_its_picture(cli):
    batch = start("--port", cli.port, "--leds", 1, "batch")
    batch.stdin.write(b"fill red\n")
    batch.stdin.flush()
    batch.stdout.readline()
    assert cli("--port", cli.port, "stop", "--json").json()["stopped"] == [batch.pid]
    batch.wait(PATIENCE)
    assert finish(batch) == (143, "", "")
    assert cli.shown == [["ff0000"]]


def test_batch_ends_when_the_link_fails():
    Path("plug").touch()
    batch = start("--port", "fake://?plugged=plug", "--leds", 1, "--reconnect", 0, "batch")
    batch.stdin.write(b"off\n")
    batch.stdin.flush()
    batch.stdout.readline()
    Path("plug").unlink()
    result = finish(batch, b"off\noff\n")
    result.fails(4, "lost the bridge")
    assert result.json()["status"] == 4


def run_pytest(*arguments):
    command = [sys.executable, "-m", "pytest", "-qrs", "-c", os.devnull, "-p", "no:cacheprovider"]
    return subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True).stdout


def test_the_rig_example_on_the_fake_and_on_a_board():
    assert "2 passed" in run_pytest(EXAMPLES / "test_gauge.py")
    board = Board()
    with Server(board, "pty"):
        output = run_pytest(EXAMPLES / "test_gauge.py", "--wsctl-port=pty", "--wsctl-leds=3")
    assert "1 passed, 1 skipped" in output
    assert "only the fake" in output
    assert [latch.data for latch in board.latches[:3]] == [bytes(9), b"\xff\0\0" * 3, bytes(9)]
    assert "no port pty" in run_pytest(EXAMPLES / "test_gauge.py", "--wsctl-port=pty")


def test_the_plugin_does_nothing_unless_it_is_used(tmp_path):
    Path("test_other.py").write_text(
        "import sys\ndef test():\n    assert {'pytest_wsctl', 'wsctl', 'serial'} & {*sys.modules} "
        "== {'pytest_wsctl'}\n"
    )
    assert "1 passed" in run_pytest("test_other.py")
    assert not (tmp_path / "state").exists()


def run_example(cli, *command):
    path = os.path.dirname(WSCTL) + os.pathsep + os.environ["PATH"]
    env = os.environ | {"WSCTL_PORT": cli.port, "PATH": path}
    return subprocess.run([EXAMPLES / command[0], *command[1:]], env=env).returncode


def test_the_video_example(cli):
    assert run_example(cli, "video.sh") == 0
    assert [len(frame) for frame in cli.shown] == [256] * 30


def test_the_build_light_example(cli):
    try:
        for command, status, color in [("true", 0, "00ff00"), ("false", 1, "ff0000")]:
            before = len(cli.shown)
            assert run_example(cli, "build-light.sh", command) == status
            *breaths, last = cli.shown[before:]
            assert breaths
            assert last == [color] * 8
    finally:
        cli("stop", "--port", cli.port).ok()


def test_no_two_parts_share_a_url():
    ports = ["fake://@1", "fake://@1", "fake://b@1:D2", "fake://b@1:D3"]
    urls = []
    with wsctl.connect(ports) as strip, wsctl.fake.watch(lambda shown: urls.append(shown.url)):
        strip.off()
    assert len(set(urls)) == len(urls) == 4


def test_a_fake_cannot_save_a_shape_that_does_not_fit(cli):
    cli("--port", "fake://?save=a.png&matrix=2x2", "--leds", 3, "off").fails(2, "2x2", "3 pixels")
    cli("--port", "fake://?save=a.txt&matrix=2x2", "--leds", 4, "off").fails(2, ".gif or .png")
