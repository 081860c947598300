"""The pyserial handler for fake:// URLs. pyserial finds it by this file's name."""

import errno
import math
import os
import threading
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from serial.serialutil import PortNotOpenError, SerialBase, SerialException

from ..protocol.spec import Feature, Settings
from .bridge import FakeBridge
from .pixels import FakePixels
from .url import SAVED_BY_PORT, parse_url

if TYPE_CHECKING:
    from .chain import Chain
    from .controller import Controller

USB_RATE = 1e6  # bytes a second


def _garble(data: bytes) -> bytes:
    """What is heard at the wrong baud rate."""
    return bytes(byte ^ 0xA5 for byte in data) + b"\0"


class Serial(SerialBase):
    def open(self) -> None:
        url = str(self.port)
        self._options = options = parse_url(url.removesuffix(SAVED_BY_PORT))
        self._check_plug()
        self._received = bytearray()
        self._latches = 0
        self._lock = threading.RLock()  # between the host and the ticker
        self._is_ticking = False
        self._controller: Controller | None = None
        self._is_usb = bool(options.board.features & Feature.FLOW_CONTROL)
        self._noise: Callable[[bytes], bytes] = bytes
        if options.corrupt or options.drop or options.double:
            from .noise import Noise

            self._noise = Noise(options.corrupt, options.drop, options.double, options.seed)
        self._pixels = FakePixels(options, None if url.endswith(SAVED_BY_PORT) else options.save)
        self._bridge = FakeBridge(
            options.board,
            self._latch,
            self._transmit,
            self._sensed,
            paced=options.pace,
            is_watched=self._pixels.is_watched,
        )
        self.is_open = True

    def close(self) -> None:
        if self.is_open:
            with self._lock:
                self.is_open = False
            self._stop_hearing()
            self._pixels.close()

    def _check_plug(self) -> None:
        if self._options.plugged and not os.path.exists(self._options.plugged):
            raise SerialException(errno.ENOENT, "the fake bridge is unplugged")

    def _latch(self, when: float, wire: bytes, lanes: list[Settings]) -> None:
        self._pixels.latch(when, wire, lanes)
        self._latches += 1
        if self._latches == self._options.reset_after:
            self._bridge.reset()

    @cached_property
    def _chain(self) -> "Chain":
        from .chain import Chain

        return Chain(self._options)

    def _sensed(self, lane: Settings, wire: bytes, threshold_ns: int) -> bytes:
        return self._chain.sensed(lane, wire, threshold_ns)

    def _hear(self, now: float) -> None:
        request = self._bridge.listening
        if self._controller and self._controller.request is not request:
            self._stop_hearing()
        if request:
            from .controller import Controller

            self._controller = self._controller or Controller(self._options, request)
            self._transmit(self._controller.reports(now), self._bridge.baud)

    def _stop_hearing(self) -> None:
        if self._controller:
            self._controller.close()
            self._controller = None

    def _carry(self, data: bytes, bridge_baud: int) -> bytes:
        understood = self._is_usb or self.baudrate == bridge_baud <= self._options.max_baud
        return self._noise(data) if understood else _garble(data)

    def _transmit(self, data: bytes, baud: int) -> None:
        self._received += self._carry(data, baud)

    def _advance(self, *, to_read: bool = False) -> float:
        """What had reached the computer before an unplugging can still be read."""
        if not self.is_open:
            raise PortNotOpenError
        if self._options.plugged:
            try:
                self._check_plug()
            except SerialException:
                if to_read and self._received:
                    return time.monotonic()
                raise
        with self._lock:
            self._bridge.advance(now := time.monotonic())
            if self._controller or self._bridge.listening:
                self._hear(now)
            if self._bridge.is_refreshing:
                self._start_ticking()
        return now

    def _start_ticking(self) -> None:
        if not self._is_ticking:
            from .ticker import keep_ticking

            self._is_ticking = True
            keep_ticking(time.monotonic, self._tick, self._pixels.is_watched)

    def _tick(self) -> bool:
        with self._lock:
            if self.is_open and self._pixels.is_watched():
                self._advance()
            self._is_ticking = self.is_open and self._bridge.is_refreshing
            return self._is_ticking

    def write(self, data: Any, /) -> int:
        data = bytes(data)
        rate = min(USB_RATE if self._is_usb else self.baudrate / 10, self._options.rate or math.inf)
        with self._lock:
            now = self._advance()
            self._bridge.receive(self._carry(data, self._bridge.baud), now, rate)
            if self._bridge.is_refreshing:
                self._start_ticking()
        return len(data)

    def read(self, size: int = 1, /) -> bytes:
        if not self.is_open or len(self._received) < size:
            self._wait_for(size)
        with self._lock:
            data = bytes(self._received[:size])
            del self._received[:size]
        return data

    def _wait_for(self, size: int) -> None:
        now = self._advance(to_read=True)
        end = math.inf if self.timeout is None else now + self.timeout
        while len(self._received) < size and now < end:
            with self._lock:
                wake = min(end, self._bridge.next_event, now + 0.1)
            time.sleep(max(0, wake - now))
            now = self._advance()

    @property
    def in_waiting(self) -> int:
        self._advance(to_read=True)
        return len(self._received)

    def reset_input_buffer(self) -> None:
        self._advance()
        self._received.clear()

    def _ignore(self) -> None:
        """There is no output buffer, no modem line and no driver to set up."""

    reset_output_buffer = flush = _reconfigure_port = _ignore
    _update_dtr_state = _update_rts_state = _update_break_state = _ignore
