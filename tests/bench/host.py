"""The host's own costs."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from support import WSCTL, random_frames
from wsctl.pixels.pipeline import Pipeline
from wsctl.protocol import messages
from wsctl.protocol.stream import Stream
from wsctl.settings.resolve import resolve

from .report import line, measure


def packing():
    pipeline = Pipeline(resolve({"port": "fake://", "leds": 1024}))
    stream, frames = Stream(0), random_frames(3000, 3072)
    start = time.perf_counter()
    for frame in frames:
        [pixels] = pipeline.to_parts(pipeline.paint(pipeline.to_colors(frame)).limited).values()
        stream.pack(messages.frame(pixels), 1841)
    times = len(frames) / (time.perf_counter() - start) * (30e-6 * 1024 + 300e-6)
    line("packing 1024-pixel frames", f"{times:.0f} times the wire's rate", "100", times >= 100)


def start_up():
    commands = (
        [WSCTL, "--port", "fake://", "--leds", "60", "fill", "red"],
        [sys.executable, "-c", "import click, serial"],
    )
    samples = ([], [])
    for _ in range(40):
        for command, times in zip(commands, samples, strict=True):
            start = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True)
            times.append(time.perf_counter() - start)
    ours, bare = map(statistics.median, samples)
    figure = f"{ours * 1000:.0f} ms, {ours / bare:.2f} times 'import click, serial'"
    line("wsctl fill on fake://", figure, "2", ours <= 2 * bare)


def memory():
    peaks = []
    for count in (2000, 20_000):
        Path("show.rgb").write_bytes(b"".join(random_frames(10, 3072)) * (count // 10))
        with subprocess.Popen(["cat", "show.rgb"], stdout=subprocess.PIPE) as pipe:
            play = ("play", "-", "--format", "raw", "--fps", 0)
            peaks.append(measure("--port", "fake://", "--leds", 1024, *play, stdin=pipe.stdout))
    short, long = (cost.megabytes for cost in peaks)
    figure = f"{short:.1f} MB for 2,000 frames, {long:.1f} MB for 20,000"
    line("memory on a stream", figure, "the same", long <= short + 0.5)


def run():
    print("Host")
    packing()
    start_up()
    memory()
