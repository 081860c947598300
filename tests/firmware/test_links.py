"""Adapters, bootloaders and lost bridges, in simulated time."""

import pytest

from bench.soak import soak
from rig.board import Adapter, Board
from rig.judge import assert_exactly, assert_guarantees
from rig.port import SimPort, connect
from support import random_frames
from wsctl import LinkError, PortError
from wsctl.doctor.checks import examine
from wsctl.fake.noise import Noise
from wsctl.link.link import Link
from wsctl.notices import Listeners
from wsctl.protocol.messages import SETTINGS
from wsctl.protocol.packets import Decoder
from wsctl.protocol.spec import BAUDS, Settings
from wsctl.settings.resolve import resolve

BOOTLOADERS = [
    ("atmega328p", "optiboot-blinking"),
    ("atmega328p", "old-nano"),
    ("atmega2560", "mega"),
]


@pytest.mark.parametrize(
    ("adapter", "baud", "rate"),
    [
        (Adapter(), 1_000_000, 100_000),
        (Adapter(cp2102=True), 500_000, 50_000),
        (Adapter(sustained=50_000, ack_delay=0.004), 1_000_000, 50_000),
        (Adapter(ack_delay=0.016), 1_000_000, 100_000),
    ],
    ids=["CH340", "CP2102", "half-rate ATmega16U2", "FT232R"],
)
def test_each_adapter_carries_1024_pixels_with_no_flag(adapter, baud, rate):
    board = Board(adapter=adapter)
    frames = random_frames(10, 3072)
    with connect(board, 1024) as strip:
        strip.play(frames, fps=0)
        [info] = strip.info()
        assert strip.stats.retries == 0
    assert_exactly(board, frames)
    assert (info["baud"], info["bytes_per_second"]) == (baud, pytest.approx(rate, rel=0.01))


def test_one_long_frame_does_not_trust_an_unmeasured_line():
    board = Board(adapter=Adapter(clock=0.98))
    with connect(board, 1105) as strip:
        strip.set("all", "blue")
    assert_exactly(board, [b"\0\0\xff" * 1105])


def test_the_head_start_follows_the_measured_rate():
    starts = []
    for sustained in (100_000, 50_000):
        board = Board("atmega2560", adapter=Adapter(sustained=sustained))
        frames = random_frames(2, 3 * 3500)
        with connect(board, 3500) as strip:
            strip.info()
            written = []
            board.to_board = lambda data, written=written: written.append(data) or data
            strip.play(frames, fps=0)
        configure = Decoder().feed(written[0])[0].payload
        starts.append(Settings(*SETTINGS.unpack(configure[1:])).head_start)
        assert_exactly(board, frames)
    assert starts[0] < 3000 < 7000 < starts[1]


@pytest.mark.parametrize("baud", BAUDS)
def test_a_forced_rate_is_used(baud):
    with connect(Board(), 5, baud=baud) as strip:
        assert strip.info()[0]["baud"] == baud


def test_a_forced_rate_that_does_not_work_is_an_error():
    with pytest.raises(LinkError, match="does not work at 1,000,000 baud"):
        connect(Board(adapter=Adapter(cp2102=True)), 5, baud=1_000_000)


def noisy_when_fast(board, rate):
    noise = Noise(rate, 0, 0, seed=1)
    return lambda data: noise(data) if board.host_baud == 1_000_000 else data


@pytest.mark.parametrize("from_the_start", [True, False])
def test_both_ends_fall_back_when_the_fast_rate_is_bad(from_the_start):
    board = Board()
    frames = random_frames(20, 900)
    with connect(board, 300) as strip:
        if not from_the_start:
            assert strip.info()[0]["baud"] == 1_000_000
        board.to_board = noisy_when_fast(board, 0.004)
        strip.play(frames, fps=0)
        assert strip.info()[0]["baud"] == 500_000
    assert_exactly(board, frames)


@pytest.mark.parametrize(("mcu", "bootloader"), BOOTLOADERS)
def test_after_an_open_that_resets_the_host_listens_first(mcu, bootloader):
    board = Board(mcu, bootloader=bootloader)
    port = SimPort(board)
    port.may_have_reset = True
    with connect(board, 2, port=port) as strip:
        strip.fill("blue")
    assert_exactly(board, [b"\0\0\xff" * 2])
    assert board.now < 2.5


