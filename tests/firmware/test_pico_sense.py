"""SENSE on the shipped Pico image, packet by packet."""

import struct
from random import Random

import pytest

from pico_packets import READ_SIZE, Talk, lane, parse_read
from rig.chain import Chain, Fault
from rig.pico import Pico
from wsctl.protocol import messages, spec
from wsctl.protocol.spec import Command, Reply
from wsctl.protocol.spec_extras import Line

pytestmark = pytest.mark.usefixtures("each_pico")

DATA, INPUT = 2, 3
PATTERN = Random(1).randbytes(spec.SENSE_PATTERN)
ONES = int.from_bytes(PATTERN).bit_count()
PADS = {"rp2040": 0x4001C004, "rp2350": 0x40038004}
PULLS, PULL_DOWN = 0b1100, 0b0100


def command(zeros=0, pin=INPUT, threshold=500):
    return bytes([Command.SENSE]) + struct.pack(spec.SENSE_FORMAT, pin, zeros, threshold) + PATTERN


def wired(chain, waveform=0, chip="ws2812b"):
    talk = Talk(Pico(chip, chains={DATA: (chain, INPUT)}))
    talk.send(messages.configure(lane(DATA, waveform=waveform)))
    return talk


def sense(talk, zeros, **more):
    """The pulses, the flags, the times and the last bytes."""
    talk.send(command(zeros, **more))
    [(tag, payload)] = talk.replies(zeros * 10e-6 + 0.007)
    assert tag == Reply.SENSED
    # A test frame may end within a pixel.
    assert [text for text in talk.board.violations if "part of a pixel" not in text] == []
    pulses, flags = struct.unpack_from(spec.SENSED_FORMAT, payload)
    rest = payload[struct.calcsize(spec.SENSED_FORMAT) :]
    return pulses, flags, parse_read(rest), rest[READ_SIZE:]


@pytest.mark.parametrize(
    ("waveform", "chip"), [(0, "ws2812b"), (1, "xl-1615rgbc"), (2, "ws2812b-v5")]
)
def test_a_jumper_brings_back_the_boards_own_waveform(waveform, chip):
    pulses, flags, read, last = sense(wired(Chain(0), waveform, chip), 1)
    assert (pulses, flags, last) == (8 * 33, 0, PATTERN)
    zero, one = (62.5 * cycles for cycles in spec.WAVEFORMS[waveform])
    times = [time for time in (zero, one, 1250 - zero, 1250 - one, 1250) for _ in "<>"]
    assert read == pytest.approx((ONES, 16, *times), abs=0.5)


@pytest.mark.parametrize(("leds", "channels"), [(1, 3), (60, 4), (1024, 3)])
def test_what_the_pixels_do_not_keep_comes_back_in_their_own_widths(leds, channels):
    chain = Chain(leds, channels, t0h=333, t1h=777)
    pulses, flags, read, last = sense(wired(chain), leds * channels + 5)
    assert (pulses, flags, last, read.ones) == (8 * 37, 0, PATTERN, ONES)
    assert read[2:6] == pytest.approx((333, 333, 777, 777), abs=read.resolution)
    assert not any(chain.ever_shown)


def test_the_most_zeros_through_the_longest_and_slowest_strip():
    talk = wired(Chain(spec.MAX_PIXELS, 4, delay=300))
    pulses, flags, _, last = sense(talk, spec.MAX_SENSE_ZEROS)
    assert (pulses, flags, last) == (8 * (1024 + 32), 0, PATTERN)


def test_fewer_bits_than_the_pattern_come_after_zeros():
    pulses, _, _, last = sense(wired(Chain(4)), 0)
    assert (pulses, last) == (160, bytes(12) + PATTERN[12:])


@pytest.mark.parametrize(
    ("fault", "flags"),
    [(Fault("break", 2), 0), (Fault("break", 5), 0), (Fault("stuck-high", 5), Line.STUCK_HIGH)],
)
def test_nothing_comes_back(fault, flags):
    nothing = (0, 16, *[65535, 0] * 5)
    assert sense(wired(Chain(5, fault=fault)), 30) == (0, flags, nothing, bytes(32))


