"""What wsctl asks of an operating system. A method with a body is the answer for most."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from serial import Serial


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
    def device_name(self, port: str, by: str) -> str:
        """One name for all spellings of a device. `by` is "path", its socket, or "id"."""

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

    def port_group(self, port: str) -> str | None:
        """The group whose members may use a port."""
        return None

    def holders(self, port: str) -> dict[int, list[str]]:
        """The command line of each other process that has a port open, where the system tells."""
        return {}

    def is_running(self, program: str) -> bool:
        """Whether a program that is known to meddle with this system's ports is running."""
        return False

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

    @abstractmethod
    def wait_for_input(self, descriptor: int, timeout: float | None) -> bool:
        """Wait until a read of a pipe or terminal would not block. A signal ends the wait."""

    @abstractmethod
    def terminate_self(self) -> None:
        """From any thread, give the main thread a SIGTERM."""
