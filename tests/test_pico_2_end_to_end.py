"""The commands, a pty, and the shipped image on the emulated Pico 2."""

from pathlib import Path

import pytest

from rig import tools
from rig.chain import Chain
from rig.pico import Pico
from rig.pico.drive import Drive
from rig.port import SimPort, connect
from rig.server import Server
from support import PATIENCE, random_frames
from wsctl.listening.listener import Limits
from wsctl.listening.opening import line_layout, open_listener
from wsctl.notices import Listeners

TWELVE = dict.fromkeys(range(2, 14), "ws2812b")


def test_a_show_reaches_twelve_pins_intact(cli):
    lane = 3 * 20
    frames = random_frames(3, 12 * lane)
    Path("show.rgb").write_bytes(b"".join(frames))
    pico, options = Pico(mcu="rp2350", pins=TWELVE), ("--port", "pty", "--leds", 240, "--lanes", 12)
    with Server(pico, "pty"):
        cli(*options, "play", "show.rgb").ok()
        info = cli(*options, "info", "--json").ok().json()
    assert (info["board"], info["lanes"], info["pins"]) == ("rp2350", 12, "GP0-GP29")
    for number, strip in enumerate(pico.strips.values()):
        shares = [frame[number * lane : (number + 1) * lane] for frame in frames]
        assert [latch.data for latch in strip.latches] == [*map(strip.sheet.to_wire, shares)]
    assert pico.violations == []


def test_verify_counts_a_short_strip():
    pico = Pico(mcu="rp2350", chains={2: (Chain(58), 20)})
    with connect(pico, 60, sense="GP20") as strip:
        [part] = strip.verify()["parts"]
    assert (part["verdict"], part["leds"], part["sense"]) == ("too short", 58, "GP20")


def test_listen_hears_another_controller():
    pico, frames = Pico(mcu="rp2350"), random_frames(2, 30)
    pico.feed(20, frames, after=0.05)
    layout = line_layout({"port": "sim", "sense": "GP20", "order": "RGB"})
    limits, port = Limits(len(frames), None, PATIENCE), SimPort(pico)
    with open_listener(layout, limits, Listeners(), judges=False, make_port=lambda *_: port) as ear:
        assert [frame.data for frame in ear] == frames


@pytest.mark.parametrize(("mcu", "other"), [("rp2040", "rp2350"), ("rp2350", "rp2040")])
def test_a_boot_rom_ignores_the_other_chips_saved_file(mcu, other):
    pico = Pico(mcu=mcu, image=None, bootsel=True)
    Drive(pico).copy((tools.IMAGES / f"{other}.uf2").read_bytes())
    pico.run(1)
    assert (pico.resets, pico.flash(256)) == (0, b"\xff" * 256)
