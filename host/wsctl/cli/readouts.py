"""meter and text."""

import gc
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import repeat
from typing import TYPE_CHECKING, Any

import click

from ..changes import Coloring
from ..errors import InputError, quote
from ..pixels.frames import Timed
from ..pixels.layout import Layout
from ..pixels.region import Region
from ..playing.painter import ChangeKind
from ..playing.plan import Plan
from ..reading import FrameReader
from ..settings.options import PLAY_CHECKS, checked
from ..sources.effects.meter import Meter
from ..sources.effects.scroll import ALWAYS_SCROLL, check_font, check_text
from ..sources.strip_and_choices import Target
from .attached import Attached
from .common import F, Invocation, StripCommand, keep_option, numeric, on_option, restore_option
from .output import notice
from .paint import PaintCommand, paint_options, run_paint

if TYPE_CHECKING:
    from ..performance import Performance

GLANCE = 2.0  # seconds for which a still picture stays, with --restore and no time


class Readout:
    """One meter or text, with the command's flags. It is checked when it is made."""

    def __init__(
        self, verb: str, words: Sequence[str], layout: Layout, flags: dict[str, Any]
    ) -> None:
        if flags["for"] is not None:
            if flags["duration"] is not None:
                raise InputError("--for is --duration with --restore; give one of them")
            flags = flags | {"duration": flags["for"], "restore": True}
        self._verb, self._words, self._layout, self._flags = verb, words, layout, flags
        self._region = Region.of(layout, flags["on"])
        self._choices = {"color": flags["color"]}
        self._plan = Plan(
            pixels=0,
            source=" ".join([verb, *words])[:80],
            **{name: flags[name] for name in ("name", "restore", "keep", "duration")},
        )
        self._still: bytes | None = None
        self._frames_of: Callable[[Iterable[str]], Iterator[bytes]]
        if verb == "meter":
            self._read_meter()
        else:
            self._read_text()
        if flags["fade"] and not self.paint():
            notice("--fade does nothing here; it is for one VALUE, or a TEXT that fits")

    def _target(self) -> Target:
        return Target.of(self._region.shape, notify=notice, **self._choices)

    def _read_meter(self) -> None:
        for word in self._words:
            if word.startswith("--"):
                raise InputError(f"no such option: {quote(word)}; see 'wsctl meter --help'")
        meter = Meter(self._target(), self._flags["min"], self._flags["max"])
        self._frames_of = meter.frames
        if self._words:
            self._still = meter.frame(" ".join(self._words))

    def _read_text(self) -> None:
        from ..sources.effects.lettering import Lettering
        from ..sources.effects.ticker import Ticker

        flags = self._flags
        font = None if flags["font"] is None else checked("--font", flags["font"], check_font)
        self._choices |= {"font": font, "speed": flags["speed"]}
        if not self._words:
            self._frames_of = Ticker(self._target()).frames
            return
        text = checked("text", " ".join(self._words), check_text)
        self._still = Lettering(self._target(), "text").still(text if text.strip() else "")
        goes_round = flags["background"] and not flags["restore"]
        is_once = flags["duration"] is None and not goes_round
        self._choices |= {"text": text, "loops": flags["loops"] or (1 if is_once else None)}

    def paint(self) -> PaintCommand | None:
        """If it is a change such as `set` makes, and no show of frames."""
        flags, region, duration = self._flags, self._region, self._plan.duration
        if not self._still or not (duration is None or flags["restore"] or flags["background"]):
            return None
        lasts = (GLANCE if duration is None else duration) if flags["restore"] else None
        colors = FrameReader(region.shape).colors(self._still)
        coloring = Coloring(ChangeKind.PIXELS, region.pixels, colors)
        return PaintCommand(self._verb, self._words, self._layout, flags | {"for": lasts}, coloring)

    def performance(self) -> "Performance":
        from ..performance import Performance

        plan, choices = self._plan, None
        frames: Any
        if self._still:
            frames = repeat(Timed(self._still, max(plan.duration or 0, 1)))
        elif self._words:
            frames, choices = ALWAYS_SCROLL, self._choices
        else:
            frames, plan = self._from_input(), plan._replace(live=True)
        # Of a TEXT, all that there is to say has been said.
        on = self._flags["on"]
        return Performance(self._layout, frames, plan, lambda _: None, on=on, choices=choices)

    def _from_input(self) -> Iterator[bytes]:
        from ..files.reading import Input

        blocks = Input("-").blocks(clip=True, eager=True)
        yield from self._frames_of(block for _, block in blocks)
        if self._plan.restore and self._plan.duration:  # a short input stays for the duration
            threading.Event().wait(min(self._plan.duration, threading.TIMEOUT_MAX))

    def run(self, attached: Attached) -> dict[str, Any]:
        """With a VALUE or a TEXT. Returns what its answer has, besides being ok."""
        if paint := self.paint():
            return paint.run(attached)
        if self._flags["background"]:
            daemon, on = attached.through_daemon(), self._flags["on"]
            return {"name": daemon.leave_playing(self._plan, ALWAYS_SCROLL, on, self._choices)}

        from .play import perform

        with closing(self.performance()) as performance:
            perform(attached, performance)
        return {}


