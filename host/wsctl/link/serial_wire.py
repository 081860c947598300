"""A pyserial port, opened so that it is locked and, where possible, does not reset the board."""

import errno
import os
import sys
import time
from contextlib import suppress

import serial

from ..errors import InputError, PortError
from ..files import state_path, write_atomically
from .wire import PortBusy, WireLost

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)

# Changing pyserial's timeout reconfigures the port, so reads have one short, fixed timeout.
READ_STEP = 0.01
WRITE_TIMEOUT = 3.0
LOCK_POLL = 0.02
RESET_TIME = 0.25  # for the capacitor on the board's reset line to discharge

if "wsctl.fake" not in serial.protocol_handler_packages:
    serial.protocol_handler_packages.append("wsctl.fake")


def _is_busy(error: Exception) -> bool:
    if sys.platform == "win32":  # pyserial puts the repr of the system's error in its message
        return "PermissionError" in str(error)
    return getattr(error, "errno", None) in (errno.EAGAIN, errno.EBUSY)


def _lost(error: Exception) -> WireLost:
    stalled = isinstance(error, serial.SerialTimeoutException)
    return WireLost("the port takes no more data" if stalled else "the port went away")


class SerialWire:
    """A Wire on a device, a pty or a pyserial URL."""

    _port: serial.Serial

    def __init__(self, name: str, url: str | None = None) -> None:
        self.name = name
        self.baud = 0
        self.may_have_reset = False
        self._url = url or name
        self._is_open = False

    def open(self, baud: int, wait: float) -> None:
        deadline = time.monotonic() + wait
        while True:
            try:
                self._open(baud)
                return
            except InputError:
                raise
            except (*PORT_ERRORS, ValueError) as error:
                self.close()
                busy = _is_busy(error)
                if not busy or time.monotonic() >= deadline:
                    from .diagnosis import explain_busy, explain_failure

                    if busy:
                        raise PortBusy(explain_busy(self.name)) from error
                    raise PortError(explain_failure(self.name, error)) from error
            time.sleep(LOCK_POLL)

    def _open(self, baud: int) -> None:
        port = serial.serial_for_url(self._url, baud, do_not_open=True, exclusive=True)
        port.timeout = READ_STEP
        if not self._url.lower().startswith("rfc2217:"):  # which has no write timeout
            port.write_timeout = WRITE_TIMEOUT
        if sys.platform == "win32":
            port.dtr = port.rts = False
        port.open()
        self._port, self._is_open, self.baud = port, True, baud
        # If the last close lowered DTR, this open has raised it, which resets a board.
        self.may_have_reset = self._set_hangup(False) or os.path.exists(self._reset_note())
        with suppress(AttributeError, NotImplementedError, ValueError, OSError):
            port.set_low_latency_mode(True)

    def _set_hangup(self, hangup: bool) -> bool:
        """Choose whether closing the port lowers DTR. Returns whether it would have until now."""
        if sys.platform == "win32" or not isinstance(self._port, serial.Serial):
            return False
        settings = termios.tcgetattr(self._port.fileno())
        before = bool(settings[2] & termios.HUPCL)
        if before != hangup:
            settings[2] ^= termios.HUPCL
            termios.tcsetattr(self._port.fileno(), termios.TCSANOW, settings)
        return before

    def _reset_note(self) -> str:
        return state_path(self.name, ".resets")

    def note_reset(self, resets: bool) -> None:
        with suppress(OSError):  # only a hint: without it, greeting is slower
            if resets:
                write_atomically(self._reset_note(), b"", durable=False)
            else:
                os.unlink(self._reset_note())

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            with suppress(*PORT_ERRORS):
                self._port.close()

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except PORT_ERRORS as error:
            raise _lost(error) from error

    def read(self, timeout: float) -> bytes:
        if not self._is_open:
            raise WireLost("the port went away")
        try:
            first = b""
            if timeout >= READ_STEP:
                first = self._port.read(1)
            elif timeout > 0 and not self._port.in_waiting:
                time.sleep(timeout)
            waiting = self._port.in_waiting
            return first + self._port.read(waiting) if waiting else first
        except PORT_ERRORS as error:
            raise _lost(error) from error

    def set_baud(self, baud: int) -> bool:
        if baud != self.baud:
            try:
                self._port.baudrate = baud
            except (*PORT_ERRORS, ValueError):
                with suppress(*PORT_ERRORS, ValueError):
                    self._port.baudrate = self.baud
                return False
            self.baud = baud
        return True

    def restart_board(self, baud: int) -> None:
        """Reset the board into its bootloader, by letting DTR and RTS fall and rise again."""
        with suppress(*PORT_ERRORS):
            self._set_hangup(True)
        self.close()
        time.sleep(RESET_TIME)
        self.open(baud, RESET_TIME)
        with suppress(*PORT_ERRORS):  # a pty has neither line
            self._port.dtr = self._port.rts = True

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
