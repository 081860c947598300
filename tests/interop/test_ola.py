"""OLA's Art-Net into `wsctl serve`. It sends a universe when that changes, and never again."""

import os
import re
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from interop.programs import pictures, running, serving, wait_until_shown
from rig import tools
from support import finish, random_frames, wait_for

UNIVERSES, SIZE = 3, 510
LEDS = UNIVERSES * SIZE // 3
LATE = 1  # seconds: ten times what is promised, so that a busy machine passes and a freeze does not
QUIET = 5  # seconds: longer than any protocol lets a sender be silent
OTHER_PLUGINS = """dmx4linux dummy e131 espnet ftdidmx gpio karate kinet milinst nanoleaf opendmx
    openpixelcontrol osc pathport renard sandnet shownet spi spidmx stageprofi uartdmx usbdmx
    usbserial"""
ARTNET = "enabled = true\nip = 127.0.0.1\nuse_loopback = true\nalways_broadcast = true\n"


def devices():
    # Without a daemon to talk to, OLA's clients start one, so wait until ours listens.
    wait_for(lambda: f":{9010:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text())
    return re.findall(r"^Device (\d+): (.*)", tools.run("ola_dev_info"), re.MULTILINE)


@pytest.fixture
def olad():
    user = {"user": "nobody", "group": "nogroup", "extra_groups": []} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        for plugin in OTHER_PLUGINS.split():
            Path(folder, f"ola-{plugin}.conf").write_text("enabled = false\n")
        Path(folder, "ola-artnet.conf").write_text(ARTNET)
        if user:
            tools.run("chown", "-R", "nobody", folder)
        command = ("olad", "-c", folder, "--no-http", "--no-register-with-dns-sd")
        with running(*command, cwd=folder, **user):
            [(device, name)] = wait_for(devices)
            assert "127.0.0.1" in name
            for universe in range(UNIVERSES):
                tools.run("ola_patch", "-d", device, "-p", universe, "-u", universe)
            yield


@pytest.fixture
def send(olad):
    """Through clients that stay connected: olad may drop the data of one that leaves at once."""
    with ExitStack() as stack:
        clients = [
            stack.enter_context(running("ola_streaming_client", "-u", n, stdin=subprocess.PIPE))
            for n in range(UNIVERSES)
        ]

        def send(universe, data):
            clients[universe].stdin.write(",".join(map(str, data)).encode() + b"\n")
            clients[universe].stdin.flush()

        yield send


def light(board, send):
    """Send every universe once. Returns their data."""
    parts = random_frames(UNIVERSES, SIZE)
    for universe, data in enumerate(parts):
        send(universe, data)
    wait_until_shown(board, b"".join(parts))
    return parts


@pytest.mark.parametrize(
    "changes", [[1], [0, 0, 0], [2, 2, 2], [2, 0, 1, 0]], ids=lambda c: "".join(map(str, c))
)
def test_each_change_shows_while_the_other_universes_are_silent(send, changes):
    with serving("artnet", LEDS, "--on-quiet", "hold") as (_, board):
        parts = light(board, send)
        expected = [b"".join(parts)]
        for universe, data in zip(changes, random_frames(len(changes), SIZE, 1), strict=True):
            parts[universe] = data
            expected.append(b"".join(parts))
            send(universe, data)
            wait_until_shown(board, expected[-1], within=LATE)
        assert pictures(board)[-len(expected) :] == expected


def test_universes_that_are_never_sent_stay_dark(send):
    [data] = random_frames(1, SIZE)
    with serving("artnet", LEDS, "--on-quiet", "hold") as (_, board):
        send(1, data)
        wait_until_shown(board, bytes(SIZE) + data + bytes(SIZE), within=LATE)


def test_a_still_picture_is_held_and_the_next_change_builds_on_it(send):
    with serving("artnet", LEDS, "--on-quiet", "hold") as (_, board):
        parts = light(board, send)
        time.sleep(QUIET)
        assert pictures(board)[-1] == b"".join(parts)
        parts[1] = b"\x20" * SIZE
        send(1, parts[1])
        wait_until_shown(board, b"".join(parts), within=LATE)


def test_a_still_picture_that_is_blanked_names_the_flag_that_holds_it(send):
    with serving("artnet", LEDS) as (server, board):
        light(board, send)
        wait_until_shown(board, bytes(3 * LEDS))
        server.send_signal(signal.SIGTERM)
        assert "--on-quiet hold" in finish(server).err
