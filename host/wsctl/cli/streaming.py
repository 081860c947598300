"""What the commands that run until they are stopped share."""

import gc
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..claims.shows import announced
from ..errors import Interrupted
from ..pixels import pixel_sets
from ..pixels.layout import Layout
from ..playing.plan import Ending, Plan
from ..settings.options import PLAY_CHECKS
from ..system import system
from .attached import Attached
from .common import F, Invocation, keep_option, numeric, on_option, restore_option, sharing_options
from .output import notice


def stream_options(command: F) -> F:
    duration = numeric("--duration", "TIME", PLAY_CHECKS["duration"], "Stop after this long.")
    timeout = numeric(
        "--host-timeout",
        "TIME",
        PLAY_CHECKS["host_timeout"],
        "Go dark this long after wsctl is killed or suspended.",
    )
    return duration(keep_option(timeout(on_option(restore_option(sharing_options(command))))))


def plan_of(flags: dict[str, Any]) -> Plan:
    """From the flags of `stream_options`. The performance fills in the pixels."""
    return Plan(
        pixels=0,
        name=flags["name"],
        restore=flags["restore"],
        keep=flags["keep"],
        duration=flags["duration"],
        host_timeout=flags["host_timeout"] or 0,
    )


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn the first SIGINT, SIGTERM or SIGHUP into Interrupted. What follows it is brief."""

    def interrupt(number: int, _frame: object) -> None:
        for other in before:
            signal.signal(other, signal.SIG_IGN)
        raise Interrupted(number)

    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    hangup = getattr(signal, "SIGHUP", None)
    if hangup and signal.getsignal(hangup) == signal.SIG_IGN:  # under nohup
        numbers.remove(hangup)
    before = {number: signal.getsignal(number) for number in numbers}
    for number in before:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def streaming(run: Invocation, layout: Layout, plan: Plan | None = None) -> Iterator[Attached]:
    """A strip for a command that other commands can name, and a signal or `wsctl stop` can end."""

    def announce() -> None:
        ports = [bridge.port for bridge in layout.bridges]
        words = ["wsctl", *sys.argv[1:]]
        until_closed.enter_context(announced(ports, words, _facts(plan), system.terminate_self))

    gc.enable()
    with (
        interruptible(),
        ExitStack() as until_closed,
        Attached(run, layout, fast=True, on_locked=announce) as attached,
    ):
        yield attached


def _facts(plan: Plan | None) -> dict[str, object] | None:
    """What `shows` says of a show that has the port to itself."""
    if not plan:
        return None
    lengths = [seconds for seconds in (plan.duration, plan.length) if seconds is not None]
    seconds = min(lengths) + 2 * plan.fade if lengths else plan.fade
    return {
        "name": plan.name or "1",
        "source": plan.source,
        "pixels": pixel_sets.in_words(plan.pixels),
        "ends": time.time() + seconds if seconds else None,
    }


def obey_ending(ending: Ending | None, plan: Plan) -> None:
    """For a command whose show another command may have ended."""
    if ending is Ending.STOPPED:
        raise Interrupted(signal.SIGTERM)
    if ending is Ending.REPLACED:
        notice(f"a newer command has replaced the show {plan.name}")
    elif ending is Ending.TAKEN and not plan.fade:
        notice("newer commands have taken all the show's pixels, so it has ended")
