"""Several fake bridges, each paced like the port, in real time."""

import statistics
import time
from collections import defaultdict

import wsctl
from support import random_frames
from wsctl import fake

from .pacing import judge_pace
from .report import line, noisy_line

FRAMES = 150


def trial(lengths):
    latches = defaultdict(list)
    frames = random_frames(10, 3 * sum(lengths)) * (FRAMES // 10)
    ports = [f"fake://{n}?pace=1@{leds}" for n, leds in enumerate(lengths)]
    watching = fake.watch(lambda shown: latches[shown.url].append(shown.t))
    with watching, wsctl.connect(ports, remember=False) as strip:
        strip.info()
        wall, cpu = time.perf_counter(), time.process_time()
        strip.play(frames, fps=30)
        load = (time.process_time() - cpu) / (time.perf_counter() - wall)
    moments = list(zip(*latches.values(), strict=True))
    assert len(moments) == FRAMES
    pace, on_time = judge_pace([*map(max, moments)], FRAMES)
    skews = [(max(moment) - min(moment)) * 1000 for moment in moments]
    figure = (
        f"{pace}, {load:4.0%} of a core, "
        f"skew {statistics.median(skews):.1f} ms median and {max(skews):.1f} ms worst"
    )
    return figure, on_time and load < 0.5


def run():
    print("Bridges at --fps 30; the load includes the fakes themselves")
    line("1 x 1024 pixels", trial([1024])[0])
    noisy_line("8 x 1024 pixels", "all, on time, under 50%", lambda: trial([1024] * 8))
    line("32 x 1024 pixels", trial([1024] * 32)[0])
    line("1024 + 300 + 60 pixels", trial([1024, 300, 60])[0])
