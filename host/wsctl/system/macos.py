"""macOS. Its driver, IOSerialBSDClient, starts each first open from fixed settings.

So HUPCL cannot be cleared for the next program, and every open raises DTR. pyserial sets our rates
with IOSSIOSPEED, after which the driver refuses any tcsetattr that repeats them: make none.
"""

import os
import re
from contextlib import suppress

from serial import Serial

from .posix import Posix

VOLUMES = "/Volumes"
MOUNT = "/sbin/mount"
MOUNT_TIME = 5.0
# macOS 15 may miss the drive's label. A second drive of one name gets a number after it.
BOOT_LABELS = ("RPI-RP2", "RP2350", "NO NAME", "Untitled")


def _fat_volumes() -> list[str]:
    import subprocess

    with suppress(OSError, subprocess.SubprocessError):
        table = subprocess.run(MOUNT, capture_output=True, timeout=MOUNT_TIME).stdout
        return re.findall(r"(?m)^\S+ on (.+) \(msdos[,)]", os.fsdecode(table))
    return []


class MacOS(Posix):
    ffmpeg_advice = "install it with 'brew install ffmpeg'"

    def config_home(self) -> str:
        return "~/Library/Application Support"

    state_home = config_home

    def device_of(self, port: str) -> str:
        """Each adapter has a dial-in and a call-out device."""
        return re.sub(r"^/dev/tty\.", "/dev/cu.", os.path.realpath(port))

    def open_port(self, port: Serial) -> bool:
        port.open()
        return True

    def uf2_folders(self) -> list[str]:
        """By name or format, because looking inside a volume makes macOS ask for consent."""
        named = []
        with suppress(OSError):
            named = [f"{VOLUMES}/{n}" for n in os.listdir(VOLUMES) if n.startswith(BOOT_LABELS)]
        return sorted({*named, *_fat_volumes()})
