"""test."""

from collections.abc import Iterator

import click

from ..pixels.channels import CHANNEL_NAMES
from ..pixels.frames import Timed
from ..sources import patterns
from .common import Invocation, StripCommand
from .output import notice
from .streaming import streaming


@click.command("test", cls=StripCommand)
def test_command(run: Invocation) -> None:
    """Show red, green, blue and a walking pixel, at a safe current.

    If the colours come in another order, run 'wsctl setup'.

    \b
    Example:
      wsctl --leds 60 test
    """
    layout = run.layout()
    layout = layout._replace(
        max_ma=patterns.safe_budget(layout), brightness=1, gamma=1, dither=False, smooth=False
    )

    def frames(most_fps: float) -> Iterator[Timed]:
        for channel, name in enumerate(CHANNEL_NAMES[: layout.channels]):
            yield Timed(patterns.solid(layout, channel), patterns.COLOR_TIME)
            notice(f"the strip should be {name}")
        for step, frame in enumerate(patterns.walk(layout, most_fps)):
            yield frame
            if step == 0:
                notice(f"one white pixel should walk from 0 to {layout.leds - 1}")
        yield Timed(bytes(layout.leds * layout.channels), 1)

    with streaming(run, layout) as strip, run.drawing(layout, lambda: ""):
        most_fps = min(bridge["max_fps"] for bridge in strip.info()) - 0.1  # which is rounded
        strip.play(frames(most_fps), keep=False, wire_order=True)
    run.report_done(strip)
