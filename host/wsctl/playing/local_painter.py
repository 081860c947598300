"""One program's commands, carried out on a stage in this process. painter.py describes each."""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..errors import WsctlError
from ..notices import Listeners
from ..pixels import pixel_sets
from ..pixels.frames import Cue
from ..pixels.layout import Layout
from ..pixels.pipeline import for_streams
from ..pixels.pixel_sets import PixelSet
from .brush import Brush
from .pace import SLOWEST_PATTERN
from .painter import ChangeKind
from .plan import Ending, Plan, Sign, Stats
from .program import Program
from .schedules import EveryFrame, Frames, Held, NewestFrame
from .stage import Stage
from .staged import StagedShow

if TYPE_CHECKING:
    from .sensing import Sounding

WIND_UP_TIME = 2.0  # for the last frame, when a program is on its way out


class LocalPainter:
    """If it `owns` the stage, closing lets go of the ports."""

    is_shared = is_gone = False

    def __init__(self, stage: Stage, layout: Layout, listeners: Listeners, *, owns: bool) -> None:
        self._stage = stage
        self._owns = owns
        self.program = Program(Brush(layout), listeners)
        self._expects_many = False
        self._troubles_before = self._troubles()
        with stage.joining:
            stage.programs = [*stage.programs, self.program]

    @property
    def layout(self) -> Layout:
        return self.program.brush.layout

    def _troubles(self) -> tuple[int, int]:
        machines = self._stage.bridges.machines
        return sum(m.retries for m in machines), sum(m.resets for m in machines)

    @property
    def stats(self) -> Stats:
        (retries, resets), before = self._troubles(), self._troubles_before
        program = self.program
        return Stats(program.frames, program.dropped, retries - before[0], resets - before[1])

    def set_brightness(self, brightness: float) -> None:
        self._take_brush(self.layout._replace(brightness=brightness))
        self.program.has_new_brightness = True

    def _take_brush(self, layout: Layout) -> None:
        self.program.brush = Brush(layout, for_streams(layout) if self._expects_many else None)

    def _expect_many(self) -> None:
        if not self._expects_many:
            self._expects_many = True
            self._take_brush(self.layout)
            self._stage.renderer.expect_many()

    def _spread(self, colors: bytes, pixels: PixelSet) -> bytes:
        layout = self._stage.layout
        return pixel_sets.spread(colors, pixels, layout.color_size, layout.leds)

    def change(self, kind: ChangeKind, pixels: PixelSet, name: str | None, colors: bytes) -> None:
        stage, program, waits = self._stage, self.program, kind is not ChangeKind.UNWAITED_FRAME
        colors = self._spread(colors, pixels)
        if not waits:
            self._expect_many()
        with stage.command(program):
            if kind in (ChangeKind.FRAME, ChangeKind.UNWAITED_FRAME):
                stage.bridges.speed_up()
            # Before `director` first reads the memory, as a daemon's already has.
            stage.output.needs_old_shades = pixels.bit_count() < self.layout.leds
            if stage.can_shade and (self.layout.dither or stage.director.scene.still.dithered):
                stage.get_ready_for_shows()
            if stage.keeps_shades:
                self._warn_if_too_slow_to_dither()
            stage.director.change(program, pixels, colors, name)
            program.has_unwaited |= not waits
            stage.step(
                at_once=True, fill=kind is ChangeKind.FILL, within=math.inf if waits else None
            )
            program.frames += 1
            if not waits:
                stage.bridges.take_acks()  # which unplugging would lose

    def start_color(self, plan: Plan, colors: bytes) -> StagedShow:
        stage, program = self._stage, self.program
        colors = self._spread(colors, plan.pixels)
        with stage.turn(program):
            director = stage.director
            director.check_room()
            with stage.sharing_failures(program):
                stage.get_ready_for_shows()
                if plan.fade:
                    stage.renderer.get_ready_to_blend()  # which takes long enough to be seen
                now, period = stage.now(), stage.pace.period
                if plan.duration is None:
                    show = director.fade(program, plan, colors, now, period)
                    director.has_new_frame = not stage.output.last
                    program.frames += 1
                else:
                    show = director.add(plan, program, Held(plan, colors, now, period))
                stage.step(at_once=True)
        return show

    def start(self, plan: Plan) -> StagedShow:
        stage, program, layout = self._stage, self.program, self.layout
        self._expect_many()
        with stage.turn(program):
            stage.director.check_room()
            stage.bridges.check_host_timeout(plan.host_timeout)
            with stage.sharing_failures(program):
                stage.get_ready_for_shows()
                self._warn_if_too_slow_to_dither()
                refreshes = layout.smooth or (layout.dither and stage.pace.extra_bits > 0)
                if refreshes:
                    stage.renderer.get_ready_to_blend()
                period = stage.pace.period if refreshes else stage.bridges.period
                how = {"refreshes": refreshes, "smooth": layout.smooth}
                schedule = (
                    NewestFrame(plan, period, stage.now(), **how)
                    if plan.live
                    else EveryFrame(plan, period, **how)
                )
                show = stage.director.add(plan, program, schedule)
                stage.keep_show_mode()
        return show

    def _warn_if_too_slow_to_dither(self) -> None:
        pace = self._stage.pace
        if self.layout.dither and not pace.extra_bits:
            self.program.warn_once(
                f"--dither gains nothing here: this strip refreshes {1 / pace.period:.0f} times a "
                f"second, and it takes {2 * SLOWEST_PATTERN}; use shorter data lines"
            )

    def put(self, show: StagedShow, seconds: float | None, colors: bytes) -> bool:
        schedule = _frames_of(show)
        if show.ending:
            return False
        cue = Cue(self._spread(colors, show.plan.pixels), seconds)
        self.program.dropped += schedule.put(cue, self._stage.now())
        if isinstance(schedule, EveryFrame):
            self._warn_if_too_fast(show, schedule.seconds_of(cue))
            self._stage.run(show, lambda: schedule.has_room)
        return schedule.wants_more and not show.ending

    def _warn_if_too_fast(self, show: StagedShow, seconds: float) -> None:
        if not seconds or show.is_too_fast:
            return
        if seconds < (period := self._stage.bridges.period) * 0.995:
            show.is_too_fast = True
            self.program.listeners.notify(
                f"{1 / seconds:.4g} frames a second is more than this strip can take; playing "
                f"every frame at {1 / period:.1f} (--live drops frames instead)"
            )

    def sign(self, show: StagedShow, sign: Sign) -> None:
        schedule = _frames_of(show)
        if sign is Sign.SENDER_STARTED:
            with self._stage.lock:
                if not show.ending:
                    self._stage.director.renew(show)
        elif sign is Sign.SENDER_QUIET:
            self.program.dropped += schedule.put(None)
        else:
            schedule.complete(is_broken=sign is Sign.BROKEN)

    def set_dark(self, show: StagedShow, is_dark: bool) -> None:
        """For a daemon, which stands in for the bridge's host timeout."""
        stage = self._stage
        with stage.command(self.program):
            if not show.ending:
                (stage.director.darken if is_dark else stage.director.relight)(show)
                stage.step(at_once=True)

    def launch(self, show: StagedShow) -> None:
        stage = self._stage
        show.has_begun.wait()
        with stage.turn(self.program):
            if show.error:
                raise show.error
            with stage.sharing_failures(self.program):
                stage.settle()
            show.is_launched = show.plan.background

    def wait(self, show: StagedShow, timeout: float) -> Ending | None:
        end = time.monotonic() + timeout
        self._stage.run(show, lambda: time.monotonic() >= end)
        return self.watch(show, 0)

    def watch(self, show: StagedShow, timeout: float) -> Ending | None:
        if not show.is_done.wait(timeout):
            return None
        if show.error:
            raise show.error
        return show.ending

    def name_of(self, show: StagedShow) -> str:
        return show.name

    def stop(self, show: StagedShow) -> None:
        if not show.is_done.is_set():
            self._wind_up([show])

    def _wind_up(self, shows: list[StagedShow]) -> None:
        """They may have been interrupted at any point, perhaps with a frame half out."""
        stage, program = self._stage, self.program
        with stage.turn(None):
            for show in shows:
                if show in stage.director.shows:
                    stage.director.end(show, Ending.STOPPED)
        try:
            with stage.command(program):
                if self._owns and any(show.began is not None for show in shows):
                    stage.bridges.abandon()
                    stage.director.has_new_frame = True
                stage.step(at_once=True, fill=not shows[0].plan.keep, within=WIND_UP_TIME)
        except WsctlError as error:
            program.listeners.notify(f"the strip may still be lit: {error}")

    def stop_named(self, name: str | None) -> list[str]:
        stage = self._stage
        with stage.command(self.program):
            shows = [show for show in stage.director.shows if name in (None, show.name)]
            for show in shows:
                if not show.ending:
                    stage.director.end(show, Ending.STOPPED)
            if shows:
                stage.step(at_once=True, within=math.inf)
        return [show.name for show in shows]

    def shows(self) -> list[dict[str, Any]]:
        return self._stage.director.describe(self._stage.now())

    def colors(self) -> bytes:
        stage = self._stage
        if any(machine.outage or machine.error for machine in stage.bridges.machines):
            return stage.output.latched().plain_colors()
        return stage.director.scene.plain_colors(stage.renderer.ceiling)

    def info(self) -> list[dict[str, Any]]:
        with self._stage.command(self.program):
            return self._stage.bridges.describe()

    def sense(self, pins: Sequence[int | None]) -> "list[Sounding]":
        from .sensing import check_pins, sound

        stage, program = self._stage, self.program
        with stage.turn(program):
            check_pins(stage, pins)
            with stage.sharing_failures(program):
                soundings = sound(stage, pins, self.layout, program.warn_once)
                stage.restore_shades()
                return soundings

    def flush(self, within: float = math.inf) -> None:
        with self._stage.command(self.program):
            self._stage.settle(within)

    def close(self, briefly: bool) -> None:
        stage, program = self._stage, self.program
        if program not in stage.programs:
            return
        try:
            if shows := [show for show in stage.shows if show.program is program]:
                self._wind_up(shows)
            if stage.bridges.is_open and (self._owns or program.has_unwaited or program.error):
                self.flush(WIND_UP_TIME if briefly else math.inf)
        except WsctlError as error:
            if not briefly:
                raise
            program.listeners.notify(f"the last frame may not have latched: {error}")
        finally:
            if self._owns:
                stage.close()
            with stage.joining:
                stage.programs = [other for other in stage.programs if other is not program]


def _frames_of(show: StagedShow) -> Frames:
    assert isinstance(show.schedule, Frames), "a colour takes no frames"
    return show.schedule
