"""One program's colour options, and the current budget that goes with them."""

from functools import cached_property
from typing import Any, NamedTuple

from ..pixels.arithmetic import InBytes
from ..pixels.layout import Layout
from ..pixels.pipeline import Pipeline

Floats = Any  # an array, which only dithering and blending have, and only they import NumPy for


class Budget(NamedTuple):
    whole: float | None
    parts: tuple[float | None, ...]

    @classmethod
    def of(cls, layout: Layout) -> "Budget":
        return cls(layout.max_ma, tuple(part.max_ma for part in layout.parts))

    def and_also(self, other: "Budget") -> "Budget":
        """The budget that keeps to both."""
        if other == self:
            return self
        return Budget(_lower(self.whole, other.whole), tuple(map(_lower, self.parts, other.parts)))

    def put_on(self, layout: Layout) -> Layout:
        pairs = zip(layout.parts, self.parts, strict=True)
        parts = tuple(part._replace(max_ma=max_ma) for part, max_ma in pairs)
        return layout._replace(max_ma=self.whole, parts=parts)


def _lower(one: float | None, other: float | None) -> float | None:
    return min(one, other) if one and other else one or other


class Paint(NamedTuple):
    """A frame as light. It is as long as the strip, and counts only on its layer's pixels."""

    colors: bytes
    values: bytes
    shades: Floats | None  # the values before rounding, if they are to be dithered
    brush: "Brush"


class Brush:
    def __init__(self, layout: Layout, arithmetic: InBytes | None = None) -> None:
        self.layout = layout
        self.budget = Budget.of(layout)
        self._arithmetic = arithmetic
        self.pipeline = Pipeline(layout, arithmetic)
        # Two brushes that agree in this make the same white from a colour that was given as RGB.
        tints = [part.tint for part in layout.parts]
        self.white_rule = layout.gamma, layout.white, layout.white_point, tints

    def at(self, brightness: float) -> "Brush":
        return Brush(self.layout._replace(brightness=brightness), self._arithmetic)

    @cached_property
    def _in_floats(self) -> Pipeline:
        from ..pixels.arrays import InFloats

        return Pipeline(self.layout, InFloats(0))

    def paint(self, colors: bytes, *, with_shades: bool = False) -> Paint:
        shades = self._in_floats.to_values(colors) if with_shades else None
        return Paint(colors, self.pipeline.to_values(colors), shades, self)
