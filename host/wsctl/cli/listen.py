"""listen."""

import json
import sys

import click

from ..capture.judge import PASS
from ..claims.shows import announced
from ..errors import counted
from ..listening.decoding import Heard
from ..listening.listener import SILENCE_CURE, Limits, Listener, reading_of
from ..listening.opening import check_frames, line_layout, open_listener
from ..settings.options import PLAY_CHECKS
from ..system import system
from .common import Invocation, StripCommand, numeric, table
from .output import notice, put, tell
from .streaming import interruptible


def _line(frame: Heard, *, as_json: bool) -> str:
    if not as_json:
        return " ".join(frame.pixels)
    lost = {"lost": frame.lost} if frame.lost else {}
    return json.dumps({"t": frame.t, "pixels": frame.pixels, **lost})


def _sum_up(listener: Listener, count: int) -> bool:
    """On standard error, so that the output is only frames. Returns whether all is well."""
    if count or listener.lost:
        notice(f"heard {counted(count, 'frame')}, and lost {listener.lost or 'none'}")
    else:
        notice(f"heard nothing; {SILENCE_CURE}")
    reading = reading_of(listener)
    if reading:
        for row in table(reading.rows()).splitlines():
            tell(row)
        notice(str(reading))
    return count > 0 and (not reading or reading.verdict == PASS)


@click.command("listen", cls=StripCommand)
@numeric("--frames", "N", check_frames, "Stop after this many frames.")
@numeric("--duration", "TIME", PLAY_CHECKS["duration"], "Stop after this long.")
def listen_command(run: Invocation, frames: int | None, duration: float | None) -> int:
    """Print the frames that another controller sends.

    A Pico reads its line on the --sense pin. Each frame is a line that 'play' can read. With
    --chip, the timing is judged too. Exit status 1 means that no frame came, or that the timing is
    not certainly in spec.

    \b
    Examples:
      wsctl --sense GP3 listen --frames 1
      wsctl --sense GP3 listen --chip ws2812b --duration 10s --json > show.jsonl
    """
    layout = line_layout(run.saved())
    ports, words = [layout.bridges[0].port], ["wsctl", *sys.argv[1:]]
    limits, count = Limits(frames, duration), 0
    with (
        interruptible(),
        open_listener(layout, limits, run.listeners, judges="chip" in run.given) as listener,
        announced(ports, words, None, system.terminate_self),
    ):
        if advise := run.listeners.advise:
            advise(f"listening on GP{layout.parts[0].sense}; Ctrl-C ends it")
        try:
            for frame in listener:
                count += 1
                if not put(_line(frame, as_json=run.json)):
                    break
        finally:
            listener.close()
            is_well = _sum_up(listener, count)
    return 0 if is_well else 1
