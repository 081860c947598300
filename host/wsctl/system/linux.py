"""Linux. A port keeps its settings while it is closed, so DTR can be left high."""

import os
import re
import termios
from collections.abc import Iterator
from contextlib import suppress

from serial import Serial

from .posix import Posix

PROC = "/proc"
SYS = "/sys"
LINKS = "/dev/serial"
# The boot ROMs' SCSI vendor and model, and their Board-IDs.
BOOT_ROMS = {("RPI", "RP2"): "RPI-RP2", ("RPI", "RP2350"): "RP2350"}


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


def _is_hidden(process: int) -> bool:
    try:
        os.readlink(f"{PROC}/{process}/cwd")  # which takes the same right as its descriptors do
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _text(path: str) -> str:
    with suppress(OSError), open(path, "rb") as file:
        return os.fsdecode(file.read()).strip()
    return ""


def _fat_mounts() -> dict[str, str]:
    """The folder of each FAT drive, by its device number. A mount can outlive its device."""
    mounts: dict[str, str] = {}
    line = r"(?m)^\d+ \d+ (\d+:\d+) / ([^ ]+) .* - (?:vfat|msdos) "
    for number, escaped in re.findall(line, _text(f"{PROC}/self/mountinfo")):
        if os.path.exists(f"{SYS}/dev/block/{number}"):
            mounts.setdefault(number, re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), escaped))
    return mounts


def _boot_rom_disks() -> Iterator[tuple[str, str, str]]:
    """Each one's name, its Board-ID, and the device number of its partition."""
    with suppress(OSError):
        for name in os.listdir(f"{SYS}/block"):
            disk = f"{SYS}/block/{name}"
            scsi = _text(f"{disk}/device/vendor"), _text(f"{disk}/device/model")
            if scsi in BOOT_ROMS:
                yield name, BOOT_ROMS[scsi], _text(f"{disk}/{name}1/dev")


class Linux(Posix):
    ffmpeg_advice = "install your system's package, as with 'sudo apt install ffmpeg'"

    def config_home(self) -> str:
        return "~/.config"

    def state_home(self) -> str:
        return "~/.local/state"

    def device_of(self, port: str) -> str:
        return os.path.realpath(port)

    def device_name(self, port: str, by: str) -> str:
        """udev's link, which survives replugging."""
        device = os.path.realpath(port)
        with suppress(OSError), os.scandir(f"{LINKS}/by-{by}") as links:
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

    def sees_all_holders(self) -> bool:
        """Only root may look into other users' processes, and it may be refused too."""
        return os.geteuid() == 0 and not any(_is_hidden(number) for number, _ in _processes("comm"))

    def is_running(self, program: str) -> bool:
        return any(name.strip() == program for _, name in _processes("comm"))

    def uf2_folders(self) -> list[str]:
        return list(_fat_mounts().values())

    def unmounted_picos(self) -> dict[str, str]:
        mounted = _fat_mounts()
        return {f"/dev/{disk}1": board for disk, board, n in _boot_rom_disks() if n not in mounted}

    def pico_path(self, device: str) -> str | None:
        for disk, _, number in _boot_rom_disks():
            if os.path.realpath(device) in (f"/dev/{disk}", f"/dev/{disk}1"):
                return _fat_mounts().get(number, f"/dev/{disk}1")
        return None
