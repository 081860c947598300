"""Every step from a frame to a part's bytes, in order.

A step is a function from pixels to pixels, and a new one is one more entry in a chain. An entry
with nothing to do for this layout is None. `sums` is the arithmetic: on bytes, or on floats that
are rounded or dithered late.
"""

from functools import cache, partial
from typing import NamedTuple

from .arithmetic import Pixels, Step, Whole
from .channels import CHANNELS, convert, reorder, reverse
from .layout import CheckedPart, Layout, WireBytes


class Picture(NamedTuple):
    """What a strip holds, in the order of the wire.

    Every stage is kept, so that changing one pixel under other options changes no other.
    """

    colors: bytes  # as the user gave them
    values: bytes  # after gamma, balance and brightness
    limited: bytes  # and after the whole strip's current budget


class Pipeline:
    def __init__(self, layout: Layout, sums: Whole | None = None) -> None:
        sums, channels, max_ma = sums or Whole(), layout.channels, layout.max_ma
        shares = [(part, layout.span(part)) for part in layout.parts]
        self.to_wire_order = _chain(geometry=_geometry(layout, sums))
        self.to_colors = _chain(
            white=lambda pixels: convert(pixels, len(pixels) // layout.leds, channels, layout.white)
        )
        self.to_values = _chain(
            white_to_balance=_white_to_balance(layout),
            gamma_balance_and_brightness=_curve(layout, sums),
        )
        self.to_limited = _chain(budget=sums.budget(shares, channels, max_ma) if max_ma else None)

        def to_part(part: CheckedPart, span: slice) -> Step:
            own, whole = part.chip.channels, [(part, slice(None))]
            return _chain(
                share=lambda pixels: sums.convert(pixels[span], channels, own),
                budget=sums.budget(whole, own, part.max_ma) if part.max_ma else None,
                rounding_or_dithering=sums.rounding(part),
                direction=partial(reverse, channels=own) if part.reverse else None,
                skip=bytes(part.skip * own).__add__ if part.skip else None,
                color_order=partial(reorder, source=CHANNELS[:own], target=part.order),
            )

        self._to_parts = {part: to_part(part, span) for part, span in shares}

    def paint(self, colors: bytes, values: bytes | None = None) -> Picture:
        values = values or self.to_values(colors)
        return Picture(colors, values, self.to_limited(values))

    def to_parts(self, limited: Pixels) -> WireBytes:
        return {part: steps(limited) for part, steps in self._to_parts.items()}


def _chain(**steps: Step | None) -> Step:
    def run(pixels: Pixels) -> Pixels:
        for step in filter(None, steps.values()):
            pixels = step(pixels)
        return pixels

    return run


def _geometry(layout: Layout, sums: Whole) -> Step | None:
    if (shape := layout.geometry) is None:
        return None
    picker = cache(lambda: sums.picker(shape.places, layout.places))  # `fill` never needs it
    return lambda pixels: picker()(pixels)


def _white_to_balance(layout: Layout) -> Step | None:
    """An RGB part of an RGBW strip mixes its white, so its balance must come after the mixing."""
    mixing = (part for part in layout.parts if part.chip.channels < layout.channels)
    spans = [layout.span(part) for part in mixing if min(part.balance) < 255]

    def step(pixels: bytes) -> bytes:
        mixed = bytearray(pixels)
        for span in spans:
            mixed[span] = convert(convert(pixels[span], 4, 3), 3, 4)
        return bytes(mixed)

    return step if spans else None


def _curve(layout: Layout, sums: Whole) -> Step:
    gains, channels = [], layout.channels
    for part in layout.parts:
        span = layout.span(part)
        for channel, full in enumerate(part.balance[:channels]):
            gain = layout.brightness * (full / 255)
            gains.append((slice(span.start + channel, span.stop, channels), gain))
    return sums.curve(layout.gamma, gains, layout.leds * channels)


def too_dim(layout: Layout, picture: Picture) -> str | None:
    """A warning, if the budget leaves nothing of a picture."""
    if picture.limited == picture.values or any(picture.limited):
        return None
    return (
        f"the strip draws {layout.idle_ma:g} mA when dark, so a budget of "
        f"{layout.max_ma:g} mA dims this picture to black; raise --max-ma"
    )
