"""Every frame of each effect, and what the formats that the release added play as."""

import io
import shlex
from pathlib import Path

import pytest
from PIL import Image

from released.seeing import in_brief
from wsctl import fake

EFFECTS = [
    f"{shape} play {effect} {options}"
    for shape in ("--leds 60", "--matrix 8x5", "--leds 7 --chip sk6812-rgbw")
    for effect in ("rainbow", "chase", "breathe", "wipe", "twinkle")
    for options in ("--seed 1", "--seed 77 --speed 2.5 --color 4080c0")
    if not (effect == "rainbow" and "color" in options)
]
EFFECTS += ["--leds 60 play rainbow --speed 2.5"]
ASCII = shlex.quote(bytes(range(32, 127)).decode())
EFFECTS += [
    f"--matrix 8x8 play scroll --speed 6 --text {ASCII}",
    f"--matrix 8x5 play scroll --speed 6 --text {ASCII}",
    "--matrix 8x8 play scroll --speed 2 --text '°€£♥ÄÖÜäöüßé'",
    "--matrix 12x16 play scroll --text Hi --color gold",
]


def png(colour):
    file = io.BytesIO()
    Image.new("RGB", (2, 1), colour).save(file, "PNG")
    return file.getvalue()


A, B = bytes([10, 20, 30, 40, 50, 60]), bytes([200, 0, 0, 0, 0, 200])
FILES = {
    "named.csv": b"FRAME_ID,R_0,G_0,B_0,R_1,G_1,B_1\n0,10,20,30,40,50,60\n",
    "ordered.csv": b"b0,g0,r0,b1,g1,r1\n10,20,30,40,50,60\n",
    "notes.csv": b"time (s),led1,led0,notes\n0.5,red,blue,first\n",
    "pandas.csv": b",0,1,2,3,4,5\n0,10,20,30,40,50,60\n",
    "numbers.txt": b"255.0 2.55e+02 0xff 0 10 20\n",
    "objects.jsonl": b'[{"r": 1, "g": 2, "b": 3}, [4, 5, 6]]\n',
    "list.json": b'[\n ["red", "blue"],\n ["blue", "red"]\n]',
    "frames.json": b'{"name": "police", "frames": [["red", "blue"]]}',
    "stream.ppm": b"P6 2 1 255\n" + A + b"P6 2 1 255\n" + B,
    "stream.png": png("red") + png("blue"),
    "grey.y4m": b"YUV4MPEG2 W2 H1 F30:1 C444\nFRAME\n" + bytes([16, 126, *[128] * 4]),
    "colour.y4m": b"YUV4MPEG2 W2 H1 F30:1 C444\nFRAME\n" + bytes([81, 145, 90, 54, 240, 34]),
    "jinx.out": b"\1" + A + b"\1" + B,
    "show.tpm2": b"".join(b"\xc9\xda\0\6" + frame + b"\x36" for frame in (A, B)),
    "bare.gled": A + B,
}


def played(cli, *arguments):
    shown = []
    with fake.watch(lambda frame: shown.append(frame.data.hex())):
        cli("--port", "fake://", *arguments, "--fps", 0).ok()
    assert shown
    return in_brief(shown, "frames")


@pytest.mark.parametrize("line", EFFECTS)
def test_effect(cli, released, line):
    released(line, played(cli, *shlex.split(line), "--loops", 1))


@pytest.mark.parametrize("name", FILES)
def test_file(cli, released, name):
    Path(name).write_bytes(FILES[name])
    released(name, played(cli, "--leds", 2, "play", name))


def test_folder(cli, released):
    Path("photos").mkdir()
    for name, colour in (("10.png", "blue"), ("2.png", "red")):
        Path("photos", name).write_bytes(png(colour))
    released("a folder", played(cli, "--leds", 2, "play", "photos"))
