"""Who has each pixel. The newest command has the pixels that it names, and a temporary one gives
them back.

A scene is data, and never changes: each method returns a new one. Nothing here has a clock.

    temporary layers    --restore, --for and fades. Each covers what lies beneath, which goes on.
    lasting layers      other shows. Each has taken its pixels, so no two overlap.
    the still picture   what `fill`, `set` and the shows that have ended have left
"""

from collections.abc import Callable
from typing import NamedTuple

from ..pixels import pixel_sets
from ..pixels.channels import mark
from ..pixels.pipeline import Picture
from ..pixels.pixel_sets import PixelSet
from .brush import Brush, Budget, Floats, Paint

Limit = Callable[[bytes, Budget], bytes]  # dims values to the whole strip's budget


class Blending:
    """A layer is on its way from some light to its paint or, with none, to what lies beneath."""

    def __init__(self, start: Floats, began: float, seconds: float, gamma: float) -> None:
        self.start = start
        self.began = began
        self.seconds = seconds
        self.gamma = gamma

    def progress(self, time: float) -> float:
        return 1 if time >= self.began + self.seconds else (time - self.began) / self.seconds


class Layer(NamedTuple):
    show: object  # whose it is
    pixels: PixelSet
    is_temporary: bool
    budget: Budget
    paint: Paint | None = None  # with none, it is see-through
    blending: Blending | None = None


class Still(NamedTuple):
    picture: Picture
    brush: Brush  # that painted it last
    budget: Budget  # that its `limited` keeps to
    dithered: PixelSet = 0
    shades: Floats | None = None  # of those pixels

    def values_under(self, budget: Budget) -> bytes:
        """A budget applies afresh. Without one, what an earlier budget dimmed must stay dim."""
        return self.picture.values if budget.whole else self.picture.limited

    def keeps_shades_under(self, budget: Budget) -> bool:
        """They are not dimmed, so they are of no use where its values stay dimmed."""
        return bool(self.dithered) and self.values_under(budget) == self.picture.values

    def colors_for(self, brush: Brush) -> bytes:
        """The colours, in a form that another brush's white rule does not change."""
        if brush.layout.channels == 3 or brush.white_rule == self.brush.white_rule:
            return self.picture.colors
        return mark(self.brush.pipeline.to_plain(self.picture.colors), 4)

    def plain_colors(self) -> bytes:
        """As `get` gives them."""
        plain: bytes = self.brush.pipeline.to_plain(self.picture.colors)
        return plain

    def under(self, budget: Budget, limit: Limit) -> "Still":
        """Dimmed to a budget if need be, but never brighter than it was."""
        picture = self.picture
        if sum(limited := limit(picture.values, budget)) > sum(picture.limited):
            return Still(picture._replace(values=picture.limited), self.brush, budget)
        return self._replace(picture=picture._replace(limited=limited), budget=budget)

    def painted(self, pixels: PixelSet, paint: Paint, budget: Budget, limit: Limit) -> "Still":
        layout = paint.brush.layout
        colors, values = paint.colors, paint.values
        if pixels.bit_count() < layout.leds:
            colors = _over(self.colors_for(paint.brush), colors, pixels, layout.color_size)
            values = _over(self.values_under(budget), values, pixels, layout.channels)
        picture = Picture(colors, values, limit(values, budget))
        dithered = self.dithered & ~pixels if self.keeps_shades_under(budget) else 0
        shades = self.shades
        if paint.shades is not None and (paint.shades % 1).any():
            shades = (paint.shades if shades is None else shades).copy()
            pixel_sets.copy(pixels, layout.channels, paint.shades, shades)
            dithered |= pixels
        return Still(picture, paint.brush, budget, dithered, shades if dithered else None)


def _over(under: bytes, top: bytes, pixels: PixelSet, size: int) -> bytes:
    result = bytearray(under)
    pixel_sets.copy(pixels, size, top, result)
    return bytes(result)


