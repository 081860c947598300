"""From a scene and a time to the values that the strip is sent.

colors    as a user gave them; *plain* ones have three or four channels and no marks
values    after gamma, white, balance and brightness; *shades* are values before rounding
limited   values after the whole strip's budget
light     those after each part's budget too, as floats, part of the way through any blend
shown     the light, rounded or dithered
"""

from functools import lru_cache
from typing import TYPE_CHECKING

from ..pixels import pixel_sets
from ..pixels.arithmetic import InBytes
from ..pixels.layout import Layout
from ..pixels.pipeline import Pipeline, for_streams, too_dim
from ..pixels.pixel_sets import PixelSet
from .brush import Budget, Floats
from .layers import Blending, Scene

if TYPE_CHECKING:
    from ..pixels.shades import Blend, Rounder

BUDGETS_KEPT = 8  # ready for use


class Renderer:
    """A scene that neither blends nor dithers stays in bytes, and needs no NumPy.

    `bits` are those that dithering adds, or 0.
    """

    def __init__(self, layout: Layout, ceiling: Budget) -> None:
        self.ceiling = ceiling  # holds for every scene, whatever its own budget is
        self._layout = layout
        self._in_bytes = lru_cache(BUDGETS_KEPT)(self._make_in_bytes)
        self._in_floats = lru_cache(BUDGETS_KEPT)(self._make_in_floats)
        self._rounder = lru_cache(BUDGETS_KEPT)(self._make_rounder)
        self._expects_many = False
        # A scene is shown in many refreshes, so what does not depend on the time is kept.
        self._plain: tuple[Scene, bytes, str | None] | None = None
        self._goal: tuple[Scene, int, Floats] | None = None
        self._blends: dict[object, tuple[Blending, Blend]] = {}

    def expect_many(self) -> None:
        if not self._expects_many:
            self._expects_many = True
            self._in_bytes.cache_clear()

    def get_ready_to_blend(self) -> None:
        """Import NumPy now, and not in the time of the first blend."""
        self._make_rounder(self.ceiling, 0)

    def _make_in_bytes(self, budget: Budget) -> Pipeline:
        layout = budget.put_on(self._layout)
        return Pipeline(layout, for_streams(layout) if self._expects_many else InBytes())

    def _make_in_floats(self, budget: Budget, bits: int) -> Pipeline:
        from ..pixels.arrays import InFloats

        return Pipeline(budget.put_on(self._layout), InFloats(bits))

    def _make_rounder(self, budget: Budget, bits: int) -> "Rounder":
        from ..pixels.shades import Rounder

        return Rounder(budget.put_on(self._layout), bits)

    def limit(self, values: bytes, budget: Budget) -> bytes:
        limited: bytes = self._in_bytes(budget).to_limited(values)
        return limited

    def render(self, scene: Scene, time: float, bits: int) -> bytes:
        if not bits and not scene.blendings(time):
            return self._plainly(scene)[0]
        rounder = self._rounder(scene.budget(self.ceiling), bits)
        return rounder.round(self.light(scene, time, bits), self._goal_of(scene, bits))

    def within_budget(self, scene: Scene, light: Floats) -> Floats:
        """The start of a blend may be from a time when the budget was higher."""
        return self._rounder(scene.budget(self.ceiling), 0).within_budgets(light)

    def warning(self, scene: Scene) -> str | None:
        """If the budget leaves nothing of the scene."""
        if self._plain and self._plain[0] is scene:
            return self._plain[2]
        return self._plainly(scene)[1] if scene.budget(self.ceiling).whole else None

    def _plainly(self, scene: Scene) -> tuple[bytes, str | None]:
        if not self._plain or self._plain[0] is not scene:
            budget, still = scene.budget(self.ceiling), scene.still
            values, pipeline = scene.values(budget), self._in_bytes(budget)
            is_known = values is still.picture.values and budget == still.budget
            limited = still.picture.limited if is_known else pipeline.to_limited(values)
            warning = budget.whole and too_dim(self._layout, budget.whole, values, limited)
            self._plain = scene, pipeline.to_shown(limited), warning or None
        return self._plain[1:]

    def _goal_of(self, scene: Scene, bits: int) -> Floats:
        """Where the blends are heading. It is within every budget, so none cuts a blend short."""
        if not self._goal or self._goal[0] is not scene or self._goal[1] != bits:
            has_shades = bits and scene.has_shades
            goal = self._shades(scene, bits) if has_shades else _floats(self._plainly(scene)[0])
            self._goal = scene, bits, goal
            if self._blends:
                shows = {layer.show for layer in scene.layers}
                self._blends = {show: kept for show, kept in self._blends.items() if show in shows}
        return self._goal[2]

    def _shades(self, scene: Scene, bits: int) -> Floats:
        budget, top = scene.budget(self.ceiling), scene.covering
        if not top or (values := top.shades) is None:
            values = self._composed_shades(scene, budget)
        pipeline = self._in_floats(budget, bits)
        return pipeline.to_shown(pipeline.to_limited(values))

    def _composed_shades(self, scene: Scene, budget: Budget) -> Floats:
        values, channels = _floats(scene.values(budget)), self._layout.channels
        if (still := scene.still).keeps_shades_under(budget):
            pixel_sets.copy(scene.uncovered(still.dithered), channels, still.shades, values)
        for above, layer in enumerate(scene.layers, 1):
            if layer.paint and layer.paint.shades is not None:
                seen = scene.uncovered(layer.pixels, above)
                pixel_sets.copy(seen, channels, layer.paint.shades, values)
        return values

    def light(self, scene: Scene, time: float, bits: int) -> Floats:
        """What the strip gives at a time, before rounding. A new blend starts from this."""
        light, layout = self._goal_of(scene, bits), self._layout
        for above, layer in enumerate(scene.layers, 1):
            if layer.blending and layer.blending.progress(time) < 1:
                mixed = layer.blending.start
                if (progress := layer.blending.progress(time)) > 0:
                    mixed = self._blend(layer.show, layer.blending, light).at(progress)
                if (seen := scene.uncovered(layer.pixels, above)).bit_count() < layout.leds:
                    light = light.copy()
                    pixel_sets.copy(seen, layout.channels, mixed, light)
                else:
                    light = mixed
        return light

    def _blend(self, show: object, blending: Blending, goal: Floats) -> "Blend":
        kept = self._blends.get(show)
        if not kept or kept[0] is not blending or kept[1].goal is not goal:
            from ..pixels.shades import Blend

            blend = Blend(blending.start, goal, self._layout.channels, blending.gamma)
            self._blends[show] = kept = blending, blend
        return kept[1]

    def differing(self, before: Floats, after: Floats) -> PixelSet:
        differs = (before != after).reshape(-1, self._layout.channels).any(axis=1)
        return pixel_sets.of(differs.nonzero()[0].tolist(), self._layout.leds)


def _floats(values: bytes) -> Floats:
    from ..pixels.arrays import floats

    return floats(values)
