"""What comes out of a fake strip's last pixel, and what a bridge makes of it."""

import math
from collections.abc import Iterator, Sequence
from random import Random

from ..pixels.chips import CHIPS
from ..protocol.messages import READ, SENSED
from ..protocol.spec import BIT_CYCLES, CPU_HZ, SENSE_PATTERN, WAVEFORMS, Feature, Settings
from ..protocol.spec_extras import Line, Read
from .url import FakeOptions

RESOLUTION_NS = 16
PERIOD_NS = BIT_CYCLES * 10**9 // CPU_HZ


def extremes(times: Sequence[int]) -> tuple[int, int]:
    """The least and the most, as a bridge reports them even if it has seen none."""
    return (min(times), max(times)) if times else (0xFFFF, 0)


class Chain:
    """Unless the URL says otherwise, the strip is just as the bridge was configured."""

    def __init__(self, options: FakeOptions) -> None:
        self._options = options
        self._random = Random(options.seed)
        self._chips = {pin: chip for pin, chip, _ in options.parts}

    def _bits_back(self, lane: Settings, wire: bytes) -> str:
        options = self._options
        leds = lane.pixels if options.leds is None else options.leds
        if options.stuck or (options.broken is not None and options.broken < max(leds, 1)):
            return ""
        kept = leds * CHIPS[self._chips.get(lane.pin, options.chip)].channels
        bits = f"{int.from_bytes(wire):0{8 * len(wire)}b}"[8 * kept :]
        return "".join(self._shaken(bits))

    def _shaken(self, bits: str) -> Iterator[str]:
        """A flaky strip loses each pulse with the same chance."""
        chance, start = self._options.flaky, 0
        while 0 < chance < 1 and start < len(bits):
            run = math.log(1 - self._random.random()) / math.log1p(-chance)
            end = start + int(min(run, len(bits)))
            yield bits[start:end]
            start = end + 1
        if not chance:
            yield bits

    def sensed(self, lane: Settings, wire: bytes, threshold_ns: int) -> bytes:
        """The payload of SENSED. The pulses keep the widths that they were sent with."""
        bits = self._bits_back(lane, wire)
        payload = SENSED.pack(len(bits), Line.STUCK_HIGH * self._options.stuck)
        if not self._options.board.features & Feature.READS:
            return payload
        widths = (cycles * 10**9 // CPU_HZ for cycles in WAVEFORMS[lane.waveform])
        high = dict(zip("01", widths, strict=True))
        taken_for = {bit: "01"[high[bit] >= threshold_ns] for bit in "01"}

        def span(kind: str, among: str, *, low: bool = False) -> tuple[int, int]:
            seen = [high[bit] for bit in "01" if taken_for[bit] == kind and bit in among]
            return extremes([PERIOD_NS - time for time in seen] if low else seen)

        highs = *span("0", bits), *span("1", bits)
        lows = *span("0", bits[:-1], low=True), *span("1", bits[:-1], low=True)
        periods = extremes([PERIOD_NS] if len(bits) > 1 else [])
        taken = bits.translate(str.maketrans(taken_for))
        read = Read(taken.count("1"), RESOLUTION_NS, *highs, *lows, *periods)
        tail = int(taken[-8 * SENSE_PATTERN :] or "0", 2).to_bytes(SENSE_PATTERN)
        return payload + READ.pack(*read) + tail
