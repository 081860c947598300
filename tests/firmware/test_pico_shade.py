"""SHADE on the shipped Pico images, packet by packet, against arithmetic in floats."""

import struct
from itertools import pairwise

import numpy as np
import pytest

from pico_packets import Talk, lane
from rig.pico import Pico
from wsctl.protocol import messages, spec
from wsctl.protocol.spec import NO_BUDGET, Command, Fault, Reply

PIN = 2
ACK = Reply.ACK
TIMER = {"rp2040": 0x40054000, "rp2350": 0x400B0000}  # its first two registers set the time


@pytest.fixture(params=[board.mcu for board in spec.PICOS])
def mcu(request):
    return request.param


@pytest.fixture
def talk(mcu):
    talk = Talk(Pico(mcu=mcu))
    yield talk
    assert talk.board.violations == []


def configure(talk, pixels, lanes=1, **changes):
    each = (lane(PIN + n, pixels)._replace(**changes) for n in range(lanes))
    talk.send(messages.configure(*each))


def shade(light, ms=0, gamma=2.2, bits=4, budget=NO_BUDGET, lanes=((20, NO_BUDGET),)):
    arguments = struct.pack(spec.SHADE_FORMAT, ms, round(gamma * 100), bits, budget)
    arguments += b"".join(struct.pack(spec.LANE_BUDGET_FORMAT, *each) for each in lanes)
    return bytes([Command.SHADE]) + arguments + (np.ravel(light) * 256).astype("<u2").tobytes()


def unlimited(lanes):
    return [(20, NO_BUDGET)] * lanes


def random_light(size, seed=0, top=255):
    return np.random.default_rng(seed).integers(0, top * 256, size, endpoint=True) / 256


def refreshes(talk, lanes=1, since=0):
    """When each began, and its bytes."""
    strips = (talk.board.strips[PIN + n].latches for n in range(lanes))
    drawn = [each for each in zip(*strips, strict=False) if each[0].start >= since]
    rows = [list(b"".join(latch.data for latch in each)) for each in drawn]
    return np.array([each[0].start for each in drawn]), np.array(rows)


def tags(talk, seconds):
    return [reply.tag for reply in talk.replies(seconds)]


def between(start, goal, progress, gamma):
    """Each row is a pixel."""
    before, after = start.sum(1), goal.sum(1)
    after = np.where(after == before, after + 1e-3, after)
    seen = before ** (1 / gamma) * (1 - progress) + after ** (1 / gamma) * progress
    return start + (goal - start) * ((seen**gamma - before) / (after - before))[:, None]


@pytest.mark.parametrize("bits", range(1, 5))
def test_every_pattern_has_the_value_for_its_mean(talk, bits):
    light = np.append(random_light(54), [0, 0, 0, 255, 255, 255])
    configure(talk, 20)
    talk.send(shade(light, bits=bits))
    assert tags(talk, 0.025) == [ACK]
    times, rows = refreshes(talk)
    assert np.diff(times) == pytest.approx(0.001, abs=25e-6)
    for first in range(5):
        mean = rows[first : first + 2**bits].mean(0)
        assert (mean == np.floor(light * 2**bits + 0.5) / 2**bits).all()
    assert (abs(rows - light) < 1).all()
    assert talk.sync().shown == 1


def test_neighbours_are_out_of_step(talk):
    configure(talk, 16)
    talk.send(shade([0.5, 0, 0.25] * 16))
    talk.replies(0.012)
    rows = refreshes(talk)[1].reshape(-1, 16, 3)
    assert (rows[:, ::2, 0] != rows[:, 1::2, 0]).all()
    assert (rows.sum(1) == [8, 0, 4]).all()


@pytest.mark.parametrize(("light", "bits"), [([1, 2, 3], 4), ([1.2, 1.6, 3], 0)])
def test_it_rests_with_nothing_to_dither(talk, light, bits):
    configure(talk, 1)
    talk.send(shade(light, bits=bits), shade(light, bits=bits))
    assert tags(talk, 0.01) == [ACK, ACK]
    assert refreshes(talk)[1].tolist() == [[1, 2, 3]] * 2


