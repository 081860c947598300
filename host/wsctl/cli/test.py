"""test."""

from collections.abc import Iterator

import click

from ..performance import Performance
from ..pixels import pixel_sets
from ..pixels.channels import CHANNEL_NAMES
from ..pixels.frames import Timed
from ..playing.plan import Plan
from ..sources.effects import safe_patterns
from .common import Invocation, StripCommand
from .output import notice
from .play import perform
from .streaming import obey_ending, streaming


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
        max_ma=safe_patterns.safe_budget(layout), brightness=1, gamma=1, dither=False, smooth=False
    )

    def frames(most_fps: float) -> Iterator[Timed]:
        for channel, name in enumerate(CHANNEL_NAMES[: layout.channels]):
            yield Timed(safe_patterns.solid(layout, channel), safe_patterns.COLOR_TIME)
            notice(f"the strip should be {name}")
        for step, frame in enumerate(safe_patterns.walk(layout, most_fps)):
            yield frame
            if step == 0:
                notice(f"one white pixel should walk from 0 to {layout.leds - 1}")
        yield Timed(bytes(layout.leds * layout.channels), 1)

    plan = Plan(pixel_sets.first(layout.leds), "test", keep=False)
    with streaming(run, layout, plan) as attached:
        most_fps = (
            min(bridge["max_fps"] for bridge in attached.connect().info()) - 0.1
        )  # it is rounded
        performance = Performance(layout, frames(most_fps), plan, notice, wire_order=True)
        with run.drawing(layout, lambda: ""):
            ending = perform(attached, performance)
    obey_ending(ending, plan)
    run.report_done(attached.stats)
