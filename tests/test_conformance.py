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
from rig.chain import Chain
from rig.chain import Fault as Flaw
from rig.pico import Pico
from rig.port import SimPort
from support import random_frames
from wsctl import fake
from wsctl.link.serial_port import SerialPort
from wsctl.protocol import messages, spec
from wsctl.protocol.errands import DARK, parse_sensed, sense_command
from wsctl.protocol.packets import Decoder, Packet, decode, encode
from wsctl.protocol.spec import AVR_BOARDS, BOARDS, PICO, PICOS, Fault, Reply, Settings
from wsctl.protocol.spec_extras import Line, Sense
from wsctl.protocol.stream import Stream

DOCUMENT = (tools.ROOT / "protocol.md").read_text()
CHIP = "gl2121rgb01h"  # its order is RGB, so the wire and the fake's colours are the same bytes
LANE_PINS = range(2, 10)


class Bridge:
    """Either kind of bridge, and the bytes that its strips show after each latch."""

    def __init__(self, wire, board, pictures):
        self.wire, self.board, self.pictures = wire, board, pictures
        self.stream = Stream(0)
        self.hello = self.listen()

    def listen(self, seconds=0.004):
        self.wire.sleep(seconds)
        return self.wire.read(0)

    @property
    def rate(self):
        """Bytes a second, roughly."""
        return 1e6 if self.board in PICOS else self.wire.baud / 10

    def send(self, data, seconds=None):
        self.wire.write(data)
        seconds = seconds or len(data) / self.rate * 2 + 0.004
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

    def lane(self, pixels=2, **changes):
        usual = Settings(0, self.board.default_pin, 3, pixels, 80, self.board.whole, 0)
        return usual._replace(**changes)

    def configure(self, pixels=2, *more, **changes):
        self.sync()
        return self.command(messages.configure(self.lane(pixels, **changes), *more))

    def sense(self, zeros, pattern=DARK, pin=None):
        """What it reads, or else the replies that come instead."""
        sense = Sense(sense_pin(self.board) if pin is None else pin, zeros, 460)
        replies = self.command(sense_command(sense, pattern), min(zeros, 4000) * 1e-5 + 0.008)
        is_read = [reply.tag for reply in replies] == [Reply.SENSED]
        return parse_sensed(replies[0].payload, sense, pattern) if is_read else replies

    def go_fast(self):
        self.sync()
        assert self.command(messages.baud(1)) == [Packet(Reply.SWITCHING, b"\x01")]
        self.wire.set_baud(1_000_000)


def sense_pin(board):
    return board.sense_pins[0] if board.sense_pins else 10


@contextmanager
def attached(kind, board, chain=None, url=""):
    """The `url` gives the fake the strip that a `chain` gives the firmware."""
    pictures = []
    if kind == "firmware":
        chains = {board.default_pin: (chain, sense_pin(board))} if chain else {}
        if board in PICOS:
            sim = Pico(CHIP, mcu=board.mcu, chains=chains)
        else:
            pins = dict.fromkeys(range(board.first_pin, board.last_pin + 1), CHIP)
            if chain:
                pins.pop(sense_pin(board), None)
            sim = Board(board.mcu, pins=pins, chains=chains, adapter=Adapter(latency=0))
        for strip in sim.strips.values():
            strip.on_latch = lambda latch: pictures.append(latch.data)
        wire = SimPort(sim)
        wire.open(500_000, 0)
        yield Bridge(wire, board, pictures)
        assert (sim.violations, sim.overruns) == ([], 0)
    else:
        pace = int(kind == "paced fake")
        wire = SerialPort(f"fake://?board={board.mcu}&chip={CHIP}&pace={pace}&{url}")
        wire.open(500_000, 0)
        with fake.watch(lambda shown: pictures.append(shown.data)):
            yield Bridge(wire, board, pictures)


@pytest.fixture(params=["firmware", "fake", "paced fake"])
def kind(request, clock):
    return request.param


