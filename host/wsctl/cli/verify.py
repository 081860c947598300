"""verify."""

import gc
from contextlib import nullcontext
from typing import Any

import click

from ..errors import Interrupted, counted
from ..settings.options import PLAY_CHECKS
from ..verifying.rounds import Verification
from .attached import Attached
from .common import Invocation, StripCommand, numeric
from .output import printable
from .streaming import interruptible


def _rate(verification: Verification) -> str:
    rounds, failed = verification.rounds, verification.failed
    return f"{failed} of {counted(rounds, 'round')} failed ({failed / max(rounds, 1):.1%})"


def _measured(part: dict[str, Any]) -> str:
    timing = part["timing"]
    spans = (
        f"{name} {span['min_ns']:.0f}-{span['max_ns']:.0f}"
        for name, span in timing["timings"].items()
    )
    return f"pulses on {part['sense']}, to {timing['resolution_ns']} ns: {', '.join(spans)}"


def _report(run: Invocation, verification: Verification, *, with_rate: bool) -> None:
    result = verification.as_data()
    text = result["message"]
    for part in result["parts"]:  # `put` would take a newline in a name for one of the text's own
        text = text.replace(part["port"], printable(part["port"]))
    lines = [text, *(_measured(part) for part in result["parts"] if part["timing"])]
    run.report(result, "\n".join([*lines, _rate(verification)] if with_rate else lines))


@click.command("verify", cls=StripCommand)
@numeric("--duration", "TIME", PLAY_CHECKS["duration"], "Repeat it, and give the error rate.")
def verify_command(run: Invocation, duration: float | None) -> int:
    """Count the pixels, and check what comes back from the last.

    It needs a wire from the last pixel's DOUT to the --sense pin, through a divider on a Pico. The
    strip goes dark for a moment, and then has its picture again. The count is compared with --leds
    if that is given. The exit status is 1 if the strip fails.

    \b
    Examples:
      wsctl --sense D4 verify
      wsctl --sense D4 --leds 60 verify --duration 30s
    """
    layout = run.layout(any_length=True)
    verification = Verification(layout, has_length=run.has_length)
    gc.enable()
    with interruptible(), Attached(run, layout) as attached:
        painter = attached.connect()
        try:
            with run.drawing(layout, lambda: _rate(verification)) if duration else nullcontext():
                verification.run(painter, duration)
        except Interrupted:
            if verification.rounds:
                _report(run, verification, with_rate=True)
            raise
    _report(run, verification, with_rate=duration is not None)
    return 1 if verification.failed else 0
