"""power."""

import math

import click

from ..changes import Coloring
from ..errors import counted
from ..pixels import pixel_sets
from ..pixels.pipeline import Pipeline, too_dim
from ..pixels.power import USB_MA
from ..sources.effects import safe_patterns
from .common import Invocation, StripCommand
from .output import notice, printable

SUPPLY_MARGIN = 1.25  # a supply should run at no more than 80% of its rating
VOLTS = 5


@click.command("power", cls=StripCommand)
@click.argument("color", required=False)
def power_command(run: Invocation, color: str | None) -> None:
    """Work out a strip's current, and the supply that it needs.

    The figures are for COLOR, or for every channel full on, after --brightness, --gamma and
    --max-ma. No board is needed.

    \b
    Examples:
      wsctl power --leds 300
      wsctl power --leds 1024 --chip xl-2121rgbc --brightness 0.25 orange
    """
    layout = run.layout(any_port=True)
    pipeline = Pipeline(layout)
    lit = Coloring.fill(layout, color or b"\xff" * layout.channels)
    picture = pipeline.paint(
        pixel_sets.spread(lit.colors, lit.pixels, layout.color_size, layout.leds)
    )
    if warning := layout.max_ma and too_dim(layout, layout.max_ma, *picture[1:]):
        notice(warning)
    parts = pipeline.to_parts(pipeline.to_shown(picture.limited))
    draw = sum(part.draw_ma(sum(data)) for part, data in parts.items())
    amps = math.ceil(draw * SUPPLY_MARGIN / 100) / 10
    on_usb = draw <= safe_patterns.SAFE_MA
    data = {
        "leds": layout.leds,
        "idle_ma": round(layout.idle_ma, 1),
        "draw_ma": round(draw, 1),
        "supply_volts": VOLTS,
        "supply_amps": amps,
        "supply_watts": round(amps * VOLTS, 1),
        "usb_is_enough": on_usb,
    }
    if on_usb:
        advice = "USB is enough"
    elif layout.idle_ma < safe_patterns.SAFE_MA:
        advice = f"USB gives {USB_MA} mA; to run from it, set --max-ma {safe_patterns.SAFE_MA}"
    else:
        advice = "USB is not enough, even when the strip is dark"
    chips = " and ".join(dict.fromkeys(part.chip.name for part in layout.parts))
    text = (
        f"{counted(layout.leds, 'pixel')} of {chips}\n"
        f"dark    {layout.idle_ma:,.0f} mA\n"
        f"lit     {draw:,.0f} mA ({printable(color or 'full white')})\n"
        f"supply  {VOLTS} V, {amps:g} A ({amps * VOLTS:g} W) or more\n{advice}"
    )
    run.report(data, text)