@pytest.fixture(params=BOARDS, ids=lambda board: board.mcu)
def bridge(request, kind):
    with attached(kind, request.param) as bridge:
        yield bridge


@pytest.fixture(params=AVR_BOARDS, ids=lambda board: board.mcu)
def avr(request, kind):
    """For what follows from a line with no flow control. Each case has its like for `pico`."""
    with attached(kind, request.param) as bridge:
        yield bridge


@pytest.fixture(params=PICOS, ids=lambda board: board.mcu)
def pico(request, kind):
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
    layouts += ((spec.Abilities, spec.ABILITIES_FORMAT),)
    for record, layout in layouts:
        offset = messages.STATUS.size if record is spec.Abilities else 0
        for name, code in zip(record._fields, layout[1:], strict=True):
            size = {"B": 1, "H": 2}[code]
            assert f"| {offset} | {size} | `{name}` |" in DOCUMENT
            offset += size
    for member in (*spec.Command, *Fault):
        assert f"| {member.value} | {member.name} |" in DOCUMENT
    for reply in Reply:
        assert f"| 0x{reply.value:02X} | {reply.name} |" in DOCUMENT


def test_hello_gives_versions_and_limits(bridge):
    [hello] = set(Decoder().feed(bridge.hello))
    status, board = messages.parse_status(hello), bridge.board
    assert hello.tag == Reply.HELLO
    assert status == bridge.sync()
    assert status[1:9] == (1, *spec.FIRMWARE_VERSION, board.id, board.first_pin, board.last_pin, 3)
    assert status[9:] == (8192, board.ring, board.whole, *[0] * 8)
    assert messages.parse_abilities(hello, status) == (
        board.lanes,
        board.default_pin,
        board.features,
    )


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
        seconds = 0.003 if bridge.board in PICOS else 0.002
        assert bridge.command(messages.frame(frame), seconds) == [ack(n % 256)]
    assert bridge.pictures == frames


def test_a_fill_across_the_end_of_the_ring(avr):
    avr.configure()
    used = len(messages.configure(Settings(*[0] * 7)))
    for lap in range(5):  # the fill command starts 4, 3, ... 0 bytes before the end
        skip = (lap + 1) * avr.board.ring - 4 + lap - used - 3
        avr.command(messages.probe(skip) + bytes(skip))
        assert avr.command(messages.fill(b"abc")) == [ack(lap + 1)]
        used += 3 + skip + 4
    assert avr.pictures == [b"abcabc"] * 5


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


def bad_settings(board):
    bad = {"waveform": [3], "pin": [(board.first_pin - 1) & 0xFF, 30], "channels": [2, 5]}
    bad |= {"pixels": [0, 8193], "latch_us": [49, 1001]}
    bad |= {} if board in PICOS else {"head_start": [2, 9000]}
    return [{name: value} for name, values in bad.items() for value in values]


def test_bad_settings_are_refused(bridge):
    for change in bad_settings(bridge.board):
        assert bridge.configure() == []
        assert bridge.configure(**change) == [nak(0, Fault.REFUSED)], change
        assert not bridge.sync().configured


def test_bad_commands_are_refused(bridge):
    lane = b"\x06" + messages.SETTINGS.pack(*bridge.lane())
    for command in (b"\0", b"\x09", b"\xff", b"\x02abc", b"\x03abc", b"\x04\x02", lane):
        bridge.sync()
        assert bridge.command(command) == [nak(0, Fault.REFUSED)], command


def test_a_bridge_without_lanes_refuses_one(avr):
    assert avr.configure(2, avr.lane(pin=avr.board.last_pin)) == [nak(0, Fault.REFUSED)]


def test_a_long_frame_that_runs_dry_stops_on_a_whole_pixel(avr):
    avr.configure(4000, head_start=100)
    [data] = random_frames(1, 200)
    assert avr.command(messages.frame(data), 0.02) == [nak(0, Fault.DRY)]
    assert [picture.rstrip(b"\0") for picture in avr.pictures] == [data[:198]]
    assert avr.sync().dry == 1


