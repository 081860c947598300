"""What is remembered when a link fails, a process forks, or the state folder is shut."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import wsctl
from support import finish, logged
from wsctl import LinkError

PLUGGED = "fake://a?plugged=plug"


@pytest.fixture
def plug():
    Path("plug").touch()
    return Path("plug")


@pytest.mark.parametrize("ending", ["flush", "close", "off"])
def test_a_frame_that_never_latched_is_forgotten(cli, plug, ending):
    strip = wsctl.connect(PLUGGED, 2, reconnect=0.3)
    strip.show(["red", "red"], wait=False)
    strip.flush()
    plug.unlink()
    with pytest.raises(LinkError):
        strip.show(["blue", "blue"], wait=False)
        assert strip.get() == [(255, 0, 0)] * 2
        getattr(strip, ending)()
    assert strip.get() == [(255, 0, 0)] * 2
    strip.close()
    assert cli("--port", PLUGGED, "--leds", 2, "get").out == "ff0000 ff0000\n"


def test_each_bridge_is_remembered_as_it_latched(cli, plug):
    ports = [f"{PLUGGED}@1", "fake://b@1"]
    with wsctl.connect(ports, reconnect=0.3) as strip:
        strip.fill("red")
        plug.unlink()
        with pytest.raises(LinkError):
            strip.fill("blue")
    assert cli("--port", ports[0], "--port", ports[1], "get").out == "ff0000 0000ff\n"


def test_a_show_that_loses_its_bridge_is_remembered_as_it_latched(plug):
    def frames():
        yield ["red"]
        strip.flush()
        plug.unlink()
        yield ["blue"]

    with wsctl.connect(PLUGGED, 1, reconnect=0) as strip, pytest.raises(LinkError):
        strip.play(frames())
    with wsctl.connect("fake://a", 1) as strip:
        assert strip.get() == [(255, 0, 0)]


FORKS = """
import os, sys, wsctl
with wsctl.connect("fake://?log=log.jsonl", 1) as strip:
    strip.show(["red"], wait=False)
    wait, go = os.pipe()
    if not (child := os.fork()):
        os.read(wait, 1)
        for use in (strip.off, strip.flush, strip.get, lambda: strip.play("rainbow")):
            try:
                use()
            except wsctl.InputError as error:
                print(error)
        sys.exit()
    strip.fill("blue")
    os.write(go, b".")
    os.waitpid(child, 0)
"""


def test_a_forked_child_never_touches_the_strip(cli):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    result = finish(subprocess.Popen([sys.executable, "-c", FORKS], **pipes)).ok()
    assert result.out.count("forked child") == 4
    assert logged("log.jsonl") == [["ff0000"], ["0000ff"]]
    assert cli.fake(1, "get").out == "0000ff\n"


def test_a_picture_that_cannot_be_read_is_not_called_damaged(cli):
    cli.fake(1, "fill", "red").ok()
    [path] = Path("state/wsctl").glob("*.json")
    path.unlink()
    path.symlink_to(path.name)  # which not even root can read
    said = cli.fake(1, "get").ok().err
    assert "cannot read" in said and "damaged" not in said and path.is_symlink()


def test_a_damaged_picture_that_cannot_be_moved_is_not_said_to_be(cli):
    cli.fake(1, "fill", "red").ok()
    [path] = Path("state/wsctl").glob("*.json")
    path.write_text("{")
    os.makedirs(f"{path}.damaged/in the way")
    assert "cannot be set aside" in cli.fake(1, "get").ok().err
