"""Every step from a frame to a part's bytes, in order.

A step is a function from pixels to pixels, and a new one is one more entry in a chain. An entry
with nothing to do for this layout is None. The `arithmetic` is in bytes, or in floats that are
rounded or dithered just before `to_parts`.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from . import light
from .arithmetic import Formula, InBytes, Pixels, Step
from .channels import CHANNELS, MARKED, mark, narrow, reorder, reverse
from .layout import CheckedPart, Layout, WireBytes


class Picture(NamedTuple):
    """What a strip holds, in the order of the wire.

    Every stage is kept, so that changing one pixel under other options changes no other.
    """

    colors: bytes  # as the user gave them; on an RGBW strip, marked
    values: bytes  # after gamma, white, balance and brightness; an RGB part's white is 0
    limited: bytes  # and after the whole strip's current budget


class Pipeline:
    def __init__(self, layout: Layout, arithmetic: InBytes | None = None) -> None:
        arithmetic, channels, max_ma = arithmetic or InBytes(), layout.channels, layout.max_ma
        shares = [(part, layout.span(part)) for part in layout.parts]
        self.to_wire_order = _chain(geometry=_geometry(layout, arithmetic))
        self.to_colors = _chain(
            marks=(lambda pixels: mark(pixels, len(pixels) // layout.leds))
            if channels == 4
            else None
        )
        self.to_values = _chain(light=_light(layout, arithmetic))
        self.to_limited = _chain(
            budget=arithmetic.budget(shares, channels, max_ma) if max_ma else None
        )
        self.to_shown = _chain(budgets_of_parts=_budgets_of_parts(layout, arithmetic))
        self.to_plain = _plain(layout, arithmetic)

        def to_part(part: CheckedPart, span: slice) -> Step:
            own = part.chip.channels
            return _chain(
                share=lambda pixels: narrow(pixels[span], channels, own),
                direction=partial(reverse, channels=own) if part.reverse else None,
                skip=bytes(part.skip * own).__add__ if part.skip else None,
                color_order=partial(reorder, source=CHANNELS[:own], target=part.order),
            )

        self._to_parts = {part: to_part(part, span) for part, span in shares}

    def paint(self, colors: bytes, values: bytes | None = None) -> Picture:
        values = values or self.to_values(colors)
        return Picture(colors, values, self.to_limited(values))

    def to_parts(self, shown: bytes) -> WireBytes:
        return {part: steps(shown) for part, steps in self._to_parts.items()}


def _chain(**steps: Step | None) -> Step:
    needed = [step for step in steps.values() if step]

    def run(pixels: Pixels) -> Pixels:
        for step in needed:
            pixels = step(pixels)
        return pixels

    return run


def _geometry(layout: Layout, arithmetic: InBytes) -> Step | None:
    if (shape := layout.geometry) is None:
        return None
    picker = cache(lambda: arithmetic.picker(shape.places, layout.places))  # not for a `fill`
    return lambda pixels: picker()(pixels)


def _by_look(layout: Layout, arithmetic: InBytes, formula: Formula) -> Step:
    """Each part's marked pixels through a formula, with that part's look."""
    step_for: Callable[[light.Look], Step] = cache(
        lambda look: arithmetic.each_pixel(partial(formula, look=look))
    )
    steps = [(step_for(light.Look.of(layout, p)), layout.span(p, MARKED)) for p in layout.parts]
    return lambda colors: arithmetic.join([step(colors[span]) for step, span in steps])


def _light(layout: Layout, arithmetic: InBytes) -> Step:
    """Where no light moves between channels, the rule comes down to a curve for each."""
    if light.mixes(layout):
        return _by_look(layout, arithmetic, partial(light.to_values, whole=arithmetic.is_whole))
    gains, channels = [], layout.channels
    for part in layout.parts:
        span = layout.span(part)
        for channel, gain in enumerate(light.Look.of(layout, part).plain_gains[:channels]):
            gains.append((slice(span.start + channel, span.stop, channels), gain))
    curve = arithmetic.curve(layout.gamma, gains, layout.leds * channels)
    return lambda colors: curve(narrow(colors, layout.color_size, channels))


def _plain(layout: Layout, arithmetic: InBytes) -> Step:
    """From a picture's colours to a frame that gives the same light, for `get` and the memory."""
    if light.mixes(layout):
        return _by_look(layout, arithmetic, light.to_rgbw)
    return partial(narrow, have=layout.color_size, want=layout.channels)


def _budgets_of_parts(layout: Layout, arithmetic: InBytes) -> Step | None:
    if not any(part.max_ma for part in layout.parts):
        return None

    def budget(part: CheckedPart) -> Step:
        whole = [(part, slice(None))]
        return _chain(
            own=arithmetic.budget(whole, layout.channels, part.max_ma) if part.max_ma else None
        )

    steps = [(budget(part), layout.span(part)) for part in layout.parts]
    return lambda limited: arithmetic.join([step(limited[span]) for step, span in steps])


def splice(layout: Layout, pictures: list[Picture]) -> Picture:
    """One picture, from that of each part."""
    pairs = list(zip(layout.parts, pictures, strict=True))
    return Picture(
        b"".join(picture.colors[layout.span(part, layout.color_size)] for part, picture in pairs),
        b"".join(picture.values[layout.span(part)] for part, picture in pairs),
        b"".join(picture.limited[layout.span(part)] for part, picture in pairs),
    )


def too_dim(layout: Layout, picture: Picture) -> str | None:
    """A warning, if the budget leaves nothing of a picture."""
    if picture.limited == picture.values or any(picture.limited):
        return None
    return (
        f"the strip draws {layout.idle_ma:g} mA when dark, so a budget of "
        f"{layout.max_ma:g} mA dims this picture to black; raise --max-ma"
    )
