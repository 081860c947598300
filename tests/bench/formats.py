"""Time and memory for each format, at a usual size and at ten times that; and `check`."""

import io
import json
import os
import re
import shutil
from functools import partial
from pathlib import Path
from unittest.mock import patch

from PIL import Image

from captures import edges, write_saleae, write_samples, write_vcd
from media import ffmpeg
from rig import tools
from sequences import fseq
from support import random_frames

from .report import line, measure, noisy_line

LEDS = 300
USUAL = 1800  # frames: a minute at 30 fps


def rows(spell):
    return lambda frames, path: path.write_text("".join(f"{spell(f)}\n" for f in frames))


def gif(frames, path):
    first, *rest = (Image.frombytes("L", (LEDS, 1), frame[:LEDS]) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=30)


def joined(spell, header=b""):
    return lambda frames, path: path.write_bytes(header + b"".join(map(spell, frames)))


def png(frame):
    file = io.BytesIO()
    Image.frombytes("RGB", (LEDS, 1), frame).save(file, "PNG")
    return file.getvalue()


WRITERS = {
    "show.txt": rows(lambda frame: frame.hex(" ", 3)),
    "show.csv": rows(lambda frame: ",".join(map(str, frame))),
    "show.jsonl": rows(lambda frame: json.dumps(frame.hex(" ", 3).split())),
    "show.fseq": lambda frames, path: path.write_bytes(
        fseq(frames, packing="zstd", block_frames=99)
    ),
    "show.gif": gif,
    "stream.png": joined(png),
    "stream.ppm": joined(lambda frame: b"P6 %d 1 255\n%b" % (LEDS, frame)),
    "show.y4m": joined(lambda frame: b"FRAME\n" + frame, b"YUV4MPEG2 W%d H1 F30:1 C444\n" % LEDS),
    "jinx.out": joined(lambda frame: b"\1" + frame.replace(b"\1", b"\2")),
    "show.tpm2": joined(lambda frame: b"\xc9\xda%b%b\x36" % (len(frame).to_bytes(2), frame)),
}


def playing(name):
    """Each length counts with its least CPU time so far, since noise only ever adds to that."""
    runs = {count: [] for count in (USUAL, 10 * USUAL)}

    def trial():
        for count, costs in runs.items():
            WRITERS[name](random_frames(count, 3 * LEDS), Path(name))
            play = ("--port", "fake://", "--leds", LEDS, "play", name, "--fps", 0)
            costs += [measure(*play) for _ in range(3 if count == USUAL else 1)]
        short, long = (min(costs, key=lambda cost: cost.cpu) for costs in runs.values())
        figure = (
            f"{short.cpu:.2f} s and {short.megabytes:.1f} MB; "
            f"ten times as long, {long.cpu:.2f} s and {long.megabytes:.1f} MB"
        )
        return figure, long.cpu <= 12 * short.cpu and long.megabytes <= short.megabytes + 1

    noisy_line(name, "linear, flat", trial)


def film_cost(seconds):
    """What wsctl takes, and the peak memory of the ffmpeg that it runs."""
    ffmpeg(f"-stream_loop {seconds // 2 - 1} -i clip.mp4 -c copy film.mp4")
    Path("bin").mkdir(exist_ok=True)
    Path("bin/ffmpeg").write_text(f'#!/bin/sh\nexec "{shutil.which("ffmpeg")}" -benchmark "$@"\n')
    Path("bin/ffmpeg").chmod(0o755)
    path = f"{Path('bin').resolve()}:{os.environ['PATH']}"
    # It logs to a file of its own, since wsctl needs its standard error to learn what the film is.
    with patch.dict(os.environ, PATH=path, FFREPORT="file=ffmpeg.log:level=32"):
        cost = measure("--port", "fake://", "--matrix", "128x64", "play", "film.mp4", "--fps", 0)
    return cost, int(re.search(r"maxrss=(\d+)", Path("ffmpeg.log").read_text())[1]) / 1024


def film():
    ffmpeg("-f lavfi -i testsrc2=s=640x360:r=30:d=2 -pix_fmt yuv420p clip.mp4")
    (short, its_ffmpeg), (long, longs_ffmpeg) = film_cost(10), film_cost(100)
    figure = (
        f"{short.megabytes:.1f} MB, then {long.megabytes:.1f}; "
        f"ffmpeg {its_ffmpeg:.1f} MB, then {longs_ffmpeg:.1f}"
    )
    met = long.megabytes <= short.megabytes + 1 and longs_ffmpeg <= its_ffmpeg * 1.05
    line("a film ten times as long", figure, "the same memory", met)
    rate = 3000 / long.seconds
    line("the long film, with its decoding", f"{rate:.0f} fps", "30 fps", rate >= 30)


def checked(name, *options):
    cost, size = measure("check", name, *options), Path(name).stat().st_size / 1e6
    figure = f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB, from a file of {size:.1f} MB"
    return figure, cost.seconds < 15


def checking():
    capture = edges(random_frames(41, 3072))  # 1,007,616 pulses
    write_vcd("capture.vcd", *capture)
    write_saleae("saleae.csv", *capture)
    write_samples("samples", *capture, 24_000_000)
    tools.run("sigrok-cli", "-I", "binary:samplerate=24000000", "-i", "samples", "-o", "capture.sr")
    tools.run("sigrok-cli", "-i", "capture.sr", "-O", "csv", "-o", "sigrok.csv")
    for name in ("capture.vcd", "capture.sr", "saleae.csv", "sigrok.csv"):
        noisy_line(f"check {name}", "seconds", partial(checked, name, "--chip", "ws2812b"))
    noisy_line("check capture.vcd, every chip", "seconds", partial(checked, "capture.vcd"))


def run():
    print(f"Formats: {USUAL} frames of {LEDS} random pixels, to fake:// at --fps 0, in CPU time")
    for name in WRITERS:
        playing(name)
    print("Video: 10 s of H.264, 640x360 at 30 fps, to 128x64 on fake:// at --fps 0")
    film()
    print("Captures of a million pulses")
    checking()
