"""What the commands that run until they are stopped share."""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import click

from ..errors import Interrupted
from ..link.diagnosis import brief_command
from ..link.shows import announced
from ..pixels.layout import Layout
from ..settings.options import PLAY_CHECKS
from ..strip import Strip, attach
from ..system import system
from .common import F, Invocation, numeric


def stream_options(command: F) -> F:
    duration = numeric("--duration", "TIME", PLAY_CHECKS["duration"], "Stop after this long.")
    keep = click.option("--keep", is_flag=True, help="Leave the strip lit when interrupted.")
    timeout = numeric(
        "--host-timeout",
        "TIME",
        PLAY_CHECKS["host_timeout"],
        "Have the bridge blank the strip if wsctl is dead this long.",
    )
    return duration(keep(timeout(command)))


@contextmanager
def _interruptible() -> Iterator[None]:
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
def streaming(run: Invocation, layout: Layout) -> Iterator[Strip]:
    """A strip for a command that other commands can name, and a signal or `wsctl stop` can end."""
    ports = [bridge.port for bridge in layout.bridges]
    note = announced(ports, brief_command(["wsctl", *sys.argv[1:]]), system.terminate_self)
    with _interruptible(), ExitStack() as until_closed:
        announce = partial(until_closed.enter_context, note)
        with attach(layout, run.listeners, fast=True, on_locked=announce) as strip:
            yield strip
