"""Each recipe in docs/recipes.md is run from the page's own text, with its long times cut short."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wsctl
from rig.tools import ROOT
from support import PATIENCE, WSCTL, logged, wait_for

PAGE = (ROOT / "docs/recipes.md").read_text()
LOG = "recipe.jsonl"
LEDS = 30
BLACK = "000000"


def recipe(title, *substitutions):
    """The first block of code under a heading."""
    section = PAGE.split(f"\n## {title}\n")[1]
    code = re.search(r"^```\w+\n(.*?)^```", section, re.DOTALL | re.MULTILINE)[1]
    for old, new in substitutions:
        assert old in code
        code = code.replace(old, new)
    return code


@pytest.fixture
def shell(tmp_path):
    """Runs a script on a named fake, and returns all the frames that it has shown."""
    env = os.environ | {
        "PATH": f"{Path(WSCTL).parent}{os.pathsep}{os.environ['PATH']}",
        "WSCTL_PORT": f"fake://desk?log={tmp_path / LOG}",
        "WSCTL_LEDS": str(LEDS),
    }

    def run(script):
        subprocess.run(["sh", "-ec", script], env=env, check=True, timeout=PATIENCE)
        return logged(LOG)

    yield run
    run("wsctl stop")


def test_every_recipe_has_a_test():
    for title in re.findall(r"^## (.*)", PAGE, re.MULTILINE):
        assert f"test_{title.lower().replace(' ', '_')}" in globals()


@pytest.mark.parametrize(("make", "color"), [("true", "00ff00"), ("false", "ff0000")])
def test_a_build_light(shell, make, color):
    *breaths, last = shell(recipe("A build light", ("make", make)))
    assert breaths
    assert last == [color] * 8 + [BLACK] * (LEDS - 8)


def test_a_progress_bar(shell):
    # As pv -n does, this prints percentages on standard error and the file on standard output.
    pv = "pv() { echo 10 >&2; echo data; echo 50 >&2; }\n"
    bar = shell(pv + recipe("A progress bar"))[-1]
    assert bar[0] == "ff0000"
    assert [pixel != BLACK for pixel in bar] == [True] * 15 + [False] * 15
    assert Path("copy.iso").read_text() == "data\n"


def test_a_clock(shell):
    # The time is 12:34, and the loop ends after one turn.
    clock = recipe("A clock", ("sleep 1", "break"), ("32x8", "32x8 --leds 256"))
    shown = shell("date() { echo 12:34; }\n" + clock)[-1]
    assert set(shown) == {"ffd700", BLACK}
    assert shown == shell("unset WSCTL_LEDS; wsctl --matrix 32x8 text 12:34 --color gold")[-1]


def test_a_night_lamp(shell):
    shell(recipe("A night lamp", ("10m", "100ms")))

    def is_a_dim_warm_light():
        recent = bytes.fromhex("".join(pixel for frame in logged(LOG)[-64:] for pixel in frame))
        red, green, blue = (sum(recent[n::3]) / (64 * LEDS) for n in range(3))
        return 2.4 < red < 2.7 and red > green > blue > 0

    wait_for(is_a_dim_warm_light)
    assert shell("wsctl off")[-1] == [BLACK] * LEDS


def test_a_sunrise_alarm(shell):
    times = ("10m", "100ms"), ("1m", "100ms"), ("3600", "0")
    frames = shell(recipe("A sunrise alarm", *times))
    ends = [(frame[0], frame[-1]) for frame in frames]
    dawn = ends.index(("000038", "ff0e00"))
    morning = ends.index(("ff0e00", "ffaf00"))
    assert dawn < morning
    assert any(len(set(frame)) == 1 and frame[0] > "ff8000" for frame in frames[morning:])
    assert frames[0] == frames[-1] == [BLACK] * LEDS


def test_a_rig_test():
    Path("test_battery.py").write_text(recipe("A rig test"))
    command = [sys.executable, "-m", "pytest", "test_battery.py"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert "1 passed" in result.stdout, result.stdout


def test_an_asyncio_program():
    code = recipe("An asyncio program", ("sleep(3)", "sleep(0)"), ("loops=2", "loops=2, speed=5"))
    frames = []
    with wsctl.fake.watch(lambda shown: frames.append(shown.pixels)):
        exec(code, {})
    assert "ffa500" in frames[1]
    assert ["00ff00"] * LEDS in frames
    assert frames[0] == frames[-1] == ["000080"] * LEDS
