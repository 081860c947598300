"""A command does the same through a daemon as without one."""

import shutil
from itertools import groupby
from random import Random

import pytest

from support import finish

# Each strip's wiring, its places, and two pixels of it for --on.
STRIPS = {
    "plain": ("--leds 8", ["0", "2-5", "1,3,7", "last", "all"], ["3-4", "6,1"]),
    "rgbw": ("--leds 8 --chip sk6812-rgbw", ["0", "2-5", "1,3,7", "all"], ["3-4", "6,1"]),
    "matrix": ("--matrix 4x2 --corner bottom-left", ["0,0", "1-2,all", "5", "all"], ["2,0-1"]),
    "lanes": ("--leds 8 --lanes 2 --pin D4 --reverse --skip 1", ["0", "2-5", "all"], ["3-4"]),
    "parts": ("--port {0}@5:D4 --port {0}@3:D5", ["0", "2-5", "last", "all"], ["4-5"]),
}
COLORS = ["red", "white", "#123456", "warmwhite", "black", "200,100,50", "#808080"]
COLOR_OPTIONS = [
    *("--brightness 50%", "--brightness 0.1", "--gamma 2.2", "--balance ffc080"),
    *("--max-ma 60", "--max-ma 150", "--white extract"),
]
BAD = ["fill nocolour", "set 99 red", "set 0", "get 99", "play nothing", "play short.txt"]
BAD += ["play rainbow --on 99", "fill red --for soon", "play broken.txt --fps 0"]


def write_sources(folder, random):
    def rows(count, leds):
        return "".join(
            " ".join(random.randbytes(3).hex() for _ in range(leds)) + "\n" for _ in range(count)
        )

    (folder / "whole.txt").write_text(rows(3, 8))
    (folder / "pair.txt").write_text(rows(3, 2))
    (folder / "short.txt").write_text(rows(1, 5))
    (folder / "broken.txt").write_text(rows(2, 8) + "red oops\n")


def a_line(random, places, pairs):
    pick = random.choice
    timing = pick(["", "", "", " --fade 20ms", " --for 20ms", " --for 20ms --fade 10ms"])
    restore = pick(["", " --restore"])
    return pick(
        [
            f"fill {pick(COLORS)}{timing}",
            f"set {pick(places)} {pick(COLORS)}{timing}",
            f"set {pick(places)} {pick(COLORS)} {pick(places)} {pick(COLORS)}",
            f"off{timing}",
            "get",
            f"get {pick(places)}",
            pick(["info", "shows", "stop nothing"]),
            f"play whole.txt --fps {pick([0, 100])}{restore}",
            f"play pair.txt --fps 0 --on {pick(pairs)}{restore}",
            pick(BAD),
        ]
    )


def some_commands(random, places, pairs):
    for _ in range(30):
        is_batch = random.random() < 0.15
        text = "\n".join(a_line(random, places, pairs) for _ in range(4 if is_batch else 1))
        options = " ".join(random.sample(COLOR_OPTIONS, random.choice([0, 0, 1, 2]))).split()
        options += ["--json"] * random.randrange(2)
        yield ([*options, "batch"], text) if is_batch else ([*options, *text.split()], "")


def outcomes(cli, wiring, commands):
    """Only the last picture counts for a fade, whose frames are up to the clock.

    So too for several pins, since a fake that was just opened logs as dark those yet to latch.
    """
    has_parts = "--lanes" in wiring or wiring.count("--port") > 1
    for words, stdin in commands:
        before, is_timed = len(cli.shown), "--fade" in words or "--fade" in stdin
        result = cli(*wiring, *words, stdin=stdin)
        pictures = [pixels for pixels, _ in groupby(cli.shown[max(before - 1, 0) :])]
        yield words, stdin, result, pictures[-1:] if is_timed or has_parts else pictures


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("strip", STRIPS)
def test_random_commands(cli, daemon, tmp_path, strip, seed):
    random = Random(f"{strip} {seed}")
    text, places, pairs = STRIPS[strip]
    wiring = (text if "--port" in text else "--port {0} " + text).format(cli.port).split()
    write_sources(tmp_path, random)
    commands = [(["off"], ""), *some_commands(random, places, pairs)]
    alone = list(outcomes(cli, wiring, commands))
    shutil.rmtree(tmp_path / "state")
    cli.log.unlink()
    process = daemon(*wiring)
    for ours, theirs in zip(outcomes(cli, wiring, commands), alone, strict=True):
        assert ours == theirs, f"{ours}\n{theirs}"
    remembered, shown = cli(*wiring, "get").ok(), cli.shown[-1]
    cli(*wiring, "stop").ok()
    assert finish(process).status == 0
    assert (cli(*wiring, "get"), cli.shown[-1]) == (remembered, shown)
