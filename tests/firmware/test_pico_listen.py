"""LISTEN on the shipped Pico image, packet by packet."""

import struct
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import pytest

from pico_packets import Talk, lane, parse_read
from rig.pico import Pico
from rig.pico.pico import HOSTS
from support import random_frames
from wsctl.protocol import messages, spec
from wsctl.protocol.spec import Command, Reply
from wsctl.protocol.spec_extras import Heard, HeardEnd, Line, Read

pytestmark = pytest.mark.usefixtures("each_pico")

INPUT = 3


class Frame(NamedTuple):
    data: bytes | None  # None if some is missing
    end: HeardEnd
    read: Read


def command(pin=INPUT, threshold=600, reset_us=50):
    return bytes([Command.LISTEN]) + struct.pack(spec.LISTEN_FORMAT, pin, threshold, reset_us)


def listening(board=None, **arguments):
    talk = Talk(board or Pico())
    talk.send(command(**arguments))
    return talk


def frames_in(packets):
    pieces, frames = defaultdict(bytes), []
    for tag, payload in filter(None, packets):
        if tag == Reply.HEARD:
            heard = Heard(*struct.unpack_from(spec.HEARD_FORMAT, payload))
            if heard.offset == len(pieces[heard.frame]):
                pieces[heard.frame] += payload[struct.calcsize(spec.HEARD_FORMAT) :]
        else:
            assert tag == Reply.HEARD_END
            end = HeardEnd(*struct.unpack_from(spec.HEARD_END_FORMAT, payload))
            data = pieces.pop(end.frame, b"")
            whole = len(data) == min(-(-end.bits // 8), 1 << 16)
            read = parse_read(payload[struct.calcsize(spec.HEARD_END_FORMAT) :])
            frames.append(Frame(data if whole else None, end, read))
    return frames


def heard(talk, seconds):
    frames = frames_in(talk.replies(seconds))
    assert talk.board.violations == []
    return frames


def summary(frames):
    return [(frame.end.frame, frame.end.flags, frame.data) for frame in frames]


def intact(sent):
    return [(number, 0, data) for number, data in enumerate(sent)]


@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize(("pixels", "fps", "count"), [(1024, 30, 3), (60, 400, 20)])
def test_no_frame_is_lost_at_the_full_rate(host, pixels, fps, count):
    talk, sent = listening(Pico(host=host)), random_frames(count, 3 * pixels)
    talk.board.feed(INPUT, sent, fps=fps)
    frames = heard(talk, count / fps + 0.006)
    assert summary(frames) == intact(sent)
    for first, second in pairwise(frames):
        assert second.end.began_us - first.end.began_us == pytest.approx(1e6 / fps, abs=1)
        assert second.end.gap_us == pytest.approx(1e6 / fps - 30 * pixels, abs=1.5)


def test_a_frame_longer_than_offsets_go_is_counted_whole():
    """It also outlasts the count of a DMA channel."""
    talk, [sent] = listening(), random_frames(1, (1 << 16) + 300)
    talk.board.feed(INPUT, [sent])
    [frame] = heard(talk, 0.67)
    assert (frame.data, frame.end.bits, frame.end.flags) == (sent[: 1 << 16], 8 * len(sent), 0)


def test_it_has_time_to_spare_for_bits_that_are_a_third_shorter():
    talk, sent = listening(threshold=400), random_frames(1, 6000)
    talk.board.feed(INPUT, sent, t0h=250, t1h=550, period=833, jitter=40)
    assert summary(heard(talk, 0.047)) == intact(sent)


def test_uneven_pulses_and_pauses_between_bytes():
    talk, sent = listening(), random_frames(2, 300)
    talk.board.feed(INPUT, sent, t0h=350, t1h=850, period=1300, jitter=150, pause=20_000)
    frames = heard(talk, 0.026)
    assert summary(frames) == intact(sent)
    times = (200, 500, 700, 1000, 800, 21_100, 300, 20_600, 1300, 21_300)
    assert frames[0].read[2:] == pytest.approx(times, abs=25)
    assert frames[0].read.ones == int.from_bytes(sent[0]).bit_count()


def test_every_time_is_within_the_stated_resolution():
    talk = listening()
    highs = range(100, 164)
    for high in highs:  # each has another phase against the chip's clock
        after = 0.003 if high == highs[0] else 200.003e-6
        talk.board.toggle(INPUT, [high, 2 * high, 7 * high, 3 * high, 300], after=after)
    frames = heard(talk, 0.02)
    for high, (_, _, read) in zip(highs, frames, strict=True):
        found = (read.t0h_min, read.t0l_min, read.t1h_min, read.t1l_min, *read[-2:])
        true = [factor * high for factor in (1, 2, 7, 3, 3, 10)]
        assert found == pytest.approx(true, abs=read.resolution)


def test_it_begins_at_a_whole_frame():
    talk, sent = Talk(Pico()), random_frames(3, 300)
    talk.board.feed(INPUT, sent, after=0, pause=5000)
    talk.send(command())
    assert summary(heard(talk, 0.018)) == intact(sent[1:])


@pytest.mark.parametrize("reset_us", [10, 1000])
def test_a_low_time_of_a_reset_ends_a_frame_and_a_shorter_one_does_not(reset_us):
    talk = listening(reset_us=reset_us)
    talk.board.toggle(INPUT, [800, 1000 * reset_us - 50, 800, 1000 * reset_us, 800])
    first, second = heard(talk, 0.01)
    assert (first.data, first.end.bits, second.data, second.end.bits) == (b"\xc0", 2, b"\x80", 1)
    assert second.end.gap_us == reset_us


def test_pieces_end_where_the_frame_does():
    talk = listening()
    sent = [random_frames(1, size)[0] for size in (239, 240, 241, 255, 256, 480)]
    talk.board.feed(INPUT, [*sent, "1" * 1925])
    assert summary(heard(talk, 0.03)) == intact([*sent, b"\xff" * 240 + b"\xf8"])


def test_a_host_that_stops_reading_finds_a_gap_and_then_the_latest_frames():
    talk, sent = listening(), random_frames(50, 180)
    talk.board.feed(INPUT, sent, fps=400)
    talk.board.run(0.12)
    frames = [frame for frame in heard(talk, 0.02) if frame.data]
    assert 0 < len(frames) < len(sent)
    assert frames[-1].end.frame == len(sent) - 1
    assert all(frame.data == sent[frame.end.frame] for frame in frames)


def test_an_overrun_is_flagged_and_the_next_frame_is_whole():
    talk = listening()
    talk.board.feed(INPUT, [bytes(4000)], t0h=50, period=100)
    talk.board.feed(INPUT, [b"abc"], after=0.005)
    *lost, last = heard(talk, 0.015)
    assert {frame.end.flags for frame in lost} == {Line.OVERRUN}
    assert summary([last]) == [(len(lost), 0, b"abc")]


def test_a_line_that_sticks_high_is_reported_once():
    talk = listening()
    talk.board.toggle(INPUT, [800, 450, 5e6])
    talk.board.feed(INPUT, [b"abc"])
    assert summary(heard(talk, 0.006)) == [(0, Line.STUCK_HIGH, b"\x80")]
    assert summary(heard(talk, 0.009)) == [(1, 0, b"abc")]


def test_a_silence_longer_than_the_watchdogs_is_timed():
    talk = listening()
    talk.board.feed(INPUT, [b"a", b"b"], fps=1 / 1.1)
    first, second = heard(talk, 1.11)
    assert second.end.began_us - first.end.began_us == pytest.approx(1.1e6, abs=1)


def test_it_drops_its_settings_and_lets_every_pin_go_until_a_sync():
    talk = Talk(Pico())
    talk.send(messages.configure(lane(2)._replace(timeout_ms=2), lane(INPUT)), command())
    talk.board.feed(INPUT, [b"abc"])
    assert summary(heard(talk, 0.008)) == intact([b"abc"])
    assert talk.board.driven == 0
    assert not talk.sync().configured

    talk.board.feed(INPUT, [b"def"])
    assert talk.replies(0.006) == []
    talk.send(messages.configure(lane(2)), messages.frame(b"ghi"), command())
    talk.board.feed(INPUT, [b"jkl"])
    ack, *rest = talk.replies(0.008)
    assert (ack.tag, summary(frames_in(rest))) == (Reply.ACK, intact([b"jkl"]))
    assert [latch.data for latch in talk.board.latches] == [b"ghi"]


@pytest.mark.parametrize(
    "commands",
    [
        [command(pin=30)],
        [command(reset_us=9)],
        [command(reset_us=1001)],
        [command(), messages.configure(lane(2))],
    ],
    ids=["no such pin", "a short reset", "a long reset", "a command while it listens"],
)
def test_refusals(commands):
    talk = Talk(Pico())
    assert talk.is_refused(*commands)
    talk.board.feed(INPUT, [b"abc"])
    assert talk.replies(0.006) == []


def test_the_rig_notices_an_input_that_is_driven():
    talk = Talk(Pico())
    talk.send(messages.configure(lane(INPUT)))
    talk.board.feed(INPUT, [b"a"])
    talk.replies(0.005)
    [violation] = talk.board.violations
    assert "pin 3 is an output" in violation
