"""SENSE on the AVR images, in packets, judged from the pins."""

from random import Random

import pytest

from rig.board import INPUTS, MCUS, Adapter
from rig.chain import Chain, Fault
from rig.sensing import Bench, sensed
from wsctl.protocol import messages, spec
from wsctl.protocol.spec import Reply
from wsctl.protocol.spec_extras import Line

REFUSED = (Reply.NAK, bytes([0, spec.Fault.REFUSED]))
each_chip = pytest.mark.parametrize("mcu", MCUS)
each_input = pytest.mark.parametrize(("mcu", "pin"), [(m, p) for m in MCUS for p in INPUTS[m]])


@each_input
def test_the_count_is_exact_up_to_the_longest_frame(mcu, pin, image):
    bench = Bench(Chain(0), mcu, pin, image=image).configure()
    for size in (33, 63, 96, 8193, spec.MAX_SENSE_ZEROS + spec.SENSE_PATTERN - 2):
        assert bench.sense(size) == (8 * size, 0)
        assert bench.board.latches[-1].data == bytes(size)
    assert bench.sync().shown == 0


@each_input
def test_it_waits_for_the_longest_and_slowest_strip_and_lights_none_of_it(mcu, pin):
    chain = Chain(spec.MAX_PIXELS, 4, delay=300)
    bench = Bench(chain, mcu, pin).configure()
    assert bench.sense(32766) == (0, 0)
    assert bench.sense(33 * 1023) == (8 * (33 * 1023 - 32768), 0)
    assert not any(chain.ever_shown)


@each_chip
@pytest.mark.parametrize("waveform", range(len(spec.WAVEFORMS)))
def test_its_zeros_are_the_waveforms_own_even_while_a_sync_arrives(mcu, image, waveform):
    bench = Bench(Chain(10), mcu, None, waveform, image=image, adapter=Adapter(clock=1.02))
    bench.send(messages.baud(1))
    bench.replies(1)
    bench.board.host_baud = spec.BAUDS[1]
    bench.configure().send_sense(1200 - spec.SENSE_PATTERN)
    bench.board.run(0.008)
    bench.send_sync()
    answer, status = bench.replies(2)
    assert (sensed(answer), status.tag) == ((8 * 1170, 0), spec.SYNC)
    high = spec.WAVEFORMS[waveform][0] * 62.5
    timings = bench.board.timings
    assert (timings["t0h"], timings["period"]) == ((high, high), (1250, 1250))


@pytest.mark.parametrize("seed", range(24))
def test_it_counts_what_any_strip_returns(seed):
    random = Random(seed)
    leds = random.randrange(1, 300)
    kind = ["break", "lose", "add", "flip", "flaky", None][seed // 2 % 6]
    fault = kind and Fault(kind, random.randrange(leds), random.choice([0.001, 0.3]), seed)
    chain = Chain(leds, random.choice([3, 4]), fault, delay=random.uniform(80, 300))
    assert Bench(chain, MCUS[seed % 2]).configure().sense(1500) == (chain.returned, 0)


@each_input
@pytest.mark.parametrize("kind", [None, "break", "stuck-high"])
def test_an_input_that_is_loose_or_stuck_is_high(mcu, pin, kind):
    chain = kind and Chain(5, fault=Fault(kind, 5))
    assert Bench(chain, mcu, pin).configure().sense(60) == (0, Line.STUCK_HIGH)


def test_the_end_of_the_frame_before_is_not_counted():
    bench = Bench(Chain(8000, delay=300)).configure(pixels=8192)
    bench.send(messages.fill(bytes(3)))
    bench.send_sense(1)
    _, answer = bench.replies(2)
    assert sensed(answer) == (0, 0)


def test_d4_may_be_a_data_pin_before_and_after():
    bench = Bench(Chain(1), others=[4])
    for _ in range(2):
        bench.configure(pin=4).send(messages.fill(b"abc"))
        bench.replies(1)
        assert bench.configure().sense(33) == (8 * 30, 0)
    assert [latch.data for latch in bench.board.strips[4].latches] == [b"abc"] * 2


@each_chip
@pytest.mark.parametrize(
    "arguments",
    [
        {"zeros": spec.MAX_SENSE_ZEROS + 1},
        {"zeros": 0, "pin": 5},
        {"zeros": 0, "pattern": bytes(31) + b"\1"},
    ],
)
def test_what_it_cannot_do_is_refused_before_any_pulse(mcu, arguments):
    bench = Bench(Chain(0), mcu, record_edges=True).configure()
    bench.send_sense(**arguments)
    assert (bench.replies(1), bench.board.edges) == ([REFUSED], [])


def test_it_is_refused_before_configure_and_on_the_data_pin():
    bench = Bench(None)
    bench.send_sense(0)
    assert bench.replies(1) == [REFUSED]
    bench.sync()
    bench.configure(pin=4).send_sense(0)
    assert bench.replies(1) == [REFUSED]
