"""Which frame each part is known to show."""

from contextlib import closing

import pytest

from rig.board import Board
from rig.port import SimPort
from wsctl import LinkError, Part
from wsctl.bridges.bridges import Bridges, port_of
from wsctl.notices import Listeners
from wsctl.settings.resolve import resolve


def opened(make_port=port_of, **options):
    layout = resolve(options)
    bridges = Bridges(layout, Listeners(), make_port)
    bridges.open(0, fast=True)
    return bridges, layout.parts


def frame(parts, value):
    return {part: bytes([value]) * part.size for part in parts}


def test_each_part_of_each_bridge_has_the_tag_of_its_last_frame():
    ports = ["fake://a", "fake://a", "fake://b?board=pico", "fake://b?board=pico"]
    bridges, parts = opened(parts=[Part(port, 2, pin=pin) for pin, port in enumerate(ports, 2)])
    with closing(bridges):
        assert bridges.latched() == {}
        bridges.send(frame(parts, 1), tag="first", within=5)
        assert bridges.latched() == dict.fromkeys(parts, "first")
        bridges.send(frame(parts, 2), tag="second", fill=True, within=5)
    assert bridges.latched() == dict.fromkeys(parts, "second")


def test_a_frame_that_an_unplugging_cuts_off_counts_only_for_the_parts_that_latched():
    board = Board(pins={6: "ws2812b", 7: "ws2812b"})
    port = SimPort(board)
    port.sleep(0.005)
    bridges, parts = opened(lambda *_: port, port="sim", leds=600, lanes=2, reconnect=0)
    with closing(bridges):
        bridges.send(frame(parts, 1), tag="first", within=5)
        port.at(board.now + 0.025, lambda: setattr(port, "plugged", False))
        with pytest.raises(LinkError):
            bridges.send(frame(parts, 2), tag="second", within=5)
    assert bridges.latched() == {parts[0]: "second", parts[1]: "first"}


def test_a_picture_that_is_drawn_again_after_a_restart_keeps_its_tag():
    board = Board()
    port = SimPort(board)
    port.sleep(0.005)
    bridges, parts = opened(lambda *_: port, port="sim", leds=1, baud=500_000)
    with closing(bridges):
        bridges.begin_show(live=False, host_timeout=0.2)
        bridges.send(frame(parts, 1), tag="first", within=5)
        board.reset()
        bridges.idle(board.now + 1.2)
    assert [latch.data for latch in board.latches] == [b"\1\1\1"] * 2
    assert bridges.latched() == {parts[0]: "first"}
