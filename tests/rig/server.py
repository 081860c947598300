"""A simulated board behind a pty, kept from running faster than real time."""

import fcntl
import mmap
import os
import select
import termios
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

STEP = 0.0005
CATCH_UP = 0.25  # seconds lost to a busy machine that the board makes up for
DRIVER_BUFFER = 4096
USB_PACKET = 64
TCGETS2 = 0x802C542A  # which also reports a rate that was set as a number


class Server:
    """`path` is a link to the pty.

    A pty has no DTR, so `dtr` models one: with "hupcl", an open resets the board unless HUPCL was
    clear at the last close, as on Linux; with "always", every open does; with "none", none does.
    A Pico is told of each open, and its pty goes and comes with its place on the bus.
    """

    def __init__(self, board, path, dtr="none"):
        self.board = board
        self.path = str(path)
        self._dtr = dtr
        self._lock = threading.Lock()
        self._master = None
        self._connection = board.connection
        self._clock = [0.0]
        self._running = True
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self.board.run(0.005)
        self.plug()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
        self.unplug()

    def plug(self):
        with self._lock:
            master, slave = os.openpty()
            tty.setraw(slave)
            if self._dtr == "hupcl":
                settings = termios.tcgetattr(slave)
                settings[2] |= termios.HUPCL
                termios.tcsetattr(slave, termios.TCSANOW, settings)
            Path(self.path).symlink_to(os.ttyname(slave))
            os.close(slave)
            os.set_blocking(master, False)
            self._master, self._dtr_high = master, False
            self._poll = select.poll()
            self._poll.register(master, select.POLLHUP)

    def unplug(self):
        with self._lock:
            if self._master is not None:
                os.unlink(self.path)
                os.close(self._master)
                self._master = None

    def reset(self):
        with self._lock:
            self.board.reset()

    def share_clock(self):
        """The environment in which a Python program goes by the board's time."""
        with open(f"{self.path}.clock", "w+b") as file:
            file.truncate(8)
            self._clock = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
        self._clock[0] = self.board.now
        folder = Path(__file__).resolve().with_name("board_time")
        return os.environ | {"PYTHONPATH": str(folder), "RIG_CLOCK": os.path.abspath(file.name)}

    def _serve(self):
        lead, last = 0.0, time.monotonic()
        while self._running:
            with self._lock:
                self._exchange()
                self.board.run(STEP)
                self._clock[0] = self.board.now
            self._follow_bus()
            now = time.monotonic()
            lead, last = max(lead + STEP - (now - last), -CATCH_UP), now
            time.sleep(max(lead, 0))

    def _follow_bus(self):
        if self.board.connection != self._connection:
            self._connection = self.board.connection
            self.unplug()
            if self._connection and self.board.usb.is_serial:
                self.plug()

    def _baud(self):
        return int.from_bytes(fcntl.ioctl(self._master, TCGETS2, bytes(44))[40:], "little") or 300

    def _exchange(self):
        board = self.board
        if self._master is None:
            board.receive()
            return
        settings = termios.tcgetattr(self._master)
        is_open = not self._poll.poll(0)
        board.dtr = is_open
        if is_open and not self._dtr_high and self._dtr != "none":
            board.reset()
        if is_open or self._dtr == "always" or settings[2] & termios.HUPCL:
            self._dtr_high = is_open
        with suppress(OSError):  # nothing to read
            data = os.read(self._master, max(0, DRIVER_BUFFER - board.backlog))
            board.host_baud = self._baud()
            # A pty loses where writes end, so this must not look like one that lacks its padding.
            cut = len(data) - (len(data) % USB_PACKET == 0)
            for piece in filter(None, (data[:cut], data[cut:])):
                board.send(piece)
        board.host_baud = self._baud()
        if (replies := board.receive()) and is_open:
            with suppress(OSError):  # nobody is reading
                os.write(self._master, replies)
