"""Every decision of the link to one bridge: greeting it, tuning it, retrying and reconnecting.

`handle` takes an event and the time, and returns what to do; `wake` says when to call it again if
nothing happens. The other methods only record requests, which the next `handle` acts on.

Each state of states.py has a method `_in_NAME`, which returns the cause that ends the state or None
to stay, and may have `_enter_NAME`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import LinkError, PortError, WsctlError, counted
from . import budget, messages
from .budget import Shape
from .events import Action, Event, Lost, Notice, Write
from .packets import Decoder
from .rates import BASE, FAST, Rates
from .sender import Sender
from .spec import BAUDS, MAX_PAYLOAD, PROTOCOL_VERSION, TICK_US, Feature, Reply, Status
from .states import FROM_ANY, TRANSITIONS, State
from .stream import Stream

BOOT_TIME = 2.5  # the longest that a bootloader takes when it is left alone
BOOT_HOLD = 8.5  # how long one byte keeps a Mega in its bootloader, with a margin
REPLY_TIME = 0.3
REOPEN_POLL = 0.2
GIVE_UP_TRIES = 50  # for one frame
GIVE_UP_TIME = 15.0
PROBE_DATA = (bytes(range(256)) * 8)[: 8 * MAX_PAYLOAD]
SILENT = "it does not answer"
_IN = {state: f"_in_{state.name.lower()}" for state in State}


class NoBridge(PortError):
    """Nothing on a port that opened answers as a bridge."""


class Outage(NamedTuple):
    cause: str
    end: float  # when to stop trying


class Greeting:
    """One effort to get a status from the bridge."""

    def __init__(self, now: float, *, opened: bool) -> None:
        self.opened = opened  # the port was opened for it, so the bridge may be any
        self.advice_due = now + BOOT_TIME
        self.asked = now  # when the last sync was sent
        self.has_held = False
        self.tries: list[tuple[int, float]] = []  # a baud rate, and how long to wait at it


class Machine:
    def __init__(
        self, name: str, shapes: Sequence[Shape], *, baud: int | None, reconnect: float, token: int
    ) -> None:
        self.name = name
        self.state = State.CLOSED
        self.baud = BASE
        self.stream = Stream(token)
        self.sender = Sender(self.stream, shapes)
        self.largest = max(shapes, key=lambda shape: shape.size)
        self.rates = Rates(baud)
        self.outage: Outage | None = None  # the port is lost, and the bridge is not back yet
        self.error: Exception | None = None  # why it gave up, for the caller to take
        self.in_show = False  # it is being called all the time, not only while it is busy
        self.retries = self.resets = 0
        self.wake = 0.0  # when the present state's wait ends
        self._reconnect = reconnect
        self._decoder = Decoder()
        self._actions: list[Action] = []
        self._now = 0.0
        self._greeting = Greeting(0, opened=True)
        self._heard_anything = self._wants_status = self._wants_close = False
        self._has_drawn = False  # since the bridge last started
        self._failures = 0  # since the last latch
        self._is_behind = False  # from a failure until all that is due has latched
        self._failing_since = 0.0

    @property
    def status(self) -> Status:
        assert self.stream.status is not None, "the bridge has not been greeted"
        return self.stream.status

    @property
    def probe_data(self) -> bytes:
        return PROBE_DATA * (8 if self.rates.is_usb else 1)

    @property
    def longest(self) -> int:
        """The most pixels that a part's frame can have at the present rate."""
        size = budget.longest_frame(self.status.whole, self.rates.rate)
        return min(size // self.largest.channels, self.status.max_pixels)

    def too_long(self) -> str | None:
        """Why frames cannot be sent at the present rate, if they cannot."""
        if self.largest.pixels <= self.longest:
            return None
        return (
            f"{self.largest.pixels} pixels are too many for {self.name}, which carries "
            f"{self.rates.rate:,.0f} bytes a second at {self.baud:,} baud: the longest frame that "
            f"works is {counted(self.longest, 'pixel')}; use fewer, a faster adapter or a Pico"
        )

    @property
    def has_requests(self) -> bool:
        return bool(self.sender.queue or self._wants_status or self.rates.need_tuning)

    @property
    def is_busy(self) -> bool:
        """Whether anything that was asked for is still to happen."""
        at_rest = self.state in (State.READY, State.FAILED, State.CLOSED)
        return not at_rest or self.has_requests or bool(self.stream.unacked) or self._wants_close

    @property
    def is_healthy(self) -> bool:
        return self.state is State.READY and not self._is_behind

    @property
    def is_lost(self) -> bool:
        return bool(self.outage) or self.state is State.FAILED

    def want_status(self) -> None:
        """Read the status again, once what has been sent has latched."""
        self._wants_status = True

    def begin_show(self, timeout: float) -> None:
        """Have the bridge blank the strip after `timeout` seconds without a packet. 0: never."""
        self.in_show = True
        self._set_timeout(round(timeout * 1000))

    def end_show(self) -> None:
        self.in_show = False
        self._set_timeout(0)

    def _set_timeout(self, milliseconds: int) -> None:
        if self.sender.timeout_ms != milliseconds:
            self.sender.timeout_ms = milliseconds
            self._wants_status |= self.state is State.READY  # a sync ends the old one

    def want_close(self) -> None:
        """Drop what is in flight, and leave the bridge at the base rate for the next host."""
        self._wants_close, self.error = self.state is not State.CLOSED, None

    def give_up(self, error: Exception | None) -> None:
        """Drop what is in flight and all requests, so that the next one starts afresh."""
        if self.state is not State.CLOSED:
            self.error = error
            self._go("error")

    def handle(self, event: Event, now: float) -> list[Action]:
        self._now = now
        try:
            self._take(event)
            while cause := self._next_cause():
                self._go(cause)
        except WsctlError as error:
            self.give_up(error)
        actions, self._actions = self._actions, []
        return actions

    def _take(self, event: Event) -> None:
        if isinstance(event, bytes):
            self._heard_anything |= bool(event)
            for packet in filter(None, self._decoder.feed(event)):
                self.stream.receive(packet)
            self._note_latches()
            if (protocol := self.stream.foreign) is not None:
                self.stream.foreign = None
                raise PortError(
                    f"the bridge on {self.name} speaks protocol {protocol} and this wsctl speaks "
                    f"protocol {PROTOCOL_VERSION}; "
                    f"{'upgrade wsctl, or ' * (protocol > PROTOCOL_VERSION)}run 'wsctl flash'"
                )
        elif isinstance(event, Lost):
            self._go(self._lose(event.cause))
        elif event == "rate refused":
            self.wake = self._now  # no answer can come
        else:
            self.baud, self._greeting = BASE, Greeting(self._now, opened=True)
            self._go(event)

    def _next_cause(self) -> str | None:
        if self._wants_close and self.state is not State.LEAVING:
            is_fast = self.state is State.READY and self.stream.open and self.baud != BASE
            return "close when fast" if is_fast else "close"
        return None if self.state is State.CLOSED else getattr(self, _IN[self.state])()

    def _go(self, cause: str) -> None:
        self.state = TRANSITIONS[self.state].get(cause) or FROM_ANY[cause]
        self.wake = math.inf
        if enter := getattr(self, f"_enter_{self.state.name.lower()}", None):
            enter()

    def _wait(self, seconds: float) -> None:
        """Start a wait for a reply, which only what arrives from now on can be."""
        self.wake = self._now + seconds
        self.stream.replies.clear()

    @property
    def _is_late(self) -> bool:
        return self._now >= self.wake

    def _write(self, data: bytes) -> None:
        self._actions.append(Write(data, self.baud))

    def _notify(self, text: str) -> None:
        self._actions.append(Notice(text))

    # Greeting

    def _enter_closed(self) -> None:
        self._wants_close = False
        self._enter_failed()
        self._actions.append("close")

    def _enter_listening(self) -> None:
        self._wait(BOOT_TIME)

    def _in_listening(self) -> str | None:
        if Reply.HELLO not in self.stream.replies:
            if not self._is_late:
                return None
            self._actions.append("note no reset")
        return "hello or time"

    def _enter_syncing(self) -> None:
        """Syncs at the base rate make a bridge at the fast rate fall back, so those come last."""
        here, other = self.baud, FAST if self.baud == BASE else BASE
        backlog = (
            2 * len(self.stream.unacked) * self.sender.plan.period if self.stream.unacked else 0
        )
        at_base = [(BASE, seconds) for seconds in (0.15, 0.25, 0.3, 0.4, 0.15)]
        self._greeting.tries = [(here, 0.15 + backlog), (here, 0.15), (other, 0.1), *at_base]
        self._sync()

    def _sync(self, baud: int | None = None) -> None:
        usual, seconds = self._greeting.tries.pop(0)
        self.baud = baud or usual
        self._write(self.stream.sync())
        self._greeting.asked = self._now
        self._wait(seconds)

    def _in_syncing(self) -> str | None:
        greeting = self._greeting
        if self.stream.open:
            return self._greeted()
        if Reply.HELLO in self.stream.replies and greeting.tries:  # the sync came too soon
            self._sync(BASE)
        elif self._is_late and len(greeting.tries) > 1:  # the last is kept for a hello
            self._advise(self._now)
            self._sync()
        elif self._is_late:
            return self._lose(SILENT) if greeting.has_held else "no answer"
        return None

    def _advise(self, now: float) -> None:
        if now > self._greeting.advice_due:
            self._greeting.advice_due = math.inf
            text = (
                f"no answer from {self.name} yet; waiting in case it is starting up. "
                f"If the board has no firmware, run 'wsctl flash --port {self.name}'"
            )
            self._actions.append(Notice(text, is_advice=True))

    def _enter_holding(self) -> None:
        self._greeting.has_held = True
        self._advise(math.inf)
        self._wait(BOOT_HOLD)

    def _in_holding(self) -> str | None:
        if self.stream.open:
            return self._greeted()
        said_hello = Reply.HELLO in self.stream.replies
        if said_hello and self._greeting.opened:
            self._actions.append("note resets")
        return "hello or time" if said_hello or self._is_late else None

    def _greeted(self) -> str:
        restarted = self.stream.restarted or (self._has_drawn and not self.status.configured)
        if self._greeting.opened:
            abilities = self.stream.abilities
            self.sender.check(self.status, abilities, self.name)
            self.rates.forget(is_usb=bool(abilities.features & Feature.FLOW_CONTROL))
        elif restarted:
            self.resets += 1
            self._notify(
                f"the bridge on {self.name} restarted, which is likely a power fault: "
                "give the strip its own supply, or set --max-ma"
            )
        if restarted or self._greeting.opened:
            self.sender.repaint, self._has_drawn = True, False
        self.stream.restarted = self._wants_status = False
        self.rates.round_trip = min(self.rates.round_trip, self._now - self._greeting.asked)
        self.sender.rewind()
        return "status"

    def _greet_again(self, cause: str) -> str:
        self._greeting = Greeting(self._now, opened=False)
        return cause

    # Tuning

    def _in_tuning(self) -> str:
        rates, whole = self.rates, self.status.whole
        base_will_do = self.largest.size <= budget.longest_frame(whole, BASE / 10)
        if base_will_do and rates.fall_back():
            self._notify(f"errors mount on {self.name}; falling back to {BASE:,} baud")
        step = rates.next_step(self.baud, base_will_do=base_will_do)
        if step == "tuned" and rates.forced not in (None, self.baud):
            raise LinkError(f"{self.name} does not work at {rates.forced:,} baud; omit --baud")
        return step

    def _ask_for_baud(self, baud: int) -> None:
        self._write(self.stream.pack(messages.baud(BAUDS.index(baud))))
        self._wait(REPLY_TIME)

    def _is_answered(self, reply: Reply) -> bool:
        return reply in self.stream.replies or not self.stream.open or self._is_late

    def _enter_switching(self) -> None:
        self._ask_for_baud(self.rates.wanted or BASE)

    def _in_switching(self) -> str | None:
        if Reply.SWITCHING in self.stream.replies:
            self.baud = self.rates.wanted or BASE
        return self._greet_again("reply or time") if self._is_answered(Reply.SWITCHING) else None

    def _enter_probing(self) -> None:
        request = self.stream.pack(messages.probe(len(self.probe_data)))
        self._write(request + self.stream.pack(self.probe_data))
        self._wait(2 * REPLY_TIME)

    def _in_probing(self) -> str | None:
        if not self._is_answered(Reply.TIMED):
            return None
        if (reply := self.stream.replies.get(Reply.TIMED)) is None:
            self.rates.probed(None)
            return self._greet_again("fault")
        seconds = max(int.from_bytes(reply[:2], "little"), 1) * TICK_US * 1e-6
        rate = budget.on_line(len(self.probe_data)) / seconds
        self.rates.probed(rate if self.rates.is_usb else min(rate, self.baud / 10))
        return "timed"

    def _enter_leaving(self) -> None:
        self._ask_for_baud(BASE)

    def _in_leaving(self) -> str | None:
        return "reply or time" if self._is_answered(Reply.SWITCHING) else None

    # Frames

    def _enter_ready(self) -> None:
        self.sender.replan(self.status, self.baud, self.rates)
        if self.outage:
            self.outage = None
            self._notify(f"the bridge on {self.name} is back")
        if not all(draw.is_fill for draw in self.sender.queue) and (why := self.too_long()):
            raise LinkError(why)

    def _in_ready(self) -> str | None:
        stream, sender = self.stream, self.sender
        if stream.open and self._now >= sender.ack_due:
            stream.close("the bridge does not acknowledge frames")
        if not stream.open:
            self._count_failure()
            return self._greet_again("fault")
        if self._wants_status or self.rates.need_tuning:
            self.wake = sender.ack_due
            if stream.unacked:
                return None
            return self._greet_again("status wanted") if self._wants_status else "tuning wanted"
        while (due := sender.due(in_show=self.in_show)) <= self._now:
            self._write(sender.write(self._now))
        self.wake = min(due, sender.ack_due)
        return None

    def _note_latches(self) -> None:
        if latched := self.stream.latched:
            self.stream.latched = self._failures = 0
            self._has_drawn = True
            self._is_behind &= bool(self.stream.unacked) or self.sender.is_late(self._now)
            self.rates.count(successes=latched)
            self.sender.expect_ack(self._now)

    # Trouble

    def _count_failure(self) -> None:
        """Give up if the frame in flight has failed too often, or for too long."""
        if not self.stream.unacked:
            return
        if not self._failures:
            self._failing_since = self._now
        self._failures += 1
        self._is_behind = True
        self.retries += 1
        self.rates.count(failures=1)
        too_long = self._failures > 3 and self._now - self._failing_since > GIVE_UP_TIME
        if too_long or self._failures > GIVE_UP_TRIES:
            raise LinkError(
                f"the link to {self.name} failed: {self.stream.fault}; check the strip's "
                "power, try another cable or port, or run 'wsctl doctor'"
            )

    def _lose(self, cause: str) -> str:
        """The port is gone, or nothing answers on it."""
        if self._wants_close:
            return "close"
        self._actions.append("close")
        self.stream.close(f"it keeps getting lost ({cause})")
        self.stream.forget()
        if self.stream.status is None:
            self.outage = Outage(cause, self._now)
            raise self._no_bridge(cause)
        if self.outage is None:
            self.outage = Outage(cause, self._now + self._reconnect)
            self._count_failure()
            if self._reconnect:
                self._notify(f"lost the bridge on {self.name} ({cause}); trying to reconnect")
        if self._now >= self.outage.end:
            cause = self.outage.cause
            raise LinkError(f"lost the bridge on {self.name} ({cause}); check its USB cable")
        return "lost"

    def _no_bridge(self, cause: str) -> PortError:
        if cause != SILENT:
            return PortError(f"{self.name} stopped working ({cause}); check the USB cable")
        if self._heard_anything:
            found = f"the board on {self.name} runs other firmware"
        else:
            found = f"no bridge answers on {self.name}: it has other firmware, or none"
        return NoBridge(f"{found}; check the port, then run 'wsctl flash --port {self.name}'")

    def _enter_away(self) -> None:
        self._wait(REOPEN_POLL)

    def _in_away(self) -> None:
        if self._is_late:
            self.wake = math.inf
            self._actions.append("open")

    def _enter_failed(self) -> None:
        self.sender.drop()
        self.stream.close("")
        self.stream.forget()
        self.rates.withdraw()
        self._failures, self._wants_status, self._is_behind = 0, False, False

    def _in_failed(self) -> str | None:
        if self.error or not self.has_requests:
            return None
        if self.outage is None:
            return self._greet_again("request")
        self.outage = self.outage._replace(end=self._now + self._reconnect)
        return "request when away"
