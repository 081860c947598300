"""The loop that joins a bridge's machine to its port: read, tell the machine, do what it says.

Whoever waits for the link runs the loop. While the link has work and nobody is waiting, a thread
does, so that a damaged frame is sent again even if the program sleeps. A link that is `apart` is
run by that thread alone, so that trouble on its port holds up no other.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ..errors import LinkError, PortError, PortLost
from ..protocol import messages
from ..protocol.budget import Shape
from ..protocol.handshake import BASE
from ..protocol.machine import Machine
from ..protocol.packets import Decoder
from ..protocol.states import Action, Event, Notice, Opened, State, Write
from .port import Port, PortBusy

QUIET_WAIT = 1.0  # for a port's lock, before saying so
SETTLE = 0.001  # for the bridge to change its rate
TEND_EVERY = 0.02
TAKE_OVER_AFTER = 0.005  # without a step, the thread makes one
DOZE = 0.05  # between looks at a link from which nothing is urgent
LONGEST_DOZE = 0.25
CLOSE_TIME = 0.5

Listener = Callable[[str], None]


class Listeners(NamedTuple):
    notify: Listener = lambda _: None
    advise: Listener | None = None  # for what only a person who is watching needs
    trace: Listener | None = None  # is given a line for each packet


class Link:
    def __init__(
        self,
        port: Port,
        shapes: Sequence[Shape],
        listeners: Listeners,
        *,
        baud: int | None = None,
        reconnect: float = 0,
        apart: bool = False,
    ) -> None:
        self.port = port
        token = int(port.now() * 1e6) % 127  # unlike the last host's, most likely
        self.machine = Machine(port.name, shapes, baud=baud, reconnect=reconnect, token=token)
        self._listeners = listeners
        self._apart = apart
        self._lock = threading.RLock()  # for the machine
        self._stepped, self._asked = (threading.Condition(self._lock) for _ in range(2))
        self._turn = threading.RLock()  # for the port
        self._thread: threading.Thread | None = None
        self._flushers = 0
        self._last_step = 0.0  # in real time
        self._decoders = {"->": Decoder(), "<-": Decoder()}
        self._is_open = False
        self._has_news = False  # the machine has requests that it has not looked at

    def open(self, wait: float) -> None:
        """Get the port. A show that has it will not be over soon, so that is said at once."""
        self._is_open = True
        with suppress(PortBusy):
            return self.port.open(BASE, 0)
        from .shows import running_shows

        shows, quiet = running_shows(self.port.name), min(wait, QUIET_WAIT)
        if wait and shows:
            self._listeners.notify(f"waiting up to {wait:g} s: {shows[0].explain()}")
        elif wait > quiet and self._listeners.advise:
            with suppress(PortBusy):
                return self.port.open(BASE, quiet)
            self._listeners.advise(f"{self.port.name} is in use; waiting up to {wait:g} s for it")
            wait -= quiet
        self.port.open(BASE, wait)

    def greet(self) -> None:
        """Begin to greet the bridge on a port that is open. `flush` waits for it."""
        self._is_open = True
        with self._turn:
            self._feed(self._opened())
        self._attend()

    @contextmanager
    def asking(self) -> Iterator[Machine]:
        """Make requests of the machine."""
        with self._lock:
            yield self.machine
            self._has_news = True
            self._attend()

    def check(self) -> None:
        """Raise, once, what made the machine give up."""
        if error := self.machine.error:
            self.machine.error = None
            raise error

    def flush(self, deadline: float = math.inf) -> bool:
        """Run the link until it has done all that was asked. False at the deadline."""
        with self._lock:
            self._flushers += 1
            self._asked.notify()
        try:
            return self.wait(lambda _: False, deadline)
        finally:
            with self._lock:
                self._flushers -= 1

    def wait(self, enough: Callable[[Machine], bool], deadline: float = math.inf) -> bool:
        """As `flush`, but only until `enough` has been done."""

        def done() -> bool:
            self.check()
            return not self.machine.is_busy or enough(self.machine)

        return self._run(done, deadline)

    def idle(self, until: float) -> None:
        """Run the link until a time. An error is raised, but stays for whoever sent the frame."""
        self._run(lambda: bool(self.machine.error), until)
        if error := self.machine.error:
            raise error

    def close(self) -> None:
        """What is still in flight is dropped."""
        try:
            with self.asking() as machine:
                machine.close()
            with suppress(LinkError, PortError):
                self.flush(self.port.now() + CLOSE_TIME)
        finally:
            self._is_open = False
            self.port.close()

    def _run(self, done: Callable[[], bool], deadline: float) -> bool:
        timeout = 0.0
        while True:
            stepped = not self._apart and self._try_step(timeout)
            with self._lock:
                if done():
                    return True
                if (timeout := deadline - self.port.now()) <= 0:
                    return False
                if not stepped:
                    self._stepped.wait(min(timeout, TEND_EVERY))

    def _attend(self) -> None:
        with self._lock:
            if self._thread is None:
                self._thread = threading.Thread(target=self._tend, name="wsctl", daemon=True)
                try:
                    self._thread.start()
                except RuntimeError:  # Python is exiting, so whoever waits must run the loop
                    self._apart = False
            elif self._apart:
                self._asked.notify()

    def _tend(self) -> None:
        machine, doze = self.machine, DOZE
        while True:
            with self._lock:
                # Acks that nothing waits for are only polled for, so a new frame goes out at once.
                urgent = self._apart and machine.is_busy
                urgent &= bool(self._flushers or machine.has_requests or not machine.is_healthy)
                if not urgent:
                    self._asked.wait(TEND_EVERY if machine.is_busy and not self._apart else doze)
                if not self._is_open or not (machine.is_busy or machine.sender.in_show):
                    self._thread = None
                    return
            is_needed = self._apart or time.monotonic() - self._last_step > TAKE_OVER_AFTER
            if (
                is_needed and self._try_step(TEND_EVERY if urgent else 0)
            ) or machine.sender.timeout_ms:
                doze = DOZE
            else:  # the program is looking after the link, and every waking costs
                doze = min(doze + DOZE, LONGEST_DOZE)

    def _try_step(self, timeout: float) -> bool:
        """Read and feed the machine once, unless another thread is doing so."""
        try:
            if not self._turn.acquire(blocking=False):
                return False
            if self._has_news:
                self._has_news, timeout = False, 0
            self._feed(self._read(max(0, min(timeout, DOZE, self.machine.wake - self.port.now()))))
        except Exception as error:  # from a listener, or from a fake's files
            with self._lock:
                self.machine.give_up(error)
        finally:
            with suppress(RuntimeError):  # it was not ours
                self._turn.release()
        self._last_step = time.monotonic()
        return True

    def _opened(self) -> Event:
        return Opened(self.port.may_have_reset)

    def _read(self, timeout: float) -> Event:
        is_open = self.machine.state not in (State.CLOSED, State.AWAY, State.FAILED)
        if not is_open or (timeout and not self.machine.is_busy):  # no reply is due
            if timeout:
                self.port.sleep(timeout)
            return b""
        try:
            return self._traced("<-", self.port.read(timeout))
        except PortLost as lost:
            return lost

    def _feed(self, event: Event | None) -> None:
        try:
            while event is not None:
                with self._lock:
                    actions, event = self.machine.handle(event, self.port.now()), None
                for action in actions:
                    if event is None or not isinstance(action, Write):
                        event = self._do(action) or event
        except BaseException:  # such as Ctrl-C, which leaves the machine half way
            with self._lock:
                self.machine.give_up(None)
            raise
        with self._lock:
            self._stepped.notify_all()

    def _do(self, action: Action) -> Event | None:
        """Returns what the machine must be told of the outcome."""
        port = self.port
        try:
            match action:
                case Write(data, baud):
                    if baud != port.baud:
                        if not port.set_baud(baud):
                            return None
                        port.sleep(SETTLE)
                    port.write(self._traced("->", data))
                case Notice(text, is_advice):
                    if listener := self._listeners.advise if is_advice else self._listeners.notify:
                        listener(text)
                case "open":
                    port.close()
                    port.open(BASE, 0)
                    return self._opened()
                case "close":
                    port.close()
                case _:
                    port.note_reset(action == "note resets")
        except (PortLost, PortError) as lost:
            return PortLost(str(lost))
        return None

    def _traced(self, arrow: str, data: bytes) -> bytes:
        if trace := self._listeners.trace:
            for packet in self._decoders[arrow].feed(data):
                words = messages.describe(packet, from_host=arrow == "->")
                trace(f"{arrow} {self.port.name} {words}")
        return data
