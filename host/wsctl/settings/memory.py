"""The last picture of each strip, kept in the user's state folder. The bridge keeps none."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ..files.folders import lasting_name, newest_state_path, state_path, write_atomically
from ..pixels.frames import convert
from ..protocol.spec import BOARDS, MAX_PIXELS
from .options import Layout, is_fake

VERSION = 1
MAX_FILE = 24 * MAX_PIXELS + 1000


class Picture(NamedTuple):
    """Every stage is kept, so that changing one pixel under other options changes no other."""

    colors: bytes  # as the user gave them
    values: bytes  # after brightness and gamma
    limited: bytes  # and after the whole strip's current budget

    def map(self, change: Callable[[bytes], bytes]) -> "Picture":
        return Picture(*map(change, self))


class Memory:
    """The picture behind one bridge, in the order of its wire."""

    def __init__(self, layout: Layout, index: int, notify: Callable[[str], None]) -> None:
        leg = layout.legs[index]
        usual_pin = leg.pin in (None, *(board.default_pin for board in BOARDS))
        suffix = "" if usual_pin else f"-d{leg.pin}"
        if is_fake(leg.port):  # one strip may have several fakes of one name
            names = [lasting_name(other.port) for other in layout.legs[: index + 1]]
            suffix += f"-{index}" if names[-1] in names[:-1] else ""
        self._path = state_path(leg.port, f"{suffix}.json")
        self._newest = partial(newest_state_path, leg.port, f"{suffix}.json")
        self._channels = leg.chip.channels
        self._size = leg.leds * self._channels
        self._beyond: Picture | None = None  # pixels past this length, which keep their colours
        self._notify = notify
        self._warned = False

    def load(self) -> Picture:
        """The picture, cut or padded to the strip's length. Black if there is none."""
        picture = Picture(b"", b"", b"")
        try:
            picture = self._read()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            with suppress(OSError):
                os.replace(self._newest(), f"{self._path}.damaged")
            self._notify(
                f"the remembered picture is damaged, or from a newer wsctl; it is set aside as "
                f"{self._path}.damaged, and the strip is taken to be black"
            )
        self._beyond = picture.map(lambda stage: stage[self._size :])
        return picture.map(lambda stage: stage[: self._size].ljust(self._size, b"\0"))

    def _read(self) -> Picture:
        with open(self._newest(), "rb") as file:
            stored = json.loads(file.read(MAX_FILE))
        picture = Picture(*(bytes.fromhex(stored[name]) for name in Picture._fields))
        channels = stored["channels"]
        if stored["version"] != VERSION or channels not in (3, 4):
            raise ValueError
        if {*map(len, picture)} != {stored["leds"] * channels}:
            raise ValueError
        return picture.map(lambda stage: convert(stage, channels, self._channels))

    def save(self, picture: Picture) -> None:
        if self._beyond is None:
            self.load()
        picture = Picture(*map(bytes.__add__, picture, self._beyond or ()))
        stored = {
            "version": VERSION,
            "leds": len(picture.colors) // self._channels,
            "channels": self._channels,
            **{name: stage.hex() for name, stage in picture._asdict().items()},
        }
        try:
            # A power cut takes the strip's picture too, so this need not wait for the disk.
            write_atomically(self._path, json.dumps(stored).encode(), durable=False)
        except OSError as error:
            if not self._warned:
                self._warned = True
                self._notify(
                    f"cannot remember the picture in {self._path} ({error.strerror}), so 'set' and "
                    "'get' will not know it; point XDG_STATE_HOME at a writable folder"
                )
