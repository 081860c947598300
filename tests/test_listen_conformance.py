"""`listen` on the shipped Pico image and on fake://, held to the same behaviour."""

import json
from pathlib import Path

import pytest

from rig import tools
from rig.pico import Pico
from rig.port import SimPort
from support import PATIENCE, random_frames
from wsctl import InputError, PortError
from wsctl.listening.listener import Limits
from wsctl.listening.opening import line_layout, open_listener
from wsctl.notices import Listeners
from wsctl.pixels.channels import reorder
from wsctl.pixels.chips import CHIPS

INPUT = 3
AFTER = 0.05  # by when the bridge is listening


def on_board(board, limits, *, port=None, notify=lambda _: None, **options):
    layout = line_layout({"port": "sim", "sense": INPUT, **options})
    port = port or SimPort(board)
    judges = "chip" in options
    return open_listener(
        layout, limits, Listeners(notify), judges=judges, make_port=lambda *_: port
    )


def on_firmware(frames, order, highs, limits, notify, options, mcu="rp2040"):
    board = Pico(mcu=mcu)
    wires = [reorder(frame, "RGBW"[: len(order)], order) for frame in frames]
    board.feed(INPUT, wires, after=AFTER, t0h=highs[0], t1h=highs[1], reset=600_000)
    return on_board(board, limits, notify=notify, **options)


def on_pico_2(*arguments):
    return on_firmware(*arguments, mcu="rp2350")


def on_fake(frames, order, highs, limits, notify, options):
    lines = (json.dumps({"pixels": frame.hex(" ", len(order)).split()}) for frame in frames)
    Path("sent.jsonl").write_text("\n".join(lines))
    url = "fake://?board=pico&hear=sent.jsonl&order={}&highs={},{}".format(order, *highs)
    layout = line_layout({"port": url, "sense": INPUT, **options})
    return open_listener(layout, limits, Listeners(notify), judges="chip" in options)


@pytest.fixture(params=[on_firmware, on_pico_2, on_fake])
def hear(request):
    """Returns the frames' bytes, the listener and its notices, once a controller has sent them."""

    def hear(frames, order="GRB", highs=(400, 850), *, gives_frames=True, **options):
        notices = []
        limits = Limits(len(frames), None if gives_frames else 2 * AFTER, PATIENCE)
        with request.param(frames, order, highs, limits, notices.append, options) as listener:
            return [frame.data for frame in listener], listener, notices

    return hear


@pytest.mark.parametrize("leds", [1, 80, 81, 300])
def test_frames_of_one_piece_and_of_several(hear, leds):
    sent = random_frames(3, 3 * leds)
    heard, listener, notices = hear(sent)
    assert (heard, listener.lost, listener.timing, notices) == (sent, 0, None, [])


@pytest.mark.parametrize("chip", CHIPS.values(), ids=lambda chip: chip.name)
def test_each_chips_waveform_is_read_with_its_name_or_without(hear, chip):
    sent = random_frames(2, 4 * chip.channels)
    highs = [round(62.5 * cycles) for cycles in chip.waveform]
    heard, listener, _ = hear(sent, chip.order, highs, chip=chip.name)
    assert heard == sent
    assert listener.timing["verdict"] != "out of spec"
    if chip.order == "GRB":
        assert hear(sent, chip.order, highs)[0] == sent


@pytest.mark.parametrize(
    ("highs", "verdict"),
    [((400, 850), "in spec"), ((400, 1100), "out of spec"), ((400, 750), "too coarse to tell")],
)
def test_the_verdict_and_the_resolution(hear, highs, verdict):
    sent = random_frames(2, 30)
    heard, listener, _ = hear(sent, highs=highs, chip="ws2812b")
    timing = listener.timing
    assert (heard, timing["verdict"], timing["resolution_ns"]) == (sent, verdict, 16)
    assert list(timing["timings"]) == ["T0H", "T1H", "T0L", "T1L", "period", "reset"]
    assert timing["timings"]["T1H"]["max_ns"] == pytest.approx(highs[1], abs=16)


