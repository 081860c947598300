"""Knowing a board again, whatever the system calls its port.

A board is known by its USB serial number. One that has none, or has been seen beside another with
the same, is known by its socket.
"""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from ..system import system

if TYPE_CHECKING:
    from serial.tools.list_ports_common import ListPortInfo

# What every CP2102 and most copies of the FT232R leave the factory with.
STOCK_NUMBERS = ("0001", "A50285BI", "00000000")
LISTING_TRIES = 3


class UsbPort(NamedTuple):
    device: str
    usb_id: tuple[int, int]
    serial_number: str | None
    socket: str  # or the device, where the system does not tell

    def looks_like(self, other: "UsbPort") -> bool:
        mine = (self.usb_id, self.serial_number, self.interface)
        return mine == (other.usb_id, other.serial_number, other.interface)

    @property
    def interface(self) -> str:
        """Which of a device's ports it is, for an adapter that has several."""
        return self.socket.partition(":")[2]


def listed_ports() -> list["ListPortInfo"]:
    """pyserial's list, which fails if a board leaves while it is being read."""
    from serial.tools import list_ports

    for _ in range(LISTING_TRIES):
        with suppress(OSError, TypeError, ValueError):
            return sorted(list_ports.comports())
    return []


def usb_ports() -> list[UsbPort]:
    return [
        UsbPort(p.device, (p.vid, p.pid), p.serial_number or None, p.location or p.device)
        for p in listed_ports()
        if p.vid is not None and p.pid is not None
    ]


def lookalikes(name: str) -> list[UsbPort]:
    """The USB port that has a name, then all that differ from it only in their sockets."""
    device, ports = system.device_of(name), usb_ports()
    for port in ports:
        if system.device_of(port.device) == device:
            return [port, *(other for other in ports if other != port and other.looks_like(port))]
    return []


class Identity:
    """One board, from its `lookalikes`."""

    def __init__(self, port: UsbPort, *others: UsbPort) -> None:
        self.port = port  # where it was last seen
        self._is_unique = not others and port.serial_number not in (None, *STOCK_NUMBERS)

    def find(self) -> str | None:
        """Its device now, if it is plugged in. No port is opened."""
        alike = [port for port in usb_ports() if port.looks_like(self.port)]
        self._is_unique &= len(alike) < 2
        for port in alike:
            if self._is_unique or port.socket == self.port.socket:
                self.port = port
                return port.device
        return None
