"""A rig test. Run it with pytest; add --wsctl-port /dev/ttyUSB0 to use a real strip."""

import pytest


@pytest.fixture
def wsctl_options():
    return {"leds": 10}


def show_gauge(strip, share):
    """The code under test: light a share of the strip."""
    lit = round(share * strip.leds)
    strip.show(["lime"] * lit + ["black"] * (strip.leds - lit))


def test_the_gauge_fills_the_strip(strip):
    show_gauge(strip, 1)
    # The strip has latched by now, so a camera or a light sensor could be read here.
    assert set(strip.get()) == {(0, 255, 0)}


def test_the_gauge_never_flickers(strip, shown_frames):
    for share in (0.2, 0.5):
        show_gauge(strip, share)
    assert [frame.pixels.count("00ff00") for frame in shown_frames] == [2, 5]
