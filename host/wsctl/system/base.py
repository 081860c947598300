"""What wsctl asks of an operating system. A method with a body is the answer for most."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from socket import socket

    from serial import Serial

UF2_INFO = "INFO_UF2.TXT"  # on the drive of every UF2 bootloader


class System(ABC):
    port_errors: tuple[type[Exception], ...] = (OSError,)
    shares_ports = True  # one process can keep a port open while another uses it
    standard_input: str | None = None  # a path by which a program can open the file that is its own
    ffmpeg_advice: str  # how to get it

    @abstractmethod
    def config_home(self) -> str: ...

    @abstractmethod
    def state_home(self) -> str: ...

    @abstractmethod
    def device_of(self, port: str) -> str:
        """One name for all spellings of a device, for as long as it stays plugged in."""

    def device_name(self, port: str, by: str) -> str:
        """One that outlasts that, where the system has any. `by` is "path", its socket, or "id"."""
        return self.device_of(port)

    def former_names(self, name: str) -> list[str]:
        """Other names under which files about a device may have been stored."""
        return []

    @abstractmethod
    def open_port(self, port: "Serial") -> bool:
        """Open it, without resetting the board if that can be done. True if it may have reset."""

    def drop_lines(self, port: "Serial") -> None:
        """Lower DTR and RTS, and have them stay low once the port is closed."""
        port.dtr = port.rts = False

    @abstractmethod
    def is_busy(self, error: Exception) -> bool:
        """Whether a port failed to open because another program has it."""

    def driver_fault(self, error: Exception) -> str | None:
        """The cause and the cure, if a port failed to open because of its driver."""
        return None

    def port_group(self, port: str) -> str | None:
        """The group whose members may use a port."""
        return None

    def holders(self, port: str) -> dict[int, list[str]]:
        """The command line of each other process that has a port open, where the system tells."""
        return {}

    def sees_all_holders(self) -> bool:
        """Whether `holders` misses nobody, once we have the port."""
        return not self.shares_ports

    def is_running(self, program: str) -> bool:
        """Whether a program that is known to meddle with this system's ports is running."""
        return False

    def usb_product(self, vendor: int, product: int, serial_number: str) -> str | None:
        """A USB device's product string, on a system where pyserial does not give it."""
        return None

    @abstractmethod
    def uf2_folders(self) -> list[str]:
        """The mounted drives that may be a bootloader's. Finding them wakes no network drive."""

    def unmounted_picos(self) -> dict[str, str]:
        """The device and Board-ID of each boot ROM's drive that waits to be mounted."""
        return {}

    def pico_path(self, device: str) -> str | None:
        """For any name of a boot ROM's disk: its folder or, until it is mounted, its device."""
        return None

    def command_line(self, words: list[str]) -> str:
        """A command that a message invites the user to paste."""
        import shlex

        return shlex.join(words)

    @abstractmethod
    def without_terminal(self) -> dict[str, Any]:
        """Popen's arguments for a program that neither reads the terminal nor gets its Ctrl-C."""

    @abstractmethod
    def try_lock(self, descriptor: int) -> bool:
        """Lock a file until the descriptor is closed. Others can still read and write it."""

    def unlock_port(self, port: "Serial") -> None:
        """Give up an open port's lock, which a forked child would otherwise keep alive."""
        return None

    @abstractmethod
    def listen_privately(self, path: str) -> "AbstractContextManager[tuple[socket, str | int]]":
        """A socket for this user's programs, at this path if it can be, and its address."""

    @abstractmethod
    def connect_privately(self, address: str | int) -> "socket": ...

    @abstractmethod
    def wait_for_input(self, descriptor: int, timeout: float | None) -> bool:
        """Wait until a read of a pipe or terminal would not block. A signal ends the wait."""

    @abstractmethod
    def terminate_self(self) -> None:
        """From any thread, give the main thread a SIGTERM."""
