"""The other controller, which a fake Pico listens to, and the Pico's reports of its frames.

It sends the frames in the `hear` file, or else whatever the fake strips in this process latch.
"""

import json
import math
import struct
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

from ..errors import InputError
from ..pixels.channels import CHANNELS, reorder
from ..pixels.chips import CHIPS
from ..protocol import spec
from ..protocol.packets import DELIMITER, encode
from ..protocol.spec import Reply
from ..protocol.spec_extras import Listen, Read
from . import Shown, watch
from .chain import PERIOD_NS, RESOLUTION_NS, extremes
from .url import FakeOptions

CYCLE_NS = 1e9 / spec.CPU_HZ
AT_ONCE = 64  # frames, so that a long file is not all in memory
LONGEST_LINE = 1 << 20
LONGEST_FRAME = 0xFFFF


class Sent(NamedTuple):
    t: float | None
    data: bytes
    channels: int


def _parse(line: bytes) -> Sent:
    """A line of a fake's log, or of hex colours."""
    entry: dict[str, Any] = (
        json.loads(line) if line.lstrip().startswith(b"{") else {"pixels": line.decode().split()}
    )
    colors = [bytes.fromhex(color) for color in entry["pixels"]]
    channels = max(map(len, colors))
    if not {*map(len, colors)} <= {3, 4}:
        raise ValueError
    data = b"".join(color.ljust(channels, b"\0") for color in colors)
    return Sent(float(entry["t"]) if "t" in entry else None, data, channels)


class Controller:
    """For one LISTEN."""

    def __init__(self, options: FakeOptions, request: Listen) -> None:
        self.request = request
        self._options = options
        self._chip = CHIPS[options.chip]
        self._waiting: deque[Sent] = deque()
        self._number = 0
        self._line = 0
        self._offset: float | None = None  # from the file's times to ours
        self._open = ExitStack()
        self._file = None
        if not options.hear:
            self._open.enter_context(watch(self._on_latch))
            return
        try:
            self._file = self._open.enter_context(open(options.hear, "rb"))  # noqa: SIM115
        except OSError as error:
            raise InputError(f"the fake cannot hear {options.hear}: {error.strerror}") from None

    def close(self) -> None:
        self._open.close()

    def _on_latch(self, shown: Shown) -> None:
        self._waiting.append(Sent(None, shown.data, shown.channels))

    def reports(self, now: float) -> bytes:
        """The Pico's packets about the frames that have been sent by now."""
        packets: list[bytes] = []
        for _ in range(AT_ONCE):
            if not self._waiting:
                self._read_line()
            if not self._waiting or (due := self._due(self._waiting[0], now)) > now:
                break
            packets += [encode(*reply) for reply in self._replies(self._waiting.popleft(), due)]
        return b"".join(DELIMITER + packet for packet in packets)

    def _read_line(self) -> None:
        """The file may be growing, so a line counts once it has its end."""
        while self._file and (line := self._file.readline(LONGEST_LINE)):
            is_cut = not line.endswith(b"\n") and len(line) < LONGEST_LINE
            if is_cut and line.startswith(b"{") and not line.endswith(b"}"):
                self._file.seek(-len(line), 1)
                return
            self._line += 1
            if line.strip():
                try:
                    return self._waiting.append(_parse(line))
                except (ValueError, TypeError, KeyError, RecursionError):
                    raise InputError(
                        f"{self._options.hear}, line {self._line}: the fake hears a line of its "
                        "own log, or of hex colours such as ff0000 00ff00"
                    ) from None

    def _due(self, frame: Sent, now: float) -> float:
        if not self._options.pace or frame.t is None or not math.isfinite(frame.t):
            return now
        if self._offset is None:
            self._offset = now - frame.t
        return frame.t + self._offset

    def _replies(self, frame: Sent, when: float) -> Iterator[tuple[int, bytes]]:
        order = self._options.order_of(self._chip, frame.channels)
        wire, read = self._measure(reorder(frame.data, CHANNELS[: frame.channels], order))
        number = self._number % 0x10000
        self._number += 1
        if not self._options.lose or self._number % self._options.lose:
            for offset in range(0, min(len(wire), LONGEST_FRAME), spec.HEARD_PIECE):
                piece = wire[offset : offset + spec.HEARD_PIECE]
                yield Reply.HEARD, struct.pack(spec.HEARD_FORMAT, number, offset) + piece
        began_us, gap_us = round(when * 1e6) % 2**32, 2 * self._chip.latch_us
        end = struct.pack(spec.HEARD_END_FORMAT, number, 8 * len(wire), began_us, gap_us, 0)
        yield Reply.HEARD_END, end + struct.pack(spec.READ_FORMAT, *read)

    def _measure(self, sent: bytes) -> tuple[bytes, Read]:
        """A pulse on the wrong side of the threshold is read as the other bit."""
        zero, one = self._options.highs or [round(n * CYCLE_NS) for n in self._chip.waveform]
        threshold, bits = self.request.threshold_ns, 8 * len(sent)
        wire = bytes(
            (byte if one >= threshold else 0) | (byte ^ 0xFF if zero >= threshold else 0)
            for byte in sent
        )
        ones = int.from_bytes(sent).bit_count()
        highs = [high for high, count in ((zero, bits - ones), (one, ones)) if count]
        kinds = [[h for h in highs if h < threshold], [h for h in highs if h >= threshold]]
        series = [*kinds, *([PERIOD_NS - high for high in kind] for kind in kinds), [PERIOD_NS]]
        ends = [end for times in series for end in extremes(times)]
        return wire, Read(int.from_bytes(wire).bit_count(), RESOLUTION_NS, *ends)
