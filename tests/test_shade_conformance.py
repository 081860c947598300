"""SHADE on fake:// and on the firmware, written at the level of protocol.md."""

import struct

import numpy as np
import pytest

from test_conformance import ack, attached, kind, nak  # noqa: F401
from wsctl.protocol import messages
from wsctl.protocol.spec import AVR_BOARDS, NO_BUDGET, PICO, Fault


@pytest.fixture
def pico(kind):  # noqa: F811
    with attached(kind, PICO) as bridge:
        yield bridge


def shade(values, blend_ms=0, gamma=100, bits=0, budget=NO_BUDGET, lanes=((1, NO_BUDGET),)):
    head = struct.pack("<BIHBI", 9, blend_ms, gamma, bits, budget)
    budgets = b"".join(struct.pack("<BI", *lane) for lane in lanes)
    return head + budgets + (np.array(values) * 256).astype("<u2").tobytes()


def seen(bridge, seconds):
    """The refreshes in the next while, in which there must be no reply."""
    bridge.pictures.clear()
    assert bridge.send(b"", seconds) == []
    return np.array([list(picture) for picture in bridge.pictures])


def test_it_dithers_through_a_sync_and_counts_once(pico):
    values = [0, 0.5, 255, 0, 0.5, 7.0625]
    pico.configure()
    assert pico.command(shade(values, bits=4)) == [ack(1)]
    assert pico.sync().shown == 1
    refreshes = seen(pico, 0.04)
    assert 36 <= len(refreshes) <= 41
    assert refreshes[:32].mean(axis=0).tolist() == values
    assert set(refreshes[:, 1] + refreshes[:, 4]) == {1}  # the neighbours are out of step


def test_it_rests_with_nothing_to_dither(pico):
    pico.configure()
    assert pico.command(shade([1, 2, 3, 4, 5, 6.01], bits=3)) == [ack(1)]
    assert set(pico.pictures) == {bytes([1, 2, 3, 4, 5, 6])}
    assert len(seen(pico, 0.01)) == 0


@pytest.mark.parametrize("gamma", [100, 220])
def test_a_blend_is_even_to_the_eye_and_ends_on_its_goal(pico, gamma):
    pico.configure()
    pico.command(shade([0, 0, 0, 200, 0, 0]))
    assert pico.command(shade([200, 0, 0, 0, 200, 0], 100, gamma), 0.05) == [ack(2)]
    halfway = [200 * 0.5 ** (gamma / 100), 0, 0, 100, 100, 0]
    assert list(pico.pictures[-1]) == pytest.approx(halfway, abs=6)
    assert seen(pico, 0.06)[-1].tolist() == [200, 0, 0, 0, 200, 0]
    assert len(seen(pico, 0.01)) == 0


def test_a_refresh_that_repeats_the_last_is_left_out(pico):
    pico.configure(1)
    pico.command(shade([3, 0, 0], 30), 0.04)
    assert [picture[0] for picture in pico.pictures] == [0, 1, 2, 3]


def test_every_refresh_keeps_to_the_budgets(pico):
    pico.configure(1, pico.lane(2, pin=3))
    lanes = (2, 2 * 5), (3, NO_BUDGET)
    assert pico.command(shade([1.5] * 9, bits=2, budget=37, lanes=lanes)) == [ack(1)]
    pico.listen(0.02)
    first, second = ([sum(p) for p in pico.pictures if len(p) == size] for size in (3, 6))
    assert 3 < max(first) <= 5
    assert 30 < max(2 * a + 3 * b for a, b in zip(first, second, strict=False)) <= 37


@pytest.mark.parametrize("plain", [messages.fill(b"abc"), messages.frame(b"abc")])
def test_a_plain_frame_ends_it_and_the_next_blend_is_from_black(pico, plain):
    pico.configure(1)
    pico.command(shade([99.5] * 3, bits=1))
    assert pico.command(plain) == [ack(2)]
    assert pico.pictures[-1] == b"abc"
    assert len(seen(pico, 0.01)) == 0
    pico.command(shade([200] * 3, 10_000))
    assert pico.pictures == [bytes(3)]


def test_configure_stops_it_and_keeps_the_light(pico):
    pico.configure(1)
    pico.command(shade([99.5] * 3, bits=1))
    pico.configure(1)
    assert len(seen(pico, 0.01)) == 0
    pico.command(shade([0] * 3, 100_000))
    assert pico.pictures[0][0] in (99, 100)


def test_refreshes_do_not_keep_the_timeout_off(pico):
    pico.configure(1, timeout_ms=20)
    assert pico.command(shade([9.5] * 3, bits=1), 0.03) == [ack(1), nak(1, Fault.TIMEOUT)]
    assert pico.pictures[-1] == bytes(3)
    assert len(seen(pico, 0.01)) == 0


def test_a_bad_shade_is_refused(pico):
    refused = [nak(0, Fault.REFUSED)]
    for change in ({"gamma": 99}, {"gamma": 1001}, {"bits": 5}):
        pico.configure(1)
        assert pico.command(shade([1] * 3, **change)) == refused, change
    pico.configure(4097)
    assert pico.command(shade([1] * 3)) == refused
    assert pico.pictures == []


def test_an_arduino_refuses_it(kind):  # noqa: F811
    with attached(kind, AVR_BOARDS[0]) as avr:
        avr.configure(1)
        assert avr.command(shade([1] * 3)) == [nak(0, Fault.REFUSED)]
