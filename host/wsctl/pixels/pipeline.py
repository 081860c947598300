"""Every step from a frame to a part's bytes, in order.

A step is a function from pixels to pixels, and a new one is one more entry in a chain. An entry
with nothing to do for this layout is None. The `arithmetic` is in bytes, or in floats that are
rounded or dithered just before `to_parts`.
"""

from collections.abc import Callable
from functools import cache, cached_property, partial
from operator import itemgetter
from typing import NamedTuple

from . import light
from .arithmetic import Formula, InBytes, Pixels, Step
from .channels import CHANNELS, MARKED, mark, narrow, reorder, reverse
from .layout import CheckedPart, Layout, WireBytes

ARRAYS_FROM = 2048  # pixels
MIXING_ARRAYS_FROM = 128


class Picture(NamedTuple):
    """What a strip holds, in the order of the wire.

    Every stage is kept, so that changing one pixel under other options changes no other.
    """

    colors: bytes  # as the user gave them; on an RGBW strip, marked
    values: bytes  # after gamma, white, balance and brightness; an RGB part's white is 0
    limited: bytes  # and after the whole strip's current budget


class Pipeline:
    """Each chain is made when it is first used, since a program seldom needs them all."""

    def __init__(self, layout: Layout, arithmetic: InBytes | None = None) -> None:
        self._layout = layout
        self._arithmetic = arithmetic or InBytes()

    @cached_property
    def to_wire_order(self) -> Step:
        return _chain(geometry=_geometry(self._layout, self._arithmetic))

    @cached_property
    def to_colors(self) -> Step:
        return _chain(marks=_marks(self._layout))

    @cached_property
    def to_values(self) -> Step:
        return _chain(light=_light(self._layout, self._arithmetic))

    @cached_property
    def to_limited(self) -> Step:
        return _chain(budget=_budget(self._layout, self._arithmetic))

    @cached_property
    def to_shown(self) -> Step:
        return _chain(budgets_of_parts=_budgets_of_parts(self._layout, self._arithmetic))

    @cached_property
    def _to_parts(self) -> tuple[Step, dict[CheckedPart, Step]]:
        """What is done to the whole, and then for each part. Like parts are reordered as one."""
        layout = self._layout
        are_alike = len({part.order for part in layout.parts}) == 1

        def color_order(part: CheckedPart) -> Step:
            return partial(reorder, source=CHANNELS[: part.chip.channels], target=part.order)

        def to_part(part: CheckedPart) -> Step:
            own, have = part.chip.channels, layout.channels
            return _chain(
                share=itemgetter(layout.span(part)),
                white=partial(narrow, have=have, want=own) if own < have else None,
                direction=partial(reverse, channels=own) if part.reverse else None,
                skip=bytes(part.skip * own).__add__ if part.skip else None,
                color_order=None if are_alike else color_order(part),
            )

        whole = _chain(color_order=color_order(layout.parts[0]) if are_alike else None)
        return whole, {part: to_part(part) for part in layout.parts}

    def to_parts(self, shown: bytes) -> WireBytes:
        for_all, for_each = self._to_parts
        pixels = for_all(shown)
        return {part: steps(pixels) for part, steps in for_each.items()}

    @cached_property
    def to_plain(self) -> Step:
        """From colours to a frame that gives the same light, for `get` and for the memory."""
        layout = self._layout
        if light.mixes(layout):
            return _by_look(layout, self._arithmetic, light.to_rgbw)
        return partial(narrow, have=layout.color_size, want=layout.channels)

    def paint(self, colors: bytes) -> Picture:
        values = self.to_values(colors)
        return Picture(colors, values, self.to_limited(values))


def for_streams(layout: Layout) -> InBytes:
    """The arithmetic for many frames. Importing NumPy pays on a long strip with work to do."""
    has_budget = layout.max_ma or any(part.max_ma for part in layout.parts)
    is_long = layout.leds >= ARRAYS_FROM and (layout.geometry or has_budget)
    if is_long or (layout.leds >= MIXING_ARRAYS_FROM and light.mixes(layout)):
        from .arrays import InArrays

        return InArrays()
    return InBytes()


def _chain(**steps: Step | None) -> Step:
    needed = [step for step in steps.values() if step]
    if len(needed) == 1:
        return needed[0]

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


def _marks(layout: Layout) -> Step | None:
    if layout.channels == 3:
        return None
    return lambda pixels: mark(pixels, len(pixels) // layout.leds)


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
    return _chain(
        marks=partial(narrow, have=MARKED, want=channels) if channels == 4 else None,
        curve=arithmetic.curve(layout.gamma, gains, layout.leds * channels),
    )


def _budget(layout: Layout, arithmetic: InBytes) -> Step | None:
    shares = [(part, layout.span(part)) for part in layout.parts]
    return arithmetic.budget(shares, layout.channels, layout.max_ma) if layout.max_ma else None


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


def too_dim(layout: Layout, max_ma: float, values: bytes, limited: bytes) -> str | None:
    """A warning, if the budget leaves nothing of a picture."""
    if limited == values or any(limited):
        return None
    return (
        f"the strip draws {layout.idle_ma:g} mA when dark, so a budget of "
        f"{max_ma:g} mA dims this picture to black; raise --max-ma"
    )
