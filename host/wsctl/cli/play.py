"""play."""

import time
from contextlib import closing
from typing import Any

import click

from ..settings.options import PLAY_CHECKS
from ..sources.effects import NAMES as EFFECTS
from ..sources.formats import FORMATS
from ..sources.source import Source
from .common import Invocation, StripCommand, numeric
from .output import notice
from .status import ProgressLine
from .streaming import stream_options, streaming


def _complete(_context: click.Context, _parameter: click.Parameter, start: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    effects = [name for name in EFFECTS if start and name.startswith(start)]
    return effects or [CompletionItem(start, type="file")]


@click.command("play", cls=StripCommand)
@click.argument("name", metavar="FILE|FOLDER|-|EFFECT", shell_complete=_complete)
@click.option(
    "--format",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    metavar="FORMAT",
    help=f"{', '.join(FORMATS)}. [by extension or content]",
)
@numeric(
    "--fps",
    "F",
    PLAY_CHECKS["fps"],
    "Frames a second; 0 is as fast as the strip takes them. [the file's, or 30]",
)
@click.option("--loop", is_flag=True, help="Repeat until stopped.")
@numeric("--loops", "N", PLAY_CHECKS["loops"], "Play this many times.")
@click.option("--live", is_flag=True, help="Show the newest frame and drop stale ones.")
@stream_options
@click.option("--pad", is_flag=True, help="Fill frames that are too short with black.")
@click.option(
    "--crop", is_flag=True, help="Cut frames that are too long; fill a matrix with a picture."
)
@click.option("--scale", is_flag=True, help="Stretch an image to the length of the strip.")
@numeric(
    "--start-channel", "N", PLAY_CHECKS["start_channel"], "The FSEQ channel of the first pixel. [1]"
)
@click.option("--color", "--colour", metavar="COLOR", help="The effect's colour.")
@click.option("--text", metavar="TEXT", help="What scroll says.")
@numeric("--speed", "X", PLAY_CHECKS["speed"], "Run the effect this many times faster. [1]")
@numeric("--seed", "N", PLAY_CHECKS["seed"], "Make the effect repeatable.")
def play_command(
    run: Invocation,
    name: str,
    fps: float | None,
    live: bool,
    duration: float | None,
    keep: bool,
    host_timeout: float | None,
    **choices: Any,
) -> None:
    """Play a file, a folder, a pipe or an effect.

    Files: video, which needs ffmpeg; still and animated images; streams of PNG, JPEG, PPM or Y4M;
    raw RGB bytes; text, CSV or JSON Lines with one frame a row; xLights FSEQ; Jinx, Glediator and
    tpm2 recordings. A folder's pictures play in natural order. Effects, which run until stopped:
    rainbow, chase, breathe, wipe, twinkle and, on a matrix, scroll.

    \b
    Examples:
      wsctl --leds 60 play rainbow --duration 10
      echo red green blue | wsctl --leds 3 play -
      wsctl --matrix 32x8 play cat.gif --loop
      wsctl --matrix 32x32 play film.mp4
      wsctl --matrix 32x32 play photos/ --fps 0.5
      wsctl --matrix 32x8 play scroll --text Hello --color gold
    """
    layout = run.layout()
    # A bad file is refused before the port is opened.
    source = Source.open(name, layout, notice, fps, duration, choices)

    def share() -> float | None:
        by_time = (time.monotonic() - started) / duration if duration else None
        return max((part for part in (by_time, source.share) if part is not None), default=None)

    with closing(source), streaming(run, layout) as strip:
        started = time.monotonic()
        with run.drawing(layout, None if source.is_typed else ProgressLine(strip, share)):
            strip.play(
                source, fps, duration=duration, live=live, host_timeout=host_timeout, keep=keep
            )
    run.report_done(strip)
