"""check."""

from typing import Any

import click

from ..capture.formats import read_capture
from ..capture.judge import (
    DOUBT,
    EARLY_LATCH,
    FAIL,
    PASS,
    DecodedFrame,
    Judgement,
    Pulses,
    Violation,
    timing_rows,
)
from ..capture.trace import NS, Trace, parse_rate
from ..errors import InputError, counted
from ..pixels.chips import CHIPS
from ..settings.resolve import resolve
from .common import Invocation, StripCommand, table
from .output import notice

SHOWN_FRAMES = 10
SHOWN_PIXELS = 8


def _sampling(trace: Trace) -> str:
    if not trace.resolution:
        return "times taken as exact"
    how = "" if trace.stated else ", as the times suggest; --rate overrides it"
    return f"a sample every {trace.resolution / NS:.4g} ns ({1e6 / trace.resolution:.4g} MHz{how})"


def _violation_line(violation: Violation) -> str:
    time, frame, pixel, bit, timing, measured, limit = violation
    what = (
        f"the frame ends after {measured:g} bits"
        if timing == "bits"
        else f"{timing} is {measured:.7g} ns"
    )
    place = f"{time:.9f} s, frame {frame}, pixel {pixel}, bit {bit}"
    return f"first violation: at {place}: {what}; the limit is {limit}"


def _frame_lines(frames: list[DecodedFrame], *, everything: bool) -> list[str]:
    lines = []
    for number, frame in enumerate(frames if everything else frames[:SHOWN_FRAMES]):
        pixels = frame.pixels if everything else frame.pixels[:SHOWN_PIXELS]
        more = " ..." if len(pixels) < len(frame.pixels) else ""
        cut = "" if frame.whole else ", perhaps cut by the capture"
        content = f"{counted(len(frame.pixels), 'pixel')}{cut}: {' '.join(pixels)}{more}"
        if not frame.legible:
            content = "no pixels: the samples do not tell every 0 from a 1"
        lines.append(f"frame {number} at {frame.time:.6f} s, {content}")
    if len(lines) < len(frames):
        lines.append(f"... and {len(frames) - len(lines)} more; --all prints them")
    return lines


def _one_chip(
    judgement: Judgement, order: str, everything: bool
) -> tuple[dict[str, Any], list[str]]:
    violation, frames = judgement.first_violation(), judgement.frames(order)
    data = {
        "ok": judgement.verdict == PASS,
        "chip": judgement.chip.name,
        "verdict": judgement.verdict,
        "timings": {timing.name: timing.as_data() for timing in judgement.timings},
        "first_violation": violation and violation._asdict(),
        "frames": [frame._asdict() for frame in frames],
    }
    lines = [table(timing_rows(judgement.timings)), *_frame_lines(frames, everything=everything)]
    lines += [_violation_line(violation)] if violation else []
    cure = "; capture again at a higher sample rate" if judgement.verdict == DOUBT else ""
    return data, [*lines, f"{judgement.chip.name}: {judgement.verdict}{cure}"]


def _every_chip(pulses: Pulses) -> tuple[dict[str, Any], list[str]]:
    names: dict[str, list[str]] = {PASS: [], DOUBT: [], FAIL: []}
    for chip in CHIPS.values():
        names[Judgement(pulses, chip).verdict].append(chip.name)
    data = {"ok": bool(names[PASS]), "suits": names[PASS], "undecided": names[DOUBT]}
    lines = [f"suits: {', '.join(names[PASS]) or 'no chip for certain'}"]
    if names[DOUBT]:
        lines.append(f"the sample rate is {DOUBT} for: {', '.join(names[DOUBT])}")
    return data, [*lines, "Give --chip NAME for the timings and the frames."]


@click.command("check", cls=StripCommand)
@click.argument("capture", type=click.Path(readable=False, allow_dash=True))
@click.option("--channel", metavar="NAME", help="The data line, if several have pulses.")
@click.option("--rate", metavar="24MHz", help="The sample rate; it overrides the file's.")
@click.option("--all", "everything", is_flag=True, help="Print every pixel of every frame.")
def check_command(
    run: Invocation, capture: str, channel: str | None, rate: str | None, everything: bool
) -> int:
    """Judge a logic analyser's capture against a chip's datasheet.

    CAPTURE is a VCD file, a sigrok .sr session, or the CSV of sigrok or Saleae Logic, from any
    controller. Without --chip, it lists the chips that the capture suits. Exit status: 0 in spec,
    1 out of spec or sampled too coarsely to tell, 2 unreadable.

    \b
    Examples:
      wsctl check capture.sr --chip ws2812b
      wsctl check digital.csv --channel 2 --json
    """
    colors = {name: run.given.get(name) for name in ("chip", "order")}
    [part] = resolve(colors | {"port": "-", "leds": 1}).parts
    trace = read_capture(capture, channel, parse_rate(rate) if rate else None)
    pulses = Pulses(trace)
    if not pulses.highs:
        raise InputError(f"{capture} has no whole pulse; capture for longer")
    if "chip" in run.given:
        data, lines = _one_chip(Judgement(pulses, part.chip), part.order, everything)
    else:
        data, lines = _every_chip(pulses)
    if data["ok"] and pulses.longest_low_ns > EARLY_LATCH / NS:
        notice(
            f"a low of {pulses.longest_low_ns:.0f} ns inside a frame is within the datasheet, "
            f"but old parts latch after {EARLY_LATCH // NS} ns"
        )
    facts = {
        "channel": trace.name,
        "pulses": len(pulses.highs),
        "resolution_ns": trace.resolution / NS,
    }
    summary = f"{counted(len(pulses.highs), 'pulse')} on {trace.name!r}; {_sampling(trace)}"
    run.report(data | facts, "\n".join([summary, *lines]))
    return 0 if data["ok"] else 1
