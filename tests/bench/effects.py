"""What an effect costs, beside frames that are ready made."""

import time

import wsctl
from support import random_frames
from wsctl.sources.effects.catalog import EFFECTS

from .report import line, noisy_line

SHAPES = {"a matrix": {"matrix": "128x64"}, "a strip": {"leds": 8192}}


def load(strip, frames, **choices):
    wall, cpu = time.perf_counter(), time.process_time()
    strip.play(frames, duration=1.5, **choices)
    return (time.process_time() - cpu) / (time.perf_counter() - wall)


def run():
    print("Effects on 8192 pixels at 30 fps, as shares of a core, with the fake")
    raw_frames = random_frames(10, 3 * 8192) * 10
    for shape, options in SHAPES.items():
        with wsctl.connect("fake://?board=pico", lanes=8, remember=False, **options) as strip:
            strip.play("rainbow", duration=0.1)  # which imports what all the others need
            raw = min(load(strip, raw_frames) for _ in range(3))
            line(f"raw frames, on {shape}", f"{raw:.1%}")
            cases = {name: (name, {}) for name in EFFECTS}
            cases["twinkle in a gradient"] = "twinkle", {"color": "red..yellow..lime"}
            if strip.height > 1:
                cases["scroll"] = "scroll", {"text": "Hello, world"}
            for label, (name, choices) in cases.items():

                def trial(name=name, choices=choices, raw=raw):
                    share = load(strip, name, **choices)
                    return f"{share:.1%}, {share / raw:.2f} times that", share <= 2 * raw

                noisy_line(label, "2", trial)
