"""The fake strip: it keeps its colours, and tells the log and the watchers of each latch."""

import json
import time
from typing import TYPE_CHECKING

from ..errors import InputError, counted
from ..pixels.channels import CHANNELS, reorder
from ..pixels.chips import CHIPS
from ..protocol.spec import Settings
from . import Shown, _announce, _watchers
from .url import FakeOptions
from .view import fake_url, part_url

if TYPE_CHECKING:
    from .recording import Recording

_UNIX_TIME = time.time() - time.monotonic()


class FakePixels:
    def __init__(self, options: FakeOptions, save: str | None) -> None:
        self._options, self._save = options, save
        # For each pin, or for any if there is one part: its URL, its chip, and its wire's bytes.
        self._strips: dict[int | None, tuple[str, str, bytes]] = {
            pin: (part_url(options.url, n), chip, bytes(leds * CHIPS[chip].channels))
            for n, (pin, chip, leds) in enumerate(options.parts)
        } or {None: (options.url, options.chip, b"")}
        self._recording: Recording | None = None
        if save:
            from .recording import check_path

            check_path(save)
        self._append("")

    def is_watched(self) -> bool:
        return bool(self._options.log or self._save or _watchers)

    def _append(self, text: str) -> None:
        if path := self._options.log:
            try:
                with open(path, "ab", buffering=0) as log:
                    log.write(text.encode())
            except OSError as error:
                raise InputError(f"cannot write the log {path}: {error.strerror}") from None

    def latch(self, when: float, wire: bytes, lanes: list[Settings]) -> None:
        """Pixels beyond the end of a short frame keep what they had."""
        options, latched, start = self._options, [], 0
        for lane in lanes:
            pin = lane.pin if lane.pin in self._strips or len(lanes) > 1 else None
            url, chip, old = self._strips.get(pin, (options.url, options.chip, b""))
            size = lane.pixels * lane.channels
            own, start = wire[start : start + size] if len(lanes) > 1 else wire, start + size
            size = size if options.leds is None else options.leds * lane.channels
            own = own[: size if options.broken is None else options.broken * lane.channels][:size]
            self._strips[pin] = url, chip, own + old[len(own) : size].ljust(size - len(own), b"\0")
            latched.append((pin, lane.channels))
        if self.is_watched():
            self._tell(round(when + _UNIX_TIME, 6), latched)

    def _tell(self, moment: float, latched: list[tuple[int | None, int]]) -> None:
        options = self._options
        if options.log:
            widths = {pin: CHIPS[chip].channels for pin, chip, _ in options.parts} | dict(latched)
            pixels = [p for item in widths.items() for p in self._shown(moment, *item).pixels]
            more = {"pins": [pin for pin, _ in latched]} if len(widths) > 1 else {}
            self._append(json.dumps({"t": moment, "pixels": pixels, **more}) + "\n")
        for pin, channels in latched if _watchers or self._save else ():
            _announce(shown := self._shown(moment, pin, channels))
            if self._save:
                self._record(self._save, shown)

    def _shown(self, moment: float, pin: int | None, channels: int) -> Shown:
        url, chip, wire = self._strips[pin]
        order = self._options.order_of(CHIPS[chip], channels)
        return Shown(url, moment, reorder(wire, order, CHANNELS[:channels]), channels)

    def _record(self, path: str, shown: Shown) -> None:
        """For a fake that was opened through pyserial, or whose URL gives the shape to save."""
        from ..settings.resolve import resolve
        from . import recording

        leds, matrix = len(shown.data) // shown.channels, self._options.matrix
        if matrix and matrix.leds != leds:
            raise InputError(
                f"the fake's matrix={matrix} does not fit its {counted(leds, 'pixel')}; "
                "leave it out of the URL, and give --matrix"
            )
        layout = resolve({"port": "fake://", "leds": leds})._replace(geometry=matrix)
        self._recording = self._recording or recording.Recording(path, layout, *layout.bridges)
        self._recording.add(shown._replace(url=fake_url(layout, *layout.bridges)))

    def close(self) -> None:
        if self._recording:
            self._recording.save()
