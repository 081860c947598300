"""The real host code on the simulated board: time passes only while the host waits."""

import heapq
import threading
from itertools import count

from wsctl.errors import PortError, PortLost
from wsctl.notices import Listeners
from wsctl.settings.resolve import resolve
from wsctl.strip import attach

from .pico import Pico

STEP = 0.00025  # the host sees an AVR's reply up to this much late
DRIVER_BUFFER = 4096


def _locked(method):
    def locked(self, *arguments):
        with self._lock:
            return method(self, *arguments)

    return locked


class SimPort:
    name = place = "sim"
    may_have_reset = is_native_usb = False

    def __init__(self, board, step=STEP):
        self.board = board
        self._step = step
        self.plugged = True
        self._connection = board.connection
        self._events = []
        self._lock = threading.RLock()  # the link has a thread for when the program is away
        self._order = count()

    def at(self, time, action):
        """Have something happen at a simulated time."""
        heapq.heappush(self._events, (time, next(self._order), action))

    @property
    def baud(self):
        return self.board.host_baud

    def open(self, baud, wait):
        if not self.plugged or not self.board.connection:
            raise PortError("unplugged")
        self._connection = self.board.connection
        self.set_baud(baud)
        self.board.dtr = True
        self.board.receive()

    def close(self):
        self.board.dtr = False

    def restart_board(self, baud):
        self.sleep(0.25)
        self.board.reset()
        self.open(baud, 0)

    def note_reset(self, resets):
        pass

    def set_baud(self, baud):
        self.board.host_baud = baud
        return True

    def is_there(self):
        return self.plugged and self.board.connection == self._connection

    def _check(self):
        if not self.is_there():
            raise PortLost("unplugged")

    @_locked
    def write(self, data):
        self._check()
        self.board.send(data)
        while self.board.backlog > DRIVER_BUFFER:
            self._wait(1, STEP, until_backlog=DRIVER_BUFFER)

    @_locked
    def read(self, timeout):
        self._check()
        end = self.now() + timeout
        while not (data := self.board.receive()) and self.now() < end:
            self._wait(end - self.now(), self._step, until_input=True)
        return data

    def _wait(self, seconds, step, **until):
        """A Pico can stop at the very moment. An AVR is looked at step by step."""
        if not isinstance(self.board, Pico):
            return self.sleep(min(seconds, step))
        if self._events:
            seconds = min(seconds, self._events[0][0] - self.now())
        self.board.run(seconds, **until)
        if self._events and self._events[0][0] <= self.now():
            self.sleep(0)

    def now(self):
        return self.board.now

    @_locked
    def sleep(self, seconds):
        end = self.now() + seconds
        while self._events and self._events[0][0] <= end:
            time, _, action = heapq.heappop(self._events)
            self.board.run(max(0, time - self.now()))
            action()
        self.board.run(max(0, end - self.now()))


def connect(board, leds, *, port=None, notify=lambda _: None, advise=None, **options):
    """A Strip on a board that has had time to start."""
    port = port or SimPort(board)
    port.sleep(0.005)
    layout = resolve({"port": port.name, "leds": leds, "chip": board.chip, **options})
    return attach(layout, Listeners(notify, advise), remember=False, make_port=lambda *_: port)
