"""The one loop: ask each layer for its frame at a time, compose, and send if anything changed.

`step` is one pass of it. Whoever waits for a show runs it, so a frame goes out from the thread that
made it; when that thread is away, as in a slow source, another stands in. The bridges are used, and
the scene is changed, only under `lock`. Reading the scene needs no lock.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING

from ..bridges.bridges import Bridges
from ..pixels.layout import Layout
from ..settings.memory import Memory
from .brush import Budget
from .director import Director
from .layers import Scene
from .output import Output
from .pace import Demand, Pace
from .program import Program
from .renderer import Renderer
from .schedules import Frames, NewestFrame, Schedule
from .staged import StagedShow
from .stand_in import ABSENCE, StandIn

if TYPE_CHECKING:
    from .on_board import OnBoard

LOOK_EVERY = 0.05  # at whether another thread has ended a show
LIVE_POLL, ACK_POLL = 0.02, 0.004
CHECK_FADE_EVERY = 0.2  # for a bridge that has restarted in the middle of one
GIVE_WAY = 0.0002  # so that a thread that is waiting for its turn gets the lock


class Stage:
    """A strip as one program has it. resident.py adds what a daemon needs."""

    def __init__(self, layout: Layout, bridges: Bridges, memory: Memory) -> None:
        self.layout = layout
        self.bridges = bridges
        self.lock = bridges.lock
        self.renderer = Renderer(layout, Budget.of(layout))
        self.output = Output(layout, bridges, memory, self.renderer)
        self.pace = Pace()
        self.programs: list[Program] = []  # replaced under `joining`, and never changed
        self.joining = threading.Lock()
        self.stand_in = StandIn(bridges.now, self._cannot_wait, self._stand_in)
        self._has_several = len(layout.bridges) > 1
        self._show_mode: tuple[bool, float] | None = None  # live, and the host timeout
        self._mode_is_for: list[StagedShow] | None = None  # the shows that it was worked out from
        self._knocking: set[int] = set()  # the threads that are waiting for a turn
        self._minding = threading.Lock()  # held by the one sleeper that looks after the links

    @property
    def keeps_shades(self) -> bool:
        """Whether a still picture stays dithered."""
        return self.can_shade

    @property
    def can_shade(self) -> bool:
        """Whether the bridges can make the refreshes. Several cannot share a budget as they do."""
        return self.bridges.can_shade and not (self._has_several and self.layout.max_ma)

    @cached_property
    def _on_board(self) -> "OnBoard":
        from .on_board import OnBoard

        return OnBoard(self.layout, self.bridges, self.renderer, self.output)

    def _boards_refresh(self) -> bool:
        """Whether they can for this scene. Under a gamma below 1, a blend can pass its budget."""
        if not self.can_shade:
            return False
        scene = self.director.scene
        if self._has_several and scene.budget(self.renderer.ceiling).whole:
            return False
        return all(layer.blending.gamma >= 1 for layer in scene.layers if layer.blending)

    @property
    def is_shading(self) -> bool:
        """Whether the bridges are making them now."""
        return self.output.last is not None and self.output.last.shown is None

    def restore_shades(self) -> None:
        """After the bridges have been given something else to draw."""
        if self.is_shading or (self.can_shade and self.director.scene.still.dithered):
            self.get_ready_for_shows()
            self.output.last, self.director.has_new_frame = None, True
            self.step(at_once=True, within=math.inf)

    @cached_property
    def director(self) -> Director:
        still = self.output.remembered()
        return Director(self.layout, still, self.renderer, keeps_shades=self.keeps_shades)

    @property
    def shows(self) -> list[StagedShow]:
        """Without reading the remembered picture, if nothing has needed that."""
        return self.director.shows if "director" in vars(self) else []

    def close(self) -> None:
        """What is still in flight is dropped."""
        self.bridges.close()
        self.output.remember()

    def now(self) -> float:
        return max(self.bridges.now(), self.pace.moment)

    # Commands

    @contextmanager
    def turn(self, program: Program | None) -> Iterator[None]:
        """For one command, whose frame is sent, or which is told why not."""
        self._knocking.add(thread := threading.get_ident())
        try:
            with self.lock:
                self._knocking.discard(thread)
                if program:
                    self._get_ready_for(program)
                yield
        finally:
            self._knocking.discard(thread)

    def _get_ready_for(self, program: Program) -> None:
        error, program.error = program.error, None
        if error:
            raise error

    @contextmanager
    def sharing_failures(self, program: Program | None) -> Iterator[None]:
        """Under the lock. A failure is raised, and also reaches all others that it concerns."""
        try:
            yield
        except Exception as error:
            self._fail(error, raised_to=program)
            raise

    @contextmanager
    def command(self, program: Program) -> Iterator[None]:
        """Take the lock, as `turn` does, and share any failure."""
        with self.turn(program), self.sharing_failures(program):
            yield

    def get_ready_for_shows(self) -> None:
        """Move to the best rate, which sets the pace, and what dithering can gain."""
        self.bridges.check_length(fast=True)
        self.pace.set_period(self.bridges.period)
        self.director.most_bits = self.pace.extra_bits

    # The loop

    def step(
        self, *, at_once: bool = False, fill: bool = False, within: float | None = None
    ) -> None:
        """Send what is due. A command's step is `at_once`: it does not wait for the next refresh.

        With `fill`, a picture of one colour goes as just that, which works at any length. With a
        time to be `within`, this returns once the strip has latched.
        """
        director, bridges, demand = self.director, self.bridges, self._demand()
        now = bridges.now()
        if not at_once and self.pace.wake(demand, now) > now:
            return
        is_refresh = demand is Demand.REFRESHING and not at_once
        if not is_refresh and self._has_live_frame(now):
            bridges.ready()
            now = bridges.now()
        moment = self.pace.step(now, is_refresh=is_refresh)
        director.advance(moment)
        self._send(moment, fill=fill, within=within)
        self.keep_show_mode()
        if director.ended or within is not None:
            self.settle(math.inf if within is None else within)
        self.stand_in.after_step()

    def _has_live_frame(self, now: float) -> bool:
        due = [show.schedule.wake <= now for show in self.director.shows if show.plan.live]
        return any(due)

    def _demand(self) -> Demand:
        director = self.director
        refreshes = director.bits or any(map(_wants_refreshes, director.shows))
        if refreshes and not self._boards_refresh():
            return Demand.REFRESHING
        return Demand.SHARED if len(director.shows) > 1 else Demand.ALONE

    def _send(self, moment: float, *, fill: bool, within: float | None) -> None:
        """A source's frames and refreshes all go. Anything else goes only if it looks new."""
        director, is_new = self.director, self.director.has_new_frame
        scene, bits = director.scene, director.bits
        has_refreshes = any(map(_is_refreshing_frames, director.shows))
        if not is_new and not has_refreshes and not self.output.last:
            return  # nothing has been asked for, so the strip keeps what it has
        director.has_new_frame = False
        is_plain = not (has_refreshes or (bits and scene.has_shades) or scene.blendings(moment))
        if not is_plain and self._boards_refresh():
            has_sent = self._on_board.send(scene, moment, bits, is_owed=is_new, within=within)
        else:
            shown = self.renderer.render(scene, moment, bits)
            is_owed, fill = is_new or has_refreshes, fill and is_plain and not scene.layers
            has_sent = self.output.send(scene, shown, is_owed=is_owed, fill=fill, within=within)
        if has_sent:
            self.pace.sent()
        if is_new:
            self._advise_on_power(scene)

    def _advise_on_power(self, scene: Scene) -> None:
        warning = self.renderer.warning(scene)
        for program in self.programs:
            program.warn_once(warning)
            program.advise_on_power(self.output.wire)

    def keep_show_mode(self) -> None:
        """While there are shows, the bridges hear from us all the time."""
        if self.director.shows is self._mode_is_for:
            return
        self._mode_is_for = self.director.shows
        plans = [show.plan for show in self.director.shows]
        timeout = min((plan.host_timeout for plan in plans if plan.host_timeout), default=0)
        mode = (any(plan.live for plan in plans), timeout) if plans else None
        if mode != self._show_mode:
            self._show_mode = mode
            if mode:
                self.bridges.begin_show(live=mode[0], host_timeout=timeout)
            else:
                self.bridges.end_show()

    def forget_show_mode(self) -> None:
        """As bridges do when they are closed."""
        self._show_mode = self._mode_is_for = None

    def settle(self, within: float = math.inf) -> None:
        """Wait until all has latched, remember it, and tell the shows that have ended."""
        self.bridges.flush(within)
        for program in self.programs:
            program.has_unwaited = False
        self.output.remember()
        self.director.tell_ended()

    def _fail(self, error: Exception, raised_to: Program | None) -> None:
        """Forget what did not latch, and end the shows that somebody is waiting for."""
        unwaited = [program for program in self.programs if program.has_unwaited]
        for program in unwaited:
            program.has_unwaited, program.error = False, None if program is raised_to else error
        director, self.output.last = self.director, None
        if raised_to or unwaited or director.is_awaited:
            director.fail(error, self.output.latched())
            self.output.fall_back_to(director.scene.still)
        if not director.shows:
            self.keep_show_mode()
        self.output.remember()
        director.tell_ended()

    # Waiting

    def run(self, show: StagedShow, is_enough: Callable[[], bool]) -> None:
        """Run the loop until a show is done, or enough has happened."""
        if not is_enough() and show.schedule.wake > self.bridges.now():  # a step would send nothing
            self._sleep(show)
        while not show.is_done.is_set():
            self._step_for_all()
            if is_enough() or show.is_done.is_set():
                return
            self._sleep(show)

    def _step_for_all(self) -> None:
        if self._knocking:
            time.sleep(GIVE_WAY)
        self._for_all(self.step)

    def _for_all(self, action: Callable[[], None]) -> None:
        """No command is waiting for this, so a failure is only told to the shows."""
        with suppress(Exception), self.lock:
            try:
                action()
            except Exception as error:
                self._fail(error, raised_to=None)

    def _sleep(self, show: StagedShow) -> None:
        """Until the show next needs a step. One sleeper also makes the refreshes for all."""
        schedule, demand, now = show.schedule, self._demand(), self.bridges.now()
        next_step = self.pace.wake(demand, now)
        wake = min(schedule.wake, self._next_redraw(schedule))
        until = min(max(wake, next_step), now + LOOK_EVERY)
        is_refreshing = demand is Demand.REFRESHING
        if isinstance(schedule, NewestFrame) and schedule.is_waiting and not is_refreshing:
            schedule.wait(ACK_POLL if self.bridges.is_busy else LIVE_POLL)
            until = now
        if not self._minding.acquire(blocking=False):
            return self.bridges.sleep(until)
        try:
            if not is_refreshing:
                self._mind_links(until)
            elif next_step > now:
                self._mind_links(min(until, next_step))
        finally:
            self._minding.release()

    def _mind_links(self, until: float) -> None:
        (self.bridges.idle if self.bridges.is_open else self.bridges.sleep)(until)
        if self.bridges.has_failed and self.bridges.is_open:
            self._for_all(self.bridges.raise_failure)

    def _cannot_wait(self) -> float:
        """When a step must be made, even if every source is silent."""
        demand = self._demand()
        next_step = self.pace.wake(demand, self.bridges.now())
        if demand is Demand.REFRESHING:
            return next_step
        # Unless it is prompt, a source that is read ahead may be silent while frames of its own are
        # still to be shown. The thread that is sleeping until one is left the time to send it.
        first = math.inf
        for show in self.director.shows:
            schedule = show.schedule
            may_stall = schedule.refreshes and not show.plan.is_prompt
            alarm = schedule.wake + ABSENCE if may_stall else schedule.alarm
            first = min(first, alarm, self._next_redraw(schedule))
        return max(first, next_step)

    def _next_redraw(self, schedule: Schedule) -> float:
        if self.is_shading:
            return min(self._on_board.wake, schedule.next_redraw + CHECK_FADE_EVERY)
        return schedule.next_redraw

    def _stand_in(self) -> None:
        self._step_for_all()


def _wants_refreshes(show: StagedShow) -> bool:
    return show.schedule.refreshes


def _is_refreshing_frames(show: StagedShow) -> bool:
    return show.schedule.refreshes and isinstance(show.schedule, Frames) and bool(show.claim)
