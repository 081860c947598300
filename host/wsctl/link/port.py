"""What the link needs from a port. A serial port and a simulated board both provide it."""

from typing import Protocol

from ..errors import PortError


class PortBusy(PortError):
    """Another program has the port."""


class Port(Protocol):
    name: str  # as the user gave it
    place: str  # where the board was when it was last opened, as `lasting_name` calls it
    baud: int
    may_have_reset: bool  # opening the port may have restarted the board
    is_native_usb: bool  # the system says that the board is a Pico, with no adapter

    def open(self, baud: int, wait: float) -> None:
        """Open the port, waiting up to `wait` seconds for its lock, or raise PortError."""

    def close(self) -> None: ...

    def is_there(self) -> bool:
        """Whether the port is open, and its board has not left since."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """Some bytes, or none. It may give up before the timeout, but never after."""

    def set_baud(self, baud: int) -> bool:
        """Change the rate. False if the adapter refuses it."""

    def note_reset(self, resets: bool) -> None:
        """Record, for the next open, whether opening this port restarts the board."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...
