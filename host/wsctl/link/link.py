"""Frames to one bridge: in order, each acknowledged, sent again after any fault."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError, LinkError, PortError
from ..protocol import budget, messages
from ..protocol.spec import BOARDS, Command, Settings, Status
from ..protocol.stream import Draw
from .channel import BASE, Channel, Listener, Silent
from .port import Port, PortBusy, PortLost
from .rates import Rates

ACK_MARGIN = 0.25  # seconds that an ack may be late
GIVE_UP_TRIES = 50  # for one frame
GIVE_UP_TIME = 15.0
QUIET_WAIT = 1.0  # for a port's lock, before saying so
REOPEN_POLL = 0.2
REPAINT_AFTER = 1.0


class Shape(NamedTuple):
    """What the bridge must know about the strip."""

    waveform: int
    pin: int | None
    channels: int
    pixels: int
    latch_us: int

    @property
    def size(self) -> int:
        return self.pixels * self.channels


class Link:
    def __init__(
        self,
        wire: Port,
        shape: Shape,
        *,
        baud: int | None = None,
        reconnect: float = 0,
        notify: Listener = lambda _: None,
        advise: Listener | None = None,
        trace: Listener | None = None,
    ) -> None:
        self.wire = wire
        self.shape = shape
        self.channel = Channel(wire, advise, trace)
        self.stream = self.channel.stream
        self.reconnect = reconnect  # seconds to go on trying for after the bridge is lost
        self.retries = 0
        self.resets = 0
        self.away = False  # the bridge is lost, or is being looked for
        self.rates = Rates(self.channel, baud, notify)
        self._notify = notify
        self._advise = advise
        self._timeout_ms = 0
        self._configured = False  # in this stream
        self._hellos = 0
        self._last_command = b""
        self._repaint = False
        self._last_write = 0.0
        self._ack_due = math.inf
        self._latched = 0
        self._failures = 0  # since the last latch
        self._failing_since = 0.0

    @property
    def status(self) -> Status:
        return self.channel.status

    @property
    def rate(self) -> float:
        """The bytes a second that the line carries."""
        return self.rates.rate

    @property
    def longest(self) -> int:
        """The most pixels that a frame can have at the present rate."""
        pixels = budget.longest_frame(self.status.whole, self.rate) // self.shape.channels
        return min(pixels, self.status.max_pixels)

    @property
    def pin(self) -> int:
        if self.shape.pin is not None:
            return self.shape.pin
        defaults = {board.id: board.default_pin for board in BOARDS}
        return defaults.get(self.status.board, self.status.first_pin)

    def open(self, wait: float = 0) -> None:
        """Wait for a port that is in use. A show will not be over soon, so it is named at once."""
        from .shows import running_shows

        quiet = min(wait, QUIET_WAIT)
        with suppress(PortBusy):
            return self.wire.open(BASE, 0)
        if wait and (shows := running_shows(self.wire.name)):
            self._notify(f"waiting up to {wait:g} s: {shows[0].explain()}")
            return self.wire.open(BASE, wait)
        try:
            self.wire.open(BASE, quiet)
        except PortBusy:
            if wait == quiet:
                raise
            if self._advise:
                self._advise(f"{self.wire.name} is in use; waiting up to {wait:g} s for it")
            self.wire.open(BASE, wait - quiet)

    def start(self) -> None:
        """Greet the bridge on a port that has just been opened."""
        try:
            self.channel.greet(opened=True)
            self._check_shape()
            self._hellos = self.stream.hellos
            self._replan()
            if self.rates.forced:
                self.speed_up()
        except BaseException as error:
            self.close()
            if isinstance(error, Silent | PortLost):
                raise PortError(self._no_bridge(error)) from error
            raise

    def _no_bridge(self, error: Exception) -> str:
        if isinstance(error, PortLost):
            return f"{self.wire.name} stopped working ({error}); check the USB cable"
        if self.channel.bytes_heard:
            found = f"the board on {self.wire.name} runs other firmware"
        else:
            found = f"no bridge answers on {self.wire.name}: it has other firmware, or none"
        return f"{found}; check the port, then run 'wsctl flash --port {self.wire.name}'"

    def _check_shape(self) -> None:
        status, name = self.status, self.wire.name
        if not status.first_pin <= self.pin <= status.last_pin:
            raise InputError(
                f"the board on {name} cannot drive D{self.pin}; "
                f"use a pin from D{status.first_pin} to D{status.last_pin}"
            )
        if self.shape.waveform >= status.waveforms or self.shape.pixels > status.max_pixels:
            raise PortError(f"the firmware on {name} is too old for this strip; run 'wsctl flash'")

    def close(self) -> None:
        """Leave the bridge at the base rate with no timeout, as the next host expects it."""
        with suppress(PortLost, PortError):
            if self.stream.open and self._timeout_ms:
                self.channel.sync()
            if self.stream.open and self.wire.baud != BASE:
                self.channel.request_baud(BASE)
        self.stream.open = False
        self.wire.close()

    def hurry(self, seconds: float) -> None:
        """End every wait, even one under way in another thread, within `seconds`."""
        self.channel.deadline = self.wire.now() + seconds

    def speed_up(self) -> None:
        """Move to the best rate that works, and measure it."""
        if not self.rates.is_wanted:
            self.flush()
            self.rates.want_best()
            self._until(lambda: True)

    def refresh(self) -> None:
        """Read the bridge's counters again."""
        self.flush()
        self._configured = False
        self._guarded(lambda: self.channel.greet(opened=False))

    def set_timeout(self, seconds: float) -> None:
        """Have the bridge blank the strip after this long without a packet. 0: never."""
        if self._timeout_ms != round(seconds * 1000):
            self._timeout_ms = round(seconds * 1000)
            self.refresh()

    def check_length(self) -> None:
        if self.shape.size > self.status.whole:  # such a frame depends on the real rate
            self.speed_up()
        if self.shape.pixels > self.longest:
            raise InputError(self._too_long())

    def _too_long(self) -> str:
        return (
            f"{self.shape.pixels} pixels are too many for {self.wire.name}, which carries "
            f"{self.rate:,.0f} bytes a second at {self.wire.baud:,} baud: the longest frame that "
            f"works is {self.longest} pixels; use fewer, a faster adapter or a Mega"
        )

    def wait_for_room(self) -> None:
        self._until(lambda: len(self.stream.unacked) < self.plan.window)

    def send(self, pixels: bytes) -> None:
        """Start a frame on its way. It has latched when `flush` returns."""
        self.check_length()
        self.wait_for_room()
        self._submit(messages.frame(pixels))

    def fill(self, pixel: bytes) -> None:
        """Show one colour on every pixel, and wait for it to latch."""
        self.flush()  # a fill takes far longer to draw than to send, so it travels alone
        self._submit(messages.fill(pixel))
        self.flush()

    def flush(self) -> None:
        self._until(lambda: not self.stream.unacked)

    def idle(self, until: float) -> None:
        """Take acks, mend faults and show that we are alive: until a time, or once if it is 0."""
        while True:
            self._until(lambda: True)
            if 0 < until <= self.wire.now():
                return
            quiet = self.wire.now() - self._last_write
            if not self.stream.unacked:
                if self._repaint and quiet > REPAINT_AFTER:
                    self._submit(self._last_command)
                    self.flush()
                elif self._timeout_ms and quiet > self._timeout_ms / 4000:
                    self._guarded(lambda: self._write(self.stream.pack(b"")))
            left = until - self.wire.now()
            if left <= 0:
                return
            self._guarded(self.channel.pump, min(left, 0.02))

    def _submit(self, command: bytes) -> None:
        self._last_command, self._repaint = command, False
        self.stream.unacked.append(Draw(command))
        self._guarded(self._transmit, command, len(self.stream.unacked) > 1)

    def _transmit(self, command: bytes, follows: bool) -> None:
        data = b""
        if not self._configured:
            waveform, _, channels, pixels, latch_us = self.shape
            settings = Settings(
                waveform, self.pin, channels, pixels, latch_us, self.plan.head_start,
                self._timeout_ms,
            )  # fmt: skip
            data = self.stream.pack(messages.configure(settings))
            self._configured = True
        if follows:
            data += bytes(self.plan.padding)
        else:
            self._ack_due = self.wire.now() + self._patience()
        self._write(data + self.stream.pack(command, 1 + self.plan.head_start))

    def _write(self, data: bytes) -> None:
        self.channel.write(data)
        self._last_write = self.wire.now()

    def _patience(self) -> float:
        return 2 * self.plan.latency + ACK_MARGIN

    def _replan(self) -> None:
        self.plan = budget.plan(
            self.shape.size, self.shape.latch_us, self.status.whole, self.wire.baud, self.rate
        )
        self._configured = False

    def _until(self, done: Callable[[], bool]) -> None:
        """Work the link until it is healthy and `done`."""
        timeout = 0.0
        while True:
            self._guarded(self._step, timeout)
            if self.stream.open and done():
                return
            timeout = max(0, min(self._ack_due, self.channel.deadline) - self.wire.now())

    def _step(self, timeout: float) -> None:
        self.channel.pump(timeout if self.stream.open else 0)
        self._note_progress()
        late = self.wire.now() >= min(self._ack_due, self.channel.deadline)
        if self.stream.open and self.stream.unacked and late:
            self.stream.close("the bridge does not acknowledge frames")
        if not self.stream.open:
            self._recover()
        elif self.rates.is_unmeasured:
            self._resume()

    def _note_progress(self) -> None:
        latched = self.stream.latched - self._latched
        if latched:
            self._latched += latched
            self.rates.count(successes=latched)
            self._failures = 0
            self._ack_due = self.wire.now() + self._patience()

    def _count_failure(self) -> None:
        """Give up if the frame in flight has failed too often, or for too long."""
        if not self.stream.unacked:
            return
        now = self.wire.now()
        if not self._failures:
            self._failing_since = now
        self._failures += 1
        self.retries += 1
        self.rates.count(failures=1)
        too_long = self._failures > 3 and now - self._failing_since > GIVE_UP_TIME
        if too_long or self._failures > GIVE_UP_TRIES:
            raise LinkError(
                f"the link to {self.wire.name} failed: {self.stream.fault}; check the strip's "
                "power, try another cable or port, or run 'wsctl doctor'"
            )

    def _recover(self) -> None:
        self._count_failure()
        self.channel.greet(opened=False, backlog=2 * self.plan.period * len(self.stream.unacked))
        self._resume()

    def _resume(self) -> None:
        """With the stream freshly opened, settle the rate and send what has not latched."""
        self._note_progress()
        restarted = self.stream.hellos > self._hellos or (
            self._latched > 0 and not self.status.configured
        )
        if restarted:
            self._hellos = self.stream.hellos
            self._repaint = bool(self._last_command)
            self.resets += 1
            self._notify(
                f"the bridge on {self.wire.name} restarted, which is likely a power fault: "
                "give the strip its own supply, or set --max-ma"
            )
        self.rates.settle(self.shape.size)
        self._replan()
        waiting = [draw.command for draw in self.stream.unacked]
        if waiting and waiting[0][0] == Command.FRAME and self.shape.pixels > self.longest:
            raise LinkError(self._too_long())
        for index, command in enumerate(waiting):
            self._repaint = False
            self._transmit(command, index > 0)

    def _guarded(self, action: Callable[..., object], *arguments: object) -> None:
        """Do something with the port. If the bridge is lost, get it back or raise LinkError."""
        try:
            try:
                action(*arguments)
            except (PortLost, Silent) as error:
                self._reopen("it does not answer" if isinstance(error, Silent) else str(error))
        except LinkError:
            self.abandon()
            raise

    def _reopen(self, cause: str) -> None:
        name = self.wire.name
        end = self.wire.now() + self.reconnect
        self.stream.close(f"it keeps getting lost ({cause})")
        self._count_failure()
        must_try, self.away = self.away, True
        if self.reconnect and not must_try and self.wire.now() < self.channel.deadline:
            self._notify(f"lost the bridge on {name} ({cause}); trying to reconnect")
        while True:
            self.stream.forget()
            self.wire.close()
            if not must_try and self.wire.now() >= min(end, self.channel.deadline):
                raise LinkError(f"lost the bridge on {name} ({cause}); check its USB cable")
            must_try = False
            try:
                self._rejoin()
                return
            except (PortError, PortLost, Silent):
                self.wire.sleep(REOPEN_POLL)

    def _rejoin(self) -> None:
        """Open the port again, greet the bridge, and send what it has not shown."""
        self.wire.open(BASE, 0)
        self.channel.greet(opened=True)
        self._check_shape()
        self._hellos, self._latched = self.stream.hellos, 0
        self.stream.latched = 0
        self.rates.forget()
        self._repaint = bool(self._last_command)
        self._resume()
        self.away = False
        self._notify(f"the bridge on {self.wire.name} is back")

    def abandon(self) -> None:
        """Drop what is in flight, so that the next call starts afresh."""
        self.stream.unacked.clear()
        self.stream.forget()
        self.stream.open = False
        self._failures = 0
