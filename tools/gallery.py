"""Have wsctl draw the pictures in docs/gallery, and print their table for docs/show.md."""

import shlex
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "docs" / "gallery"
STRIP, MATRIX = "--leds 24", "--matrix 10x8"
PICTURES = {
    "gradient": f"{STRIP} fill navy..orangered",
    "meter": f"{STRIP} meter 70 --color lime..yellow..red",
    "text": "--matrix 32x8 text 12:45 --color gold..deeppink",
    "blink-strip": f"{STRIP} play blink --color red --fps 2 --loops 1",
    "blink-matrix": f"{MATRIX} play blink --color red..blue --fps 2 --loops 1",
    "candle-strip": f"{STRIP} play candle --seed 1 --fps 8 --duration 1.5",
    "candle-matrix": f"{MATRIX} play candle --seed 1 --fps 8 --duration 1.5",
    "fire-strip": f"{STRIP} play fire --seed 1 --fps 12 --duration 1.5",
    "fire-matrix": f"{MATRIX} play fire --seed 1 --fps 12 --duration 1.5",
    "plasma-strip": f"{STRIP} play plasma --speed 5 --fps 8 --loops 1",
    "plasma-matrix": f"{MATRIX} play plasma --speed 5 --fps 8 --loops 1",
}


def draw(name: str, folder: Path) -> None:
    port = f"fake://?save={name}.gif"
    command = [sys.executable, "-m", "wsctl", "--port", port, *shlex.split(PICTURES[name])]
    subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, check=True, timeout=60)


def table() -> str:
    rows = [
        f"| ![{name.replace('-', ' on a ')}](gallery/{name}.gif) | `wsctl {command}` |"
        for name, command in PICTURES.items()
    ]
    return "\n".join(["| picture | command |", "|---|---|", *rows])


if __name__ == "__main__":
    for name in PICTURES:
        draw(name, FOLDER)
    print(table())
