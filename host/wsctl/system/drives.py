"""Boards that wait in a UF2 bootloader, where they are drives and have no port."""

import os
import re
from contextlib import suppress
from typing import NamedTuple

from . import system
from .base import UF2_INFO

RP2040, RP2350 = "RPI-RP2", "RP2350"  # as their boot ROMs name them
INFO_LIMIT = 4096
HOLD_BOOTSEL = "hold its BOOTSEL button while you plug it in, then run 'wsctl flash'"
# Names that only a USB serial adapter gets, and udev's name for any board but a Pico.
NOT_A_PICO = r"ttyUSB|usbserial|SLAB_USB|/by-id/(?!.*(wsctl|Pico))"


class Drive(NamedTuple):
    path: str  # its folder or, if it is not mounted, its device
    board: str
    mounted: bool = True


def drive_at(folder: str) -> Drive | None:
    """The drive that a folder is, by its INFO_UF2.TXT."""
    if not os.path.splitdrive(folder)[1]:
        folder += os.sep  # E: alone is the current folder on that drive
    path = os.path.join(folder, UF2_INFO)
    if os.path.isfile(path):
        with suppress(OSError), open(path, encoding="ascii", errors="replace") as file:
            board = re.search(r"(?m)^Board-ID: *(\S.*)", file.read(INFO_LIMIT))
            return Drive(folder, board[1].strip() if board else "unnamed")
    return None


def pico_drives() -> list[Drive]:
    """Every RP2040 and RP2350 in BOOTSEL mode. Other makers' UF2 boards are left out."""
    drives = [drive for folder in system.uf2_folders() if (drive := drive_at(folder))]
    drives += [Drive(*found, mounted=False) for found in system.unmounted_picos().items()]
    return sorted(drive for drive in drives if drive.board in (RP2040, RP2350))


def drive_on(device: str) -> Drive | None:
    """The Pico's drive that a block device is, whether it is mounted or not."""
    path = system.pico_path(device)
    return next((drive for drive in pico_drives() if drive.path == path), None) if path else None


def may_be_pico(port: str) -> bool:
    """Whether a port that has gone may have been a Pico's, by its name."""
    return not re.search(NOT_A_PICO, port)


def explain_waiting(drive: Drive) -> str:
    return obstacle(drive) or f"the Pico at {drive.path} is in BOOTSEL mode; run 'wsctl flash'"


def obstacle(drive: Drive) -> str | None:
    """Why the firmware cannot be copied to a drive."""
    if drive.board not in (RP2040, RP2350):
        return (
            f"{drive.path} is another kind of UF2 board ({drive.board[:60]}), and was left alone; "
            "use a board with an RP2040 or an RP2350"
        )
    if not drive.mounted:
        return (
            f"a Pico is in BOOTSEL mode, but its drive is not mounted; run 'udisksctl mount -b "
            f"{drive.path}' or 'sudo mount -o uid=$(id -u) {drive.path} /mnt', then 'wsctl flash'"
        )
    return None
