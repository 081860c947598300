"""Linux. A port keeps its settings while it is closed, so DTR can be left high."""

import os
import termios
from collections.abc import Iterator
from contextlib import suppress

from serial import Serial

from .posix import Posix

PROC = "/proc"


def _set_hangup(port: Serial, hangup: bool) -> bool:
    """Choose whether closing the port lowers DTR. Returns whether it would have until now."""
    settings = termios.tcgetattr(port.fileno())
    before = bool(settings[2] & termios.HUPCL)
    if before != hangup:
        settings[2] ^= termios.HUPCL
        termios.tcsetattr(port.fileno(), termios.TCSANOW, settings)
    return before


def _processes(fact: str) -> Iterator[tuple[int, str]]:
    """Each process's number, and the text of one of its files."""
    for name in filter(str.isdigit, os.listdir(PROC) if os.path.isdir(PROC) else ()):
        with suppress(OSError), open(f"{PROC}/{name}/{fact}", errors="replace") as file:
            yield int(name), file.read()


def _has_open(process: int, device: str) -> bool:
    with suppress(OSError), os.scandir(f"{PROC}/{process}/fd") as descriptors:
        for descriptor in descriptors:
            with suppress(OSError):
                if os.readlink(descriptor) == device:
                    return True
    return False


class Linux(Posix):
    ffmpeg_advice = "install your system's package, as with 'sudo apt install ffmpeg'"

    def config_home(self) -> str:
        return "~/.config"

    def state_home(self) -> str:
        return "~/.local/state"

    def device_name(self, port: str, by: str) -> str:
        """udev's link, which survives replugging."""
        device = os.path.realpath(port)
        with suppress(OSError), os.scandir(f"/dev/serial/by-{by}") as links:
            return min((k.path for k in links if os.path.realpath(k) == device), default=device)
        return device

    def open_port(self, port: Serial) -> bool:
        port.open()
        with suppress(NotImplementedError, ValueError, OSError):
            port.set_low_latency_mode(True)
        # If the last close lowered DTR, this open has raised it, which resets a board.
        return _set_hangup(port, False)

    def drop_lines(self, port: Serial) -> None:
        _set_hangup(port, True)
        super().drop_lines(port)

    def holders(self, port: str) -> dict[int, list[str]]:
        device = os.path.realpath(port)
        return {
            process: command.split("\0")
            for process, command in _processes("cmdline")
            if process != os.getpid() and _has_open(process, device)
        }

    def is_running(self, program: str) -> bool:
        return any(name.strip() == program for _, name in _processes("comm"))
