"""All of a strip's bridges, as one."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ..errors import InputError, LinkError, PortError, WsctlError
from ..files.folders import lasting_name
from ..link.link import Link, Listeners
from ..pixels import power
from ..pixels.layout import Bridge, CheckedPart, Layout
from ..protocol.machine import Machine
from .links import PortMaker, describe, make_link, serial_port

CHECK_EVERY = 0.05  # for an error from any bridge, while idle
LIVE_BACKLOG = 3  # waiting frames after which a bridge misses live ones


class Bridges:
    def __init__(
        self, layout: Layout, listeners: Listeners, make_port: PortMaker = serial_port
    ) -> None:
        self._layout = layout
        self._listeners = listeners
        self._links = [make_link(layout, bridge, listeners, make_port) for bridge in layout.bridges]
        self._machines = [link.machine for link in self._links]
        self._pairs = list(zip(layout.bridges, self._links, strict=True))
        self.now = self._links[0].port.now
        self.is_open = False
        self._live = False  # several bridges are in a live show, which one may drop out of
        self._reported: set[Link] = set()  # as having dropped out
        self._next = 0.0  # the earliest time for the next frame to several bridges
        self._on_usb = [  # until a picture has earned a warning
            bridge
            for bridge in layout.bridges
            if listeners.advise and not bridge.is_fake and not layout.max_ma
        ]

    def open(self, on_locked: Callable[[], object], *, fast: bool) -> None:
        self.is_open = True
        try:
            # Always in one order, so that two programs cannot each hold half of the ports.
            for link in sorted(self._links, key=lambda link: lasting_name(link.port.name)):
                link.open(self._layout.wait)
            on_locked()
            for link in self._links:
                link.greet()
            self.flush()
            if fast:
                self.speed_up()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """What is still in flight is dropped."""
        if self.is_open:
            self._ask(Machine.close)
            self.is_open = False
            self._each(Link.close)

    @property
    def period(self) -> float:
        """The shortest time from one frame to the next."""
        return max(machine.sender.plan.period for machine in self._machines)

    @property
    def is_busy(self) -> bool:
        """Whether the caller, and no thread, has acks to take."""
        return len(self._machines) == 1 and self._machines[0].is_busy

    @property
    def default_pins(self) -> list[int]:
        return [machine.stream.abilities.default_pin for machine in self._machines]

    @property
    def troubles(self) -> tuple[int, int]:
        """How often frames were sent again, and how often a bridge restarted."""
        return sum(m.retries for m in self._machines), sum(m.resets for m in self._machines)

    def speed_up(self) -> None:
        """A single command is over before the fast rate would pay, so this is done on demand."""
        if not all(machine.rates.wanted for machine in self._machines):
            self.flush()
            self._ask(Machine.want_best_rate)
            self.flush()

    def check_length(self) -> None:
        if any(m.largest.size > m.status.whole for m in self._machines):
            self.speed_up()  # such a frame depends on the real rate
        for machine in self._machines:
            if why := machine.too_long():
                raise InputError(why)

    def describe(self) -> list[dict[str, Any]]:
        self.speed_up()
        self.flush()
        self._ask(Machine.want_status)
        self.flush()
        return [describe(bridge, link.machine) for bridge, link in self._pairs]

    def send(
        self, parts: Mapping[CheckedPart, bytes], *, fill: bool = False, until_sent: bool = True
    ) -> None:
        """Queue a frame, and wait until it is on its way. With `fill`, as one colour if it is."""
        self._require_open()
        self._each(Link.check)
        fill = fill and all(
            data == data[: p.chip.channels] * p.wire_leds for p, data in parts.items()
        )
        if not fill:
            self.check_length()
        for bridge in self._on_usb:
            self._warn_of_power(bridge, parts)
        starts = self._starts()
        for (bridge, link), start in zip(self._pairs, starts, strict=True):
            own = [parts[p][: p.chip.channels] if fill else parts[p] for p in bridge.parts]
            with link.asking() as machine:
                waiting = len(machine.sender.queue) / len(machine.sender.turns)
                if self._live and (machine.outage or waiting >= LIVE_BACKLOG):
                    machine.sender.queue.clear()
                machine.sender.add(own, fill=fill, at=start)
        if until_sent and not self._live:
            self._wait(self._keeps_up)

    def _starts(self) -> list[float]:
        """When each bridge should start on a frame, so that all latch it together.

        None goes faster than the slowest, and those whose frames take less time start later.
        """
        if len(self._links) == 1:
            return [0]
        period = self.period
        if self._next - period > self.now():
            self.idle(self._next - period)
        start = max(self._next, self.now())
        self._next = start + period
        latencies = [machine.sender.plan.latency for machine in self._machines]
        slowest = max(latencies)
        return [start + slowest - latency for latency in latencies]

    def _keeps_up(self, machine: Machine) -> bool:
        """It has sent all that is due. One in trouble holds any others until it has caught up."""
        queue, is_late = machine.sender.queue, machine.sender.is_late(self.now())
        if len(self._links) > 1:
            return machine.is_healthy and not is_late
        return not is_late or (bool(machine.outage) and len(queue) < machine.sender.plan.window)

    def _warn_of_power(self, bridge: Bridge, parts: Mapping[CheckedPart, bytes]) -> None:
        draw = sum(p.draw_ma(sum(parts[p])) for p in bridge.parts if p.max_ma is None)
        if draw > power.USB_MA and self._listeners.advise:
            self._on_usb = [other for other in self._on_usb if other is not bridge]
            self._listeners.advise(
                f"this picture draws about {draw:,.0f} mA and USB gives {power.USB_MA}: "
                "power the strip from its own supply, or set --max-ma"
            )

    def flush(self, within: float = math.inf) -> None:
        """Wait until all that was sent has latched."""
        self._require_open()
        until = self.now() + within

        def flush(link: Link) -> None:
            if not link.flush(until):
                raise LinkError(f"the bridge on {link.port.name} does not answer")

        self._each(flush)

    def idle(self, until: float) -> None:
        """Look after the links until a time."""
        while True:
            end = min(until, self.now() + CHECK_EVERY)
            self._require_open()
            self._each(partial(Link.idle, until=end))
            if end == until:
                return

    def ready(self) -> None:
        """Wait until a frame would be sent with no delay."""
        if len(self._links) == 1:
            self._wait(lambda machine: not machine.sender.queue and machine.sender.has_room)
        else:
            self.idle(self._next)

    def abandon(self) -> None:
        """Drop what is in flight, after an interruption that may have come at any point."""
        self._ask(Machine.give_up)

    @contextmanager
    def showing(self, *, live: bool, host_timeout: float) -> Iterator[None]:
        """During a show the bridges hear from us all the time, and get lost pictures again."""
        for machine in self._machines:
            if host_timeout and len(machine.sender.turns) > 1:
                raise PortError(
                    f"the firmware on {machine.line.name} would blank only one of its parts; "
                    "--host-timeout needs newer firmware for that, which so far only a Pico has"
                )
        self.speed_up()
        self.check_length()
        try:
            self._ask(lambda machine: machine.set_show(True, host_timeout))
            self.flush()
            self._live = live and len(self._links) > 1
            yield
        finally:
            self._live = False
            with suppress(InputError):  # another thread has closed the strip
                self._ask(lambda machine: machine.set_show(False))

    def _require_open(self) -> None:
        if not self.is_open:
            raise InputError("the strip is closed; connect again")

    def _ask(self, request: Callable[[Machine], object]) -> None:
        self._require_open()
        for link in self._links:
            with link.asking() as machine:
                request(machine)

    def _wait(self, enough: Callable[[Machine], bool]) -> None:
        self._require_open()
        self._each(partial(Link.wait, enough=enough))

    def _each(self, action: Callable[[Link], object]) -> None:
        """Do something with every link, then raise the first error."""
        errors = []
        for link in self._links:
            try:
                action(link)
            except WsctlError as error:
                if not self._goes_on_without(link, error):
                    errors.append(error)
        if errors:
            raise errors[0]

    def _goes_on_without(self, link: Link, error: WsctlError) -> bool:
        """In live use, keep trying for a lost bridge while another works."""
        others_work = any(m.is_working for m in self._machines if m is not link.machine)
        if not self._live or not isinstance(error, LinkError) or not others_work:
            return False
        if link not in self._reported:
            self._reported.add(link)
            self._listeners.notify(f"{error}; the other bridges go on, and it may still rejoin")
        with link.asking() as machine:
            machine.error = None
            machine.sender.repeat()
        return True