def test_pulses_that_may_be_either_bit_lose_their_frames(hear):
    heard, listener, notices = hear(random_frames(2, 30), highs=(520, 900), gives_frames=False)
    assert (heard, listener.lost) == ([], 2)
    assert "may be a 0 or a 1" in notices[0]


def test_rgbw_read_as_rgb_gets_a_notice(hear):
    _, _, [notice] = hear(random_frames(2, 16), "GRBW")
    assert "16 bytes is no whole number of GRB pixels" in notice


def test_a_pin_that_the_board_lacks(hear):
    with pytest.raises(InputError, match="GP0 to GP29"):
        hear([b"abc"], sense=30)


# What only the real image can show. These frames are grey, so that their order does not matter.

GREYS = [bytes([n]) * 300 for n in range(1, 9)]


def heard_from(board, seconds, **options):
    notices = []
    with on_board(board, Limits(duration=seconds), notify=notices.append, **options) as listener:
        return list(listener), notices


def test_it_starts_at_a_whole_frame():
    board = Pico()
    board.feed(INPUT, [bytes([7]) * 6000, *GREYS[:2]], after=0)
    frames, notices = heard_from(board, 0.07)
    assert ([frame.data for frame in frames], notices) == (GREYS[:2], [])


def test_uneven_pulses_and_pauses_and_the_time_of_each_frame():
    board = Pico()
    board.feed(INPUT, GREYS[:3], after=AFTER, fps=50, t0h=350, jitter=120, pause=40_000)
    frames, notices = heard_from(board, 0.12)
    assert ([frame.data for frame in frames], notices) == (GREYS[:3], [])
    assert frames[2].t - frames[0].t == pytest.approx(0.04, abs=3e-6)


def test_a_stray_pulse_costs_its_frame_alone():
    board = Pico()
    board.feed(INPUT, [GREYS[0], "0" * 49, GREYS[1]], after=AFTER)
    frames, [notice] = heard_from(board, 0.07)
    assert [(frame.data, frame.lost) for frame in frames] == [(GREYS[0], 0), (GREYS[1], 1)]
    assert "49 bits" in notice


def test_a_line_that_stays_high():
    board = Pico()
    board.toggle(INPUT, [1_000_000], after=AFTER)
    frames, [notice] = heard_from(board, 0.07)
    assert not frames
    assert "stayed high" in notice


def test_a_computer_that_stalls_loses_frames_and_counts_them():
    board, sent = Pico(), [bytes([n]) * 900 for n in range(50)]
    board.feed(INPUT, sent, after=AFTER)
    port = SimPort(board)
    port.at(board.now + AFTER + 0.02, lambda: board.run(0.25))
    frames, notices = heard_from(board, 0.55, port=port)
    assert len(frames) + sum(frame.lost for frame in frames) == len(sent) > len(frames)
    assert all(frame.data in sent for frame in frames)
    assert notices
    assert all("the computer" in notice for notice in notices)


@pytest.mark.parametrize("event", ["reset", "bus_reset"])
def test_a_reset_is_a_loss_and_it_listens_on(event):
    board = Pico()
    port = SimPort(board)
    port.at(board.now + AFTER, getattr(board, event))
    port.at(board.now + 0.7, lambda: board.feed(INPUT, GREYS[:1]))
    [frame], notices = heard_from(board, 0.75, port=port)
    assert (frame.data, frame.lost) == (GREYS[0], 1)
    assert "lost the bridge" in notices[0]


def test_the_last_frames_end_is_damaged():
    board = Pico()
    board.feed(INPUT, GREYS[:1], after=AFTER)
    port = SimPort(board)

    def damage(data):
        return data.replace(bytes([7, 41]), bytes([7, 40]))  # HEARD_END's tag and length

    port.at(board.now + AFTER, lambda: setattr(board, "to_host", damage))
    frames, [notice] = heard_from(board, 1.2, port=port)
    assert not frames
    assert notice.startswith("lost 1 frame: a packet from the bridge was damaged")


def test_released_firmware_is_told_to_be_flashed():
    board = Pico(image=tools.ROOT / "tests/released/images/7834677/rp2040.uf2")
    with pytest.raises(PortError, match="run 'wsctl flash'"):
        on_board(board, Limits())
