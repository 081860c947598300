"""What an effect costs, beside frames that are ready made."""

import time
from functools import partial
from itertools import count

import wsctl
from support import random_frames
from wsctl.pixels.geometry import Matrix
from wsctl.sources.effects.catalog import EFFECTS
from wsctl.sources.effects.meter import Meter
from wsctl.sources.strip_and_choices import Target

from .report import line, noisy_line

SECONDS = 1.5
SHAPES = {"a matrix": {"matrix": "128x64"}, "a strip": {"leds": 8192}}


def load(play):
    wall, cpu = time.perf_counter(), time.process_time()
    play()
    return (time.process_time() - cpu) / (time.perf_counter() - wall)


def sweep(strip):
    """As `wsctl meter` shows the lines of a pipe."""
    matrix = Matrix(f"{strip.width}x{strip.height}") if strip.height > 1 else None
    meter = Meter(Target(strip.leds, matrix=matrix, color="lime..red"), 0, 100)
    strip.play(meter.frames(f"{n % 100}\n" for n in count()), duration=SECONDS)


def run():
    print("Effects on 8192 pixels at 30 fps, as shares of a core, with the fake")
    raw_frames = random_frames(10, 3 * 8192) * 10
    for shape, options in SHAPES.items():
        with wsctl.connect("fake://?board=pico", lanes=8, remember=False, **options) as strip:
            strip.play("rainbow", duration=0.1)  # which imports what all the others need
            raw = min(load(partial(strip.play, raw_frames, duration=SECONDS)) for _ in range(3))
            line(f"raw frames, on {shape}", f"{raw:.1%}")
            cases = {name: (name, {}) for name in EFFECTS}
            cases["twinkle in a gradient"] = "twinkle", {"color": "red..yellow..lime"}
            if strip.height > 1:
                cases["scroll"] = "scroll", {"text": "Hello, world"}
            plays = {
                label: partial(strip.play, name, duration=SECONDS, **choices)
                for label, (name, choices) in cases.items()
            }
            plays["meter, with 30 values a second"] = partial(sweep, strip)
            if strip.height > 1:
                plays["text that scrolls, in a gradient"] = partial(
                    strip.text, "Hello, world " * 9, color="red..blue", duration=SECONDS
                )
            for label, play in plays.items():

                def trial(play=play, raw=raw):
                    share = load(play)
                    return f"{share:.1%}, {share / raw:.2f} times that", share <= 2 * raw

                noisy_line(label, "2", trial)
