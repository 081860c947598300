"""Dithering on the simulated board, and what the pipeline costs the host."""

import json
import time
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

import wsctl
from rig.board import Board
from rig.pico import Pico
from rig.port import SimPort, connect
from support import random_frames
from wsctl.fake.protocol_fake import Serial as FakeSerial

from .pacing import judge_pace
from .report import line, noisy_line

DIM = {"brightness": 0.1, "gamma": 2.2}
WALL = {"lanes": 8, "dither": True, "smooth": True, **DIM}


def dithered(board, frame, seconds):
    """The refresh rate, and the worst error of a channel's mean: overall, and in any 20 ms."""
    with connect(board, len(frame) // 3, dither=True, **DIM) as strip:
        strip.play([wsctl.Timed(frame, seconds)])
    assert board.violations == []
    return judge_dither(board.latches, board.sheet.to_wire(frame))


def light_of(wire):
    return (np.array(list(wire)) / 255) ** DIM["gamma"] * DIM["brightness"] * 255


def judge_dither(latches, wire):
    wanted = light_of(wire)
    times = np.array([latch.time for latch in latches])
    values = np.array([list(latch.data) for latch in latches[:-1]])
    error = np.vstack([0 * values[0], np.cumsum((values - wanted) * np.diff(times)[:, None], 0)])
    # The worst window starts or ends at a latch.
    starts = np.concatenate([times, times - 0.02])
    starts = starts[(starts >= times[0]) & (starts + 0.02 <= times[-1])]
    windows = [np.interp(starts + 0.02, times, e) - np.interp(starts, times, e) for e in error.T]
    span = times[-1] - times[0]
    return len(values) / span, abs(error[-1]).max() / span, np.abs(windows).max() / 0.02


def dither():
    results = [dithered(Board(), bytes(range(n, n + 180)), 1) for n in (0, 76)]
    rate, mean, short = (
        worst(column)
        for worst, column in zip((min, max, max), zip(*results, strict=True), strict=True)
    )
    figure = f"{rate:.0f} Hz; means within {mean:.3f} of a step, and {short:.3f} in any 20 ms"
    met = rate >= 430 and mean <= 1 / 8 and short <= 1 / 5
    line("60 pixels dithered, simulated", figure, "430 Hz, 1/8, 1/5", met)


def on_a_pico():
    """Each frame is held for six of the source's, so the light is known once a blend is over."""
    board, frames = Pico(), random_frames(4, 3 * 512)
    with connect(board, 512, **WALL) as strip:
        strip.play([frame for frame in frames for _ in range(6)], fps=30)
    assert board.violations == []
    results = []
    for lane, strip in enumerate(board.strips.values()):
        began = strip.latches[0].time
        for n, frame in enumerate(frames):
            held = [each for each in strip.latches if 0.01 < each.time - began - n / 5 < 0.16]
            wire = strip.sheet.to_wire(frame[192 * lane : 192 * (lane + 1)])
            results.append(judge_dither(held, wire))
    rate = (len(board.latches) - 1) / (board.latches[-1].time - board.latches[0].time)
    _, mean, short = np.max(results, axis=0)
    figure = f"{rate:.0f} Hz; means within {mean:.3f} of a step, and {short:.3f} in any 20 ms"
    met = rate >= 440 and mean <= 1 / 8 and short <= 1 / 5
    line("8 x 64 dithered and smoothed, on a Pico", figure, "440 Hz, 1/8, 1/5", met)


def stalled():
    """Every frame is new, and the host does nothing for half a second among them."""
    port = SimPort(board := Pico())
    with connect(board, 512, port=port, **WALL) as strip:
        port.at(began := board.now + 0.3, lambda: board.run(0.5))
        strip.play(random_frames(30, 3 * 512), fps=30)
    assert board.violations == []
    times = np.array([latch.time for latch in board.latches])
    gaps = np.diff(times)
    longest = gaps[(times[1:] > began) & (times[:-1] < began + 0.5)].max()
    figure = f"gaps of up to {longest * 1e3:.2f} ms in it; {gaps.max() * 1e3:.2f} as frames arrive"
    line("the same, if the host stalls for 500 ms", figure, "1/440 s", longest <= 1 / 440)


@contextmanager
def timing_the_fake():
    """Gives a list of the processor time of each call to a fake."""
    spent = []

    def timed(method):
        def call(*arguments):
            began = time.thread_time()
            result = method(*arguments)
            spent.append(time.thread_time() - began)
            return result

        return call

    calls = {"read": timed(FakeSerial.read), "write": timed(FakeSerial.write)}
    with patch.multiple(
        FakeSerial, in_waiting=property(timed(FakeSerial.in_waiting.fget)), **calls
    ):
        yield spent


def shading():
    def once():
        with timing_the_fake() as spent:
            wall, cpu = time.perf_counter(), time.process_time()
            strip.play(frames)
            return (time.process_time() - cpu - sum(spent)) / (time.perf_counter() - wall)

    def trial():
        load = min(once() for _ in range(3))
        return f"{load:.1%} of a core, without the fake", load < 0.03

    frames = random_frames(100, 3 * 512)
    with (
        patch("wsctl.fake.ticker.UNWATCHED_TICK", 3600),  # the fake's own thread
        wsctl.connect("fake://?board=pico", 512, remember=False, **WALL) as strip,
    ):
        noisy_line("the host's load for that", "3%", trial)


def load_of(strip, frames):
    """The share of a core that playing at 30 fps takes.

    It is the best of three runs, since a busy machine only ever adds to it.
    """
    runs = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        strip.play(frames * 10)
        runs.append((time.process_time() - cpu) / (time.perf_counter() - wall))
    return min(runs)


def latch_times(strip, frames):
    """Those of one part. Watching adds to the load, so it has a run of its own."""
    times = defaultdict(list)
    with wsctl.fake.watch(lambda shown: times[shown.url].append(shown.t)):
        strip.play(frames)
    return times.popitem()[1]


def paced_line(label, strip, most):
    frames = random_frames(10, 3 * strip.leds)

    def trial():
        load = load_of(strip, frames)
        pace, on_time = judge_pace(latch_times(strip, frames * 10), 100)
        return f"{load:.1%} of a core; {pace}", on_time and load < most

    noisy_line(label, f"{most:.0%}, all, on time", trial)


def refreshing():
    """As for a Pico whose firmware has no SHADE."""

    def trial():
        load = load_of(strip, random_frames(10, 3 * 512))
        times = latch_times(strip, random_frames(30, 3 * 512))
        rate = len(times) / (times[-1] - times[0])
        return f"{load:.1%} of a core at {rate:.0f} Hz", load < 0.3 and rate >= 400

    with (
        patch("wsctl.protocol.sender.SHADE_WHOLE", 0),
        wsctl.connect("fake://?board=pico", 512, remember=False, **WALL) as strip,
    ):
        noisy_line("the same, refreshed by the host", "30%, 400 Hz", trial)


def lanes():
    with wsctl.connect("fake://?board=pico", matrix="128x64", lanes=8, remember=False) as strip:
        paced_line("8 x 1024 pixels to a Pico, as a matrix", strip, 0.15)


def mapping():
    indexes = Random(0).sample(range(8192), 8192)
    Path("map.json").write_text(json.dumps({"width": 128, "height": 64, "map": indexes}))
    options = {"map": "map.json", "gamma": 2.2, "balance": "ffd0b0", "max_ma": 20_000}
    with wsctl.connect("fake://", remember=False, **options) as strip:
        paced_line("8192 pixels: map, gamma, balance, budget", strip, 0.05)


def run():
    print("Shades, at --brightness 0.1 --gamma 2.2; loads include the fake")
    dither()
    on_a_pico()
    stalled()
    shading()
    refreshing()
    mapping()
    lanes()
