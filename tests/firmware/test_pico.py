"""The shipped images on each emulated Pico, with the real host code, judged from the pins."""

from itertools import groupby, pairwise

import pytest

from bench.pico import assert_lanes, played, rate, skew
from rig.board import Board
from rig.datasheets import SHEETS
from rig.pico import Pico
from rig.pico.pico import FLASH_ID, HOSTS
from rig.port import SimPort, connect
from support import random_frames
from wsctl import LinkError, Part
from wsctl.fake.noise import Noise
from wsctl.pixels.chips import CHIPS
from wsctl.protocol import messages, spec
from wsctl.protocol.packets import Decoder, Packet
from wsctl.protocol.spec import Reply, Settings
from wsctl.protocol.stream import Stream

pytestmark = pytest.mark.usefixtures("each_pico")

DAMAGE = {"changed": (1, 0, 0), "dropped": (0, 1, 0), "doubled": (0, 0, 1)}
BLUE = b"\0\0\xff"


def shown(board):
    """The frames that the strips latched, each put together from its lanes, in RGB order."""
    assert board.violations == []
    lanes = ([latch.data for latch in strip.latches] for strip in board.strips.values())
    return [board.sheet.to_wire(b"".join(parts)) for parts in zip(*lanes, strict=True)]  # GRB again


def once_each(frames):
    return [frame for frame, _ in groupby(frames)]


@pytest.mark.parametrize("chip", CHIPS)
def test_every_pulse_is_the_avrs_to_the_nanosecond(chip):
    size = 5 * len(SHEETS[chip].order)
    frames = [bytes(size), b"\xff" * size, *random_frames(2, size)]
    avr, pico = Board(chip=chip, record_edges=True), Pico(chip, record_edges=True)
    for board, lanes in ((avr, 1), (pico, 8)):
        with connect(board, 5 * lanes, lanes=lanes) as strip:
            strip.play([frame * lanes for frame in frames], fps=0)
    assert_lanes(pico, [frame * 8 for frame in frames])

    def pulses(strip):
        """The time from each edge to the next, but for the gaps between frames."""
        times = [round(b - a, 3) for (a, _), (b, _) in pairwise(strip.edges)]
        return [time for n, time in enumerate(times, 1) if n % (16 * size)]

    assert len(pulses(avr)) == len(frames) * (16 * size - 1)
    assert [pulses(strip) for strip in pico.strips.values()] == [pulses(avr)] * 8


@pytest.mark.parametrize("host", HOSTS)
def test_8192_pixels_keep_30_frames_a_second_on_pins_that_start_together(host):
    board = played(Pico(host=host), 1024, 5)
    assert rate(board) >= 30
    assert skew(board) < 1e-6


def test_a_show_at_30_frames_a_second_does_not_drift():
    board = played(Pico(), 64, 15, fps=30)
    first = board.latches[1].time
    for n, latch in enumerate(board.latches[1:]):
        assert latch.time - first == pytest.approx(n / 30, abs=0.0012)  # a USB frame is 1 ms


