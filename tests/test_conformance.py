"""One suite for fake:// and for the firmware, written at the level of protocol.md."""

import re
from binascii import crc_hqx
from contextlib import contextmanager

import pytest
from cobs import cobs
from hypothesis import given, settings
from hypothesis import strategies as st

from rig import tools
from rig.board import Adapter, Board
from rig.port import SimPort
from support import random_frames
from wsctl import fake
from wsctl.link.serial_port import SerialPort
from wsctl.protocol import messages, spec
from wsctl.protocol.packets import Decoder, Packet, decode, encode
from wsctl.protocol.spec import AVR_BOARDS, Fault, Reply, Settings
from wsctl.protocol.stream import Stream

DOCUMENT = (tools.ROOT / "protocol.md").read_text()
CHIP = "gl2121rgb01h"  # its order is RGB, so the wire and the fake's colours are the same bytes


class Bridge:
    """Either kind of bridge, and the bytes that its strip shows after each latch."""

    def __init__(self, wire, board, pictures):
        self.wire, self.board, self.pictures = wire, board, pictures
        self.stream = Stream(0)
        self.hello = self.listen()

    def listen(self, seconds=0.004):
        self.wire.sleep(seconds)
        return self.wire.read(0)

    def send(self, data, seconds=None):
        self.wire.write(data)
        seconds = seconds or len(data) * 10 / self.wire.baud * 2 + 0.004
        replies = Decoder().feed(self.listen(seconds))
        for reply in filter(None, replies):
            self.stream.receive(reply)
        return replies

    def sync(self):
        replies = self.send(self.stream.sync())
        assert self.stream.open
        return messages.parse_status(replies[-1])

    def command(self, data, seconds=None):
        return self.send(self.stream.pack(data), seconds)

    def configure(self, pixels=2, **changes):
        self.sync()
        usual = Settings(0, self.board.default_pin, 3, pixels, 80, self.board.whole, 0)
        return self.command(messages.configure(usual._replace(**changes)))

    def go_fast(self):
        self.sync()
        assert self.command(messages.baud(1)) == [Packet(Reply.SWITCHING, b"\x01")]
        self.wire.set_baud(1_000_000)


@contextmanager
def attached(kind, board):
    pictures = []
    if kind == "firmware":
        sim = Board(board.mcu, CHIP, adapter=Adapter(latency=0))
        sim.on_latch = lambda latch: pictures.append(latch.data)
        yield Bridge(SimPort(sim), board, pictures)
        assert (sim.violations, sim.overruns) == ([], 0)
    else:
        wire = SerialPort(f"fake://?board={board.mcu}&chip={CHIP}&pace={int(kind == 'paced fake')}")
        wire.open(500_000, 0)
        with fake.watch(lambda shown: pictures.append(shown.data)):
            yield Bridge(wire, board, pictures)


@pytest.fixture(params=["firmware", "fake", "paced fake"])
def kind(request, clock):
    return request.param


@pytest.fixture(params=AVR_BOARDS, ids=lambda board: board.mcu)
def bridge(request, kind):
    with attached(kind, request.param) as bridge:
        yield bridge


def ack(count):
    return Packet(Reply.ACK, bytes([count]))


def nak(count, fault):
    return Packet(Reply.NAK, bytes([count, fault]))


def test_the_worked_exchange(kind):
    lines = re.findall(r"^([<>]) (.*) ; (.*)$", DOCUMENT, re.MULTILINE)
    assert len(lines) == 10
    with attached(kind, AVR_BOARDS[0]) as bridge:
        heard = bridge.hello
        for direction, wire, meaning in lines:
            wire, meaning = bytes.fromhex(wire), bytes.fromhex(meaning)
            assert decode(wire.strip(b"\0")) == Packet(meaning[0], meaning[1:])
            assert heard == (wire if direction == "<" else b"")
            heard = b""
            if direction == ">":
                bridge.wire.write(wire)
                heard = bridge.listen()
        assert bridge.pictures == [bytes.fromhex("00ff000000ff"), bytes.fromhex("102030" * 2)]


def test_the_documents_tables_match_the_spec():
    layouts = ((spec.Status, spec.STATUS_FORMAT), (Settings, spec.SETTINGS_FORMAT))
    for record, layout in layouts:
        offset = 0
        for name, code in zip(record._fields, layout[1:], strict=True):
            size = {"B": 1, "H": 2}[code]
            assert f"| {offset} | {size} | `{name}` |" in DOCUMENT
            offset += size
    for member in (*spec.Command, *Fault):
        assert f"| {member.value} | {member.name} |" in DOCUMENT
    for reply in Reply:
        assert f"| 0x{reply.value:02X} | {reply.name} |" in DOCUMENT


