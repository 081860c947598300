"""The installed command, a pty, and the real image."""

import os
import shlex
import subprocess
import sys
import zipfile

import pytest

from rig import tools
from rig.board import MCUS, Board
from rig.server import Server
from rig.video import play_video
from support import PATIENCE, finish, start


def test_video_from_ffmpeg_reaches_1024_pixels_intact():
    assert len(play_video()) == 150


def test_two_parts_cannot_share_the_default_pin(cli):
    with Server(Board(), "pty"):
        cli("--port", "pty@1", "--port", "pty@1:D6", "off").fails(2, "two parts")


def test_set_keeps_the_other_pixels_across_commands_and_a_reset(cli):
    board = Board()
    with Server(board, "pty") as server:
        cli("--port", "pty", "--leds", 3, "fill", "red").ok()
        server.reset()
        cli("--port", os.path.realpath("pty"), "--leds", 3, "set", 1, "blue").ok()
    assert board.latches[-1].data.hex(" ", 3) == "00ff00 0000ff 00ff00"


@pytest.mark.parametrize(("board", "pin"), [("mega", 22), ("pico", 2)])
def test_one_command_starts_a_board_for_a_person(board, pin):
    env = os.environ | {"PYTHONPATH": str(tools.ROOT / "tests")}
    command = [sys.executable, "-m", "rig", "--board", board]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as sim:
        try:
            finish(start(*shlex.split(sim.stdout.readline())[1:])).ok()
            assert f"pin {pin}: 1 latched, 60 pixels, GRB 00ff00" in sim.stdout.readline()
        finally:
            sim.terminate()
    assert sim.wait(PATIENCE) == 0


def test_the_wheel_has_the_images_and_runs_alone(tmp_path):
    tools.run(
        sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=tools.ROOT
    )
    [wheel] = tmp_path.glob("*-py3-none-any.whl")
    zipfile.ZipFile(wheel).extractall("site")
    for name in (f"{mcu}.hex" for mcu in MCUS):
        assert (tmp_path / "site/wsctl/images" / name).read_bytes() == (
            tools.IMAGES / name
        ).read_bytes()
    code = "import wsctl; wsctl.connect('fake://', 1).fill('red'); print(wsctl.__file__)"
    env = os.environ | {"PYTHONPATH": "site", "PATH": ""}
    assert str(tmp_path) in tools.run(sys.executable, "-c", code, env=env)