def test_a_value_beyond_the_largest_counts_as_the_largest(talk):
    configure(talk, 1)
    talk.send(shade([255.99, 255.5, 0]))
    talk.replies(0.005)
    assert refreshes(talk)[1].tolist() == [[255, 255, 0]]


@pytest.mark.parametrize(("gamma", "channels"), [(1, 3), (1.3, 3), (2.2, 3), (2.8, 4), (10, 3)])
def test_a_blend_is_even_to_the_eye(mcu, gamma, channels):
    talk = Talk(Pico("sk6812-rgbw" if channels == 4 else "sk6812", mcu=mcu))
    start, goal = (random_light((20, channels), seed) for seed in (1, 2))
    start[:2], goal[1:3], goal[3] = 0, 0, start[3, ::-1]
    start[4:8], goal[6:10] = start[4:8] // 16, goal[6:10] // 16
    configure(talk, 20, channels=channels, waveform=2, latch_us=100)
    talk.send(shade(start, bits=0))
    talk.replies(0.004)
    sent = talk.board.now
    talk.send(shade(goal, 60, gamma))
    talk.replies(0.07)
    times, rows = refreshes(talk, since=sent)

    def worst(began):
        """Errors add up to no more than the one remainder that a channel carries, and a drift."""
        progress = np.clip((times - began) / 0.06, 0, 1)
        errors = rows - [between(start, goal, each, gamma).ravel() for each in progress]
        sums = errors.cumsum(0)
        return abs(sums[16:] - sums[:-16]).max() / 16

    assert min(map(worst, np.arange(sent, times[0] + 1e-4, 5e-6))) < 1 / 8
    assert not rows[:, channels : 2 * channels].any()


@pytest.mark.parametrize("ms", [600_000, 86_400_000, 0xFFFFFFFF])
def test_a_long_blend_keeps_its_pace(talk, ms):
    configure(talk, 1)
    talk.send(shade([255, 0, 0], ms, bits=0))
    talk.replies(0.004)
    high, low = divmod(round(talk.board.now * 1e6 + ms * 750), 1 << 32)
    talk.board.poke(TIMER[talk.board.mcu] + 4, low)
    talk.board.poke(TIMER[talk.board.mcu], high)
    talk.replies(0.004)
    assert refreshes(talk)[1].tolist() == [[0, 0, 0], [round(255 * 0.75**2.2), 0, 0]]


def test_a_new_blend_starts_from_the_light_of_the_moment(talk):
    configure(talk, 1)
    talk.send(shade([200, 0, 0], 40, gamma=1, bits=0))
    talk.replies(0.02)
    talk.send(shade([0, 0, 0], 20, gamma=1, bits=0))
    assert tags(talk, 0.03) == [ACK]
    reds = refreshes(talk)[1][:, 0]
    assert (reds.max(), reds[-1]) == (pytest.approx(102, abs=6), 0)
    assert abs(np.diff(reds)).max() <= 11


def test_a_dim_blend_without_dithering_never_dips_or_repeats(talk):
    configure(talk, 1)
    talk.send(shade([2, 0, 0], bits=0))
    talk.replies(0.003)
    talk.send(shade([0, 0, 3], 60, bits=0))
    talk.replies(0.07)
    rows = refreshes(talk)[1][1:].tolist()
    assert rows[-1] == [0, 0, 3]
    assert all(one != next_ and sum(one) <= sum(next_) for one, next_ in pairwise(rows))


@pytest.mark.parametrize("bits", [0, 4])
def test_every_refresh_is_within_every_budget(talk, bits):
    light, weights = random_light((2, 48), top=20), np.array([[20], [5]])
    loads = (light * weights).sum(1)
    first, both = int(loads[0]) + 1, int(loads.sum()) + 1
    configure(talk, 16, 2)
    talk.send(shade(light, 10, bits=bits, budget=both, lanes=[(20, first), (5, NO_BUDGET)]))
    talk.replies(0.06)
    times, rows = refreshes(talk, 2)
    drawn = (rows.reshape(-1, 2, 48) * weights).sum(2)
    assert drawn[:, 0].max() <= first
    assert both - 60 < drawn.sum(1).max() <= both
    assert abs(rows[-1] - light.ravel()).max() < 1
    if bits:
        assert abs(rows[times > times[0] + 0.011].mean(0) - light.ravel()).max() < 1 / 5


