"""fill, set, off and get."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from ..errors import InputError, quote
from ..pixels.colors import parse_color
from ..pixels.layout import Layout
from ..pixels.places import check_count, parse_where
from ..settings.options import PLAY_CHECKS
from ..strip import Strip, attach
from .common import Invocation, StripCommand, numeric
from .output import notice

NO_COLOR = "the colour is missing; a shell drops an unquoted #ff8800, so write ff8800 or '#ff8800'"


def fill_color(words: Sequence[str], layout: Layout) -> bytes:
    if not words:
        raise InputError(NO_COLOR)
    if len(words) > 1 and "," not in words[0]:
        raise InputError(f"fill takes one colour, such as red or 255,136,0, not {len(words)} words")
    return parse_color(" ".join(words), layout.channels)


def set_changes(words: Sequence[str], layout: Layout) -> list[tuple[str, bytes]]:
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
    colors = [parse_color(color, layout.channels) for color in words[1::2]]
    return list(zip(words[::2], colors, strict=True))


def hex_colors(pixels: list[tuple[int, ...]]) -> list[str]:
    return [bytes(pixel).hex() for pixel in pixels]


fade_option = numeric("--fade", "TIME", PLAY_CHECKS["fade"], "Take this long over it.", 0)


@contextmanager
def _painting(run: Invocation, layout: Layout, fade: float) -> Iterator[Strip]:
    """The strip to paint. A fade is a short show, with no progress line."""
    if fade:
        from .streaming import streaming

        with run.drawing(layout, lambda: ""), streaming(run, layout) as strip:
            yield strip
    else:
        with run.drawing(layout), run.connect(layout) as strip:
            yield strip
    run.report_done(strip)


def _fill(run: Invocation, words: Sequence[str], fade: float) -> None:
    if not words:
        raise InputError(NO_COLOR)
    layout = run.layout()
    color = fill_color(words, layout)
    with _painting(run, layout, fade) as strip:
        strip.fill(color, fade=fade)


@click.command("fill", cls=StripCommand)
@click.argument("color", nargs=-1, metavar="COLOR")
@fade_option
def fill_command(run: Invocation, color: tuple[str, ...], fade: float) -> None:
    """Give every pixel one colour.

    COLOR is a CSS name, '#f80', ff8800, 0xff8800, 255,136,0, 'rgb(255,136,0)',
    'hsl(32,100%,50%)', 'hsv(32,100%,100%)', 2700K or warmwhite. An RGBW strip also takes ff880040
    and 255,136,0,64.

    \b
    Examples:
      wsctl --leds 60 fill red
      wsctl --leds 60 --brightness 20% fill warmwhite --fade 2
    """
    _fill(run, color, fade)


@click.command("off", cls=StripCommand)
@fade_option
def off_command(run: Invocation, fade: float) -> None:
    """Turn every pixel off.

    \b
    Example:
      wsctl --leds 60 off
    """
    _fill(run, ["black"], fade)


@click.command("set", cls=StripCommand, context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, metavar="WHERE COLOR [WHERE COLOR ...]")
@fade_option
def set_command(run: Invocation, words: tuple[str, ...], fade: float) -> None:
    """Change some pixels and leave the rest.

    WHERE is 0, 10-19 (inclusive), 1,3,5, last or all. On a matrix, it is X,Y from the top left,
    where each may be a range, or one index along the wire.

    \b
    Examples:
      wsctl --leds 60 set 0 red 10-19 blue last white
      wsctl --matrix 32x8 set 3,4 red all,7 green
    """
    layout = run.layout()
    changes = set_changes(words, layout)
    with _painting(run, layout, fade) as strip:
        strip.update(changes, fade=fade)


@click.command("get", cls=StripCommand)
@click.argument("where", required=False)
def get_command(run: Invocation, where: str | None) -> None:
    """Print the picture that wsctl last showed.

    It comes from this computer's memory of the strip, before any dimming, as one frame of text.
    The port is not opened. WHERE is as for 'set'.

    \b
    Examples:
      wsctl --leds 60 get > saved.txt
      wsctl --leds 60 get 10-19 --json
    """
    from ..link.shows import running_shows

    layout = run.layout()
    if shows := [show for bridge in layout.bridges for show in running_shows(bridge.port)]:
        notice(f"this picture is from before a show: {shows[0].explain()}")
    pixels = hex_colors(attach(layout, run.listeners, offline=True).get(where))
    run.report({"pixels": pixels}, " ".join(pixels))