def test_hello_gives_versions_and_limits(bridge):
    [hello] = Decoder().feed(bridge.hello)
    status, board = messages.parse_status(hello), bridge.board
    assert hello.tag == Reply.HELLO
    assert status == bridge.sync()
    assert status[1:9] == (1, *spec.FIRMWARE_VERSION, board.id, board.first_pin, board.last_pin, 3)
    assert status[9:] == (8192, board.ring, board.whole, *[0] * 8)


def test_nothing_is_heard_before_a_sync(bridge):
    assert bridge.command(messages.baud(1)) == []
    assert bridge.send(b"AT+GMM\r\n\0") == []


def test_commands_may_share_and_span_packets(bridge):
    bridge.configure()
    data = messages.frame(b"abcdef") + messages.fill(b"xyz") + messages.frame(b"123456")
    packets = [bridge.stream.pack(data[n : n + 5]) + bytes(3) for n in range(0, len(data), 5)]
    assert bridge.send(b"".join(packets)) == [ack(1), ack(2), ack(3)]
    assert bridge.pictures == [b"abcdef", b"xyzxyz", b"123456"]


def test_sequence_numbers_the_count_and_the_ring_all_wrap(bridge):
    bridge.configure(11)
    frames = random_frames(300, 33)
    for n, frame in enumerate(frames, 1):
        assert bridge.command(messages.frame(frame), 0.002) == [ack(n % 256)]
    assert bridge.pictures == frames


def test_a_fill_across_the_end_of_the_ring(bridge):
    bridge.configure()
    used = len(messages.configure(Settings(*[0] * 7)))
    for lap in range(5):  # the fill command starts 4, 3, ... 0 bytes before the end
        skip = (lap + 1) * bridge.board.ring - 4 + lap - used - 3
        bridge.command(messages.probe(skip) + bytes(skip))
        assert bridge.command(messages.fill(b"abc")) == [ack(lap + 1)]
        used += 3 + skip + 4
    assert bridge.pictures == [b"abcabc"] * 5


def test_a_fault_comes_after_what_arrived_intact(bridge):
    bridge.configure()
    good, bad, later = (bridge.stream.pack(messages.fill(c)) for c in (b"abc", b"def", b"ghi"))
    assert bridge.send(good + bad.replace(b"e", b"E") + later) == [ack(1), nak(1, Fault.DAMAGED)]
    status = bridge.sync()
    assert (status.shown, status.configured, status.damaged, status.sequence) == (1, 1, 1, 0)
    assert bridge.pictures == [b"abcabc"]


def test_a_repeated_packet_is_out_of_sequence(bridge):
    bridge.configure()
    packet = bridge.stream.pack(messages.fill(b"abc"))
    assert bridge.send(packet * 2) == [ack(1), nak(1, Fault.SEQUENCE)]
    assert bridge.sync().sequence == 1


def test_a_delimiter_damaged_into_appended_zeros_is_caught(bridge):
    bridge.configure()
    packet = bridge.stream.pack(messages.fill(b"abc"))
    assert bridge.send(packet[:-1] + b"\x01\0") == [nak(0, Fault.DAMAGED)]


@pytest.mark.parametrize("size", [250, 255])
def test_a_payload_over_the_limit_is_damaged(bridge, size):
    bridge.sync()
    assert bridge.send(encode(0, bytes(size))) == [nak(0, Fault.DAMAGED)]


def test_a_sync_discards_a_partial_frame(bridge):
    bridge.configure()
    assert bridge.command(messages.frame(b"abcde")) == []
    bridge.sync()
    assert bridge.command(messages.frame(b"123456")) == [ack(1)]
    assert bridge.pictures == [b"123456"]


def test_a_frame_that_fits_waits_whatever_the_head_start(bridge):
    bridge.configure(head_start=3)
    assert bridge.command(messages.frame(b"abc")) == []
    assert bridge.command(b"def") == [ack(1)]


@pytest.mark.parametrize(
    "change",
    [
        {"waveform": 3},
        {"pin": 1},
        {"pin": 30},
        {"channels": 2},
        {"channels": 5},
        {"pixels": 0},
        {"pixels": 8193},
        {"latch_us": 49},
        {"latch_us": 1001},
        {"head_start": 2},
        {"head_start": 9000},
    ],
    ids=str,
)
def test_bad_settings_are_refused(bridge, change):
    assert bridge.configure(**change) == [nak(0, Fault.REFUSED)]
    assert not bridge.sync().configured