def test_too_much_data_overflows_and_harms_nothing(avr):
    whole = avr.board.whole
    avr.configure(whole // 3)
    assert avr.command(messages.frame(bytes(whole - 10))) == []
    assert avr.command(bytes(249)) == [nak(0, Fault.OVERFLOW)]
    assert avr.sync().overflow == 1
    assert avr.pictures == []


def test_a_probe_times_the_line(bridge):
    bridge.sync()
    request, data = bridge.stream.pack(messages.probe(996)), bridge.stream.pack(bytes(996))
    [reply] = bridge.send(request + data)
    assert reply.tag == Reply.TIMED
    seconds = int.from_bytes(reply.payload, "little") * 4e-6
    error = 0.25 if bridge.board in PICOS else 0.005  # USB has no one rate
    assert seconds == pytest.approx(len(data) / bridge.rate, rel=error)


def test_the_fast_rate_holds_through_silence_once_proved(avr):
    avr.go_fast()
    avr.sync()
    avr.listen(0.5)
    assert avr.sync().damaged == 0


def test_an_unproved_rate_falls_back(avr):
    avr.go_fast()
    avr.wire.set_baud(500_000)
    avr.listen(0.21)
    assert avr.sync().protocol == 1


def test_a_host_at_the_base_rate_brings_the_bridge_back(avr):
    avr.go_fast()
    avr.sync()
    avr.wire.set_baud(500_000)
    avr.send(avr.stream.sync(), 0.21)
    assert not avr.stream.open
    assert avr.sync().protocol == 1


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


def light(avr, pin, pixels, timeout_ms):
    settings = avr.lane(pixels, pin=avr.board.first_pin + pin, timeout_ms=timeout_ms)
    [reply] = avr.command(messages.configure(settings) + messages.fill(b"abc"))
    assert reply.tag == Reply.ACK


def test_the_timeout_blanks_each_pin_that_was_configured_with_one(avr):
    avr.sync()
    last = avr.board.last_pin - avr.board.first_pin
    for pin, pixels, timeout_ms in [(last, 1, 900), (1, 2, 0), (0, 3, 900), (2, 4, 30)]:
        light(avr, pin, pixels, timeout_ms)
    assert avr.send(b"", 0.04) == [nak(4, Fault.TIMEOUT)]
    assert sorted(avr.pictures[4:]) == [bytes(3), bytes(9), bytes(12)]
    avr.sync()
    assert avr.command(messages.fill(b"xyz")) == [ack(5)]
    assert avr.pictures[7:] == [b"xyz" * 4]


def test_a_sync_or_a_configure_with_no_timeout_spares_a_pin(avr):
    avr.sync()
    light(avr, 0, 1, 30)
    avr.sync()
    for pin, pixels, timeout_ms in [(1, 2, 30), (1, 2, 0), (2, 3, 30)]:
        light(avr, pin, pixels, timeout_ms)
    assert avr.send(b"", 0.04) == [nak(4, Fault.TIMEOUT)]
    assert avr.pictures[4:] == [bytes(9)]


def test_the_head_start_is_ignored_with_flow_control(pico):
    assert pico.configure(head_start=0) == []
    assert pico.command(messages.frame(b"abcdef")) == [ack(1)]


def test_a_long_frame_waits_for_its_bytes(pico):
    pico.configure(1000, head_start=100)
    [data] = random_frames(1, 3000)
    assert pico.command(messages.frame(data[:-1]), 0.05) == []
    assert pico.command(data[-1:], 0.035) == [ack(1)]
    assert (pico.pictures, pico.sync().dry) == ([data], 0)


def test_more_than_the_buffers_hold_may_follow_a_fill(pico):
    pico.configure(1000)
    frames, junk = random_frames(2, 3000), messages.probe(65_535) + bytes(65_535)
    commands = [messages.fill(b"abc"), *map(messages.frame, frames), junk, messages.fill(b"xyz")]
    *replies, timed, last = pico.command(b"".join(commands), 0.13)
    assert (replies, timed.tag, last) == ([ack(1), ack(2), ack(3)], Reply.TIMED, ack(4))
    assert pico.pictures == [b"abc" * 1000, *frames, b"xyz" * 1000]
    assert pico.sync().overflow == 0


def test_a_command_may_lie_anywhere_in_usb_packets_and_end_on_a_full_one(pico):
    pico.configure()
    for count, size in enumerate([*range(63, 76), 128, 512, 2048], 1):
        assert pico.send(pico.stream.pack(messages.fill(b"abc")).rjust(size, b"\0")) == [ack(count)]


def test_a_sync_waits_its_turn(pico):
    pico.configure(100)
    data = pico.stream.pack(messages.fill(b"abc") + messages.fill(b"def") + b"\x03g")
    *acks, status = pico.send(data + pico.stream.sync(), 0.012)
    assert (acks, messages.parse_status(status).shown) == ([ack(1), ack(2)], 2)
    assert pico.pictures == [b"abc" * 100, b"def" * 100]


def test_the_rate_means_nothing_on_usb(pico):
    pico.go_fast()
    for baud in (500_000, 9600, 1_000_000):
        pico.wire.set_baud(baud)
        assert pico.sync().damaged == 0


def test_hello_is_repeated_until_a_sync(pico):
    assert [reply.tag for reply in pico.send(b"", 0.05)] == [Reply.HELLO] * 2
    pico.sync()
    assert pico.send(b"", 0.05) == []


def test_hello_is_repeated_for_a_second_at_most(pico):
    assert len(pico.send(b"", 0.99)) == 49
    assert pico.send(b"", 0.06) == []


def test_lanes_take_their_pixels_in_the_order_in_which_they_were_set(pico):
    pico.configure(1, pico.lane(2, pin=2), pico.lane(3, pin=9), pin=5)
    assert pico.command(messages.frame(b"ABCdefghi12345678")) == []
    assert pico.command(b"9") == [ack(1)]
    assert pico.command(messages.fill(b"rstuvwxy")) == []
    assert pico.command(b"z") == [ack(2)]
    assert sorted(pico.pictures[:3], key=len) == [b"ABC", b"defghi", b"123456789"]
    assert sorted(pico.pictures[3:], key=len) == [b"rst", b"uvw" * 2, b"xyz" * 3]


def test_lanes_outlast_a_sync_and_configure_drops_them(pico):
    pico.configure(1, *(pico.lane(1, pin=pin) for pin in LANE_PINS[1:]))
    pico.sync()
    assert pico.command(messages.fill(b"abc" * 8)) == [ack(1)]
    pico.configure(pin=9)
    assert pico.command(messages.fill(b"xyz")) == [ack(2)]
    assert pico.pictures == [b"abc"] * 8 + [b"xyzxyz"]


def test_a_bad_lane_clears_all_settings(pico):
    cases = [[pico.lane(**{"pin": 3} | change)] for change in bad_settings(pico.board)]
    one_too_many = [pico.lane(pin=3 + n) for n in range(pico.board.lanes)]
    cases += [[pico.lane(pin=3), pico.lane(pin=2)], one_too_many]
    for lanes in cases:
        assert pico.configure(2, *lanes) == [nak(0, Fault.REFUSED)], lanes
        assert not pico.sync().configured
        assert pico.command(messages.fill(b"abc")) == [nak(0, Fault.REFUSED)]


def test_lanes_may_add_up_to_whole_and_no_more(pico):
    assert pico.configure(8192, pico.lane(8192, pin=3)) == []
    assert pico.sync().configured
    too_many = pico.lane(8190, pin=3), pico.lane(1, pin=4), pico.lane(1, pin=5, channels=4)
    assert pico.configure(8192, *too_many) == [nak(0, Fault.REFUSED)]


def test_the_last_timeout_counts_and_blanks_every_lane(pico):
    pico.configure(1, pico.lane(2, pin=3, timeout_ms=30), timeout_ms=10)
    assert pico.command(messages.fill(b"abcxyz"), 0.025) == [ack(1)]
    assert pico.send(b"", 0.015) == [nak(1, Fault.TIMEOUT)]
    assert pico.pictures == [b"abc", b"xyzxyz", bytes(3), bytes(6)]
    pico.configure(1, pico.lane(pin=3), timeout_ms=10)
    assert pico.send(b"", 0.02) == []


every_board = pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.mcu)