def test_values_that_are_over_a_budget_are_dimmed(talk):
    configure(talk, 2)
    talk.send(shade([200, 100, 0] * 2, budget=300 * 20))
    talk.replies(0.004)
    assert refreshes(talk)[1].tolist() == [[100, 50, 0] * 2]


@pytest.mark.parametrize(("pixels", "frames"), [(64, 3), (512, 4)])
def test_no_refresh_is_late_while_frames_come_or_the_host_stalls(talk, pixels, frames):
    configure(talk, pixels, 8)
    replies = []
    for seed in range(frames):
        light = random_light(8 * 3 * pixels, seed)
        budget = int(20 * light.sum() * 1.1)
        talk.send(shade(light, 33, budget=budget, lanes=unlimited(8)))
        replies += tags(talk, 1 / 30)
    talk.send(shade(light, lanes=unlimited(8))[:100])
    assert replies + tags(talk, 0.07) == [ACK] * frames
    times, rows = refreshes(talk, 8)
    assert np.diff(times).max() < pixels * 30e-6 + 300e-6 + 20e-6
    assert abs(rows[-1] - light).max() < 1


def test_it_goes_on_through_a_sync_a_refusal_and_a_frame_that_never_ends(talk):
    configure(talk, 16)
    talk.send(shade([0.5] * 48))
    talk.replies(0.004)
    talk.send(messages.frame(b"\xff" * 48)[:-1])
    assert talk.sync().shown == 1
    assert talk.is_refused(shade([9] * 48, bits=5))
    times, rows = refreshes(talk)
    assert np.diff(times).max() < 0.0011
    assert (times[-1] > talk.board.now - 0.002, rows.max()) == (True, 1)


def test_a_plain_frame_ends_it_and_the_next_blend_is_from_black(talk):
    configure(talk, 1)
    talk.send(shade([99.5] * 3), messages.fill(b"abc"))
    assert tags(talk, 0.008) == [ACK, ACK]
    assert bytes(refreshes(talk)[1][-1].tolist()) == b"abc"
    talk.send(shade([200] * 3, 1000, bits=0))
    talk.replies(0.004)
    assert not refreshes(talk)[1][-1].any()


@pytest.mark.parametrize(("pixels", "red"), [(1, 100), (2, 0)])
def test_configure_stops_it_and_keeps_the_light_of_a_frame_as_long(talk, pixels, red):
    configure(talk, 1)
    talk.send(shade([100, 0.5, 0]))
    configure(talk, pixels)
    talk.replies(0.008)
    assert len(refreshes(talk)[0]) == 1
    talk.send(shade([200, 0, 0] * pixels, 10_000, bits=0))
    talk.replies(0.004)
    assert talk.board.strips[PIN].latches[-1].data[0] == red


def test_refreshes_do_not_keep_the_timeout_from_expiring(talk):
    configure(talk, 40, timeout_ms=10)
    talk.send(shade([0.5] * 120))
    assert talk.replies(0.025) == [(ACK, b"\1"), (Reply.NAK, bytes([1, Fault.TIMEOUT]))]
    times, rows = refreshes(talk)
    assert [row.any() for row in rows[-2:]] == [True, False]
    assert times[-1] - times[1] == pytest.approx(0.011, abs=0.001)


@pytest.mark.parametrize("wrong", [{"gamma": 0.99}, {"gamma": 10.01}, {"bits": 5}])
def test_arguments_out_of_range_are_refused(talk, wrong):
    configure(talk, 1)
    assert talk.is_refused(shade([1, 1, 1], **wrong))


def test_it_is_refused_with_no_lanes_or_too_many_channels(talk):
    assert talk.is_refused(bytes([Command.SHADE]))
    talk.sync()
    configure(talk, spec.SHADE_WHOLE // 3 + 1)
    assert talk.is_refused(bytes([Command.SHADE]))
