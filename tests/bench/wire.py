"""Frames a second on the simulated board."""

from rig.board import MCUS, Adapter, Board
from rig.judge import assert_exactly
from rig.port import connect
from rig.video import play_video
from support import random_frames

from .pacing import MOST_DRIFT, drift, judge_pace
from .report import line, noisy_line


def rate(latches):
    return (len(latches) - 1) / (latches[-1].time - latches[0].time)


def case(mcu, leds, note="", *, share=None, fps=None, by_show=False, **adapter):
    board = Board(mcu, adapter=Adapter(**adapter))
    frames = random_frames(60_000 // leds, 3 * leds)
    with connect(board, leds) as strip:
        if by_show:
            for frame in frames:
                strip.show(frame, wait=False)
        else:
            strip.play(frames, fps=0)
    assert_exactly(board, frames)
    measured, limit = rate(board.latches), 1 / (30e-6 * leds + 300e-6)
    figure = (
        f"{measured:6.1f} fps  {measured / limit:5.1%} of the wire's {limit:5.1f}  "
        f"receive-then-draw {1 / (60e-6 * leds):5.1f}  {board.overruns} overruns"
    )
    target = f"{share:.0%}" if share else f"{fps} fps" if fps else None
    line(f"{mcu} {leds:4} pixels {note}", figure, target, measured >= (fps or limit * (share or 0)))


def in_turn():
    rates = []
    for pins in ([6], [6, 7]):
        board, frames = Board(pins=dict.fromkeys(pins, "ws2812b")), random_frames(100, 900)
        with connect(board, 300, lanes=len(pins)) as strip:
            strip.play(frames, fps=0)
        assert (board.violations, len(board.strips[pins[-1]].latches)) == ([], len(frames))
        rates.append(rate(board.strips[pins[-1]].latches))
    one, two = rates
    figure = f"{two:6.1f} fps  {two / one:5.1%} of one line of 300"
    line("two parts of 150 pixels, in turn", figure, "85%", two >= 0.85 * one)


def paced():
    """Simulated time has no noise, so here a show may not run fast either."""
    board, frames = Board(), random_frames(90, 3 * 1024)
    with connect(board, 1024) as strip:
        strip.play(frames, fps=30)
    assert_exactly(board, frames)
    times = [latch.time for latch in board.latches]
    figure, met = judge_pace(times, len(frames))
    line("in simulated time", figure, "all, on time", met and drift(times, 30) >= -MOST_DRIFT)


def run():
    print("Simulated time, ws2812b, random pixels, 1 ms of latency each way")
    for mcu in MCUS:
        for leds, share in ((60, 0.9), (300, 0.95), (500, 0.95), (1024, 0.95)):
            case(mcu, leds, share=share)
        case(mcu, 1024, "acks 16 ms late", fps=30, ack_delay=0.016)
    case(MCUS[0], 1024, "CP2102", cp2102=True)
    case(MCUS[0], 1024, "half-rate adapter", sustained=50_000)
    in_turn()

    print("The same, from a loop around show(frame, wait=False)")
    for leds in (60, 300, 1024):
        case(MCUS[0], leds, share=0.95, by_show=True)
    case(MCUS[0], 60, "acks 16 ms late", share=0.95, by_show=True, ack_delay=0.016)

    print("Paced at 30 fps, to 1024 pixels")
    paced()
    label = "ffmpeg | wsctl play, over a pty, in real time"
    noisy_line(label, "all, on time", lambda: judge_pace([x.time for x in play_video()], 150))
