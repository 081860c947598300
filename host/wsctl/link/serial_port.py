"""A pyserial port, opened so that it is locked and, where possible, does not reset the board."""

import errno
import os
import time
from contextlib import suppress
from typing import TYPE_CHECKING
from weakref import WeakSet

import serial

from ..claims import keeper
from ..errors import InputError, PortError, PortLost
from ..files.folders import lasting_name, state_path, write_atomically
from ..system import system
from .port import PortBusy

if TYPE_CHECKING:
    from .identity import Identity

PORT_ERRORS = system.port_errors
SETUP_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, ValueError)

# Changing pyserial's timeout reconfigures the port, so reads have one short, fixed timeout.
READ_STEP = 0.01
WRITE_TIMEOUT = 3.0
LOCK_POLL = 0.02
RESET_TIME = 0.25  # for the capacitor on the board's reset line to discharge
NO_DATA = "returned no data"

if "wsctl.fake" not in serial.protocol_handler_packages:
    serial.protocol_handler_packages.append("wsctl.fake")


_devices: WeakSet[serial.Serial] = WeakSet()  # those that this process has opened


def _leave_to_parent() -> None:
    """Close a forked child's copies. It is not the last close, so the lines and the lock stay."""
    for port in _devices:
        with suppress(*PORT_ERRORS, TypeError):  # another thread may have been half way
            port.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)


def _lost(error: Exception) -> PortLost:
    stalled = isinstance(error, serial.SerialTimeoutException)
    return PortLost("the port takes no more data" if stalled else "the port went away")


class SerialPort:
    """A Port on a device, a pty or a pyserial URL.

    Once it has been open on a USB board, it opens only that board, under whatever name it has.
    """

    _port: serial.Serial

    def __init__(self, name: str, url: str | None = None, hold: float = 0) -> None:
        self.name = name
        self.device = name  # where the board was when it was last opened
        self.place = name  # the same, by a name that does not pass to a board in another socket
        self.baud = 0
        self.may_have_reset = False
        self.is_native_usb = False
        self._url = url
        self._board: Identity | None = None
        self._hold = hold if system.shares_ports and "://" not in name else 0
        self._is_open = False

    def open(self, baud: int, wait: float) -> None:
        deadline = time.monotonic() + wait
        while True:
            try:
                self._open(baud)
                return
            except InputError:
                raise
            except SETUP_ERRORS as error:
                self.close()
                busy = system.is_busy(error)
                if not busy or time.monotonic() >= deadline:
                    from .diagnosis import explain_busy, explain_failure

                    if busy:
                        raise PortBusy(explain_busy(self.device)) from error
                    raise PortError(explain_failure(self.device, error)) from error
            time.sleep(LOCK_POLL)

    def _open(self, baud: int) -> None:
        if not (device := self.locate()):
            raise FileNotFoundError(errno.ENOENT, "the board is not plugged in")
        self.device, url = device, self._url or device
        port = serial.serial_for_url(url, baud, do_not_open=True, exclusive=True)
        port.timeout = READ_STEP
        if not url.lower().startswith("rfc2217:"):  # which has no write timeout
            port.write_timeout = WRITE_TIMEOUT
        self._port, self._is_open, self.baud = port, True, baud
        if isinstance(port, serial.Serial):
            _devices.add(port)
            resets = system.open_port(port) or os.path.exists(self._reset_note())
            self.may_have_reset = resets and not keeper.is_kept(device)
        else:
            port.open()
            self.may_have_reset = os.path.exists(self._reset_note())
        if "://" not in device:
            from .identity import Identity, lookalikes
            from .picos import BY_USB_ID

            self.place = lasting_name(device)
            if not self._board and (found := lookalikes(device)):
                self._board = Identity(*found)
                self.is_native_usb = found[0].usb_id in BY_USB_ID

    def is_there(self) -> bool:
        """Whether the port is open, and its board has not left since. It costs one system call."""
        with suppress(*PORT_ERRORS):
            return self._is_open and self._port.is_open and self._port.in_waiting >= 0
        return False

    def locate(self) -> str | None:
        """What `open` would open, or None if the board is away. It lists the system's ports."""
        return self._board.find() if self._board else self.name

    def _reset_note(self) -> str:
        return state_path(self.device, ".resets")

    def note_reset(self, resets: bool) -> None:
        with suppress(OSError):  # only a hint: without it, greeting is slower
            if resets:
                write_atomically(self._reset_note(), b"", durable=False)
            else:
                os.unlink(self._reset_note())

    def close(self) -> None:
        if self._is_open:
            should_keep = self._hold and self.is_there()  # or the name may be another board's
            self._is_open = False
            if should_keep:
                keeper.keep(self.device, self._hold)
            with suppress(*PORT_ERRORS):
                if self._port in _devices and self._port.is_open:
                    system.unlock_port(self._port)
            with suppress(*PORT_ERRORS):
                self._port.close()

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except PORT_ERRORS as error:
            raise _lost(error) from error

    def read(self, timeout: float) -> bytes:
        if not self._is_open:
            raise PortLost("the port went away")
        try:
            first = b""
            if timeout >= READ_STEP:
                first = self._port.read(1)
            elif timeout > 0 and not self._port.in_waiting:
                time.sleep(timeout)
            waiting = self._port.in_waiting
            return first + self._port.read(waiting) if waiting else first
        except PORT_ERRORS as error:
            # pyserial cannot tell an unplugged port from one whose bytes another program took.
            if isinstance(self._port, serial.Serial) and NO_DATA in str(error) and self.is_there():
                return b""
            raise _lost(error) from error

    def set_baud(self, baud: int) -> bool:
        if baud != self.baud:
            try:
                self._port.baudrate = baud
            except SETUP_ERRORS:
                with suppress(*SETUP_ERRORS):
                    self._port.baudrate = self.baud
                return False
            self.baud = baud
        return True

    def restart_board(self, baud: int) -> None:
        """Reset the board into its bootloader, by letting DTR and RTS fall and rise again."""
        keeper.release(self.device)
        if isinstance(self._port, serial.Serial):
            with suppress(*PORT_ERRORS):
                system.drop_lines(self._port)
        self.close()
        time.sleep(RESET_TIME)
        self.open(baud, RESET_TIME)
        with suppress(*PORT_ERRORS):  # a pty has neither line
            self._port.dtr = self._port.rts = True

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
