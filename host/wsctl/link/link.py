"""The loop that joins a bridge's machine to its port: read, tell the machine, do what it says.

Whoever waits for the link runs the loop. While the link has work or is in a show, and nobody waits,
a thread does, so that a damaged frame is sent again even if the program sleeps. A link that is
`apart` is one of several: its thread starts on each request at once, so that trouble on one port
holds up no other.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress

from ..errors import PortError, PortLost
from ..notices import Listeners
from ..pixels.layout import Bridge, Layout
from ..protocol import messages
from ..protocol.handshake import BASE
from ..protocol.machine import Machine
from ..protocol.packets import Decoder
from ..protocol.states import Action, Event, Notice, Opened, State, Write
from .port import Port, PortBusy

QUIET_WAIT = 1.0  # for a port's lock, before saying so
WAIT_STEP = 0.25  # between calls of `while_waiting`
SETTLE = 0.001  # for the bridge to change its rate
TEND_EVERY = 0.02
TAKE_OVER_AFTER = 0.005  # without a step, the thread makes one
DOZE = 0.05  # between looks at a link from which nothing is urgent
LONGEST_DOZE = 0.25
CLOSE_TIME = 0.5

Request = Callable[[Machine], object]


class Link:
    def __init__(self, port: Port, layout: Layout, bridge: Bridge, listeners: Listeners) -> None:
        self.port = port
        token = int(port.now() * 1e6) % 127  # unlike the last host's, most likely
        self.machine = Machine(bridge, reconnect=layout.reconnect, token=token)
        self._listeners = listeners
        self._apart = len(layout.bridges) > 1
        self._lock = threading.RLock()  # the machine's
        self._stepped, self._asked = (threading.Condition(self._lock) for _ in range(2))
        self._port_lock = threading.RLock()  # taken before the machine's
        self._thread: threading.Thread | None = None
        self._notices: list[Notice] = []
        self._last_step = 0.0  # in real time
        self._is_minded = False  # a thread sleeps in `idle`, and will soon run the loop again
        self._decoders = {"->": Decoder(), "<-": Decoder()}

    def open(self, wait: float, while_waiting: Callable[[], object] = lambda: None) -> None:
        """Get the port. A show that has it will not be over soon, so that is said at once."""
        with suppress(PortBusy):
            return self.port.open(BASE, 0)
        from ..claims.shows import running_shows

        while_waiting()
        shows, advise = running_shows(self.port.name), self._listeners.advise
        if wait and shows:
            self._listeners.notify(f"waiting up to {wait:g} s: {shows[0].explain()}")
        began = self.port.now()
        while (left := began + wait - self.port.now()) > WAIT_STEP:
            with suppress(PortBusy):
                return self.port.open(BASE, WAIT_STEP)
            while_waiting()
            if advise and not shows and self.port.now() - began >= QUIET_WAIT:
                advise(f"{self.port.name} is in use; waiting up to {wait:g} s for it")
                advise = None
        self.port.open(BASE, max(0, left))

    def greet(self) -> None:
        """Begin to greet the bridge on a port that has just been opened."""
        self._feed(Opened(self.port.may_have_reset, self.port.is_native_usb))

    def ask(self, request: Request) -> None:
        with self._lock:
            request(self.machine)
            self.machine.wake = 0
            if self._apart:
                self._asked.notify()
            if not self._thread:
                self._thread = threading.Thread(target=self._tend, name="wsctl", daemon=True)
                with suppress(RuntimeError):  # Python is exiting, so only waiting runs the loop
                    self._thread.start()

    def wait(self, enough: Request = lambda _: False, deadline: float = math.inf) -> bool:
        """Run the link until it has done all or `enough`, or has failed. False at the deadline."""
        timeout = 0.0
        while True:
            self._step(timeout)
            with self._lock:
                if self.machine.error or not self.machine.is_busy or enough(self.machine):
                    return True
            if (timeout := deadline - self.port.now()) <= 0:
                return False

    def idle(self, until: float) -> None:
        """Look after the link until a time, or until it next has something to do."""
        if self._apart:  # its thread does that
            return self.port.sleep(max(0, until - self.port.now()))
        if not self.machine.can_be_left(until):
            self.wait(deadline=until)
        if (seconds := min(until, self.machine.wake) - self.port.now()) > 0:
            self._is_minded = True
            try:
                self.port.sleep(seconds)
            finally:
                self._is_minded = False

    def do(self, request: Request) -> None:
        """Ask, wait, and raise any failure: for a link that is no part of a strip."""
        self.ask(request)
        self.wait()
        if self.machine.error:
            raise self.machine.error

    def close(self) -> None:
        """What is still in flight is dropped."""
        with closing(self.port):
            self.ask(Machine.close)
            self.wait(deadline=self.port.now() + CLOSE_TIME)

    def _tend(self) -> None:
        machine, apart, doze = self.machine, self._apart, DOZE
        while True:
            with self._lock:
                # Acks that nothing waits for are only polled for, so a new frame goes out at once.
                is_quiet = not machine.is_busy or (machine.is_healthy and not machine.has_requests)
                is_polled = machine.is_busy and not apart and not self._is_minded
                if not (is_urgent := apart and not is_quiet):
                    self._asked.wait(TEND_EVERY if is_polled else doze)
                if not machine.is_busy and not machine.sender.in_show:
                    self._thread = None
                    return
            is_left = time.monotonic() - self._last_step > TAKE_OVER_AFTER
            is_needed = apart or (is_left and not self._is_minded)
            has_stepped = is_needed and self._step(TEND_EVERY if is_urgent else 0)
            # Every waking costs, so look less often while the program is running the loop itself.
            doze = DOZE if has_stepped or machine.sender.timeout_ms else min(2 * doze, LONGEST_DOZE)

    def _step(self, timeout: float) -> bool:
        """Read and feed the machine once. If another thread is doing so, wait for that."""
        try:
            try:
                if not self._port_lock.acquire(blocking=False):
                    with self._lock:
                        self._stepped.wait(min(timeout, TEND_EVERY))
                    return False
                self._feed(self._read(timeout))
                notices, self._notices = self._notices, []
            finally:
                with suppress(RuntimeError):  # Ctrl-C may have come on either side of the locking
                    self._port_lock.release()
            for notice in notices:  # with no lock held, so a listener may use the strip
                listeners = self._listeners
                if listener := listeners.advise if notice.is_advice else listeners.notify:
                    listener(notice.text)
        except Exception as error:  # from a listener, or from a fake's files
            with self._lock:
                self.machine.give_up(error)
        with self._lock:
            self._last_step = time.monotonic()
            self._stepped.notify_all()
        return True

    def _read(self, timeout: float) -> Event:
        if timeout:
            left = self.machine.wake - self.port.now() if self.machine.is_busy else 0
            timeout = max(0, min(timeout, DOZE, left))
        if self.machine.state in (State.CLOSED, State.AWAY, State.FAILED):
            self.port.sleep(timeout)
            return b""
        try:
            return self._traced("<-", self.port.read(timeout))
        except PortLost as lost:
            return lost

    def _feed(self, event: Event) -> None:
        try:
            with self._lock:
                actions = self.machine.handle(event, self.port.now())
            for action in actions:
                self._act(action)
        except (PortLost, PortError) as lost:
            self._feed(PortLost(lost))
        except BaseException:  # such as Ctrl-C, which leaves the machine half way
            with self._lock:
                self.machine.give_up()
            raise

    def _act(self, action: Action) -> None:
        port = self.port
        if isinstance(action, Write):
            if action.baud != port.baud and port.set_baud(action.baud):
                port.sleep(SETTLE)
            if action.baud == port.baud:
                port.write(self._traced("->", action.data))
        elif isinstance(action, Notice):
            self._notices.append(action)
        elif action == "open":
            port.open(BASE, 0)
            self.greet()
        elif action == "close":
            port.close()
        else:
            port.note_reset(action == "note resets")

    def _traced(self, arrow: str, data: bytes) -> bytes:
        if trace := self._listeners.trace:
            for packet in self._decoders[arrow].feed(data):
                words = messages.describe(packet, from_host=arrow == "->")
                trace(f"{arrow} {self.port.name} {words}")
        return data
