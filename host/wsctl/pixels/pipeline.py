"""Every step from a frame to a part's bytes, in order. The table is at the end.

A step is a function from pixels to pixels, which its entry makes once for a layout. An entry that
has nothing to do for that layout returns None. `sums` is the arithmetic: on bytes, or on floats
that are rounded or dithered late.
"""

from collections.abc import Iterable
from functools import cache, partial
from typing import NamedTuple

from .arithmetic import Pixels, Step, Whole
from .channels import CHANNELS, convert, reorder, reverse
from .layout import CheckedPart, Layout


class Picture(NamedTuple):
    """What a strip holds, in the order of the wire.

    Every stage is kept, so that changing one pixel under other options changes no other.
    """

    colors: bytes  # as the user gave them
    values: bytes  # after gamma, balance and brightness
    limited: bytes  # and after the whole strip's current budget


def too_dim(layout: Layout, picture: Picture) -> str | None:
    """A warning, if the budget leaves nothing of a picture."""
    if picture.limited == picture.values or any(picture.limited):
        return None
    return (
        f"the strip draws {layout.idle_ma:g} mA when dark, so a budget of "
        f"{layout.max_ma:g} mA dims this picture to black; raise --max-ma"
    )


def geometry(layout: Layout, sums: Whole) -> Step | None:
    if (shape := layout.geometry) is None:
        return None
    picker = cache(lambda: sums.picker(shape.places, layout.places))  # `fill` never needs it
    return lambda pixels: picker()(pixels)


def white(layout: Layout, sums: Whole) -> Step | None:
    return lambda pixels: convert(pixels, len(pixels) // layout.leds, layout.channels, layout.white)


def white_to_balance(layout: Layout, sums: Whole) -> Step | None:
    """An RGB part of an RGBW strip mixes its white, so its balance must come after the mixing."""
    mixing = (part for part in layout.parts if part.chip.channels < layout.channels)
    spans = [layout.span(part) for part in mixing if min(part.balance) < 255]

    def step(pixels: bytes) -> bytes:
        mixed = bytearray(pixels)
        for span in spans:
            mixed[span] = convert(convert(pixels[span], 4, 3), 3, 4)
        return bytes(mixed)

    return step if spans else None


def gamma_balance_and_brightness(layout: Layout, sums: Whole) -> Step | None:
    gains, channels = [], layout.channels
    for part in layout.parts:
        span = layout.span(part)
        for channel, full in enumerate(part.balance[:channels]):
            gain = layout.brightness * (full / 255)
            gains.append((slice(span.start + channel, span.stop, channels), gain))
    return sums.curve(layout.gamma, gains, layout.leds * channels)


def strip_budget(layout: Layout, sums: Whole) -> Step | None:
    shares = [(part, layout.span(part)) for part in layout.parts]
    return None if layout.max_ma is None else sums.budget(shares, layout.channels, layout.max_ma)


def share(layout: Layout, sums: Whole, part: CheckedPart) -> Step | None:
    """The part's own pixels. An RGB part of an RGBW strip adds white to its three channels."""
    span = layout.span(part)
    return lambda pixels: sums.convert(pixels[span], layout.channels, part.chip.channels)


def part_budget(layout: Layout, sums: Whole, part: CheckedPart) -> Step | None:
    shares = [(part, slice(None))]
    return None if part.max_ma is None else sums.budget(shares, part.chip.channels, part.max_ma)


def rounding_or_dithering(layout: Layout, sums: Whole, part: CheckedPart) -> Step | None:
    return sums.rounding(part)


def direction(layout: Layout, sums: Whole, part: CheckedPart) -> Step | None:
    return partial(reverse, channels=part.chip.channels) if part.reverse else None


def skip(layout: Layout, sums: Whole, part: CheckedPart) -> Step | None:
    return bytes(part.skip * part.chip.channels).__add__ if part.skip else None


def color_order(layout: Layout, sums: Whole, part: CheckedPart) -> Step | None:
    return partial(reorder, source=CHANNELS[: len(part.order)], target=part.order)


def _chain(steps: Iterable[Step | None]) -> Step:
    needed = [step for step in steps if step]

    def run(pixels: Pixels) -> Pixels:
        for step in needed:
            pixels = step(pixels)
        return pixels

    return run


class Pipeline:
    def __init__(self, layout: Layout, sums: Whole | None = None) -> None:
        sums = sums or Whole()
        self.to_wire_order = _chain(entry(layout, sums) for entry in TO_WIRE_ORDER)
        self.to_colors = _chain(entry(layout, sums) for entry in TO_COLORS)
        self.to_values = _chain(entry(layout, sums) for entry in TO_VALUES)
        self.to_limited = _chain(entry(layout, sums) for entry in TO_LIMITED)
        self._to_parts = {
            part: _chain(entry(layout, sums, part) for entry in TO_PART) for part in layout.parts
        }

    def paint(self, colors: bytes, values: bytes | None = None) -> Picture:
        values = values or self.to_values(colors)
        return Picture(colors, values, self.to_limited(values))

    def to_parts(self, limited: Pixels) -> dict[CheckedPart, bytes]:
        """The bytes for each part's wire."""
        return {part: steps(limited) for part, steps in self._to_parts.items()}


TO_WIRE_ORDER = (geometry,)
TO_COLORS = (white,)
TO_VALUES = (white_to_balance, gamma_balance_and_brightness)
TO_LIMITED = (strip_budget,)
TO_PART = (share, part_budget, rounding_or_dithering, direction, skip, color_order)