@pytest.mark.parametrize("command", [b"\0", b"\x06", b"\xff", b"\x02abc", b"\x03abc", b"\x04\x02"])
def test_bad_commands_are_refused(bridge, command):
    bridge.sync()
    assert bridge.command(command) == [nak(0, Fault.REFUSED)]


def test_a_long_frame_that_runs_dry_stops_on_a_whole_pixel(bridge):
    bridge.configure(4000, head_start=100)
    [data] = random_frames(1, 200)
    assert bridge.command(messages.frame(data), 0.02) == [nak(0, Fault.DRY)]
    assert [picture.rstrip(b"\0") for picture in bridge.pictures] == [data[:198]]
    assert bridge.sync().dry == 1


def test_too_much_data_overflows_and_harms_nothing(bridge):
    whole = bridge.board.whole
    bridge.configure(whole // 3)
    assert bridge.command(messages.frame(bytes(whole - 10))) == []
    assert bridge.command(bytes(249)) == [nak(0, Fault.OVERFLOW)]
    assert bridge.sync().overflow == 1
    assert bridge.pictures == []


def test_a_probe_times_the_line(bridge):
    bridge.sync()
    request, data = bridge.stream.pack(messages.probe(996)), bridge.stream.pack(bytes(996))
    [reply] = bridge.send(request + data)
    assert reply.tag == Reply.TIMED
    assert int.from_bytes(reply.payload, "little") * 4 == pytest.approx(len(data) * 20, rel=0.005)


def test_the_fast_rate_holds_through_silence_once_proved(bridge):
    bridge.go_fast()
    bridge.sync()
    bridge.listen(0.5)
    assert bridge.sync().damaged == 0


def test_an_unproved_rate_falls_back(bridge):
    bridge.go_fast()
    bridge.wire.set_baud(500_000)
    bridge.listen(0.21)
    assert bridge.sync().protocol == 1


def test_a_host_at_the_base_rate_brings_the_bridge_back(bridge):
    bridge.go_fast()
    bridge.sync()
    bridge.wire.set_baud(500_000)
    bridge.send(bridge.stream.sync(), 0.21)
    assert not bridge.stream.open
    assert bridge.sync().protocol == 1


def test_the_timeout_blanks_the_strip_unless_packets_come(bridge):
    bridge.configure(timeout_ms=50)
    bridge.command(messages.fill(b"abc"))
    for _ in range(3):
        assert bridge.command(b"", 0.04) == []
    assert bridge.send(b"", 0.02) == [nak(1, Fault.TIMEOUT)]
    assert bridge.pictures == [b"abcabc", bytes(6)]


def test_a_sync_turns_the_timeout_off(bridge):
    bridge.configure(timeout_ms=50)
    bridge.sync()
    assert bridge.send(b"", 0.1) == []


@st.composite
def near_packets(draw):
    """A probe packet, perhaps with bytes changed, dropped or added before or after encoding."""

    def mutate(data):
        data = bytearray(data)
        for _ in range(draw(st.sampled_from([0, 0, 1, 2]))):
            at = draw(st.integers(0, len(data)))
            data[at : at + draw(st.integers(0, 2))] = draw(st.binary(max_size=2))
        return bytes(data)

    filler = draw(st.one_of(st.binary(max_size=30), st.binary(min_size=240, max_size=252)))
    payload = messages.probe(60_000) + filler
    body = bytes([0, len(payload)]) + payload
    body = body[:1] + draw(st.sampled_from([body[1:2]] * 5 + [b"\0", b"\xff"])) + body[2:]
    return mutate(cobs.encode(mutate(body + crc_hqx(body, 0xFFFF).to_bytes(2))))


@pytest.mark.parametrize("drawing", [False, True], ids=["between frames", "inside the bits"])
def test_the_bridges_decoder_agrees_with_the_hosts(kind, drawing):
    with attached(kind, AVR_BOARDS[0]) as bridge:
        bridge.configure(250)

        @settings(max_examples=250)
        @given(st.one_of(near_packets(), near_packets(), st.binary(max_size=600)))
        def check(data):
            before = bridge.sync()
            # 128 packets bring the sequence number back to 0.
            lead = [bridge.stream.pack(b"") for _ in range(127)] if drawing else []
            lead += [bridge.stream.pack(messages.fill(b"abc"))] if drawing else []
            replies = bridge.send(b"".join(lead) + data + b"\0")
            packets = Decoder().feed(data + b"\0")
            expected = [nak(before.shown + drawing & 255, Fault.DAMAGED)] if None in packets else []
            assert replies[drawing:] == expected

        check()
        assert set(bridge.pictures) == ({b"abc" * 250} if drawing else set())
