"""`verify` on the shipped images, with a model of real pixels between two of their pins."""

import pytest

from rig.board import Board
from rig.chain import Chain, Fault
from rig.pico import Pico
from rig.port import SimPort, connect
from rig.server import Server
from rig.tools import ROOT
from strips import PINS, Case, verified, wired
from support import finish, random_frames, start
from wsctl import PortError

NANO, MEGA, PICO = PINS


def test_the_command_counts_a_strip_on_a_nano_and_lights_nothing():
    chain = Chain(144)
    with Server(wired(NANO, chain), "pty"):
        result = finish(start("--port", "pty", "--sense", "D4", "verify")).ok()
    assert result.out == "whole: 144 pixels\n"
    assert not any(chain.ever_shown)


def test_with_no_length_the_remembered_picture_is_back(cli):
    chain = Chain(20)
    with Server(wired(NANO, chain), "pty"):
        cli("--port", "pty", "--leds", 20, "set", "5,19", "red").ok()
        picture = chain.shown
        assert cli("--port", "pty", "--sense", "D4", "--json", "verify").ok().json()["leds"] == 20
    assert chain.shown == chain.ever_shown == picture != bytes(60)


@pytest.mark.parametrize("mcu", PINS)
def test_a_strip_that_is_too_long_shows_only_its_picture(mcu):
    chain, [frame] = Chain(41), random_frames(1, 90)
    board = wired(mcu, chain)
    with connect(board, 30, sense=PINS[mcu][1]) as strip:
        strip.show(frame)
        result = strip.verify()
        assert result["message"] == "too long by 11: 41 pixels, not 30"
        assert chain.shown == chain.ever_shown == board.sheet.to_wire(frame) + bytes(33)
        strip.fill("blue")
        assert (chain.shown[:90], strip.stats.retries) == (b"\0\0\xff" * 30, 0)


def test_a_picture_that_is_longer_than_the_ring_is_back():
    chain, [frame] = Chain(1024), random_frames(1, 3072)
    board = wired(NANO, chain)
    with connect(board, 1024, sense=4) as strip:
        strip.show(frame)
        began = board.now
        assert strip.verify()["ok"]
        assert board.now - began < 1
    assert chain.shown == board.sheet.to_wire(frame)


def test_ctrl_c_in_the_middle_leaves_the_picture():
    def interrupt():
        raise KeyboardInterrupt

    chain = Chain(600)
    port = SimPort(board := wired(NANO, chain))
    with connect(board, 600, port=port, sense=4) as strip:
        strip.fill("blue")
        port.at(board.now + 0.03, interrupt)
        with pytest.raises(KeyboardInterrupt):
            strip.verify()
        assert chain.shown == b"\0\0\xff" * 600


def test_the_longest_strip_is_counted():
    assert verified(MEGA, Chain(8192, 4), 1, "sk6812-rgbw")[0]["leds"] == 8192


@pytest.mark.parametrize("seed", range(12))
def test_seeded_strips_get_their_verdicts(seed):
    assert Case.seeded(seed, (NANO, MEGA)[seed % 2], most=500).mistake() is None


def test_a_pico_sees_changed_bits():
    result, _ = verified(PICO, Chain(10, fault=Fault("flip", 4)), 10)
    assert (result["parts"][0]["verdict"], result["leds"]) == ("bits changed", 10)


def test_a_pico_judges_its_own_waveform_through_a_jumper():
    result, _ = verified(PICO, Chain(0), 1)
    timing = result["parts"][0]["timing"]
    assert (result["leds"], timing["verdict"]) == (0, "in spec")
    for name, sent in (("T0H", 312.5), ("T1H", 937.5)):
        for end in ("min_ns", "max_ns"):
            assert timing["timings"][name][end] == pytest.approx(sent, abs=timing["resolution_ns"])


def test_each_lane_of_a_pico_has_its_verdict_and_its_picture():
    chains = [Chain(5), Chain(4)]
    wiring = {2: (chains[0], 10), 3: (chains[1], 11)}
    board = Pico(pins=dict.fromkeys(wiring, "ws2812b"), chains=wiring)
    with connect(board, 10, lanes=2, sense="GP10") as strip:
        strip.fill("blue")
        assert [part["verdict"] for part in strip.verify()["parts"]] == ["whole", "too short"]
        assert [chain.shown for chain in chains] == [b"\0\0\xff" * 5, b"\0\0\xff" * 4]
        strip.off()
    assert not any(chains[0].shown + chains[1].shown)


def test_released_firmware_is_told_to_flash():
    board = Board(image=ROOT / "tests/released/images/7834677/atmega328p.hex")
    with connect(board, 3, sense=4) as strip, pytest.raises(PortError, match="run 'wsctl flash'"):
        strip.verify()
    assert board.latches == []
