"""`listen` on the shipped image on the emulated Pico, and its memory."""

import json
from pathlib import Path

from rig.pico import Pico
from rig.port import SimPort
from support import random_frames
from wsctl.listening.listener import Limits
from wsctl.listening.opening import line_layout, open_listener
from wsctl.notices import Listeners

from .report import line, measure

INPUT = 3
SECONDS = 2
AFTER = 0.05  # by when the bridge is listening
GROWTH_MB = 2


def at_full_rate(leds, fps):
    board, sent = Pico(), random_frames(SECONDS * fps, 3 * leds)
    board.feed(INPUT, sent, fps=fps, after=AFTER, t1h=850, jitter=20)
    layout = line_layout({"port": "sim", "sense": INPUT, "chip": "ws2812b", "order": "RGB"})
    limits, port = Limits(duration=SECONDS + 2 * AFTER), SimPort(board)
    listener = open_listener(layout, limits, Listeners(), judges=True, make_port=lambda *_: port)
    with listener:
        heard = [frame.data for frame in listener]
    assert board.violations == []
    figure = f"{len(heard):6} of {len(sent)} frames, {listener.timing['verdict']}"
    met = heard == sent and not listener.lost
    line(f"{leds} pixels at {fps} fps", figure, "no frame lost", met)


def megabytes(leds, count):
    """Of the command, hearing the fake, which sends ten times as fast as a wire can."""
    pixels = random_frames(1, 3 * leds)[0].hex(" ", 3).split()
    entries = ({"t": n * leds * 3e-6, "pixels": pixels} for n in range(count))
    Path("sent.jsonl").write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    port = "fake://?board=pico&hear=sent.jsonl&pace=1"
    cost = measure("--port", port, "--sense", INPUT, "listen", "--frames", count, "--json")
    assert cost.out.count(b"\n") == count
    return cost.megabytes


def memory(leds, count):
    short, long = megabytes(leds, count // 10), megabytes(leds, count)
    figure = f"{long:6.1f} MB   after {count:,} frames; {short:.1f} after a tenth of them"
    line(f"memory, {leds} pixels", figure, f"within {GROWTH_MB} MB", long - short < GROWTH_MB)


def run():
    print("Listening: an emulated Pico in simulated time, and the command's memory on the fake")
    at_full_rate(1024, 30)
    at_full_rate(60, 400)
    memory(1024, 1800)
    memory(60, 24_000)
