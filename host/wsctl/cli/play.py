"""play."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

import click

from ..errors import InputError
from ..performance import Performance
from ..pixels.layout import Layout
from ..playing.plan import Ending
from ..settings.options import PLAY_CHECKS
from ..show import ending_of
from ..sources.effects.catalog import NAMES as EFFECTS
from ..sources.effects.catalog import is_effect
from ..sources.formats import FORMATS
from ..sources.source import CHOICES
from . import detaching
from .attached import Attached
from .common import Invocation, StripCommand, numeric
from .output import notice
from .status import ProgressLine
from .streaming import obey_ending, plan_of, stream_options, streaming


def is_stream(source: str) -> bool:
    """Whether only this process can read it, and only once."""
    is_stored = os.path.isfile(source) or os.path.isdir(source)
    is_inherited = detaching.descriptor_of(source) is not None
    return is_inherited or (os.path.exists(source) and not is_stored)


class PlayCommand:
    """One play, with the command's flags. A bad file is refused when this is made."""

    def __init__(self, source: str, layout: Layout, flags: dict[str, Any]) -> None:
        self._source = source
        self._on = flags["on"]
        self._choices = {name: flags[name] for name in CHOICES}
        self._is_background = flags["background"]
        plan = plan_of(flags)._replace(fps=flags["fps"], live=flags["live"])
        self.performance = Performance(
            layout, source, plan, notice, on=self._on, choices=self._choices
        )
        self.ending: Ending | None = None

    def close(self) -> None:
        self.performance.close()

    def run(self, attached: Attached) -> dict[str, Any]:
        """Returns what its answer has, besides being ok."""
        if not self._is_background:
            self.ending = perform(attached, self.performance)
            return {}
        source = self._source
        if not (is_effect(source) or os.path.isabs(source)):
            source = os.path.join(os.getcwd(), source)  # a link's own name may tell its format
        if (font := self._choices["font"]) is not None:
            self._choices["font"] = CHOICES["font"](font)
        plan = self.performance.plan
        return {
            "name": attached.through_daemon().leave_playing(plan, source, self._on, self._choices)
        }


def perform(attached: Attached, performance: Performance) -> Ending | None:
    """Another command can end a show that a daemon has, even while its source is silent."""
    painter = attached.connect()
    if not painter.is_shared:
        return performance.run(painter, painter.start(performance.plan))
    show = performance.start(painter, wait_for_first=False)
    try:
        show.wait()
    finally:
        show.stop()
    return ending_of(show)


def perform_detached(
    attached: Attached, performance: Performance, report: Callable[[str], None], *, at_once: bool
) -> None:
    """Let the command return when the first frame has latched, or else `at_once`."""
    performance.plan = performance.plan._replace(background=True)
    show = performance.start(attached.through_daemon(), wait_for_first=not at_once)
    try:
        report(show.name)
        detaching.let_go()
        show.wait()
    finally:
        show.stop()


def _complete(_context: click.Context, _parameter: click.Parameter, start: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    effects = [name for name in EFFECTS if start and name.startswith(start)]
    return effects or [CompletionItem(start, type="file")]


@click.command("play", cls=StripCommand)
@click.argument("source", metavar="FILE|FOLDER|-|EFFECT", shell_complete=_complete)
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
@click.option("--color", "--colour", metavar="COLOR", help="The effect's colour, or a gradient.")
@click.option("--text", metavar="TEXT", help="What scroll says.")
@click.option("--font", metavar="FILE", help="The font of scroll, as for 'text'.")
@numeric("--speed", "X", PLAY_CHECKS["speed"], "Run the effect this many times faster. [1]")
@numeric("--seed", "N", PLAY_CHECKS["seed"], "Make the effect repeatable.")
def play_command(run: Invocation, source: str, **flags: Any) -> int | None:
    """Play a file, a folder, a pipe or an effect.

    Files: video, which needs ffmpeg; still and animated images; streams of PNG, JPEG, PPM or Y4M;
    raw RGB bytes; text, CSV or JSON Lines with one frame a row; xLights FSEQ; Jinx, Glediator and
    tpm2 recordings. A folder's pictures play in natural order. Effects, which run until stopped:
    rainbow, chase, breathe, blink, wipe, twinkle, candle, fire, plasma and, on a matrix, scroll.

    \b
    Examples:
      wsctl --leds 60 play rainbow --duration 10
      echo red green blue | wsctl --leds 3 play -
      wsctl --matrix 32x8 play cat.gif --loop
      wsctl --matrix 32x32 play film.mp4
      wsctl --matrix 32x32 play photos/ --fps 0.5
      wsctl --matrix 32x8 play scroll --text Hello --color gold
      wsctl --leds 60 play breathe --on 0-9 --background --name ci
    """
    layout = run.layout()
    if flags["background"] and is_stream(source) and not detaching.is_detached():
        if detaching.descriptor_of(source) == 0 and sys.stdin.isatty():
            raise InputError("a show in the background cannot read the terminal; pipe frames to it")
        return detaching.detach(source)
    command = PlayCommand(source, layout, flags)
    with closing(command):
        if flags["background"] and not is_stream(source):
            with Attached(run, layout) as attached:
                answer = command.run(attached)
            run.report_done(attached.stats, **answer)
        else:
            run_show(run, layout, command.performance, background=flags["background"])
    return None


def run_show(
    run: Invocation,
    layout: Layout,
    performance: Performance,
    *,
    background: bool,
    is_typed: bool = False,
) -> None:
    """For a command that keeps its source: in the foreground, or in a process that is detached."""
    plan, source = performance.plan, performance.source

    def share() -> float | None:
        by_time = (time.monotonic() - started) / plan.duration if plan.duration else None
        parts = by_time, source.share if source else None
        return max((part for part in parts if part is not None), default=None)

    with streaming(run, layout, plan) as attached:
        if background:
            return perform_detached(
                attached,
                performance,
                lambda name: run.report_done(attached.stats, name=name),
                at_once=False,
            )
        attached.connect()
        started, is_typed = time.monotonic(), source.is_typed if source else is_typed
        with run.drawing(layout, None if is_typed else ProgressLine(attached, share)):
            ending = perform(attached, performance)
    obey_ending(ending, plan)
    run.report_done(attached.stats)