class Scene(NamedTuple):
    still: Still
    layers: tuple[Layer, ...] = ()  # the oldest first

    def _place_of(self, show: object) -> int:
        for place, layer in enumerate(self.layers):
            if layer.show is show:
                return place
        raise LookupError("the show has no layer")

    def layer_of(self, show: object) -> Layer:
        return self.layers[self._place_of(show)]

    def beneath(self, show: object) -> "Scene":
        """The scene without the layers that are newer than a show's."""
        count = 1 + self._place_of(show)
        return self if count == len(self.layers) else Scene(self.still, self.layers[:count])

    def with_newest(self, layer: Layer) -> "Scene":
        return Scene(self.still, (*self.without(layer.show).layers, layer))

    def with_changed(self, changed: Layer) -> "Scene":
        layers = list(self.layers)
        layers[self._place_of(changed.show)] = changed
        return Scene(self.still, tuple(layers))

    def without(self, show: object) -> "Scene":
        return Scene(self.still, tuple(layer for layer in self.layers if layer.show is not show))

    def taken(self, pixels: PixelSet, budget: Budget, by: object = None) -> "Scene":
        """A lasting command takes pixels from the older layers, and they keep to its budget."""
        layers = list(self.layers)
        for n, layer in enumerate(layers):
            if layer.show is by:
                break
            lower = layer.budget.and_also(budget)
            layers[n] = layer._replace(pixels=layer.pixels & ~pixels, budget=lower)
        return Scene(self.still, tuple(layers))

    def budget(self, ceiling: Budget) -> Budget:
        """The one for the sum of the layers: the lowest that any has."""
        budgets = [layer.budget for layer in self.layers if layer.paint and layer.pixels]
        for budget in budgets or [self.still.budget]:
            ceiling = ceiling.and_also(budget)
        return ceiling

    @property
    def has_shades(self) -> bool:
        paints = (layer.paint for layer in self.layers if layer.pixels)
        return bool(self.still.dithered) or any(p and p.shades is not None for p in paints)

    def blendings(self, time: float) -> list[Blending]:
        """Those that are not over yet."""
        return [
            layer.blending
            for layer in self.layers
            if layer.blending and layer.pixels and layer.blending.progress(time) < 1
        ]

    def lasting(self) -> "Scene":
        """What will be left when the temporary layers have gone."""
        return Scene(self.still, tuple(layer for layer in self.layers if not layer.is_temporary))

    def flattened(self, ceiling: Budget, limit: Limit) -> Still:
        """One picture, as if every show ended on its present frame."""
        still, budget = self.still, self.budget(ceiling)
        for layer in self.layers:
            if layer.paint and layer.pixels:
                still = still.painted(layer.pixels, layer.paint, budget, limit)
        return still

    def plain_colors(self, ceiling: Budget) -> bytes:
        """Those of all the layers. They are from before dimming, so nothing need be dimmed."""
        return self.flattened(ceiling, lambda values, _: values).plain_colors()

    @property
    def covering(self) -> Paint | None:
        """The newest layer's paint, if nothing else is seen."""
        if self.layers and self.layers[-1].pixels.bit_count() == self.still.brush.layout.leds:
            return self.layers[-1].paint
        return None

    def values(self, budget: Budget) -> bytes:
        """Each pixel from the newest layer that has paint on it, before the budget dims it."""
        if paint := self.covering:
            return paint.values
        values, layout = self.still.values_under(budget), self.still.brush.layout
        painted = [(each.pixels, each.paint.values) for each in self.layers if each.paint]
        if not painted:
            return values
        result = bytearray(values)
        for pixels, own in painted:
            pixel_sets.copy(pixels, layout.channels, own, result)
        return bytes(result)

    def seen_of(self, show: object) -> PixelSet:
        place = self._place_of(show)
        return self.uncovered(self.layers[place].pixels, place + 1)

    def uncovered(self, pixels: PixelSet, above: int = 0) -> PixelSet:
        """Those of these pixels that no layer has paint on, counting from this layer up."""
        for layer in self.layers[above:]:
            pixels &= ~layer.pixels if layer.paint else pixels
        return pixels
