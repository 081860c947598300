"""New colours for some pixels, at once or over time."""

from collections.abc import Iterable, Mapping

from .pixels import pixel_sets
from .pixels.colors import Color
from .pixels.geometry import GAP
from .pixels.gradients import across, is_gradient, parse_stops
from .pixels.layout import Layout
from .pixels.pixel_sets import PixelSet
from .pixels.places import Where, parse_area, parse_where
from .playing.painter import ChangeKind, Painter, Ticket
from .playing.plan import Plan


class Coloring:
    def __init__(self, kind: ChangeKind, pixels: PixelSet, colors: bytes) -> None:
        self.kind = kind
        self.pixels = pixels
        self.colors = colors  # of just those

    @classmethod
    def fill(cls, layout: Layout, color: Color) -> "Coloring":
        if is_gradient(color):
            return cls.of(layout, pixels_for(layout, [("all", color)]))
        return cls(ChangeKind.FILL, pixel_sets.first(layout.leds), layout.all_of(color))

    @classmethod
    def of(cls, layout: Layout, pixels: Mapping[int, bytes]) -> "Coloring":
        indexes = sorted(pixels.keys() - {GAP})
        colors = b"".join([pixels[index] for index in indexes])
        return cls(ChangeKind.PIXELS, pixel_sets.of(indexes, layout.leds), colors)

    def plan(self, source: str, fade: float, duration: float | None) -> Plan:
        return Plan(self.pixels, source, restore=duration is not None, fade=fade, duration=duration)

    def apply(self, painter: Painter, plan: Plan | None = None) -> Ticket | None:
        """If the plan takes time, this returns its show, which has only begun."""
        if plan and plan.takes_time:
            return painter.start_color(plan, self.colors)
        painter.change(self.kind, self.pixels, plan.name if plan else None, self.colors)
        return None


def pixels_for(
    layout: Layout, changes: Iterable[tuple[Where, Color]], *, wraps: bool = False
) -> dict[int, bytes]:
    """A gradient runs along the pixels as they are named, and across a matrix or a rectangle."""
    pixels: dict[int, bytes] = {}
    for where, color in changes:
        is_all = isinstance(where, str) and where.strip().lower() == "all"
        if is_all and layout.matrix and is_gradient(color):
            where = "all,all"
        places, size = parse_area(where, layout.leds, layout.geometry, wraps=wraps)
        if is_gradient(color):
            colors = across(parse_stops(color, layout.channels), *size or (len(places), 1))
            marked = {each: layout.pixel(each) for each in set(colors)}
            pixels |= zip(places, map(marked.__getitem__, colors), strict=True)
        else:
            pixels |= dict.fromkeys(places, layout.pixel(color))
    return pixels


def pixels_at(layout: Layout, plain: bytes, indexes: Iterable[int]) -> list[tuple[int, ...]]:
    """From what `Painter.colors` gives."""
    size, dark = layout.channels, (0,) * layout.channels
    return [dark if n == GAP else tuple(plain[n * size : (n + 1) * size]) for n in indexes]


def places_to_get(layout: Layout, where: Where | None) -> list[int]:
    """With no `where`, those of a frame."""
    if where is None:
        where = "all,all" if layout.matrix else "all"
    return parse_where(where, layout.leds, layout.geometry)