@pytest.mark.parametrize("kind", ["lose", "add", "flip", "flaky"])
@pytest.mark.parametrize("at", [2, 5])
def test_it_reads_just_the_pulses_that_a_faulty_strip_gives(kind, at):
    chain = Chain(5, fault=Fault(kind, at, chance=0.5 if kind == "flaky" else 0.03))
    talk = wired(chain)
    for _ in range(4):
        before = chain.returned
        pulses, flags, read, last = sense(talk, 30)
        bits = [int(chain.pulse(n)[1] >= 500) for n in range(before, chain.returned)]
        assert (pulses, flags, read.ones) == (len(bits), 0, sum(bits))
        assert int.from_bytes(last) == int("0" + "".join(map(str, bits[-256:])), 2)
    assert chain.struck


def test_the_threshold_divides_the_bits():
    talk = wired(Chain(0))
    ones = [sense(talk, 1, threshold=ns)[2].ones for ns in (250, 251, 875, 876)]
    assert ones == [8 * 33, ONES, ONES, 0]


def test_an_input_that_was_a_data_pin_is_let_go_and_pulled_down():
    talk = wired(Chain(0))
    talk.send(messages.configure(lane(INPUT)), messages.configure(lane(DATA)))
    assert talk.replies(0.003) == []
    assert talk.board.driven == 1 << DATA | 1 << INPUT
    pad = PADS[talk.board.mcu] + 4 * INPUT
    talk.board.poke(pad, talk.board.peek(pad) & ~PULLS)
    assert sense(talk, 1)[3] == PATTERN
    assert talk.board.driven == 1 << DATA
    assert talk.board.peek(pad) & PULLS == PULL_DOWN


def test_frames_before_and_behind_it_are_whole_and_only_they_count():
    talk = wired(Chain(0))
    first, second = Random(2).randbytes(3000), Random(3).randbytes(3000)
    talk.send(messages.configure(lane(DATA, 1000)), messages.frame(first))
    talk.send(command(1), messages.frame(second))
    replies = talk.replies(0.08)
    assert [tag for tag, _ in replies] == [Reply.ACK, Reply.SENSED, Reply.ACK]
    assert (replies[1].payload[-32:], replies[2].payload) == (PATTERN, b"\2")
    assert [latch.data for latch in talk.board.latches] == [first, b"\0" + PATTERN, second]
    assert talk.board.violations == []


def test_the_end_of_the_frame_before_it_is_not_counted():
    talk = wired(Chain(2000, delay=300))
    talk.send(messages.configure(lane(DATA, 2100)), messages.fill(bytes(3)), command())
    ack, sensed = talk.replies(0.075)
    assert (ack.tag, sensed.tag, sensed.payload[:5]) == (Reply.ACK, Reply.SENSED, bytes(5))


def test_all_eight_lanes_work_afterwards():
    talk = Talk(Pico(chains={DATA: (Chain(0), 20)}))
    talk.send(messages.configure(lane(DATA)))
    sense(talk, 1, pin=20)
    talk.send(messages.configure(*map(lane, range(2, 10))), messages.frame(PATTERN[:24]))
    talk.replies(0.004)
    assert b"".join(strip.latches[-1].data for strip in talk.board.strips.values()) == PATTERN[:24]


def test_noise_that_is_too_fast_is_flagged():
    talk = Talk(Pico())
    talk.send(messages.configure(lane(DATA)))
    talk.board.feed(INPUT, [bytes(12_000)], t0h=50, period=100, after=0)
    assert sense(talk, 400)[1] & Line.OVERRUN


@pytest.mark.parametrize(
    "commands",
    [
        [command()],
        [messages.configure(lane(DATA), lane(4)), command()],
        [messages.configure(lane(DATA)), command(pin=DATA)],
        [messages.configure(lane(DATA)), command(pin=30)],
        [messages.configure(lane(DATA)), command(spec.MAX_SENSE_ZEROS + 1)],
    ],
    ids=["no settings", "two lanes", "the data pin", "no such pin", "too many zeros"],
)
def test_refusals(commands):
    talk = Talk(Pico())
    assert talk.is_refused(*commands)
    assert talk.board.latches == []
