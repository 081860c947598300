"""The six guarantees of protocol.md, with the real host code and the real image."""

import pytest

from rig.board import MCUS, Adapter, Board
from rig.judge import assert_exactly, assert_guarantees
from rig.pico import Pico
from rig.port import SimPort, connect
from support import random_frames
from wsctl import InputError, LinkError, PortError
from wsctl.fake.noise import Noise

DAMAGE = {"changed": (1, 0, 0), "dropped": (0, 1, 0), "doubled": (0, 0, 1)}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(
    ("leds", "rate", "count"), [(60, 1e-3, 400), (300, 1e-4, 120), (1024, 1e-4, 40)]
)
@pytest.mark.parametrize("mcu", MCUS)
def test_damage_in_both_directions(mcu, leds, rate, count, damage):
    board = Board(mcu)
    rates = [rate * share for share in DAMAGE[damage]]
    board.to_board, board.to_host = Noise(*rates, seed=1), Noise(*rates, seed=2)
    frames = random_frames(count, 3 * leds)
    with connect(board, leds) as strip:
        strip.play(frames, fps=0)
        assert strip.stats.retries >= 3
        assert board.latches[-1].time <= board.now
    assert_guarantees(board, frames)


@pytest.mark.parametrize("damage", DAMAGE)
def test_heavy_damage_to_acks_shows_no_frame_twice(damage):
    board = Board()
    frames = random_frames(60, 180)
    with connect(board, 60) as strip:
        board.to_host = Noise(*(0.02 * share for share in DAMAGE[damage]), seed=3)
        for frame in frames:
            strip.show(frame)
        assert strip.stats.retries >= 3
    assert_exactly(board, frames)


@pytest.mark.parametrize("chip", ["ws2812b", "xl-2121rgbc"])
def test_a_frame_is_acknowledged_only_after_it_has_latched(chip):
    board = Board(chip=chip, adapter=Adapter(latency=0))
    port = SimPort(board, step=2e-6)
    with connect(board, 5, port=port) as strip:
        for count, frame in enumerate(random_frames(5, 15), 1):
            strip.show(frame)
            assert len(board.latches) == count


class Stalling(SimPort):
    """A host that stops for a while in the middle of one write."""

    stall = None

    def write(self, data):
        if self.stall and len(data) > self.stall[0]:
            (at, seconds), self.stall = self.stall, None
            super().write(data[:at])
            self.sleep(seconds)
            data = data[at:]
        super().write(data)


@pytest.mark.parametrize("seconds", [0.05, 0.6])
@pytest.mark.parametrize(("leds", "at", "cut"), [(300, 600, 0), (1024, 1000, 0), (1024, 2600, 1)])
def test_a_stalled_host(leds, at, cut, seconds):
    board = Board()
    port = Stalling(board)
    frames = random_frames(4, 3 * leds)
    with connect(board, leds, port=port) as strip:
        strip.show(frames[0])
        port.stall = at, seconds
        strip.play(frames[1:], fps=0)
    assert assert_guarantees(board, frames) == cut


@pytest.mark.parametrize("leds", [300, 1024])
@pytest.mark.parametrize("mcu", MCUS)
def test_a_reset_in_mid_frame(mcu, leds):
    board, notices = Board(mcu), []
    port = SimPort(board)
    frames = random_frames(12, 3 * leds)
    with connect(board, leds, port=port, notify=notices.append) as strip:
        strip.show(frames[0])
        port.at(board.now + 0.0503, board.reset)
        strip.play(frames[1:], fps=0)
        assert strip.stats.resets == 1
        assert strip.info()[0]["baud"] == 1_000_000
    assert assert_guarantees(board, frames, resets=1) == 1
    assert "power fault" in notices[0]


@pytest.mark.parametrize("written", [1, 100, 1000, 2500, 3150])
@pytest.mark.parametrize("mcu", MCUS)
def test_the_next_command_works_after_a_killed_host(mcu, written):
    board = Board(mcu)
    first, lost = random_frames(2, 3072)
    port = SimPort(board)
    strip = connect(board, 1024, port=port, reconnect=0)
    strip.show(first)

    def kill(data):
        port.plugged = False  # so that nothing more comes from this host
        return data[:written]

    board.to_board = kill
    with pytest.raises(LinkError), strip:
        strip.show(lost)
    board.to_board = bytes
    with connect(board, 1024) as strip:
        strip.fill("blue")
    assert board.latches[-1].data == b"\0\0\xff" * 1024
    assert all(board.sheet.to_wire(lost).startswith(latch.data) for latch in board.latches[1:-1])
    assert board.violations == []


@pytest.mark.parametrize("baud", [9600, 115_200, 500_000, 1_000_000])
def test_the_next_command_works_after_garbage(baud):
    board = Board()
    board.host_baud = baud
    board.send(random_frames(1, baud // 200)[0])
    with connect(board, 5) as strip:
        strip.fill("blue")
    assert_exactly(board, [b"\0\0\xff" * 5])


@pytest.mark.parametrize("kind", [Board, Pico])
def test_a_board_that_never_answers_is_given_up_on(kind):
    board = kind()
    board.to_host = lambda data: b""
    with pytest.raises(PortError, match=r"no bridge answers.*wsctl flash"):
        connect(board, 5)
    assert board.now < 13


def test_a_bridge_that_falls_silent_is_given_up_on():
    board = Board()
    with connect(board, 5, reconnect=0) as strip:
        board.to_board = lambda data: b""
        with pytest.raises(LinkError, match="does not answer"):
            strip.fill("red")
        assert board.now < 13
        board.to_board = bytes
        strip.fill("blue")
    assert_exactly(board, [b"\0\0\xff" * 5])


def test_a_link_that_damages_every_frame_is_given_up_on():
    board = Board()
    with connect(board, 300) as strip:
        board.to_board = lambda data: data[:500] + data[501:]
        with pytest.raises(LinkError, match="damaged"):
            strip.show(random_frames(1, 900)[0])
    assert board.now < 20
    assert board.latches == []


def test_a_frame_too_long_for_the_link_is_refused_and_the_longest_works():
    board = Board(adapter=Adapter(cp2102=True))
    with connect(board, 2000) as strip:
        longest = strip.info()[0]["longest_frame"]
        with pytest.raises(InputError, match=f"longest frame that works is {longest} pixels"):
            strip.show(bytes(6000))
    assert board.latches == []
    frames = random_frames(3, 3 * longest)
    with connect(board, longest) as strip:
        strip.play(frames, fps=0)
    assert_exactly(board, frames)


@pytest.mark.parametrize("mcu", MCUS)
def test_1024_pixels_keep_30_frames_a_second_without_drift(mcu):
    board = Board(mcu, "xl-2121rgbc", adapter=Adapter(ack_delay=0.016))
    frames = random_frames(60, 3072)
    with connect(board, 1024) as strip:
        strip.play(frames, fps=30)
    assert_exactly(board, frames)
    first = board.latches[1].time
    for n, latch in enumerate(board.latches[1:]):
        assert latch.time - first == pytest.approx(n / 30, abs=0.0005)


def test_unwaited_frames_all_latch_through_damage():
    board = Board()
    board.to_board = Noise(1e-4, 1e-4, 1e-4, seed=1)
    frames = random_frames(200, 180)
    with connect(board, 60) as strip:
        for frame in frames:
            strip.show(frame, wait=False)
    assert strip.stats.retries >= 3
    assert_exactly(board, frames)
