"""The library's names, signatures and calls, the pytest plugin, and the fake's options."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import wsctl
from released.seeing import check_signature, in_brief
from support import read_log
from wsctl import Part

METHODS = "fill off set update show flush frame get play"
RAMP = bytes(range(10, 22))


def gathered(strip):
    with strip.frame() as same:
        same[0] = "red"
        strip[-1] = 0x0000FF
        return strip[0]


def dimmed(strip):
    strip.show(RAMP)
    strip.brightness = "50%"
    strip[0] = "white"
    return strip.brightness


def played_file(strip):
    Path("show.txt").write_text("red lime\n")
    strip.play(Path("show.txt"), 0, format="text", pad=True, loops=2, keep=False)


CALLS = {
    "sizes": lambda s: [len(s), s.leds, s.width, s.height, s.channels, float(s.brightness)],
    "colours": lambda s: [
        s.fill(c) for c in (0x102030, "hsv(30, 100%, 50%)", "2700K", "coolwhite")
    ],
    "read items": lambda s: [s.show(RAMP), s[0], s[-1], s[1:3], s[[0, 2]], list(s)],
    "coordinates": lambda s: [s.show(RAMP), s[0, 1], s[:, 1]],
    "write items": lambda s: [
        s.__setitem__(slice(0, 2), colors) for colors in ("red", (1, 2, 3), ["blue", "lime"])
    ],
    "mask": lambda s: s.set([True, False, False, True], "red"),
    "out of range": lambda s: s[4],
    "frame": gathered,
    "brightness": dimmed,
    "no wait": lambda s: [s.show(RAMP, wait=False), s.show(RAMP[::-1], False), s.flush(), s.get()],
    "array": lambda s: s.show(np.arange(12.0).reshape(s.height, s.width, 3)),
    "array up to 1": lambda s: s.show(np.full((4, 3), 0.5)),
    "image": lambda s: s.show(Image.frombytes("RGB", (s.width, s.height), RAMP)),
    "effect": lambda s: s.play("twinkle", 0, loops=1, color="gold", speed=9, seed=1),
    "file": played_file,
    "wire order": lambda s: s.play([RAMP], 0, wire_order=True),
}
STRIPS = {
    "plain": {"port": "fake://", "leds": 4},
    "matrix": {"port": "fake://", "matrix": "2x2", "reverse": True, "skip": 1},
    "lanes": {"port": "fake://?board=pico", "leds": 4, "lanes": 2, "balance": "ffd8b0"},
    "parts": {"port": [Part("fake://", 1, pin=3, skip=2), Part("fake://", 3, balance="80ffff")]},
}


@pytest.mark.parametrize("name", ["connect", "Part", *(f"Strip.{n}" for n in METHODS.split())])
def test_signature(released, name):
    check_signature(released, name)


@pytest.mark.parametrize("kind", STRIPS)
@pytest.mark.parametrize("call", CALLS)
def test_call(released, kind, call):
    shown = []
    with wsctl.connect(**STRIPS[kind]) as strip, wsctl.fake.watch(shown.append):
        try:
            result = repr(CALLS[call](strip))
        except wsctl.WsctlError as error:
            result = {"status": error.exit_status} | {
                base.__name__: True for base in (ValueError, IndexError) if isinstance(error, base)
            }
        released(f"{call} on {kind}", [result, in_brief([s.data.hex() for s in shown], "latches")])


@pytest.mark.parametrize("options", [{}, {"dither": True, "smooth": True, "gamma": 2.2}])
def test_a_fade_and_a_show_end_on_the_plain_picture(released, options):
    shown, ends = [], []
    with wsctl.connect("fake://", 2, **options) as strip, wsctl.fake.watch(shown.append):
        for change in (
            lambda: strip.fill("ff8040", fade=0.02),
            lambda: strip.set(0, "blue", fade=0.02),
            lambda: strip.update({1: "lime"}, fade=0.02),
            lambda: strip.off(fade=0.02),
            lambda: strip.play([RAMP[:6], b"@" * 6]),
        ):
            change()
            ends.append(shown[-1].pixels)
    released(f"ends with {options}", ends)


@pytest.mark.parametrize("board", ["uno", "nano", "mega", "pico", "rp2040"])
def test_the_log_of_a_fake_with_lanes(released, board):
    with wsctl.connect(f"fake://?board={board}&log=log", 4, lanes=2) as strip:
        strip.show(RAMP)
    released(
        f"log of {board}", [entry | {"t": type(entry["t"]).__name__} for entry in read_log("log")]
    )


def test_a_saved_picture_has_the_strips_shape(released):
    Path("ring.csv").write_text(",0\n2,1\n")
    with wsctl.connect("fake://?save=saved.png", map="ring.csv", reverse=True, skip=1) as strip:
        strip.show(RAMP)
    with Image.open("saved.png") as image:
        released("saved map", [image.size, image.convert("RGB").tobytes().hex()])


class TestThePlugin:
    @pytest.fixture(params=[{"map": "ring.csv"}, {"port": "fake://?board=pico", "lanes": 4}])
    def wsctl_options(self, request):
        Path("ring.csv").write_text(",0\n2,1\n")
        return request.param

    def test_its_fixtures(self, released, wsctl_options, strip, shown_frames):
        strip.fill("red")
        seen = [strip.leds, [(len(frame.pixels), frame.pixels[0]) for frame in shown_frames]]
        released(f"fixtures with {wsctl_options}", seen)
