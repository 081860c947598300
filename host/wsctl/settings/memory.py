"""The last picture of each part, kept in the user's state folder. The bridge keeps none."""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

from ..files.folders import lasting_name, newest_state_path, state_path, write_atomically
from ..pixels.channels import convert, reverse
from ..pixels.layout import CheckedPart, Layout
from ..pixels.pipeline import Picture
from ..protocol.spec import MAX_PIXELS

VERSION = 1
MAX_FILE = 24 * MAX_PIXELS + 1000
AVR_DEFAULTS = (6, 22)
PIN_NOTE = ".pin"


def _each_stage(picture: Picture, change: Callable[[bytes], bytes]) -> Picture:
    return Picture(*map(change, picture))


class PictureFile:
    """One part's picture, in the order of its wire."""

    def __init__(self, port: str, suffix: str, part: CheckedPart) -> None:
        self._port, self._suffix = port, f"{suffix}.json"
        self.path = state_path(port, self._suffix)
        self._channels = part.chip.channels
        self._size = part.wire_leds * self._channels
        self._beyond: Picture | None = None  # pixels past this length, which keep their colours

    def load(self, notify: Callable[[str], None]) -> Picture:
        """The picture, cut or padded to the part's length. Black if there is none."""
        picture, path = Picture(b"", b"", b""), newest_state_path(self._port, self._suffix)
        try:
            picture = self._read(path)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            with suppress(OSError):
                os.replace(path, f"{path}.damaged")
            notify(
                f"the remembered picture is damaged, or from a newer wsctl; it is set aside as "
                f"{path}.damaged, and the strip is taken to be black"
            )
        self._beyond = _each_stage(picture, lambda stage: stage[self._size :])
        return _each_stage(picture, lambda stage: stage[: self._size].ljust(self._size, b"\0"))

    def _read(self, path: str) -> Picture:
        with open(path, "rb") as file:
            stored = json.loads(file.read(MAX_FILE))
        picture = Picture(*(bytes.fromhex(stored[name]) for name in Picture._fields))
        channels = stored["channels"]
        if stored["version"] != VERSION or channels not in (3, 4):
            raise ValueError
        if {*map(len, picture)} != {stored["leds"] * channels}:
            raise ValueError
        return _each_stage(picture, lambda stage: convert(stage, channels, self._channels))

    def save(self, picture: Picture, notify: Callable[[str], None]) -> None:
        if self._beyond is None:
            self.load(notify)
        picture = Picture(*map(bytes.__add__, picture, self._beyond or ()))
        stored = {
            "version": VERSION,
            "leds": len(picture.colors) // self._channels,
            "channels": self._channels,
            **{name: stage.hex() for name, stage in picture._asdict().items()},
        }
        # A power cut takes the strip's picture too, so this need not wait for the disk.
        write_atomically(self.path, json.dumps(stored).encode(), durable=False)


def _default_pin(port: str) -> int | None:
    """That of the board last seen on a port, unless it was the usual one."""
    with suppress(OSError, ValueError), open(state_path(port, PIN_NOTE), "rb") as file:
        return int(file.read(3))
    return None


def _files(layout: Layout) -> dict[CheckedPart, PictureFile]:
    """A file's name has the pin in it, unless that is the board's default."""
    files, names = {}, []
    for index, bridge in enumerate(layout.bridges):
        name = lasting_name(bridge.port) if bridge.is_fake else None
        twin = f"-{index}" if name and name in names else ""  # one strip may have fakes of one name
        names.append(name)
        noted = _default_pin(bridge.port)
        defaults = AVR_DEFAULTS if noted is None else (noted,)
        for part in bridge.parts:
            pin = defaults[0] + part.lane if part.pin is None else part.pin
            suffix = "" if pin in defaults else f"-d{pin}"
            files[part] = PictureFile(bridge.port, suffix + twin, part)
    return files


class Memory:
    """The picture last shown: by this program or, if it is `lasting`, by an earlier one."""

    def __init__(self, layout: Layout, notify: Callable[[str], None], *, lasting: bool) -> None:
        self._layout = layout
        self._notify = notify
        self._lasting = lasting
        self._picture: Picture | None = None
        self._is_saved = True
        self._warned = False

    @cached_property
    def _files(self) -> dict[CheckedPart, PictureFile]:
        return _files(self._layout) if self._lasting else {}

    def note_default_pins(self, pins: Sequence[int]) -> None:
        """`get` opens no port, yet must find the pictures of parts that name no pin."""
        for bridge, pin in zip(self._layout.bridges, pins, strict=True) if self._lasting else ():
            noted = _default_pin(bridge.port)
            matters = pin not in AVR_DEFAULTS or any(part.lane for part in bridge.parts)
            if pin != noted and (matters or noted is not None):
                with suppress(OSError):  # saving the picture will say so
                    write_atomically(state_path(bridge.port, PIN_NOTE), b"%d" % pin, durable=False)

    @property
    def picture(self) -> Picture:
        if self._picture is None:
            loaded = self._load()
            self._picture = self._picture or loaded  # another thread may have been quicker
        return self._picture

    def keep(self, picture: Picture) -> tuple[Picture | None, bool]:
        """Returns what `restore` needs to undo this."""
        before = self._picture, self._is_saved
        self._picture, self._is_saved = picture, False
        return before

    def restore(self, before: tuple[Picture | None, bool]) -> None:
        self._picture, self._is_saved = before

    def _load(self) -> Picture:
        layout = self._layout
        stages = [bytearray(layout.leds * layout.channels) for _ in Picture._fields]
        for part, file in self._files.items():
            for stage, own in zip(stages, file.load(self._notify), strict=True):
                own = own[part.skip * part.chip.channels :]
                own = reverse(own, part.chip.channels) if part.reverse else own
                stage[layout.span(part)] = convert(own, part.chip.channels, layout.channels)
        colors, values, limited = map(bytes, stages)
        # Without a budget of its own, what an earlier budget dimmed must stay dim.
        return Picture(colors, limited if layout.max_ma is None else values, limited)

    def _own(self, part: CheckedPart, stage: bytes) -> bytes:
        own = convert(stage[self._layout.span(part)], self._layout.channels, part.chip.channels)
        own = reverse(own, part.chip.channels) if part.reverse else own
        return bytes(part.skip * part.chip.channels) + own

    def save(self) -> None:
        """Write the picture where later programs find it, if it has changed."""
        if self._is_saved:
            return
        self._is_saved = True
        for part, file in self._files.items():
            try:
                file.save(Picture(*(self._own(part, s) for s in self.picture)), self._notify)
            except OSError as error:
                if not self._warned:
                    self._warned = True
                    self._notify(
                        f"cannot remember the picture in {file.path} ({error.strerror}), so 'set' "
                        "and 'get' will not know it; point XDG_STATE_HOME at a writable folder"
                    )