@every_board
@pytest.mark.parametrize("leds", [0, 20])
def test_sense_counts_what_the_strip_does_not_keep(kind, board, leds):
    with attached(kind, board, Chain(leds), f"leds={leds}") as bridge:
        bridge.configure()
        for zeros in (1, 28, 31, 301):
            reading = bridge.sense(zeros)
            assert (reading.pulses, reading.flags) == (max(0, reading.sent - 24 * leds), 0)
            assert (reading.read is None, reading.wrong_bits) == (board not in PICOS, 0)
        assert len(bridge.pictures) == 4
        assert not any(b"".join(bridge.pictures))
        assert bridge.command(messages.fill(b"abc")) == [ack(1)]


@every_board
@pytest.mark.parametrize(
    ("flaw", "url", "flags"),
    [(Flaw("break", 2), "broken=2", 0), (Flaw("stuck-high", 5), "stuck=1", Line.STUCK_HIGH)],
)
def test_sense_on_a_strip_with_a_fault(kind, board, flaw, url, flags):
    with attached(kind, board, Chain(5, fault=flaw), f"leds=5&{url}") as bridge:
        bridge.configure()
        assert bridge.sense(31)[1:3] == (0, flags)


@every_board
def test_sense_on_a_strip_that_loses_pulses(kind, board):
    with attached(kind, board, Chain(5, fault=Flaw("lose", 5, 0.1)), "leds=5&flaky=0.1") as bridge:
        bridge.configure()
        reading = bridge.sense(301)
        assert reading.pulses / (reading.sent - 120) == pytest.approx(0.9, abs=0.02)


