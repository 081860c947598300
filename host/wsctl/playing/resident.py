"""A stage that stays: it looks after an idle strip, outlives a lost link, and lends its ports."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from ..bridges.bridges import Bridges
from ..errors import LinkError, PortError, WsctlError
from ..notices import Listener
from ..pixels.layout import Layout, is_fake
from ..settings.memory import Memory
from .layers import Scene
from .pace import Demand
from .plan import Ending
from .program import Program
from .stage import Stage

LOOK_EVERY = 1.0  # at an idle bridge, or for a lost one
# A strip whose own supply was cut comes back dark, and its bridge cannot tell.
REPAINT_EVERY = 5.0
BRIEF_PATIENCE = 0.2  # with a lost bridge, if nobody is waiting for it
WIND_UP_TIME = 2.0
SEARCH_TIME = 0.5  # in which a search for a lost bridge has tried its port
POLL = 0.02


class ResidentStage(Stage):
    def __init__(self, layout: Layout, bridges: Bridges, memory: Memory, log: Listener) -> None:
        super().__init__(layout, bridges, memory)
        self.log = log
        self._is_real = not all(is_fake(bridge.port) for bridge in layout.bridges)
        self._is_down = False  # the link has failed, and nothing has latched since
        self._is_lent = False
        self._has_left = False
        self._commanding: Program | None = None  # whose turn it is
        self._returned = threading.Condition(self.lock)
        self._look_at = math.inf
        self._had_shows_at = -math.inf

    @property
    def keeps_shades(self) -> bool:
        return True

    def move_in(self) -> None:
        """Once the bridges are open. The strip keeps its picture."""
        self.renderer.expect_many()
        self._take_measure()
        self.bridges.assume_lit()
        self._look_at = self.bridges.now() + LOOK_EVERY
        self.stand_in.look_again()

    def _take_measure(self) -> None:
        self.bridges.speed_up()
        self.pace.set_period(self.bridges.period)
        self.director.most_bits = self.pace.extra_bits

    def move_out(self) -> None:
        """Stop every show, and let go of the ports. Only a bridge can go on dithering."""
        self._has_left = True
        while not self.lock.acquire(timeout=POLL):
            self.bridges.stop_searching()
        with ExitStack() as stack:
            stack.callback(self.lock.release)
            self._returned.notify_all()
            director, self._look_at = self.director, math.inf
            for show in director.shows:
                if not show.ending:
                    director.end(show, Ending.STOPPED)
            if not self._boards_refresh():
                director.scene = Scene(director.scene.still._replace(dithered=0, shades=None))
            try:
                if self.bridges.is_open:
                    self.bridges.set_patience(BRIEF_PATIENCE)
                    super().step(at_once=True, fill=True, within=WIND_UP_TIME)
            except WsctlError as error:
                self.log(f"the strip may still be lit: {error}")
            finally:
                self._is_lent = True  # for good
                director.tell_ended()
                self.close()

    @property
    def is_connected(self) -> bool:
        is_lost = any(machine.outage for machine in self.bridges.machines)
        return not (is_lost or self._is_down or self._is_lent)

    @property
    def has_work(self) -> bool:
        dithers = self.director.scene.still.dithered and not self._boards_refresh()
        is_recent = self.bridges.now() < self._had_shows_at + self.layout.reconnect
        owes_repaint = is_recent and not self.is_connected
        return bool(self.director.shows or dithers or self._is_lent or owes_repaint)

    # Commands

    @contextmanager
    def turn(self, program: Program | None) -> Iterator[None]:
        if program and self.bridges.sought and self._searchers() - {program}:
            self._wait_for_search(program.brush.layout.reconnect, LinkError)
        with super().turn(program):
            before, self._commanding = self._commanding, program
            try:
                yield
            finally:
                self._commanding = before

    def _searchers(self) -> set[Program]:
        """Those for whom a lost bridge would be sought."""
        return set(filter(None, [*self._waiting(), self._commanding]))

    def _wait_for_search(self, seconds: float, failure: type[WsctlError]) -> None:
        """Without the lock, which one who has more patience may hold for long."""
        end = time.monotonic() + seconds
        while port := self.bridges.sought:
            if time.monotonic() > end:
                raise failure(f"lost the bridge on {port}; check its USB cable")
            time.sleep(POLL)

    def _wait_for_ports(self, seconds: float) -> None:
        port = self.layout.bridges[0].port
        if not self._returned.wait_for(lambda: self._has_left or not self._is_lent, seconds):
            raise PortError(
                f"{port} is in use by flash, doctor or setup; "
                "let that finish, or give --wait more seconds"
            )
        if self._has_left:
            raise LinkError(f"the daemon on {port} has been stopped; try again")

    def _get_ready_for(self, program: Program) -> None:
        layout = program.brush.layout
        self._wait_for_ports(layout.wait)
        super()._get_ready_for(program)
        if not self._is_awaited:
            self.bridges.start_afresh()
        self.bridges.set_patience(max(layout.reconnect, self._patience()))
        if not self.bridges.is_open:
            self._open_again()

    def check_presence(self, program: Program) -> None:
        """A command that finds its board gone fails at once, as it would with no daemon."""
        self._wait_for_search(SEARCH_TIME, PortError)
        with self.turn(program):
            if self._is_down or not self.bridges.are_there():
                self.bridges.set_patience(self._patience())
                if error := self._look():
                    raise PortError(str(error))

    def stop_searching_for(self, program: Program) -> None:
        """It is leaving. If it alone waits for a lost bridge, nobody need wait behind it."""
        if self._searchers() == {program} and self.bridges.sought:
            self.bridges.stop_searching()

    def stop_unseen(self, name: str | None) -> list[str] | None:
        """Stop shows if the bridges are lost or lent, and else return None."""
        shows = [show for show in self.director.shows if name in (None, show.name)]
        awaited = [show for show in self.director.shows if not show.is_launched]
        if awaited and all(show in shows for show in awaited):
            self.stop_searching_for(awaited[0].program)
        with self.turn(None):
            if not (self._is_unseen or any(machine.outage for machine in self.bridges.machines)):
                return None
            self._had_shows_at = self.bridges.now()
            for show in shows:
                if not show.ending:
                    self.director.end(show, Ending.STOPPED)
            self.director.tell_ended()
            return [show.name for show in shows]

    def lend(self, program: Program) -> None:
        """Let go of the ports until `take_back`. Shows go on, unseen."""
        with self.turn(None):
            self._wait_for_ports(program.brush.layout.wait)
            with suppress(WsctlError):
                self.settle(WIND_UP_TIME)
            self.bridges.close()
            self.forget_show_mode()
            self._is_lent = True

    def take_back(self) -> None:
        with self.turn(None):
            if self._look_at < math.inf:
                self._is_lent = False
                self._look()
                self._returned.notify_all()

    # The loop

    @property
    def _is_awaited(self) -> bool:
        return self.director.is_awaited or any(each.has_unwaited for each in self.programs)

    def _waiting(self) -> list[Program]:
        waiting = [show.program for show in self.director.shows if not show.is_launched]
        return waiting + [program for program in self.programs if program.has_unwaited]

    def _patience(self) -> float:
        """With a lost bridge: the most that anybody who is waiting has."""
        times = [program.brush.layout.reconnect for program in self._waiting()]
        return max(times, default=BRIEF_PATIENCE)

    @property
    def _is_unseen(self) -> bool:
        return self._is_lent or (self._is_down and not self._is_awaited)

    def _demand(self) -> Demand:
        return Demand.SHARED if self._is_unseen else super()._demand()

    def step(
        self, *, at_once: bool = False, fill: bool = False, within: float | None = None
    ) -> None:
        if self.director.shows:
            self._had_shows_at = self.bridges.now()
        if at_once:
            return super().step(at_once=True, fill=fill, within=within)
        if not self._is_unseen:
            self.bridges.set_patience(self._patience())
            return super().step()
        if self.pace.wake(Demand.SHARED, now := self.bridges.now()) <= now:
            self.director.advance(self.pace.step(now, is_refresh=False))
            self.pace.sent()
            if not self.director.is_awaited:
                self.director.tell_ended()

    def settle(self, within: float = math.inf) -> None:
        super().settle(within)
        self._is_down = self._is_down and not self.output.last

    def _fail(self, error: Exception, raised_to: Program | None) -> None:
        super()._fail(error, raised_to)
        if self.bridges.is_open:
            self.bridges.forget_lost_frames()  # the scene will have moved on by then
        if not self._is_down:
            self.log(str(error))
        self._is_down = True

    def _cannot_wait(self) -> float:
        return min(super()._cannot_wait(), self._look_at)

    def _stand_in(self) -> None:
        if self.bridges.now() < self._look_at:
            return super()._stand_in()
        with self.lock:
            now = self.bridges.now()
            is_busy = now - self.output.sent_at < LOOK_EVERY and not self._is_down
            has_timeout = any(show.plan.host_timeout for show in self.director.shows)
            if not self._is_lent and (self._is_down or not (is_busy or has_timeout)):
                self.bridges.set_patience(self._patience())
                self._look()
            if self._look_at < math.inf:
                self._look_at = self.bridges.now() + LOOK_EVERY

    def _look(self) -> Exception | None:
        """Ask the bridges how they are, and repaint a strip that may have gone dark."""
        bridges = self.bridges
        try:
            with self.sharing_failures(None):
                if not bridges.is_open:
                    self._open_again()
                bridges.ask_status()
                is_due = self._is_real and bridges.now() - self.output.sent_at >= REPAINT_EVERY
                if self._is_down or bridges.may_be_dark or (is_due and self.output.last):
                    self.director.has_new_frame = True
                    self.step(at_once=True, fill=True, within=math.inf)
        except Exception as error:
            return error
        return None

    def _open_again(self) -> None:
        self.bridges.open(wait=0)
        self._take_measure()