def _obey(run: Invocation, verb: str, words: Sequence[str], flags: dict[str, Any]) -> int | None:
    layout, is_background = run.layout(), flags["background"]
    readout = Readout(verb, words, layout, flags)
    if paint := readout.paint():
        run_paint(run, layout, paint)
        return None

    from . import detaching
    from .play import run_show

    gc.enable()
    is_typed = not words and sys.stdin.isatty()
    if is_background and words:
        with Attached(run, layout) as attached:
            answer = readout.run(attached)
        run.report_done(attached.stats, **answer)
    elif is_background and is_typed:
        raise InputError("a show in the background cannot read the terminal; pipe lines to it")
    elif is_background and not detaching.is_detached():
        return detaching.detach("-")
    else:
        if is_typed:
            notice(f"{verb} shows each line that you type; Ctrl-C ends it")
        with closing(readout.performance()) as performance:
            run_show(run, layout, performance, background=is_background, is_typed=is_typed)
    return None


def _options(command: F) -> F:
    duration = numeric("--duration", "TIME", PLAY_CHECKS["duration"], "Return after this long.")
    return on_option(duration(restore_option(keep_option(paint_options(command)))))


@click.command("meter", cls=StripCommand, context_settings={"ignore_unknown_options": True})
@click.argument("value", nargs=-1, metavar="[VALUE]")
@click.option("--min", metavar="N", default="0", help="The value of an empty bar. [0]")
@click.option("--max", metavar="N", default="100", help="The value of a full bar. [100]")
@click.option("--color", "--colour", metavar="COLOR", help="A colour or a gradient. [lime]")
@_options
def meter_command(run: Invocation, value: tuple[str, ...], **flags: Any) -> int | None:
    """Show a number as a bar.

    VALUE is a number from --min to --max, such as 42, -3 or 4.5, or a share of the bar, such as
    42% or 3/7. With no VALUE, it shows each line of its input, and leaves the last lit.

    \b
    Examples:
      wsctl --leds 60 meter 3/7
      wsctl --leds 60 meter -4 --min -20 --max 40 --color blue..white..red
      pv -n big.iso 2>&1 >/dev/null | wsctl --leds 60 meter
    """
    return _obey(run, "meter", value, flags)


@click.command("text", cls=StripCommand)
@click.argument("text", nargs=-1, metavar="[TEXT]")
@click.option("--color", "--colour", metavar="COLOR", help="A colour or a gradient. [white]")
@click.option("--font", metavar="FILE", help="A TTF, OTF, TTC, BDF, PCF or .pil font.")
@numeric("--speed", "X", PLAY_CHECKS["speed"], "Scroll this many times faster. [1]", 1)
@numeric("--loops", "N", PLAY_CHECKS["loops"], "Scroll a long TEXT past this many times. [1]")
@_options
def text_command(run: Invocation, text: tuple[str, ...], **flags: Any) -> int | None:
    """Write on a matrix.

    A TEXT that fits stands in the middle, and stays. A longer one scrolls past once; with
    --background or --duration it goes round. With no TEXT, each line of input replaces the last.
    Put -- before a TEXT that starts with a dash.

    \b
    Examples:
      wsctl --matrix 32x8 text Hello --color gold
      while sleep 1; do date +%H:%M; done | wsctl --matrix 32x8 text
    """
    return _obey(run, "text", text, flags)
