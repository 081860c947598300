"""What one part's readings say of it. There is no I/O here."""

from collections.abc import Sequence
from enum import StrEnum
from functools import reduce
from typing import Any, NamedTuple

from ..bridges.counting import is_whole_pixels, steady_share
from ..capture.readings import joined, judge_read
from ..errors import counted
from ..pixels.layout import CheckedPart
from ..protocol.errands import Reading
from ..protocol.spec_extras import Line, Read

KINDS = {3: "RGB", 4: "RGBW"}
WIRE_CURE = "check the joints, the ground and the strip's power"


class Kind(StrEnum):
    WHOLE = "whole"
    TOO_SHORT = "too short"
    TOO_LONG = "too long"
    WRONG_KIND = "wrong kind"
    NOTHING = "nothing comes back"
    STUCK = "stuck high"
    PULSES = "pulses lost or added"
    BITS = "bits changed"
    TIMING = "out of spec"
    FLAKY = "flaky"  # of several rounds that disagree
    NOT_CHECKED = "not checked"


class Verdict(NamedTuple):
    kind: Kind
    message: str  # what was found and, after a semicolon, what to do
    leds: int | None = None  # found, if they could be counted
    timing: dict[str, Any] | None = None  # from a bridge that reads


def judge(readings: Sequence[Reading], part: CheckedPart, *, has_length: bool = True) -> Verdict:
    """Unless it `has_length`, any number of pixels will do."""
    verdict = _judge_chain(readings, part, has_length)
    reads = [reading.read for reading in readings if reading.read and reading.pulses]
    if not reads:
        return verdict
    read = reduce(joined, reads)
    if steady_share(readings) == 0:
        return _with_own_waveform(verdict, read, part)
    return verdict._replace(timing=_measured(read, part))


def _judge_chain(readings: Sequence[Reading], part: CheckedPart, has_length: bool) -> Verdict:
    if all(reading.flags & Line.STUCK_HIGH for reading in readings):
        return Verdict(
            Kind.STUCK,
            "the sense pin stays high; check that it is wired to the last pixel's DOUT, "
            "and that DOUT does not touch the supply",
        )
    if not any(reading.pulses or reading.flags for reading in readings):
        return Verdict(
            Kind.NOTHING,
            "nothing comes back, so the chain is broken somewhere; check the strip's power and "
            "the wire from the last DOUT, then run 'wsctl test' to see where the light ends",
        )
    share = steady_share(readings)
    if share is None or not is_whole_pixels(share):
        return Verdict(Kind.PULSES, f"{_miscount(readings, share)}; {WIRE_CURE}")
    verdict = _judge_length(share, part, has_length)
    if wrong := sum(reading.wrong_bits for reading in readings):
        bits = f"{wrong:,} of {sum(reading.pulses for reading in readings):,} bits"
        cure = "check --chip, the divider and the strip's power"
        return Verdict(Kind.BITS, f"{bits} came back changed; {cure}", verdict.leds)
    return verdict


def _miscount(readings: Sequence[Reading], share: int | None) -> str:
    if any(reading.flags & Line.STUCK_HIGH for reading in readings):
        return "pulses are lost or added: the sense pin is sometimes high between frames"
    if any(reading.flags or reading.kept < 0 for reading in readings):
        return "pulses are added: more come back than were sent"
    if share is not None:
        return f"pulses are lost or added: the strip keeps {share:,} bits, which is no whole pixels"
    first = next(n for n, reading in enumerate(readings) if reading.pulses)
    shares = [reading.kept for reading in readings[first:]]
    least, most = min(shares), max(shares)
    if least == most:
        return "pulses are lost or added: some frames do not come back at all"
    return f"pulses are lost or added: the strip keeps from {least:,} to {most:,} bits of a frame"


def _judge_length(share: int, part: CheckedPart, has_length: bool) -> Verdict:
    own = part.chip.channels
    other = 7 - own
    on_wire, rest = divmod(share, 8 * own)
    if rest or (has_length and share == 8 * other * part.wire_leds):
        leds = max(0, share // (8 * other) - part.skip)
        found = f"the count fits {counted(leds, f'{KINDS[other]} pixel')}"
        cure = "give its --chip, which 'wsctl chips' lists"
        found += f", but {part.chip.name} is {KINDS[own]}"
        if not rest:  # four RGB pixels keep as many bits as three RGBW ones
            cure += f", or if that is right, --leds {on_wire - part.skip}"
        return Verdict(Kind.WRONG_KIND, f"{found}; {cure}", leds)
    leds, more = max(0, on_wire - part.skip), on_wire - part.wire_leds
    found = counted(leds, "pixel") if on_wire else "0 pixels (a bare jumper)"
    if not has_length or not more:
        return Verdict(Kind.WHOLE, f"whole: {found}" if on_wire else found, leds)
    kind = Kind.TOO_LONG if more > 0 else Kind.TOO_SHORT
    return Verdict(kind, f"{kind} by {abs(more)}: {found}, not {part.leds}", leds)


def _with_own_waveform(verdict: Verdict, read: Read, part: CheckedPart) -> Verdict:
    """No pixel has reshaped these pulses, so they are the bridge's own."""
    judged = judge_read(read, part.chip)
    found, semicolon, cure = verdict.message.partition("; ")
    waveform = str(judged).replace("; ", ": ", 1).replace("; ", ". ")
    message = f"{found}. The waveform, for {waveform}{semicolon}{cure}"
    kind = Kind.TIMING if judged.has_failed and verdict.kind is Kind.WHOLE else verdict.kind
    return Verdict(kind, message, verdict.leds, judged.as_data())


def _measured(read: Read, part: CheckedPart) -> dict[str, Any]:
    """A pixel sends its own pulse widths, to which the limits of its input do not apply."""
    timings = {
        timing.name: {"min_ns": timing.low_ns, "max_ns": timing.high_ns}
        for timing in judge_read(read, part.chip).timings
    }
    return {"resolution_ns": read.resolution, "timings": timings}