@pytest.mark.parametrize(("mcu", "bootloader"), BOOTLOADERS)
def test_a_reset_into_the_bootloader_in_mid_show(mcu, bootloader):
    board = Board(mcu, bootloader=bootloader)
    board.run(2.5)
    port = SimPort(board)
    frames = random_frames(20, 900)
    with connect(board, 300, port=port, reconnect=0) as strip:
        port.at(board.now + 0.3, board.reset)
        strip.play(frames)
        assert strip.stats.resets == 1
    assert_guarantees(board, frames, resets=1)
    assert board.now < 14


def unplug(port, at, seconds):
    def replug():
        port.board.reset()
        port.plugged = True

    port.at(at, lambda: setattr(port, "plugged", False))
    port.at(at + seconds, replug)


def test_the_show_goes_on_after_replugging():
    board, notices = Board(), []
    port = SimPort(board)
    frames = random_frames(20, 180)
    with connect(board, 60, port=port, notify=notices.append) as strip:
        strip.show(frames[0])
        unplug(port, board.now + 0.32, 2)
        strip.play(frames[1:])
        assert strip.info()[0]["baud"] == 1_000_000
    assert_exactly(board, frames)
    assert ["lost the bridge" in notices[0], "is back" in notices[1]] == [True, True]
    assert board.now < 3.2


def test_a_frame_that_is_being_held_is_sent_again_after_replugging():
    board = Board()
    port = SimPort(board)
    with connect(board, 1, port=port) as strip:
        unplug(port, board.now + 0.3, 0.5)
        strip.play([b"aaa", b"bbb"], fps=0.4)
    assert_exactly(board, [b"aaa", b"aaa", b"bbb"])


def test_a_bridge_that_stays_unplugged_is_given_up_on():
    board = Board()
    port = SimPort(board)
    with connect(board, 60, port=port, reconnect=1) as strip:
        unplug(port, board.now + 0.1, 1000)
        with pytest.raises(LinkError, match="lost the bridge on sim"):
            strip.play(random_frames(20, 180))
    assert board.now < 1.5


def test_a_board_that_every_frame_knocks_off_the_bus_is_given_up_on():
    board = Board()
    port = SimPort(board)
    with connect(board, 1, port=port) as strip:
        board.on_latch = lambda _: unplug(port, board.now, 0.05)
        with pytest.raises(LinkError, match=r"keeps getting lost.*power"):
            strip.fill("white")
    assert board.now < 20


def test_the_show_goes_on_after_a_suspend_and_the_timeout_blanks_meanwhile():
    board = Board()
    port = SimPort(board)

    def frames():
        yield b"aaa"
        port.sleep(1)
        yield b"bbb"

    with connect(board, 1, port=port) as strip:
        strip.show(b"000")
        strip.play(frames(), host_timeout=0.3)
    assert_exactly(board, [b"000", b"aaa", bytes(3), b"bbb"])


def test_a_short_soak():
    board, stats, judge, _ = soak(6, seed=1)
    assert (judge.wrong, judge.whole, board.violations) == (0, stats.frames, [])
    assert board.resets and stats.retries


def test_a_living_host_is_not_timed_out_during_a_show_or_after_it():
    board = Board()
    with connect(board, 1) as strip:
        strip.play([b"aaa", b"bbb"], fps=1, host_timeout=0.3)
        board.run(0.5)
    board.run(0.5)
    assert_exactly(board, [b"aaa", b"bbb"])


@pytest.mark.parametrize(
    ("adapter", "noise", "troubles"),
    [
        (Adapter(), 0, {}),
        (Adapter(cp2102=True), 0, {"baud": "warn"}),
        (Adapter(), 1e-4, {"errors": "fail"}),
        (Adapter(ack_delay=0.04), 0, {"frame rate": "warn"}),
    ],
)
def test_the_doctor_finds_each_fault_and_leaves_the_strip_alone(adapter, noise, troubles):
    board = Board(adapter=adapter)
    board.run(0.005)
    board.to_board = Noise(noise, 0, 0, seed=2)
    layout = resolve({"port": "sim", "leds": 300})
    link = Link(SimPort(board), layout, layout.bridges[0], Listeners())
    findings = list(examine(link, has_length=True))
    assert len(findings) == 6
    assert {f.check: f.verdict for f in findings if f.verdict != "ok" and f.cure} == troubles
    assert board.outputs == 0


@pytest.mark.parametrize("resets", [False, True])
def test_a_board_with_no_firmware_earns_advice_within_three_seconds(resets):
    board, advice = Board(image=None, bootloader="optiboot"), []
    port = SimPort(board)
    port.may_have_reset = resets
    with pytest.raises(PortError, match="wsctl flash"):
        connect(board, 1, port=port, advise=lambda text: advice.append((board.now, text)))
    [(when, text)] = advice
    assert when < 2.7 and "wsctl flash --port sim" in text
