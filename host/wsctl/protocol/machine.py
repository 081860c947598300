"""Every decision of the link to one bridge: greeting it, tuning it, retrying and reconnecting.

`handle` takes an event and the time, and returns what to do; `wake` says when to call it again if
nothing happens. The other methods only record requests, which the next `handle` acts on.

Each state of states.py is a method here, which waits as handshake.py describes, and returns the
cause that ends the state.
"""

import math
from collections import deque
from itertools import repeat
from typing import TYPE_CHECKING

from ..errors import LinkError, PortError, PortLost, WsctlError, counted
from ..pixels.layout import Bridge, WireBytes
from . import budget
from .handshake import BASE, FAST, Handshake, Waits
from .packets import Decoder
from .sender import Sender
from .spec import Reply, Status
from .states import FROM_ANY, TRANSITIONS, Action, Event, Opened, State
from .stream import Stream

if TYPE_CHECKING:
    from .errands import Errand
    from .shading import Shading

REOPEN_POLL = 0.2
GIVE_UP_TRIES = 50  # for one frame
GIVE_UP_TIME = 15.0
ACKS_CAN_WAIT = 0.045
LIVE_BACKLOG = 3  # waiting frames after which a bridge misses live ones


class Machine:
    def __init__(self, bridge: Bridge, *, reconnect: float, token: int) -> None:
        self.name = bridge.port
        self.state = State.CLOSED
        self.wake = math.inf
        self.stream = Stream(token)
        self.handshake = Handshake(self.name, self.stream, bridge.baud)
        self.sender = Sender(self.stream, bridge.parts)
        self.largest = max(bridge.parts, key=lambda part: part.size)
        self.frames_surely_fit = False  # by what it knew when it last became ready
        self.outage = ""  # why the port was lost, until the bridge is back
        self.error: Exception | None = None  # why it gave up, for the caller to take
        self.retries = self.resets = self.openings = 0
        self.reconnect = reconnect  # how long it tries a lost port
        self._decoder = Decoder()
        self._waits = self._closed()  # the present state's
        self._event: Event = b""  # the latest, for a state to look at as it begins
        self._wanted = ""  # a cause to leave READY for, once what has been sent has latched
        self._errands: deque[Errand] = deque()
        self._failures = 0  # since the last latch
        self._give_up_at = self._outage_end = 0.0
        self._is_behind = False  # from a failure until all that is due has latched

    @property
    def status(self) -> Status:
        assert self.stream.status is not None, "the bridge has not been greeted"
        return self.stream.status

    @property
    def longest(self) -> int:
        """The most pixels that a part's frame can have at the present rate."""
        size = budget.longest_frame(self.status.whole, self.handshake.rate)
        return min(size // self.largest.chip.channels, self.status.max_pixels)

    def too_long(self) -> str | None:
        """Why frames cannot be sent at the present rate, if they cannot."""
        if (pixels := self.largest.wire_leds) <= self.longest:
            return None
        return (
            f"{pixels} pixels are too many for {self.name}, which carries "
            f"{self.handshake.rate:,.0f} bytes a second at {self.handshake.baud:,} baud: the "
            f"longest frame that works is {counted(self.longest, 'pixel')}; use fewer, a faster "
            "adapter or a Pico"
        )

    @property
    def has_requests(self) -> bool:
        return bool(self.sender.queue or self._wanted or self._errands)

    @property
    def is_busy(self) -> bool:
        """Whether anything that was asked for is still to happen."""
        if self.state in (State.READY, State.FAILED):
            return self.has_requests or bool(self.stream.unacked)
        return self.state is not State.CLOSED

    @property
    def is_healthy(self) -> bool:
        return self.state is State.READY and not self._is_behind

    def can_be_left(self, until: float) -> bool:
        """USB damages nothing, so its acks may wait for the next frame, which saves a waking."""
        is_soon = until <= min(self.handshake.now + ACKS_CAN_WAIT, self.wake)
        return is_soon and self.stream.is_usb and self.is_healthy and not self.has_requests

    def send(
        self,
        frame: WireBytes,
        *,
        fill: bool,
        at: float,
        live: bool = False,
        tag: object = None,
        shading: "Shading | None" = None,
    ) -> None:
        """A `live` frame takes the place of any that wait, if the bridge cannot keep up."""
        sender = self.sender
        if live and (self.outage or len(sender.queue) >= LIVE_BACKLOG * len(sender.turns)):
            sender.queue.clear()
        sender.add(frame, fill=fill, at=at, tag=tag, shading=shading)

    def want_status(self) -> None:
        self._wanted = "ask status"

    def want_errand(self, errand: "Errand") -> None:
        self._errands.append(errand)

    def want_best_rate(self, extra_probes: int = 0) -> None:
        self.handshake.wanted = self.handshake.wanted or (BASE if self.stream.is_usb else FAST)
        self.handshake.extra_probes, self.handshake.failed_probes = extra_probes, 0
        self._wanted = self._wanted or "tune"

    def set_show(self, in_show: bool, timeout: float = 0) -> None:
        """In a show, the bridge blanks the strip after `timeout` seconds with no packet, if any."""
        milliseconds = round(timeout * 1000)
        if self.sender.timeout_ms != milliseconds and self.state is State.READY:
            self.want_status()  # a sync ends the old timeout
        self.sender.in_show, self.sender.timeout_ms = in_show, milliseconds

    def give_up(self, error: Exception | None = None) -> None:
        """Drop what is in flight and all requests, so that the next one starts afresh."""
        if self.state is not State.CLOSED:
            self.sender.drop()
            self._errands.clear()
            self.stream.forget("")
            self.error, self._wanted, self._failures, self._is_behind = error, "", 0, False
            self._go("error")

    def stop_searching(self) -> None:
        """A lost port is tried at most once more."""
        self.reconnect = self._outage_end = 0

    def close(self) -> None:
        self.error, self.sender.in_show = None, False
        self._errands.clear()
        if self.state not in (State.CLOSED, State.LEAVING):
            self._go("close")

    def handle(self, event: Event, now: float) -> list[Action]:
        self._event, self.handshake.now = event, now
        if isinstance(event, bytes):
            self._receive(event)
        else:
            self._go("opened" if isinstance(event, Opened) else "lost")
        while True:
            try:
                self.wake = next(self._waits)
                actions, self.handshake.actions = self.handshake.actions, []
                return actions
            except StopIteration as end:
                self._go(end.value)
            except PortLost as lost:
                return self.handle(lost, now)
            except WsctlError as error:
                self.give_up(error)

    def _go(self, cause: str) -> None:
        """Begin the next state's method. Ctrl-C must not come between the two assignments."""
        state = TRANSITIONS.get(self.state, {}).get(cause) or FROM_ANY[cause]
        self.state, self._waits = state, getattr(self, f"_{state.name.lower()}")()

    def _receive(self, data: bytes) -> None:
        self.handshake.heard_anything |= bool(data)
        in_flight = len(self.stream.unacked)
        for packet in filter(None, self._decoder.feed(data)):
            self.stream.receive(packet)
        if latched := in_flight - len(self.stream.unacked):
            self._failures, self.sender.waiting_since = 0, self.handshake.now
            self._is_behind &= bool(self.stream.unacked) or self.sender.is_late(self.handshake.now)
            self.handshake.trouble = max(0, self.handshake.trouble - latched)

    def _count_failure(self) -> None:
        """Give up if the frame in flight, or an errand, has failed too often or for too long."""
        if not self.stream.unacked and not self._errands:
            return
        if not self._failures:
            self._give_up_at = self.handshake.now + GIVE_UP_TIME
        self._failures += 1
        self._is_behind = True
        self.retries += 1
        self.handshake.trouble += 1
        if self._failures > (3 if self.handshake.now > self._give_up_at else GIVE_UP_TRIES):
            raise LinkError(
                f"the link to {self.name} failed: {self.stream.fault}; check the strip's "
                "power, try another cable or port, or run 'wsctl doctor'"
            )

    # The states

    def _closed(self) -> Waits[None]:
        self.handshake.actions.append("close")
        yield from repeat(math.inf)

    def _greeting(self) -> Waits[str]:
        stream, opened = self.stream, self._event if isinstance(self._event, Opened) else None
        backlog = 2 * len(stream.unacked) * self.sender.plan.period if stream.unacked else 0
        yield from self.handshake.greet(opened, backlog)
        if opened:  # so the bridge may be any
            self.sender.fit(self.status, stream.abilities, self.name)
            self.sender.repaint, stream.restarted = True, False
            self.openings += 1
        return "status"

    def _tuning(self) -> Waits[str]:
        self._wanted = ""  # any status that was wanted has just been read
        at_base = budget.longest_frame(self.status.whole, BASE / 10)
        yield from self.handshake.settle(base_will_do=self.largest.size <= at_base)
        return "tuned"

    def _ready(self) -> Waits[str]:
        handshake, stream, sender = self.handshake, self.stream, self.sender
        if stream.restarted:
            sender.repaint, stream.restarted = True, False
            self.resets += 1
            handshake.notify(
                f"the bridge on {self.name} restarted, which is likely a power fault: "
                "give the strip its own supply, or set --max-ma"
            )
        if self.outage:
            self.outage = ""
            handshake.notify(f"the bridge on {self.name} is back")
        sender.resume(self.status.whole, handshake)
        why, is_short = self.too_long(), self.largest.size <= self.status.whole
        self.frames_surely_fit = not why and (is_short or handshake.was_measured)
        if why and not all(draw.is_fill for draw in sender.queue):
            raise LinkError(why)
        while stream.open:
            due, ack_due = math.inf if self._wanted else sender.due(), sender.ack_due
            if handshake.now >= ack_due:
                stream.close("the bridge does not acknowledge frames")
            elif self._wanted and not stream.unacked:
                return self._wanted
            elif self._errands and not stream.unacked and not sender.queue:
                return "errand"
            elif handshake.now >= due:
                handshake.write(sender.pack(handshake.now))
            else:
                yield min(due, ack_due)
        self._count_failure()
        return "fault"

    def _on_errand(self) -> Waits[str]:
        errand = self._errands[0]
        if not (yield from errand.run(self.handshake)):
            if self.stream.open:
                self.stream.close("the bridge does not answer")
            self._count_failure()
            return "fault"
        self._errands.popleft()
        self._failures, self._is_behind = 0, False
        return "ask status" if errand.latches else "done"

    def _away(self) -> Waits[None]:
        """Only the outcome of opening the port, which is an event, ends this."""
        handshake, cause = self.handshake, self.outage or str(self._event)
        handshake.actions.append("close")
        self.stream.forget(f"it keeps getting lost ({cause})")
        if not self.outage:
            self.outage, self._outage_end = cause, handshake.now + self.reconnect
            if self.stream.status is None:
                raise PortError(f"{self.name} stopped working ({cause}); check the USB cable")
            self._count_failure()
            if self.reconnect:
                handshake.notify(f"lost the bridge on {self.name} ({cause}); trying to reconnect")
        if handshake.now >= self._outage_end:
            raise LinkError(f"lost the bridge on {self.name} ({cause}); check its USB cable")
        yield from handshake.wait(REOPEN_POLL, Reply.HELLO)
        handshake.actions.append("open")
        yield from repeat(math.inf)

    def _failed(self) -> Waits[str]:
        while self.error or not self.has_requests:
            yield math.inf
        self._outage_end = self.handshake.now + max(self.reconnect, REOPEN_POLL)  # one try or more
        return "try again" if self.outage else "request"

    def _leaving(self) -> Waits[str]:
        if self.stream.open and self.handshake.baud != BASE:
            yield from self.handshake.request(BASE)
        return "left"
