"""What the fake tells a program, and the options that it takes."""

import pytest
import serial
from PIL import Image

import wsctl
import wsctl.fake
from wsctl import Part

RAMP = bytes(range(10, 28))
STRIPS = {
    "plain": {"port": "fake://", "leds": 6},
    "options": {"port": "fake://desk?order=RGB", "leds": 6, "chip": "sk6812", "pin": 3},
    "matrix": {"port": "fake://", "matrix": "3x2"},
    "wired": {"port": "fake://", "matrix": "3x2", "along": "columns", "corner": "top-right"},
    "saving": {"port": "fake://?save=saved.png", "matrix": "3x2", "wiring": "straight"},
    "joined": {"port": ["fake://a@2", "fake://b@4"]},
    "joined matrix": {"port": ["fake://a@2", "fake://b@4"], "matrix": "3x2"},
    "two chips": {"port": [Part("fake://", 2), Part("fake://", 4, "sk6812")]},
}


def latches(**options):
    shown = []
    with wsctl.connect(**options) as strip, wsctl.fake.watch(shown.append):
        strip.show(RAMP)
    return sorted(shown)


def saved():
    with Image.open("saved.png") as image:
        return [image.size, image.convert("RGB").tobytes().hex()]


@pytest.mark.parametrize("kind", STRIPS)
def test_shown(released, kind):
    seen = [[s.url, s.data.hex(), s.channels, s.pixels] for s in latches(**STRIPS[kind])]
    released(f"shown on {kind}", seen)


def test_fakes_that_are_just_alike_only_gain_options(released):
    shown = latches(port=["fake://@2", "fake://@4"])
    released("twins", [s.url.partition("&")[0] for s in shown])


@pytest.mark.parametrize("options", ["", "&matrix=3x2", "&matrix=2x3,straight,columns,top-right"])
@pytest.mark.parametrize("shape", [{"leds": 6}, {"matrix": "3x2"}], ids=["strip", "matrix"])
def test_saving(released, options, shape):
    latches(port=f"fake://?save=saved.png{options}", **shape)
    released(f"saved with {options} and {shape}", saved())


@pytest.mark.parametrize("options", ["", "&chip=sk6812", "&chip=ws2811&matrix=3x2"])
def test_saving_through_pyserial(released, monkeypatch, options):
    """Another program's bytes are stood in for by wsctl's own."""
    url, real = f"fake://?save=saved.png{options}", serial.serial_for_url
    monkeypatch.setattr(serial, "serial_for_url", lambda _, *a, **k: real(url, *a, **k))
    latches(port="fake://", leds=6)
    released(f"saved through pyserial with {options}", saved())
