"""The last picture of each strip, kept in the user's state folder. The bridge keeps none."""

import json
import os
from collections.abc import Callable
from contextlib import suppress

from .files import lasting_name, state_path, write_atomically
from .options import Layout, is_fake
from .pixels.frames import convert
from .protocol.spec import BOARDS, MAX_PIXELS

VERSION = 1
MAX_FILE = 8 * MAX_PIXELS + 1000


class Memory:
    """The picture behind one bridge, in the order of its wire and before any dimming."""

    def __init__(self, layout: Layout, index: int, notify: Callable[[str], None]) -> None:
        leg = layout.legs[index]
        usual_pin = leg.pin in (None, *(board.default_pin for board in BOARDS))
        suffix = "" if usual_pin else f"-d{leg.pin}"
        if is_fake(leg.port):  # one strip may have several fakes of one name
            names = [lasting_name(other.port) for other in layout.legs[: index + 1]]
            suffix += f"-{index}" if names[-1] in names[:-1] else ""
        self.path = state_path(leg.port, f"{suffix}.json")
        self._leds = leg.leds
        self._channels = leg.chip.channels
        self._notify = notify
        self._warned = False

    def load(self) -> bytes:
        """The picture, cut or padded to the strip's length. Black if there is none."""
        size = self._leds * self._channels
        try:
            pixels = self._read()
        except (FileNotFoundError, NotADirectoryError):
            pixels = b""
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pixels = b""
            with suppress(OSError):
                os.replace(self.path, f"{self.path}.damaged")
            self._notify(
                f"the remembered picture is damaged, or from a newer wsctl; it is set aside as "
                f"{self.path}.damaged, and the strip is taken to be black"
            )
        return pixels[:size].ljust(size, b"\0")

    def _read(self) -> bytes:
        with open(self.path, "rb") as file:
            stored = json.loads(file.read(MAX_FILE))
        pixels, channels = bytes.fromhex(stored["pixels"]), stored["channels"]
        if stored["version"] != VERSION or channels not in (3, 4):
            raise ValueError
        if len(pixels) != stored["leds"] * channels:
            raise ValueError
        return convert(pixels, channels, self._channels)

    def save(self, pixels: bytes) -> None:
        stored = {
            "version": VERSION,
            "leds": self._leds,
            "channels": self._channels,
            "pixels": pixels.hex(),
        }
        try:
            # A power cut takes the strip's picture too, so this need not wait for the disk.
            write_atomically(self.path, json.dumps(stored).encode(), durable=False)
        except OSError as error:
            if not self._warned:
                self._warned = True
                self._notify(
                    f"cannot remember the picture in {self.path} ({error.strerror}), so 'set' and "
                    "'get' will not know it; point XDG_STATE_HOME at a writable folder"
                )
