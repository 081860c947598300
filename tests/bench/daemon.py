"""What going through a daemon costs, and what the daemon itself does."""

import os
import re
import statistics
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import wsctl
from support import WSCTL, random_frames, read_log, start

from .report import line, noisy_line

SHOWS = ("rainbow", "chase", "breathe", "wipe", "twinkle", "blink", "rainbow", "chase")


@contextmanager
def daemon(*options):
    process = start(*options, "daemon", "--json")
    try:
        assert process.stdout.readline(), process.stderr.read()
        yield process
    finally:
        process.terminate()
        process.communicate()


def cpu_seconds(process):
    """To the nanosecond, with the threads that have ended."""
    return time.clock_gettime((~process.pid << 3) | 2)


def load(process, seconds):
    wall, cpu = time.perf_counter(), cpu_seconds(process)
    time.sleep(seconds)
    return (cpu_seconds(process) - cpu) / (time.perf_counter() - wall)


def megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024


def medians(actions, count):
    """They take turns, so that a busy moment falls on all."""
    samples = [[] for _ in actions]
    for _ in range(count):
        for action, times in zip(actions, samples, strict=True):
            began = time.perf_counter()
            action()
            times.append(time.perf_counter() - began)
    return [statistics.median(times) * 1000 for times in samples]


def command():
    def set_on(port):
        words = [WSCTL, "--port", port, "--leds", "60", "set", "3", "red"]
        return lambda: subprocess.run(words, check=True, capture_output=True)

    def trial():
        shared, alone = medians([set_on("fake://shared"), set_on("fake://alone")], 40)
        return f"{shared:.0f} ms, and {alone:.0f} ms without it", shared <= alone

    with daemon("--port", "fake://shared", "--leds", 60):
        noisy_line("wsctl set, from start to exit", "no slower", trial)


def library():
    def trial():
        sets = [lambda: one.set(3, "red"), lambda: other.set(3, "red")]
        shared, alone = medians(sets, 1000)
        return f"{shared - alone:.2f} ms, to {alone:.2f} ms", shared - alone < 1

    with (
        daemon("--port", "fake://shared", "--leds", 60),
        wsctl.connect("fake://shared", 60) as one,
        wsctl.connect("fake://alone", 60) as other,
    ):
        noisy_line("what it adds to a library's set, median", "1 ms", trial)


def unwaited():
    def rate(port):
        frames = random_frames(300, 900)
        with wsctl.connect(port, 300) as strip:
            for frame in frames:
                strip.show(frame, wait=False)
        times = [entry["t"] for entry in read_log("rate.jsonl")]
        os.truncate("rate.jsonl", 0)
        assert len(times) == len(frames)
        return (len(times) - 1) / (times[-1] - times[0])

    def trial():
        port = "fake://rate?pace=1&log=rate.jsonl"
        with daemon("--port", port, "--leds", 300):
            shared = rate(port)
        alone = rate(port)
        return f"{shared:.1f} fps, {shared / alone:.1%} of {alone:.1f}", shared >= 0.95 * alone

    noisy_line("show(wait=False), 300 pixels, paced fake", "95%", trial)


def eight_shows():
    options = "--port", "fake://eight?board=pico", "--matrix", "128x64", "--lanes", "8"

    def trial():
        share = load(process, 3)
        return f"{share:.1%} of a core, with the fake", share < 0.15

    with daemon(*options) as process:
        for n, effect in enumerate(SHOWS):
            where = f"all,{8 * n}-{8 * n + 7}"
            subprocess.run(
                [WSCTL, *options, "play", effect, "--on", where, "--background"], check=True
            )
        noisy_line("eight shows on 8192 pixels at 30 fps", "15%", trial)


def idle():
    def trial():
        share = load(process, 10)
        return f"{share:.3%} of a core", share < 0.002

    with daemon("--port", "fake://idle", "--leds", 300) as process:
        with wsctl.connect("fake://idle", 300) as strip:
            strip.fill("red")
        noisy_line("idle, with a still picture", "0.2%", trial)


def memory():
    """One command in ten is a new client, and one in fifty is a show."""

    def commands(count):
        for client in range(count // 10):
            with wsctl.connect("fake://memory", 60, brightness=1 / (1 + client % 97)) as strip:
                for n in range(9):
                    strip.set(n, client)
                if client % 5:
                    strip.get()
                else:
                    strip.start("rainbow", on="20-29", name=f"show {client}").stop()
        return megabytes(process)

    with daemon("--port", "fake://memory", "--leds", 60) as process:
        short, long = commands(10_000), commands(100_000)
    figure = f"{short:.1f} MB after 10,000, {long:.1f} MB after 100,000 more"
    line("memory over commands", figure, "the same", long <= short + 0.5)


def run():
    print("Through a daemon")
    for row in (command, unwaited, library, eight_shows, idle, memory):
        row()
