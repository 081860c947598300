"""QLC+ runs a chaser over two universes, into `wsctl serve`."""

import os
from pathlib import Path

import pytest

from interop.programs import pictures, running, serving, wait_until_shown
from support import random_frames

LEDS = 200
UNIVERSES = [slice(0, 510), slice(510, 3 * LEDS)]
OUTPUTS = {
    "artnet": ("ArtNet", 'outputIP="127.0.0.1"'),
    "sacn": ("E1.31", 'multicast="0" ucastIP="127.0.0.1" universe="{number}"'),
}


def workspace(protocol, frames):
    """A fixture fills each universe, a scene holds each frame, and a chaser loops over them."""
    plugin, parameters = OUTPUTS[protocol]
    universes = fixtures = scenes = steps = ""
    for n, part in enumerate(UNIVERSES):
        universes += f"""
            <Universe Name="U{n}" ID="{n}"><Output Plugin="{plugin}" Line="0">
              <PluginParameters {parameters.format(number=n + 1)}/>
            </Output></Universe>"""
        fixtures += f"""
            <Fixture>
              <Manufacturer>Generic</Manufacturer><Model>Generic</Model><Name>F{n}</Name>
              <ID>{n}</ID><Universe>{n}</Universe><Address>0</Address>
              <Channels>{part.stop - part.start}</Channels>
            </Fixture>"""
    for n, frame in enumerate(frames):
        scenes += f'<Function ID="{n}" Type="Scene" Name="S{n}">'
        for fixture, part in enumerate(UNIVERSES):
            values = ",".join(f"{channel},{value}" for channel, value in enumerate(frame[part]))
            scenes += f'<FixtureVal ID="{fixture}">{values}</FixtureVal>'
        scenes += "</Function>"
        steps += f'<Step Number="{n}">{n}</Step>'
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <!DOCTYPE Workspace>
        <Workspace xmlns="http://www.qlcplus.org/Workspace">
          <Engine Autostart="{len(frames)}">
            <InputOutputMap>{universes}</InputOutputMap>{fixtures}{scenes}
            <Function ID="{len(frames)}" Type="Chaser" Name="Chaser">
              <Speed FadeIn="0" FadeOut="0" Duration="500"/>
              <Direction>Forward</Direction><RunOrder>Loop</RunOrder>
              <SpeedModes FadeIn="Common" FadeOut="Common" Duration="Common"/>{steps}
            </Function>
          </Engine>
        </Workspace>"""


@pytest.mark.parametrize("protocol", OUTPUTS)
def test_every_step_of_a_chaser_reaches_the_pin(protocol, tmp_path):
    frames = random_frames(3, 3 * LEDS)
    Path("show.qxw").write_text(workspace(protocol, frames))
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)}
    with (
        serving(protocol, LEDS) as (_, board),
        running("qlcplus", "-m", "-n", "-p", "-o", tmp_path / "show.qxw", env=env),
    ):
        wait_until_shown(board, frames[0])
        first = len(pictures(board)) - 1
        for frame in [*frames[1:], *frames]:
            wait_until_shown(board, frame)
        shown = pictures(board)[first:]
    assert [frames.index(p) if p in frames else "torn" for p in shown][:6] == [0, 1, 2] * 2
