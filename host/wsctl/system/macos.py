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
BOOT_LABELS = ("RPI-RP2", "RP2350")  # a second drive of one name gets a number after it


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
        """By name, because looking inside a volume makes macOS ask for the user's consent."""
        with suppress(OSError):
            return [f"{VOLUMES}/{n}" for n in os.listdir(VOLUMES) if n.startswith(BOOT_LABELS)]
        return []
