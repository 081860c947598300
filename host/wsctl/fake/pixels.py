"""The fake strip: it keeps its colours, and tells the log and the watchers of each latch."""

import json
import time

from ..errors import InputError
from ..pixels.channels import CHANNELS, reorder
from ..pixels.chips import CHIPS
from ..protocol.spec import Settings
from . import Shown, _announce, _watchers
from .url import FakeOptions

_UNIX_TIME = time.time() - time.monotonic()


class FakePixels:
    def __init__(self, options: FakeOptions) -> None:
        self._options = options
        self._order = options.order or CHIPS[options.chip].order
        self._wire = b""
        self._append("")

    def _append(self, text: str) -> None:
        if path := self._options.log:
            try:
                with open(path, "ab", buffering=0) as log:
                    log.write(text.encode())
            except OSError as error:
                raise InputError(f"cannot write the log {path}: {error.strerror}") from None

    def latch(self, when: float, wire: bytes, settings: Settings) -> None:
        """Pixels beyond the end of a short frame keep what they had."""
        channels, size = settings.channels, settings.pixels * settings.channels
        self._wire = wire + self._wire.ljust(size, b"\0")[len(wire) : size]
        if not self._options.log and not _watchers:
            return
        order = self._order.replace("W", "") if channels == 3 else self._order.ljust(4, "W")
        data = reorder(self._wire, order, CHANNELS[:channels])
        shown = Shown(self._options.url, round(when + _UNIX_TIME, 6), data, channels)
        if self._options.log:
            self._append(json.dumps({"t": shown.t, "pixels": shown.pixels}) + "\n")
        _announce(shown)

    def close(self) -> None:
        """The log is open only while a line is written."""
