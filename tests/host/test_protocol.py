from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsctl.protocol import budget, messages
from wsctl.protocol.packets import (
    MAX_ENCODED,
    Decoder,
    Packet,
    decode,
    decode_run,
    encode,
)
from wsctl.protocol.spec import AVR_BOARDS, MAGIC, SYNC, Reply, Status
from wsctl.protocol.stream import Stream

packets = st.builds(Packet, st.integers(0, 255), st.binary(max_size=249))


@given(st.lists(packets, max_size=5), st.integers(1, 300), st.binary(max_size=600))
def test_packets_survive_any_cutting_and_any_junk_before(sent, size, junk):
    data = junk + b"\0" + b"".join(encode(*packet) for packet in sent) + b"\x05tail"
    decoder = Decoder()
    got = [p for n in range(0, len(data), size) for p in decoder.feed(data[n : n + size])]
    assert got == Decoder().feed(data)
    assert got[len(got) - len(sent) :] == sent


@given(packets, st.data())
def test_one_damaged_byte_never_yields_another_packet(packet, data):
    wire = encode(*packet)
    at = data.draw(st.integers(0, len(wire) - 1))
    other = bytes([wire[at] ^ data.draw(st.integers(1, 255))])
    for damage in (b"", wire[at : at + 1] * 2, other):
        assert set(Decoder().feed(wire[:at] + damage + wire[at + 1 :] + b"\0")) <= {None, packet}


@given(packets, st.integers(1, 5))
def test_appended_zeros_are_caught(packet, count):
    assert decode(encode(*packet)[:-1] + b"\x01" * count) is None


@given(st.lists(st.binary(max_size=249), min_size=2, max_size=4), st.integers(0, 127), st.data())
def test_a_run_is_decoded_as_its_packets_would_be(payloads, first, data):
    line = bytearray(b"".join(encode(n % 128, p) for n, p in enumerate(payloads, first)))
    assert decode_run(first, bytes(line).split(b"\0")[:-1]) == b"".join(payloads)
    line[data.draw(st.integers(0, len(line) - 2))] ^= data.draw(st.integers(1, 255))
    assert decode_run(first, bytes(line).split(b"\0")[:-1]) is None


def test_the_decoder_holds_little():
    decoder = Decoder()
    assert decoder.feed(b"x" * 100_000) == []
    [held] = decoder.split(b"\0")
    assert len(held) <= MAX_ENCODED + 1 and decode(held) is None
    assert decoder.feed(encode(1, b"a")) == [Packet(1, b"a")]


@given(st.binary(max_size=3000), st.integers(1, 3000))
def test_packing_keeps_the_bytes_and_ends_a_packet_at_the_boundary(data, boundary):
    got = Decoder().feed(Stream(0).pack(data, boundary))
    assert [packet.tag for packet in got] == list(range(len(got)))
    assert b"".join(packet.payload for packet in got) == data
    ends = [sum(len(p.payload) for p in got[: n + 1]) for n in range(len(got))]
    assert min(boundary, len(data)) in ends


def status(tag, shown, configured=1, extra=b""):
    fields = Status(MAGIC, 1, *[0] * 18)._replace(shown=shown, configured=configured)
    return Packet(tag, messages.STATUS.pack(*fields) + extra)


def open_stream(shown):
    stream = Stream(0)
    stream.sync()
    stream.receive(status(SYNC | 1, shown))
    stream.unacked.extend([b"a", b"b", b"c"])
    return stream


def test_acks_are_cumulative_and_wrap():
    stream = open_stream(255)
    stream.receive(Packet(Reply.ACK, b"\x01"))
    assert list(stream.unacked) == [b"c"]


def test_an_ack_for_frames_never_sent_counts_for_nothing():
    stream = open_stream(0)
    stream.receive(Packet(Reply.ACK, b"\x04"))
    assert len(stream.unacked) == 3


@pytest.mark.parametrize(("configured", "left"), [(1, 1), (0, 3)])
def test_a_status_settles_frames_unless_the_bridge_restarted(configured, left):
    stream = open_stream(254)
    stream.sync()
    stream.receive(status(SYNC | 1, 0, configured))
    assert not stream.open, "that was the answer to an older sync"
    stream.receive(status(SYNC | 2, 0, configured, extra=b"later fields"))
    assert (stream.open, len(stream.unacked)) == (True, left)


@pytest.mark.parametrize(("configured", "left"), [(1, 1), (0, 3)])
def test_a_hello_from_a_bridge_that_kept_its_settings_is_no_restart(configured, left):
    stream = open_stream(0)
    stream.receive(status(Reply.HELLO, 2, configured))
    assert (stream.open, stream.restarted) == (False, not configured)
    stream.sync()
    stream.receive(status(SYNC | 2, 2))
    assert len(stream.unacked) == left


@given(packets)
def test_no_packet_upsets_the_stream(packet):
    stream = open_stream(0)
    stream.receive(packet)
    assert list(stream.unacked) in ([b"a", b"b", b"c"], [b"b", b"c"], [b"c"], [])


@given(
    st.integers(3, 32768),
    st.sampled_from(AVR_BOARDS),
    st.sampled_from([80, 300]),
    st.floats(0, 0.05),
)
def test_every_plan_keeps_one_of_the_two_rules_against_overflow(size, board, latch, trip):
    part = SimpleNamespace(size=size, chip=SimpleNamespace(latch_us=latch))
    plan = budget.plan([part], board.whole, 1_000_000, 100_000, trip)
    line = len(Stream(0).pack(bytes(1 + size), 1 + plan.head_starts[0])) + plan.paddings[0]
    assert plan.window * (1 + size) <= board.whole or line >= 1.02 * (size + latch / 10)
    assert plan.window >= 2
