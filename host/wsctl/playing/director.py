"""What commands and the passing of time do to the scene. There is no I/O here, and no clock."""

from itertools import count
from typing import Any

from ..errors import InputError
from ..pixels import pixel_sets
from ..pixels.layout import Layout
from ..pixels.pixel_sets import PixelSet
from .brush import Budget, Paint
from .layers import Blending, Layer, Scene, Still
from .plan import MAX_SHOWS, Ending, Plan, Regains
from .program import Program
from .renderer import Renderer
from .schedules import Held, Schedule, Turn
from .staged import StagedShow


class Director:
    """It keeps the scene and the shows in step: each show that has not ended has one layer."""

    def __init__(
        self, layout: Layout, still: Still, renderer: Renderer, *, keeps_shades: bool
    ) -> None:
        self.scene = Scene(still)
        self.shows: list[StagedShow] = []  # the oldest first; replaced, and never changed
        self.ended: list[StagedShow] = []  # for the stage to tell, once that has latched
        self.has_new_frame = False  # so the strip is sent one, even if it looks the same
        self.most_bits = 0  # that dithering can add on this strip
        self._dithering: set[StagedShow] = set()
        self._layout = layout
        self._renderer = renderer
        self._keeps_shades = keeps_shades  # a still picture stays dithered

    @property
    def bits(self) -> int:
        """Those that dithering adds now."""
        return self.most_bits if self.scene.still.dithered or self._dithering else 0

    def check_room(self) -> None:
        if len(self.shows) >= MAX_SHOWS:
            raise InputError(f"{MAX_SHOWS} shows are running, which is the limit; stop one first")

    def add(self, plan: Plan, program: Program, schedule: Schedule) -> StagedShow:
        """The show has its place among the layers from now, and its pixels from its first frame."""
        names = {show.name for show in self.shows}
        name = plan.name or next(name for name in map(str, count(1)) if name not in names)
        show = StagedShow(plan, program, schedule, name)
        self.scene = self.scene.with_newest(_layer_for(show))
        self.shows = [*self.shows, show]
        return show

    def change(self, program: Program, pixels: PixelSet, colors: bytes, name: str | None) -> None:
        """Give pixels new colours, for good."""
        brush = program.brush
        self._end_namesake(name)
        self._follow_brightness(program)
        self._take(pixels, brush.budget, spared=program)
        with_shades = self._keeps_shades and brush.layout.dither and bool(self.most_bits)
        self._paint_still(pixels, brush.paint(colors, with_shades=with_shades), brush.budget)
        self.has_new_frame = True

    def fade(
        self, program: Program, plan: Plan, colors: bytes, time: float, period: float
    ) -> StagedShow:
        """A fade is a change, under a see-through layer that blends to it from the old light."""
        before, start = self.scene.still, self._renderer.light(self.scene, time, self.bits)
        if plan.brightness is None:
            self.change(program, plan.pixels, colors, plan.name)
        else:
            self._dim(program, plan.brightness)
        # Under a budget, or a new brightness, the change reaches other still pixels too.
        reached = self._renderer.differing(start, self._renderer.light(self.scene, time, self.bits))
        for layer in self.scene.layers:
            reached &= ~layer.pixels
        show = self.add(plan._replace(restore=True), program, Held(plan, None, time, period))
        show.claim |= reached
        show.began, show.before = time, before
        if program.brush.layout.dither:
            self._dithering.add(show)
        show.has_begun.set()
        blending = Blending(start, time, plan.fade, program.brush.layout.gamma)
        self.scene = self.scene.with_changed(_layer_for(show)._replace(blending=blending))
        return show

    def _dim(self, program: Program, brightness: float) -> None:
        """Give the still picture and every show one brightness. Their other options stay."""
        program.has_new_brightness, still = False, self.scene.still
        brush = still.brush.at(brightness)
        with_shades = self._keeps_shades and bool(still.dithered or brush.layout.dither)
        paint = brush.paint(still.picture.colors, with_shades=with_shades and bool(self.most_bits))
        self._paint_still(pixel_sets.first(self._layout.leds), paint, still.budget)
        for show in self.shows:
            show.dim(brightness)
            self._repaint_if_stale(show)

    def renew(self, show: StagedShow) -> None:
        """Make a show the newest, as if it had only just been started."""
        layer = self.scene.layer_of(show)
        if layer.paint and layer.pixels and not layer.is_temporary:  # stays until its next frame
            self._paint_still(layer.pixels, layer.paint, layer.budget)
        show.claim, show.began, show.lit = show.plan.pixels, None, None
        self.shows = [*(other for other in self.shows if other is not show), show]
        self.scene = self.scene.with_newest(
            self.scene.layer_of(show)._replace(pixels=show.claim, paint=None, blending=None)
        )

    def darken(self, show: StagedShow) -> None:
        """Until its next frame, or `relight`."""
        layer = self.scene.layer_of(show)
        if layer.paint and not show.lit:
            show.lit, black = layer.paint, self._black(show)
            self.scene = self.scene.with_changed(layer._replace(paint=black, blending=None))
            self.has_new_frame = True

    def relight(self, show: StagedShow) -> None:
        if show.lit:
            self.scene = self.scene.with_changed(self.scene.layer_of(show)._replace(paint=show.lit))
            show.lit, self.has_new_frame = None, True

    def _black(self, show: StagedShow) -> Paint:
        return show.brush.paint(bytes(self._layout.leds * self._layout.color_size))

    def advance(self, time: float) -> None:
        """Ask each show for its frame at a time."""
        before = self.scene
        for show in self.shows:
            if show.ending:
                continue
            if show.schedule.is_over(time):
                self.end(show, Ending.FINISHED, time)
            elif turn := show.schedule.take(time):
                self._turn(show, turn, time, before)
            elif show.schedule.refreshes:
                self._repaint_if_stale(show)

    def _turn(self, show: StagedShow, turn: Turn, time: float, before: Scene) -> None:
        program, paint, blending = show.program, None, None
        if turn.seconds:
            start = self._renderer.light(before.beneath(show), turn.began, self.bits)
            blending = Blending(start, turn.began, turn.seconds, program.brush.layout.gamma)
        if turn.colors is not None:
            paint = self._paint(show, turn.colors)
            program.frames += 1
            self._follow_brightness(program)
            self._claim_pixels(show, time)
        layer = self.scene.layer_of(show)
        show.previous, show.lit = layer.paint if blending else None, None
        if (paint or blending) and program.brush.layout.dither:
            self._dithering.add(show)
        else:
            self._dithering.discard(show)
        self.scene = self.scene.with_changed(
            Layer(show, show.claim, layer.is_temporary, layer.budget, paint, blending)
        )
        self.has_new_frame |= bool(paint and self.scene.seen_of(show))

    def _claim_pixels(self, show: StagedShow, time: float) -> None:
        if show.began is None:
            show.began = time
            show.has_begun.set()
            self._end_namesake(show.plan.name, by=show)
            budget = show.program.brush.budget
            if not show.plan.restore:
                self._take(show.claim, budget, by=show)
            elif budget.whole and len(self.shows) == 1:  # as when it has the port to itself
                still = self.scene.still.under(self._lowest(budget), self._renderer.limit)
                self.scene = Scene(still, self.scene.layers)
        elif len(self.shows) > 1 and (regained := show.claim & ~self.scene.layer_of(show).pixels):
            for fade in [other for other in self.shows if other.before]:
                self._lose(fade, regained)

    def _paint(self, show: StagedShow, colors: bytes) -> Paint:
        brush = show.brush
        return brush.paint(colors, with_shades=brush.layout.dither and bool(self.most_bits))

    def _repaint_if_stale(self, show: StagedShow) -> None:
        """A new brightness reaches a frame that is being refreshed."""
        layer = self.scene.layer_of(show)
        if layer.paint and layer.paint.brush is not show.brush:
            paint = self._paint(show, layer.paint.colors)
            self.scene = self.scene.with_changed(layer._replace(paint=paint))

    def _follow_brightness(self, program: Program) -> None:
        if program.has_new_brightness:
            program.has_new_brightness = False
            brush = program.brush
            paint = brush.paint(self.scene.still.colors_for(brush))
            self._paint_still(pixel_sets.first(self._layout.leds), paint, brush.budget)

    def _lowest(self, budget: Budget) -> Budget:
        """Of this one, and those that will outlast the temporary layers."""
        budget = budget.and_also(self._renderer.ceiling)
        for layer in self.scene.lasting().layers:
            budget = budget.and_also(layer.budget)
        return budget

    def _paint_still(self, pixels: PixelSet, paint: Paint, budget: Budget) -> None:
        paint = paint if self._keeps_shades else paint._replace(shades=None)
        still = self.scene.still.painted(pixels, paint, self._lowest(budget), self._renderer.limit)
        self.scene = Scene(still, self.scene.layers)

    def _take(
        self,
        pixels: PixelSet,
        budget: Budget,
        *,
        by: StagedShow | None = None,
        spared: Program | None = None,
    ) -> None:
        """Take pixels from older shows: from what each layer has now, and from its show's claim.

        The two differ only for a plain `play` of the `spared` program. It keeps its claim, so its
        next frame draws over that program's change.
        """
        self.scene = self.scene.taken(pixels, budget, by)
        for show in self.shows:
            if show is by:
                break
            if show.program is not spared or show.plan.regains is not Regains.FROM_ITS_PROGRAM:
                self._lose(show, pixels)

    def _lose(self, show: StagedShow, pixels: PixelSet) -> None:
        show.claim &= ~pixels
        layer = self.scene.layer_of(show)
        self.scene = self.scene.with_changed(layer._replace(pixels=layer.pixels & ~pixels))
        if not show.claim and show.plan.regains is not Regains.FOR_A_SENDER:
            self.drop(show, Ending.TAKEN)

    def _end_namesake(self, name: str | None, by: StagedShow | None = None) -> None:
        for show in self.shows:
            if show is by:
                break
            if show.name == name:
                self.end(show, Ending.REPLACED)

    def end(self, show: StagedShow, ending: Ending, time: float | None = None) -> None:
        """A temporary show leaves nothing. Another leaves its last frame or, if cut off, black."""
        layer, brush = self.scene.layer_of(show), show.brush
        paint = layer.paint
        if paint and show.previous and layer.blending and time is not None:
            paint = show.previous if layer.blending.progress(time) < 0.5 else paint  # the nearer
            show.program.frames -= paint is show.previous
        if ending is not Ending.FINISHED and not show.plan.keep and not layer.is_temporary:
            self._take(layer.pixels, layer.budget, by=show)  # if it had no frame, it took none yet
            paint = self._black(show)
            self.has_new_frame |= bool(layer.pixels)
        elif paint and paint.brush is not brush and show.schedule.refreshes:
            paint = self._paint(show, paint.colors)
        if paint and layer.pixels and not layer.is_temporary:
            self._paint_still(layer.pixels, paint, layer.budget)
        self.drop(show, ending)

    def drop(self, show: StagedShow, ending: Ending, error: Exception | None = None) -> None:
        """End a show so that it leaves nothing."""
        show.ending, show.error, show.previous = ending, error, None
        self.shows = [other for other in self.shows if other is not show]
        self.scene = self.scene.without(show)
        self._dithering.discard(show)
        self.ended.append(show)

    @property
    def is_awaited(self) -> bool:
        """Whether somebody is waiting to hear how a show goes."""
        return not all(show.is_launched for show in (*self.shows, *self.ended))

    def fail(self, error: Exception, latched: Still) -> None:
        """Go back to what has latched, and end every show that is not in the background."""
        for show in self.ended:
            show.error = error
        for show in reversed(self.shows):
            if not show.is_launched:
                if before := show.before:  # the fade never arrived
                    paint = Paint(before.picture.colors, before.picture.values, None, before.brush)
                    latched = latched.painted(
                        show.claim, paint, before.budget, self._renderer.limit
                    )
                self.drop(show, Ending.FAILED, error)
        self.scene, self.has_new_frame = Scene(latched, self.scene.layers), False

    def tell_ended(self) -> None:
        while self.ended:
            show = self.ended.pop()
            show.before = None
            show.has_begun.set()
            show.is_done.set()

    def describe(self, time: float) -> list[dict[str, Any]]:
        """For `shows`."""
        return [_describe(show, time) for show in self.shows]


def _layer_for(show: StagedShow) -> Layer:
    return Layer(show, show.claim, show.plan.restore, show.program.brush.budget)


def _describe(show: StagedShow, time: float) -> dict[str, Any]:
    plan, end = show.plan, show.schedule.end
    if plan.length is not None and show.began is not None:
        end = min(end, show.began + plan.length)
    return {
        "name": show.name,
        "source": plan.source,
        "pixels": pixel_sets.in_words(show.claim & plan.pixels),
        "seconds_left": None if end == float("inf") else round(max(0, end - time), 1),
    }
