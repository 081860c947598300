"""fill, set, off and get."""

from collections.abc import Sequence
from typing import Any

import click

from ..attaching import painter_for
from ..changes import Coloring, pixels_at, pixels_for, places_to_get
from ..errors import InputError, quote
from ..pixels.layout import Layout
from ..pixels.places import check_count, parse_where
from ..playing.painter import Painter
from ..playing.plan import Ending, Plan
from ..settings.options import PLAY_CHECKS
from ..show import wait_for
from .attached import Attached
from .common import F, Invocation, StripCommand, numeric, sharing_options
from .output import notice

NO_COLOR = "the colour is missing; a shell drops an unquoted #ff8800, so write ff8800 or '#ff8800'"


def fill_color(words: Sequence[str]) -> str:
    if not words:
        raise InputError(NO_COLOR)
    if len(words) > 1 and "," not in words[0]:
        raise InputError(f"fill takes one colour, such as red or 255,136,0, not {len(words)} words")
    return " ".join(words)


def set_changes(words: Sequence[str], layout: Layout) -> list[tuple[str, str]]:
    for word in words:
        if word.startswith("--"):
            raise InputError(f"no such option: {quote(word)}; see 'wsctl set --help'")
    if not words:
        raise InputError("set takes pixels and a colour, such as: set 10-19 red")
    total = 0
    for where in words[::2]:
        check_count(total := total + len(parse_where(where, layout.leds, layout.geometry)))
    if len(words) % 2:
        raise InputError(f"after {quote(words[-1])} {NO_COLOR}")
    return list(zip(words[::2], words[1::2], strict=True))


def coloring_for(verb: str, words: Sequence[str], layout: Layout) -> Coloring:
    if verb == "set":
        return Coloring.of(layout, pixels_for(layout, set_changes(words, layout)))
    return Coloring.fill(layout, fill_color(words) if verb == "fill" else "black")


def hex_colors(painter: Painter, where: str | None = None) -> list[str]:
    places = places_to_get(painter.layout, where)
    return [bytes(pixel).hex() for pixel in pixels_at(painter.layout, painter.colors(), places)]


def paint_options(command: F) -> F:
    fade = numeric("--fade", "TIME", PLAY_CHECKS["fade"], "Fade to it over this time.", 0)
    lasts = numeric(
        "--for", "TIME", PLAY_CHECKS["duration"], "Show it this long, then put back what was there."
    )
    return fade(lasts(sharing_options(command)))


class PaintCommand:
    """One fill, set or off, with the flags of `paint_options`. It is checked when it is made."""

    def __init__(
        self,
        verb: str,
        words: Sequence[str],
        layout: Layout,
        flags: dict[str, Any],
        coloring: Coloring | None = None,
    ) -> None:
        self._coloring = coloring or coloring_for(verb, words, layout)
        plan = self._coloring.plan(" ".join([verb, *words])[:80], flags["fade"], flags["for"])
        self.plan: Plan = plan._replace(name=flags["name"])
        self.needs_daemon = flags["background"] and (self.plan.takes_time or layout.dither)
        self.ending: Ending | None = None

    def run(self, attached: Attached) -> dict[str, Any]:
        """Returns what its answer has, besides being ok."""
        if self.needs_daemon and self.plan.takes_time:
            return {"name": attached.through_daemon().leave_color(self.plan, self._coloring.colors)}
        painter = attached.through_daemon() if self.needs_daemon else attached.connect()
        if show := self._coloring.apply(painter, self.plan):
            self.ending = wait_for(painter, show)
        return {}


def _paint(run: Invocation, verb: str, words: Sequence[str], flags: dict[str, Any]) -> None:
    layout = run.layout()
    run_paint(run, layout, PaintCommand(verb, words, layout, flags))


def run_paint(run: Invocation, layout: Layout, command: PaintCommand) -> None:
    if not command.plan.takes_time or command.needs_daemon:
        with run.drawing(layout), Attached(run, layout) as attached:
            answer = command.run(attached)
        return run.report_done(attached.stats, **answer)

    from .status import TimeLine
    from .streaming import obey_ending, streaming

    plan = command.plan
    with streaming(run, layout, plan) as attached:
        attached.connect()  # the time begins once we have the port
        seconds = plan.fade if plan.duration is None else plan.duration + 2 * plan.fade
        with run.drawing(layout, TimeLine(seconds)):
            command.run(attached)
    obey_ending(command.ending, plan)
    run.report_done(attached.stats)


@click.command("fill", cls=StripCommand)
@click.argument("color", nargs=-1, metavar="COLOR")
@paint_options
def fill_command(run: Invocation, color: tuple[str, ...], **flags: Any) -> None:
    """Give every pixel one colour.

    COLOR is a CSS name, '#f80', ff8800, 0xff8800, 255,136,0, 'rgb(255,136,0)',
    'hsl(32,100%,50%)', 'hsv(32,100%,100%)', 2700K or warmwhite. An RGBW strip also takes ff880040
    and 255,136,0,64. A gradient is colours with two dots between: red..yellow..lime.

    \b
    Examples:
      wsctl --leds 60 fill red
      wsctl --leds 60 --brightness 20% fill warmwhite --fade 2
      wsctl --leds 60 fill red --for 5s
      wsctl --leds 60 fill navy..orangered
    """
    if not color:
        raise InputError(NO_COLOR)
    _paint(run, "fill", color, flags)


@click.command("off", cls=StripCommand)
@paint_options
def off_command(run: Invocation, **flags: Any) -> None:
    """Turn every pixel off.

    \b
    Example:
      wsctl --leds 60 off
    """
    _paint(run, "off", [], flags)


@click.command("set", cls=StripCommand, context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, metavar="WHERE COLOR [WHERE COLOR ...]")
@paint_options
def set_command(run: Invocation, words: tuple[str, ...], **flags: Any) -> None:
    """Change some pixels and leave the rest.

    WHERE is 0, 10-19 (inclusive), 1,3,5, last or all. On a matrix, it is X,Y from the top left,
    where each may be a range, or one index along the wire.

    \b
    Examples:
      wsctl --leds 60 set 0 red 10-19 blue last white
      wsctl --matrix 32x8 set 3,4 red all,7 green
    """
    _paint(run, "set", words, flags)


@click.command("get", cls=StripCommand)
@click.argument("where", required=False)
def get_command(run: Invocation, where: str | None) -> None:
    """Print the picture that wsctl last showed.

    It comes from this computer's memory of the strip, or from its daemon, before any dimming, as
    one frame of text. The port is not opened. WHERE is as for 'set'.

    \b
    Examples:
      wsctl --leds 60 get > saved.txt
      wsctl --leds 60 get 10-19 --json
    """
    layout = run.layout()
    painter = painter_for(layout, run.listeners, offline=True)
    try:
        if not painter.is_shared:
            from ..claims.shows import running_shows

            if shows := [show for each in layout.bridges for show in running_shows(each.port)]:
                notice(f"this picture is from before a show: {shows[0].explain()}")
        pixels = hex_colors(painter, where)
    finally:
        painter.close(briefly=True)
    run.report({"pixels": pixels}, " ".join(pixels))
