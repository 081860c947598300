"""Every step from a frame to a part's bytes, in order. The table is at the end.

A step is a function from pixels to pixels, which its entry makes once for a layout. An entry that
has nothing to do for that layout returns None.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from . import power
from .channels import CHANNELS, convert, levels, reorder, reverse
from .layout import CheckedPart, Layout

Step = Callable[[bytes], bytes]


class Picture(NamedTuple):
    """What a strip holds, in the order of the wire.

    Every stage is kept, so that changing one pixel under other options changes no other.
    """

    colors: bytes  # as the user gave them
    values: bytes  # after gamma and brightness
    limited: bytes  # and after the whole strip's current budget


def too_dim(layout: Layout, picture: Picture) -> str | None:
    """A warning, if the budget leaves nothing of a picture."""
    if picture.limited == picture.values or any(picture.limited):
        return None
    return (
        f"the strip draws {layout.idle_ma:g} mA when dark, so a budget of "
        f"{layout.max_ma:g} mA dims this picture to black; raise --max-ma"
    )


def geometry(layout: Layout) -> Step | None:
    return layout.matrix.to_wire if layout.matrix else None


def white(layout: Layout) -> Step | None:
    return lambda pixels: convert(pixels, len(pixels) // layout.leds, layout.channels, layout.white)


def gamma_and_brightness(layout: Layout) -> Step | None:
    table = levels(layout.brightness, layout.gamma)
    return lambda pixels: pixels.translate(table)


def strip_budget(layout: Layout) -> Step | None:
    if layout.max_ma is None:
        return None
    shares = [(part.chip, share(layout, part)) for part in layout.parts]

    def draw(pixels: bytes) -> float:
        return sum(power.draw_ma(chip, own(pixels)) for chip, own in shares)

    return partial(power.limit, draw=draw, budget_ma=layout.max_ma)


def share(layout: Layout, part: CheckedPart) -> Step:
    """The part's own pixels. An RGB part of an RGBW strip adds white to its three channels."""
    span = layout.span(part)
    return lambda pixels: convert(pixels[span], layout.channels, part.chip.channels)


def direction(layout: Layout, part: CheckedPart) -> Step | None:
    return partial(reverse, channels=part.chip.channels) if part.reverse else None


def part_budget(layout: Layout, part: CheckedPart) -> Step | None:
    if part.max_ma is None:
        return None
    return partial(power.limit, draw=partial(power.draw_ma, part.chip), budget_ma=part.max_ma)


def color_order(layout: Layout, part: CheckedPart) -> Step | None:
    return partial(reorder, source=CHANNELS[: len(part.order)], target=part.order)


def _chain(steps: Iterable[Step | None]) -> Step:
    needed = [step for step in steps if step]

    def run(pixels: bytes) -> bytes:
        for step in needed:
            pixels = step(pixels)
        return pixels

    return run


class Pipeline:
    def __init__(self, layout: Layout) -> None:
        self.to_wire_order = _chain(entry(layout) for entry in TO_WIRE_ORDER)
        self.to_colors = _chain(entry(layout) for entry in TO_COLORS)
        self.to_values = _chain(entry(layout) for entry in TO_VALUES)
        self._to_limited = _chain(entry(layout) for entry in TO_LIMITED)
        self._to_parts = {
            part: _chain(entry(layout, part) for entry in TO_PART) for part in layout.parts
        }

    def paint(self, colors: bytes, values: bytes | None = None) -> Picture:
        values = values or self.to_values(colors)
        return Picture(colors, values, self._to_limited(values))

    def to_parts(self, picture: Picture) -> dict[CheckedPart, bytes]:
        """The bytes for each part's wire."""
        return {part: steps(picture.limited) for part, steps in self._to_parts.items()}


TO_WIRE_ORDER = (geometry,)
TO_COLORS = (white,)
TO_VALUES = (gamma_and_brightness,)
TO_LIMITED = (strip_budget,)
TO_PART = (share, direction, part_budget, color_order)
