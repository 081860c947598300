"""All of a strip's bridges, as one."""

import math
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import InputError, LinkError, PortError, closed
from ..files.folders import lasting_name
from ..link.link import Link, Request
from ..link.port import Port
from ..link.serial_port import SerialPort
from ..notices import Listeners, once
from ..pixels.layout import Bridge, CheckedPart, Layout, WireBytes, is_fake
from ..protocol.machine import Machine
from ..protocol.states import State
from .info import describe, misnamed_pins

if TYPE_CHECKING:
    from ..protocol.errands import Errand
    from ..protocol.shading import Shading

CHECK_EVERY = 0.05  # for an error from any bridge, while idle

PortMaker = Callable[[Layout, Bridge], Port]


def port_of(layout: Layout, bridge: Bridge) -> Port:
    if is_fake(bridge.port):
        from ..fake.port import FakePort

        return FakePort(layout, bridge)
    return SerialPort(bridge.port, hold=layout.hold)


class Bridges:
    def __init__(self, layout: Layout, listeners: Listeners, make_port: PortMaker) -> None:
        self._links = [Link(make_port(layout, b), layout, b, listeners) for b in layout.bridges]
        self.machines = [link.machine for link in self._links]
        self.now = self._links[0].port.now
        self.lock = threading.RLock()  # its holder's frame is sent, or it is told why not
        self.is_open = False
        self._is_one = len(self._links) == 1
        self._live = False  # several bridges are in a live show, which one may drop out of
        self._notify_once = once(listeners.notify)
        self._next = 0.0  # the earliest time for the next frame to several bridges

    def open(
        self,
        wait: float,
        *,
        while_waiting: Callable[[], object] = lambda: None,
        on_locked: Callable[[], object] = lambda: None,
        fast: bool = False,
    ) -> None:
        self.is_open = True
        try:
            # Always in one order, so that two programs cannot each hold half of the ports.
            for link in sorted(self._links, key=lambda link: lasting_name(link.port.name)):
                link.open(wait, while_waiting)
            on_locked()
            for link in self._links:
                link.greet()
            self.ask_status()
            for machine in self.machines:
                self._notify_once(misnamed_pins(machine))
            if fast:
                self.speed_up()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """What is still in flight is dropped."""
        if self.is_open:
            self._ask(Machine.close)  # all leave at once, and finish even if we are interrupted
            self.is_open = False
            with ExitStack() as closes:
                for link in self._links:
                    closes.callback(link.close)

    @property
    def period(self) -> float:
        """The shortest time from one frame to the next."""
        return max(machine.sender.plan.period for machine in self.machines)

    @property
    def default_pins(self) -> list[int]:
        return [machine.stream.abilities.default_pin for machine in self.machines]

    @property
    def can_shade(self) -> bool:
        """Whether every bridge can blend and dither its frames by itself."""
        return all(machine.sender.can_shade for machine in self.machines)

    @property
    def upsets(self) -> int:
        """A count that moves whenever a bridge may have forgotten its light."""
        return sum(m.stream.timeouts + m.resets + m.openings for m in self.machines)

    def places(self) -> list[str]:
        """Where each board is, which changes if it is replugged into another socket."""
        return [link.port.place for link in self._links]

    def speed_up(self) -> None:
        """A single command is over before the fast rate would pay, so this is done on demand."""
        if not all(machine.handshake.was_measured for machine in self.machines):
            self._do(Machine.want_best_rate)

    def check_length(self, *, fast: bool = False) -> None:
        """Move to the best rate if `fast`, or if the frame's length depends on that rate."""
        if fast or any(m.largest.size > m.status.whole for m in self.machines):
            self.speed_up()
        for machine in self.machines:
            if why := machine.too_long():
                raise InputError(why)

    def describe(self) -> list[dict[str, Any]]:
        self.speed_up()
        self.ask_status()
        return list(map(describe, self.machines))

    def ask_status(self) -> None:
        """Which also finds a bridge that has restarted, or has been replugged."""
        self._do(Machine.want_status)

    def _link_of(self, part: CheckedPart) -> Link:
        return next(link for link in self._links if part in link.machine.sender.parts)

    def machine_of(self, part: CheckedPart) -> Machine:
        return self._link_of(part).machine

    def do_errand(self, part: CheckedPart, errand: "Errand", within: float = math.inf) -> None:
        """On the bridge of this part."""
        self.raise_failure()
        self._link_of(part).ask(partial(Machine.want_errand, errand=errand))
        self.flush(within)

    def are_there(self) -> bool:
        return all(link.port.is_there() for link in self._links)

    @property
    def may_be_dark(self) -> bool:
        """Whether a bridge has started or been opened since its last frame."""
        return any(machine.sender.repaint for machine in self.machines)

    def assume_lit(self) -> None:
        for machine in self.machines:
            machine.sender.repaint = False

    def forget_lost_frames(self) -> None:
        """So that a lost bridge is not sent its last frame again when it comes back."""
        for link in self._links:
            if link.machine.outage:
                link.ask(lambda machine: machine.sender.forget_last())

    def set_patience(self, seconds: float) -> None:
        """With a bridge that is lost from now on."""
        for machine in self.machines:
            machine.reconnect = seconds

    def start_afresh(self) -> None:
        """Forget a search for a lost bridge, so that the next request has all its patience."""
        for link in self._links:
            if link.machine.state in (State.AWAY, State.FAILED):
                link.ask(Machine.give_up)

    @property
    def sought(self) -> str | None:
        """The port of a lost bridge that is being searched for now."""
        return next((m.name for m in self.machines if m.state is State.AWAY), None)

    def stop_searching(self) -> None:
        """Whoever is waiting for a lost bridge gets its error now. This needs no `lock`."""
        for link in self._links:
            link.ask(Machine.stop_searching)

    def send(
        self,
        frame: WireBytes,
        *,
        fill: bool = False,
        within: float | None = None,
        tag: object = None,
        shading: "Shading | None" = None,
    ) -> None:
        """Wait until a frame is on its way or, if it is given a time to be `within`, has latched.

        With `fill`, it goes as one colour for each part if it can. `latched` gives the `tag` back.
        With `shading`, it has two bytes for each channel.
        """
        self.raise_failure()
        fill = fill and all(d == d[: p.chip.channels] * p.wire_leds for p, d in frame.items())
        if not fill and not all(machine.frames_surely_fit for machine in self.machines):
            self.check_length()
        send = partial(
            Machine.send, frame=frame, fill=fill, live=self._live, tag=tag, shading=shading
        )
        for link, at in zip(self._links, self._starts(), strict=True):
            link.ask(partial(send, at=at))
        if within is not None:
            self.flush(within)
        elif not self._live:
            self.flush(enough=self._keeps_up)

    def latched(self) -> dict[CheckedPart, object]:
        """The tag of the last frame that each part's bridge acked, if any. It outlasts `close`."""
        tags: dict[CheckedPart, object] = {}
        for machine in self.machines:
            tags |= machine.sender.latched.copy()  # in one step, since a link's thread adds to it
        return tags

    def _starts(self) -> list[float]:
        """When each bridge should start on a frame, so that all latch it together.

        None goes faster than the slowest, and those whose frames take less time start later.
        """
        if self._is_one:
            return [0]
        self.idle(self._next - (period := self.period))
        start = max(self._next, self.now())
        self._next = start + period
        latencies = [machine.sender.plan.latency for machine in self.machines]
        return [start + max(latencies) - latency for latency in latencies]

    def _keeps_up(self, machine: Machine) -> bool:
        """It has sent all that is due. One in trouble holds any others until it has caught up."""
        queue, is_late = machine.sender.queue, machine.sender.is_late(self.now())
        if not self._is_one:
            return machine.is_healthy and not is_late
        return not is_late or (bool(machine.outage) and len(queue) < machine.sender.plan.window)

    def flush(self, within: float = math.inf, enough: Request = lambda _: False) -> None:
        """Wait until all that was sent has latched, or until each machine has done `enough`."""
        until = self.now() + within
        for link in self._links:
            if not link.wait(enough, until):
                error = LinkError(f"the bridge on {link.port.name} does not answer")
                link.ask(partial(Machine.give_up, error=error))
        self.raise_failure()

    def take_acks(self) -> None:
        """Those that have come, without waiting for any."""
        self.flush(enough=lambda _: True)

    @property
    def is_busy(self) -> bool:
        """Whether acks are left for the caller to take. Several links have threads for that."""
        return self._is_one and self.machines[0].is_busy

    @property
    def has_failed(self) -> bool:
        """Whether `raise_failure` has something to look at."""
        return not self.is_open or any(machine.error for machine in self.machines)

    def idle(self, until: float) -> None:
        """Look after the links until a time, or until one fails."""
        while True:
            self._links[0].idle(min(until, self.now() + CHECK_EVERY))
            if self.now() >= until or self.has_failed:
                return

    def sleep(self, until: float) -> None:
        """While another thread looks after the links."""
        self._links[0].port.sleep(max(0, until - self.now()))

    def ready(self) -> None:
        """Wait until a frame would go at once."""
        if self._is_one:
            self._links[0].wait(lambda m: not m.sender.queue and m.sender.has_room)
        self.idle(self._next)

    def check_host_timeout(self, host_timeout: float) -> None:
        for machine in self.machines:
            if host_timeout and len(machine.sender.turns) > 1 and not machine.stream.blanks_turns:
                raise PortError(
                    f"the firmware on {machine.name} would blank only one of its parts; "
                    "run 'wsctl flash', or leave --host-timeout out"
                )

    def begin_show(self, *, live: bool, host_timeout: float) -> None:
        """During a show the bridges hear from us all the time, and get lost pictures again."""
        self._do(lambda machine: machine.set_show(True, host_timeout))
        self._live = live and not self._is_one

    def end_show(self) -> None:
        self._live = False
        self._ask(lambda machine: machine.set_show(False))

    def abandon(self) -> None:
        """Drop what is in flight, after an interruption that may have come at any point."""
        self._ask(Machine.give_up)

    def _ask(self, request: Request) -> None:
        for link in self._links:
            link.ask(request)

    def _do(self, request: Request) -> None:
        with self.lock:
            self.raise_failure()
            self._ask(request)
            self.flush()

    def raise_failure(self) -> None:
        """Raise, once, what made a machine give up. In live use, try again while another works."""
        if not self.is_open:
            raise closed()
        goes_on = self._live and any(not (m.outage or m.error) for m in self.machines)
        for link in self._links:
            if goes_on and isinstance(error := link.machine.error, LinkError):
                link.machine.error = None
                self._notify_once(f"{error}; the other bridges go on, and it may still rejoin")
                link.ask(lambda machine: machine.sender.repeat())
            elif error := link.machine.error:
                for other in self._links:  # any in trouble would tell of it again at a later call
                    if other.machine.error or not other.machine.is_healthy:
                        other.ask(Machine.give_up)
                raise error
