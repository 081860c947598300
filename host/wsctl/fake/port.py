"""The port of a fake bridge. It does the saving, unless the URL gives the shape to save."""

import threading
from contextlib import ExitStack
from typing import TYPE_CHECKING

from ..link.serial_port import SerialPort
from ..pixels.layout import Bridge, Layout
from . import watch
from .url import SAVED_BY_PORT, parse_url
from .view import fake_url

if TYPE_CHECKING:
    from .recording import Recording


class FakePort(SerialPort):
    def __init__(self, layout: Layout, bridge: Bridge) -> None:
        options = parse_url(bridge.port)
        self._path = None if options.matrix and len(bridge.parts) == 1 else options.save
        url = fake_url(layout, bridge)
        super().__init__(bridge.port, url + SAVED_BY_PORT if self._path else url)
        self._layout, self._bridge = layout, bridge
        self._recording: Recording | None = None  # which goes on after the port is reopened
        self._watching = ExitStack()
        self._closing = threading.Lock()

    def open(self, baud: int, wait: float) -> None:
        if not self._recording and self._path:
            from . import recording

            self._recording = recording.Recording(self._path, self._layout, self._bridge)
        super().open(baud, wait)
        if self._recording:
            self._watching.enter_context(watch(self._recording.add))

    def close(self) -> None:
        """The link's thread may close it first, yet the owner must get the file or the error."""
        with self._closing:
            self._watching.close()
            super().close()
            if self._recording:
                self._recording.save()
