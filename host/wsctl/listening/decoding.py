"""From the bytes that were on the line to colours, and what their timing was. No I/O."""

from typing import NamedTuple

from ..capture.judge import FAIL
from ..capture.readings import Reading, is_legible, joined, judge_read
from ..errors import counted
from ..notices import Listener
from ..pixels.channels import CHANNELS, reorder
from ..pixels.chips import Chip
from ..pixels.colors import hex_pixels
from ..protocol.spec_extras import Listen, Read
from .pieces import Loss, WireFrame

# With no chip named: between the usual 0 and the usual 1, and under the shortest reset.
ANY_THRESHOLD_NS = 520
ANY_RESET_US = 45
CLOCK_WRAP_US = 1 << 32
CLOCK_SLIP = 30.0  # seconds by which the bridge's clock may differ before it is set again


class Heard(NamedTuple):
    """A frame that another controller sent."""

    t: float  # Unix time; the intervals are by the Pico's clock
    data: bytes  # RGB or RGBW, in the order of the wire
    channels: int
    lost: int = 0  # frames between the last one and this

    @property
    def pixels(self) -> list[str]:
        """A colour for each pixel, such as 'ff0000'."""
        return hex_pixels(self.data, self.channels)


def request_for(pin: int, chip: Chip | None) -> Listen:
    """A frame ends at nine tenths of the chip's reset, so any shorter pause is inside it."""
    if not chip:
        return Listen(pin, ANY_THRESHOLD_NS, ANY_RESET_US)
    return Listen(pin, chip.threshold_ns, (chip.reset.low or 0) * 9 // 10_000)


class Decoding:
    """The timing is judged only if there is a `chip`."""

    def __init__(self, order: str, chip: Chip | None, threshold: int, notify: Listener) -> None:
        self._order = order
        self._chip = chip
        self._threshold = threshold
        self._notify = notify
        self._read: Read | None = None  # of all frames
        self._gaps_us: tuple[int, int] | None = None
        self._ragged_bits: int | None = None  # of the last frame that ended inside a pixel
        self._time = 0.0  # of the last frame
        self._began_us = 0
        self._is_clock_new = True

    def forget_clock(self) -> None:
        """The bridge may have restarted."""
        self._is_clock_new = True

    @property
    def reading(self) -> Reading | None:
        if not self._chip or not self._read:
            return None
        reading = judge_read(self._read, self._chip, self._gaps_us)
        return reading if self._ragged_bits is None else reading._replace(verdict=FAIL)

    def decode(self, frame: WireFrame, now: float) -> Heard | Loss:
        self._note_times(frame, now)
        bits, channels = frame.end.bits, len(self._order)
        if not is_legible(frame.read, self._threshold):
            cure = "check the signal" if self._chip else "give --chip"
            return Loss(1, f"a pulse of about {self._threshold} ns may be a 0 or a 1; {cure}")
        leds, spare = divmod(bits, 8 * channels)
        is_new_size = bits != self._ragged_bits
        if spare:
            self._ragged_bits = bits
        if bits % 8 or not leds:
            return Loss(1, f"it has {counted(bits, 'bit')}, so pulses are missing or stray")
        if spare and is_new_size:
            self._notify(
                f"a frame of {bits // 8} bytes is no whole number of {self._order} pixels, so its "
                "end is left out; if the strip is of another kind, give --chip or --order"
            )
        wire = frame.data[: leds * channels]
        return Heard(
            round(self._time, 6), reorder(wire, self._order, CHANNELS[:channels]), channels
        )

    def _note_times(self, frame: WireFrame, now: float) -> None:
        end = frame.end
        self._read = joined(self._read, frame.read) if self._read else frame.read
        self._time += (end.began_us - self._began_us) % CLOCK_WRAP_US / 1e6
        self._began_us = end.began_us
        if abs(self._time - now) > CLOCK_SLIP or self._is_clock_new:
            self._time, self._is_clock_new = now, False
        if end.frame:  # the reset before the first began before the bridge listened
            gaps = (*(self._gaps_us or ()), end.gap_us)
            self._gaps_us = min(gaps), max(gaps)
