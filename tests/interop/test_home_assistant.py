"""The real Home Assistant finds `daemon --mqtt` through mosquitto, and switches the strip."""

import json
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from doors.mqtt_home import home_with_broker
from interop.programs import PATIENCE, pictures, running, wait_until_shown
from rig import tools
from rig.board import Board
from rig.server import Server
from support import WSCTL, wait_for

PYTHON = tools.ROOT / "build/interop/homeassistant/bin/python"
CORE = Path(__file__).with_name("home_assistant_core.py")


class HomeAssistant:
    def __init__(self, process):
        self._process = process

    def _ask(self, call=None):
        print(json.dumps(call), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, Path("core.log").read_text()
        return json.loads(line)

    def call(self, service, **data):
        [light] = self._ask()
        self._ask([service, {"entity_id": light, **data}])

    def sees(self, **fields):
        lights, end = self._ask(), time.monotonic() + PATIENCE
        while not any(fields.items() <= light.items() for light in lights.values()):
            assert time.monotonic() < end, f"{fields} is not in {lights}"
            time.sleep(0.05)
            lights = self._ask()


@contextmanager
def home_assistant(broker):
    assert PYTHON.exists(), "Home Assistant is missing; 'make interop' installs it"
    Path("configuration.yaml").touch()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        open("core.log", "w") as log,
        running(PYTHON, "-I", CORE, Path.cwd(), broker.port, stderr=log, **pipes) as process,
    ):
        yield HomeAssistant(process)
    assert "wsctl" not in Path("core.log").read_text().replace(str(tools.ROOT), "")


def test_it_finds_the_strip_and_switches_it(cli):
    board, strip = Board(), ("--port", "pty", "--leds", 4, "--gamma", 1)

    def shows(color):
        wait_until_shown(board, bytes.fromhex(color) * 4)

    with (
        home_with_broker() as home,
        Server(board, "pty"),
        running(WSCTL, *strip, "daemon", "--mqtt", home.broker.url) as daemon,
        home_assistant(home.broker) as assistant,
    ):
        assistant.sees(state="off")
        assistant.call("turn_on")
        shows("ffffff")
        assistant.call("turn_on", rgb_color=[255, 0, 0])
        shows("ff0000")
        assistant.call("turn_on", brightness=51, transition=0.2)
        shows("330000")
        assistant.sees(state="on", brightness=51, rgb_color=[255, 0, 0])
        assistant.call("turn_on", color_temp_kelvin=2500, brightness=255)
        assistant.sees(color_mode="color_temp", color_temp_kelvin=2500)
        wait_for(lambda: (last := pictures(board)[-1])[0] == 255 > last[1] > last[2] > 0)
        assistant.call("turn_on", effect="rainbow")
        assistant.sees(effect="rainbow")
        wait_for(lambda: (last := pictures(board)[-1])[:3] != last[3:6])
        assistant.call("turn_off")
        shows("000000")
        assistant.sees(state="off")
        cli(*strip, "fill", "blue").ok()
        assistant.sees(state="on", rgb_color=[0, 0, 255], effect="none")
        assistant.call("turn_on", flash="short")
        shows("ffffff")
        shows("0000ff")
        daemon.kill()
        assistant.sees(state="unavailable")
    assert board.violations == []


def test_it_finds_an_rgbw_strip_that_a_restarted_broker_has_forgotten():
    with home_with_broker() as home:
        lamp = home.online_lamp(wiring=("--leds", 4, "--gamma", 1, "--chip", "sk6812-rgbw"))
        home.broker.stop()
        home.broker.start()
        with home_assistant(home.broker) as assistant:
            assistant.sees(state="off")
            assistant.call("turn_on", rgbw_color=[255, 0, 5, 100])
            lamp.shows("ff000564")
            assistant.sees(color_mode="rgbw", rgbw_color=[255, 0, 5, 100])
