"""play."""

import time
from typing import Any

import click

from ..errors import InputError
from ..playing.player import CHECKS, Player
from ..settings.options import number
from ..sources.effects import EFFECTS
from ..sources.formats import FORMATS
from ..sources.source import Source
from ..sources.target import Target
from .common import Invocation, StripCommand, notice
from .status import ProgressLine
from .streaming import numeric, stream_options, streaming


def _complete(_context: click.Context, _parameter: click.Parameter, start: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    effects = [name for name in EFFECTS if start and name.startswith(start)]
    return effects or [CompletionItem(start, type="file")]


@click.command("play", cls=StripCommand)
@click.argument("source", metavar="FILE|-|EFFECT", shell_complete=_complete)
@click.option(
    "--format",
    "kind",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    metavar="FORMAT",
    help=f"{', '.join(FORMATS)}. [by extension or content]",
)
@numeric(
    "--fps",
    "F",
    CHECKS["fps"],
    "Frames a second; 0 is as fast as the strip takes them. [the file's, or 30]",
)
@click.option("--loop", is_flag=True, help="Repeat until stopped.")
@numeric("--loops", "N", number(1, 1e9, int), "Play this many times.")
@click.option("--live", is_flag=True, help="Show the newest frame and drop stale ones.")
@stream_options
@click.option("--pad", is_flag=True, help="Fill frames that are too short with black.")
@click.option("--crop", is_flag=True, help="Cut frames that are too long.")
@click.option("--scale", is_flag=True, help="Stretch an image to the length of the strip.")
@numeric("--start-channel", "N", number(1, 2**32, int), "The FSEQ channel of the first pixel. [1]")
@click.option("--color", "--colour", metavar="COLOR", help="The effect's colour.")
@numeric("--speed", "X", number(0.001, 1000), "Run the effect this many times faster. [1]")
@numeric("--seed", "N", number(0, 2**53, int), "Make the effect repeatable.")
def play_command(
    run: Invocation,
    source: str,
    kind: str | None,
    fps: float | None,
    loop: bool,
    loops: int | None,
    live: bool,
    duration: float | None,
    keep: bool,
    host_timeout: float | None,
    **choices: Any,
) -> None:
    """Play a file, a pipe or an effect.

    Files: raw RGB bytes; text, CSV or JSON Lines with one frame a row; still and animated images;
    streams of PNG, JPEG, PPM or Y4M; xLights FSEQ; Jinx, Glediator and tpm2 recordings. Effects,
    which run until stopped: rainbow, chase, breathe, wipe, twinkle.

    \b
    Examples:
      wsctl --leds 60 play rainbow --duration 10
      echo red green blue | wsctl --leds 3 play -
      wsctl --matrix 32x8 play cat.gif --loop
      ffmpeg -i film.mp4 -pix_fmt yuv444p -f yuv4mpegpipe - |
        wsctl --matrix 32x32 play -
    """
    if loop and loops:
        raise InputError("--loop repeats for ever and --loops N counts; give one of them")
    layout = run.layout()
    driver = run.driver(layout)
    given = {name: value for name, value in choices.items() if value is not None}
    target = Target(layout.leds, layout.channels, layout.white, layout.matrix, notice, fps, **given)
    show = Source(source, kind, target, loops=0 if loop else loops, duration=duration)
    started = time.monotonic()

    def share() -> float | None:
        by_time = (time.monotonic() - started) / duration if duration else None
        return max((part for part in (by_time, show.share) if part is not None), default=None)

    display = run.drawing(layout, None if show.is_typed else ProgressLine(driver, share))
    with display, streaming(driver, keep=keep):
        started = time.monotonic()
        frames = show.in_real_time() if live else show.frames()
        player = Player(driver, fps, duration=duration, live=live, host_timeout=host_timeout)
        player.play(frames, layout.pixels if show.in_wire_order else layout.mapped_pixels)
    run.report_done(driver)
