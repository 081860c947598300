"""A daemon and a Pico that keeps its own shades."""

import pytest

import wsctl
from support import finish, read_log, start, wait_for
from wsctl.claims.daemons import all_daemons

STRIP = "--port", "fake://?board=pico&log=log", "--leds", 2


def reds(count):
    """Of the first pixel, in refreshes that are yet to come."""
    before = len(read_log("log"))
    wait_for(lambda: len(read_log("log")) > before + count)
    return [int(entry["pixels"][0][:2], 16) for entry in read_log("log")[before:]]


def test_the_lamp_goes_on_while_the_daemon_is_idle(daemon):
    daemon(*STRIP)
    finish(start(*STRIP, *["fill", "red", "--brightness", "1%", "--dither", "--fade", "0.1"])).ok()
    finish(start(*STRIP, "set", 1, "blue")).ok()
    assert sum(later := reds(160)) / len(later) == pytest.approx(2.55, abs=0.05)


def test_a_daemon_that_was_started_for_the_lamp_leaves_it_to_the_board():
    lamp = "fill red --brightness 1% --dither --fade 0.2 --background"
    finish(start(*STRIP, *lamp.split())).ok()
    wait_for(lambda: not all_daemons())
    assert {entry["pixels"][0] for entry in read_log("log")[-16:]} == {"020000", "030000"}
    with wsctl.connect(STRIP[1], 2) as strip:
        strip.set(1, "blue")
        assert set(reds(16)) == {2, 3}