def test_the_largest_frame():
    board = Pico(pins={2: "sk6812-rgbw", 3: "sk6812-rgbw"})
    frames = random_frames(2, spec.PICO.whole)
    with connect(board, spec.PICO.whole // 4, lanes=2) as strip:
        strip.show(frames[0])
        strip.fill(b"\1\2\3\4")
        strip.show(frames[1])
    assert_lanes(board, [frames[0], b"\1\2\3\4" * (spec.PICO.whole // 4), frames[1]])


def test_unequal_lanes_of_mixed_chips_on_scattered_pins():
    parts = {28: ("sk6812-rgbw", 40), 0: ("ws2812b", 1), 15: ("xl-2121rgbc", 257)}
    parts |= {7: ("gl2121rgb01h", 3), 29: ("ws2812b", 100)}
    board = Pico(pins={pin: chip for pin, (chip, _) in parts.items()})
    lanes = {
        pin: random_frames(4, leds * len(SHEETS[chip].order), seed=pin)
        for pin, (chip, leds) in parts.items()
    }
    ports = [Part("sim", leds, pin=pin, chip=chip) for pin, (chip, leds) in parts.items()]

    def as_rgbw(pin, data):
        size = len(board.strips[pin].sheet.order)
        return b"".join(data[n : n + size].ljust(4, b"\0") for n in range(0, len(data), size))

    frames = [b"".join(as_rgbw(pin, lanes[pin][n]) for pin in parts) for n in range(4)]
    with connect(board, None, parts=ports) as strip:
        strip.play(frames, fps=0)
    assert board.violations == []
    for pin, strip in board.strips.items():
        assert [latch.data for latch in strip.latches] == [*map(strip.sheet.to_wire, lanes[pin])]
    assert skew(board) < 1e-6
    assert board.outputs == sum(1 << pin for pin in parts)


def test_gp16_to_gp23_and_no_other_pin():
    board = Pico(pins=dict.fromkeys(range(16, 24), "ws2812b"))
    with connect(board, 24, lanes=8, pin="GP16") as strip:
        strip.info()
    assert board.outputs == 0
    played(board, 3, 2, pin="GP16")
    assert board.outputs == 0xFF << 16


def test_pins_may_move_between_lanes_without_a_stray_edge():
    board = Pico()
    for first in (2, 9, 6, 5, 2):
        with connect(board, 10 - first, lanes=10 - first, pin=first) as strip:
            strip.fill((0, 0, first))
    assert board.violations == []
    for pin, strip in board.strips.items():
        expected = [bytes([0, 0, first]) for first in (2, 9, 6, 5, 2) if first <= pin]
        assert [latch.data for latch in strip.latches] == expected


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(("leds", "rate", "count"), [(8, 1e-3, 60), (200, 1e-4, 12)])
def test_damage_in_both_directions(leds, rate, count, damage):
    board, frames = Pico(), random_frames(count, 24 * leds)
    rates = [rate * share for share in DAMAGE[damage]]
    board.to_board, board.to_host = Noise(*rates, seed=1), Noise(*rates, seed=2)
    with connect(board, 8 * leds, lanes=8) as strip:
        strip.play(frames, fps=0)
        assert strip.stats.retries >= 3
    assert_lanes(board, frames)


def test_heavy_damage_to_acks_shows_no_frame_twice():
    board, frames = Pico(), random_frames(60, 48)
    with connect(board, 16, lanes=8) as strip:
        board.to_host = Noise(0.007, 0.007, 0.007, seed=3)
        for frame in frames:
            strip.show(frame)
        assert strip.stats.retries >= 3
    assert_lanes(board, frames)


def test_a_frame_is_acknowledged_only_after_the_slowest_lane_has_latched():
    """USB delivers once a millisecond, so the latch is moved through one in small steps."""
    board, stream = Pico(pins={2: "ws2812b", 3: "ws2812b"}), Stream(0)
    board.send(stream.sync())
    board.run(0.004)
    margins = []
    for pixels in range(2, 36):
        lanes = Settings(1, 2, 3, 1, 300, 3, 0), Settings(1, 3, 3, pixels, 300, 3, 0)
        board.receive()
        board.send(stream.pack(messages.configure(*lanes) + messages.fill(b"abcdef")))
        board.run(0.01, until_input=True)
        assert Decoder().feed(board.receive()) == [Packet(Reply.ACK, bytes([pixels - 1]))]
        margins.append(board.now - board.strips[3].latches[pixels - 2].time)
    assert 0 < min(margins) < 0.0003


class Stalling(SimPort):
    """A host that stops for a while in the middle of one write."""

    stall = None

    def write(self, data):
        if self.stall and len(data) > 2000:
            seconds, self.stall = self.stall, None
            super().write(data[:1984])
            self.sleep(seconds)
            data = data[1984:]
        super().write(data)


@pytest.mark.parametrize("seconds", [0.05, 0.6])
def test_a_stalled_host(seconds):
    board, frames = Pico(), random_frames(4, 2400)
    port = Stalling(board)
    with connect(board, 800, lanes=8, port=port) as strip:
        strip.show(frames[0])
        port.stall = seconds
        strip.play(frames[1:], fps=0)
    assert port.stall is None
    assert_lanes(board, frames)


def test_a_host_that_never_reads_holds_nothing_up():
    board, stream = Pico(), Stream(0)
    for _ in range(200):  # their answers are more than the driver and the bridge can hold
        board.send(stream.sync())
    board.send(stream.pack(messages.configure(Settings(1, 2, 3, 1, 300, 3, 0))))
    board.send(stream.pack(messages.fill(b"abc")))
    board.run(0.03)
    assert [latch.data for latch in board.latches] == [b"abc"]
    replies = board.receive()
    board.run(0.01)
    replies = Decoder().feed(replies + board.receive())
    assert len(replies) < 200 and replies[-1] == Packet(Reply.ACK, b"\1")


@pytest.mark.parametrize("after", [0.002, 0.0125, 0.0205])
def test_a_bus_reset_in_mid_frame_cuts_no_frame_and_drops_none(after):
    board, frames = Pico(), random_frames(6, 24 * 256)
    port = SimPort(board)
    with connect(board, 8 * 256, lanes=8, port=port) as strip:
        strip.show(frames[0])
        port.at(board.now + after, board.bus_reset)
        strip.play(frames[1:], fps=0)
        assert strip.stats.retries and not strip.stats.resets
    assert shown(board) == frames
    assert board.resets == 0


@pytest.mark.parametrize("cause", ["bus reset", "DTR"])
def test_the_stream_closes_but_the_settings_and_the_count_stay(cause):
    board, stream = Pico(pins={2: "ws2812b"}), Stream(0)
    board.send(stream.sync() + stream.pack(messages.configure(Settings(1, 2, 3, 200, 300, 3, 0))))
    board.send(stream.pack(messages.fill(b"abc") + messages.fill(b"def")))
    board.run(0.004)  # the first is being drawn
    if cause == "DTR":
        board.dtr = True
    else:
        board.bus_reset()
    board.run(0.04)
    board.send(stream.pack(messages.fill(b"ghi")))
    board.run(0.01)
    assert Reply.HELLO in [reply.tag for reply in Decoder().feed(board.receive())]
    board.send(stream.sync())
    board.run(0.004)
    status = messages.parse_status(Decoder().feed(board.receive())[-1])
    assert (status.configured, status.shown, status.damaged, status.sequence) == (1, 1, 0, 0)
    assert ([latch.data for latch in board.latches], board.violations) == ([b"abc" * 200], [])


def test_a_reset_of_the_board_in_mid_frame():
    board, frames = Pico(pins={2: "ws2812b"}), random_frames(6, 900)
    port = SimPort(board)
    with connect(board, 300, port=port) as strip:
        strip.show(frames[0])
        port.at(board.now + 0.016, board.reset)
        strip.play(frames[1:], fps=0)
    assert board.violations == []
    wire = [*map(board.sheet.to_wire, frames)]
    latched = [latch.data for latch in board.latches]
    cut = latched.pop(2)
    assert latched == wire
    assert len(cut) < 900 and wire[2].startswith(cut)


def test_the_watchdog_restarts_a_bridge_that_hangs():
    board = Pico()
    board.poke(0xE000_E180, 0xFFFF_FFFF)  # no interrupt is left to wake it
    board.run(1.2)
    assert board.resets == 1
    played(board, 2, 2)


@pytest.mark.parametrize("written", [1, 64, 3000, 6400, 15_000])
def test_the_next_command_works_after_a_killed_host(written):
    board, frames = Pico(), random_frames(6, 24 * 256)
    port, left = SimPort(board), written
    strip = connect(board, 8 * 256, lanes=8, port=port, reconnect=0)
    strip.show(frames[0])

    def dying(data):
        nonlocal left
        data, left = data[:left], max(0, left - len(data))
        port.plugged = left > 0  # so that nothing more comes from this host
        return data

    board.to_board, port.close = dying, lambda: None  # DTR stays high
    with pytest.raises(LinkError), strip:
        strip.play(frames[1:], fps=0)
    board.to_board = bytes
    with connect(board, 8 * 256, lanes=8) as strip:
        strip.fill("blue")
    assert_lanes(board, [*frames[: 1 + written // 6300], BLUE * 8 * 256])


def test_the_next_command_works_after_garbage():
    board = Pico()
    board.send(random_frames(1, 5000)[0] + b"\1" * 5000)
    with connect(board, 8, lanes=8) as strip:
        strip.fill("blue")
    assert_lanes(board, [BLUE * 8])


def test_a_link_that_damages_every_frame_is_given_up_on():
    board = Pico()
    with connect(board, 304, lanes=8) as strip:
        board.to_board = lambda data: data[:500] + data[501:]
        with pytest.raises(LinkError, match="damaged"):
            strip.show(random_frames(1, 912)[0])
    assert board.now < 20
    assert_lanes(board, [])


def test_the_host_timeout_blanks_every_lane_once_the_host_is_dead():
    board, frames = Pico(), random_frames(2, 240)
    port, death = SimPort(board), board.now + 0.6
    port.at(death, lambda: setattr(port, "plugged", False))
    with pytest.raises(LinkError), connect(board, 80, lanes=8, port=port, reconnect=0) as strip:
        strip.play(frames, fps=1, host_timeout=0.2)
    board.run(0.3)
    assert_lanes(board, [frames[0], bytes(240)])
    assert death + 0.1 < board.latches[1].time < death + 0.205


@pytest.mark.parametrize("may_have_reset", [False, True])
def test_opening_the_port_causes_no_wait_and_no_reset(may_have_reset):
    board, frames = Pico(), random_frames(3, 24)
    for frame in frames:
        port, start = SimPort(board), board.now
        port.may_have_reset = may_have_reset
        with connect(board, 8, lanes=8, port=port) as strip:
            strip.show(frame)
        assert board.now - start < 0.05
        board.run(0.005)
    assert_lanes(board, frames)
    assert (board.resets, board.connection) == (0, 1)


def test_it_names_itself_on_the_bus(each_pico):
    usb, product = Pico().usb, {"rp2040": 0x000A, "rp2350": 0x0009}[each_pico]
    assert (usb.ids, usb.product) == ((spec.USB_VENDOR, product), spec.USB_NAME)
    assert bytes.fromhex(usb.serial_number) == FLASH_ID


def test_1200_baud_restarts_it_in_the_boot_rom_once_the_strip_has_latched():
    board, stream = Pico(pins={2: "ws2812b"}), Stream(0)
    board.send(stream.sync() + stream.pack(messages.configure(Settings(1, 2, 3, 800, 300, 3, 0))))
    board.send(stream.pack(messages.fill(b"abc")))
    board.run(0.004)
    board.host_baud = spec.BOOTSEL_BAUD
    board.run(0.15)
    name = {"rp2040": "RP2 Boot", "rp2350": "RP2350 Boot"}[board.mcu]
    assert (board.usb.product, board.resets, board.violations) == (name, 1, [])
    assert [latch.data for latch in board.latches] == [b"abc" * 800]
