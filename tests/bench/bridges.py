"""Several fake bridges, each paced like the port, in real time."""

import statistics
import time
from collections import defaultdict

import wsctl
from support import random_frames
from wsctl import fake

from .report import line

FRAMES = 150


def case(label, lengths, *, judged=False):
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
    fps = round(statistics.linear_regression([*map(max, moments)], range(FRAMES)).slope, 1)
    skews = [(max(moment) - min(moment)) * 1000 for moment in moments]
    figure = (
        f"{fps:.1f} fps, {load:4.0%} of a core, "
        f"skew {statistics.median(skews):.1f} ms median and {max(skews):.1f} ms worst"
    )
    target = "30 fps, under 50%" if judged else None
    line(label, figure, target, not judged or (fps >= 30 and load < 0.5))


def run():
    print("Bridges at --fps 30; the load includes the fakes themselves")
    for count in (1, 8, 32):
        case(f"{count} x 1024 pixels", [1024] * count, judged=count == 8)
    case("1024 + 300 + 60 pixels", [1024, 300, 60])