def test_a_bad_sense_is_refused(bridge):
    refused, board = [nak(0, Fault.REFUSED)], bridge.board
    bridge.sync()
    assert bridge.sense(1) == refused
    cases = [{"pin": board.default_pin}, {"pin": 30}, {"zeros": spec.MAX_SENSE_ZEROS + 1}]
    cases += [] if board in PICOS else [{"pin": 3}, {"pattern": bytes(31) + b"\1"}]
    for case in cases:
        bridge.configure()
        assert bridge.sense(**{"zeros": 1} | case) == refused, case
    bridge.configure(pin=4 if board is AVR_BOARDS[0] else board.default_pin)
    assert bridge.sense(1, pin=4 if board is AVR_BOARDS[0] else board.default_pin) == refused
    assert bridge.pictures == []


def test_sense_is_refused_after_a_lane(pico):
    pico.configure(1, pico.lane(pin=3))
    assert pico.sense(1) == [nak(0, Fault.REFUSED)]


def test_a_pico_reads_and_times_its_own_pulses(kind):
    [pattern] = random_frames(1, 32)
    with attached(kind, PICO, Chain(0), "leds=0") as pico:
        pico.configure()
        reading = pico.sense(4, pattern)
    assert (reading.tail, reading.read.ones) == (pattern, int.from_bytes(pattern).bit_count())
    sent = [time for time in (250, 875, 1000, 375, 1250) for _ in ("min", "max")]
    assert reading.read[2:] == pytest.approx(sent, abs=reading.read.resolution)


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
@pytest.mark.parametrize("board", [AVR_BOARDS[0], PICO], ids=lambda board: board.mcu)
def test_the_bridges_decoder_agrees_with_the_hosts(kind, board, drawing):
    pixels = 20 if board in PICOS else 250  # enough for the data to arrive while they are drawn
    with attached(kind, board) as bridge:
        bridge.configure(pixels)

        @settings(max_examples=100 if board in PICOS else 250)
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
        assert set(bridge.pictures) == ({b"abc" * pixels} if drawing else set())
