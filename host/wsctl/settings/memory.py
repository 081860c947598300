"""The last picture of each part, kept in the user's state folder. The bridge keeps none."""

import json
import os
from collections.abc import Callable
from contextlib import suppress

from ..files.folders import lasting_name, newest_state_path, state_path, write_atomically
from ..pixels.channels import convert, reverse
from ..pixels.layout import CheckedPart, Layout
from ..pixels.pipeline import Picture
from ..protocol.spec import MAX_PIXELS

VERSION = 1
MAX_FILE = 24 * MAX_PIXELS + 1000
UNNAMED_PINS = (None, 6, 22)  # a file's name has any other pin in it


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


def _files(layout: Layout) -> dict[CheckedPart, PictureFile]:
    files, names = {}, []
    for index, bridge in enumerate(layout.bridges):
        name = lasting_name(bridge.port) if bridge.is_fake else None
        twin = f"-{index}" if name and name in names else ""  # one strip may have fakes of one name
        names.append(name)
        for part in bridge.parts:
            pin = "" if part.pin in UNNAMED_PINS else f"-d{part.pin}"
            files[part] = PictureFile(bridge.port, pin + twin, part)
    return files


class Memory:
    """The picture last shown: by this program or, if it is `lasting`, by an earlier one."""

    def __init__(self, layout: Layout, notify: Callable[[str], None], *, lasting: bool) -> None:
        self._layout = layout
        self._notify = notify
        self._files = _files(layout) if lasting else {}
        self._picture: Picture | None = None
        self._is_saved = True
        self._warned = False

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
