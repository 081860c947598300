"""What the commands that run until they are stopped share."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

import click

from ..driver import Driver
from ..errors import Interrupted
from ..link.diagnosis import brief_command
from ..link.shows import announced
from ..playing.player import CHECKS
from ..settings.options import Check, Layout, checked
from ..system import system

F = TypeVar("F", bound=Callable[..., Any])


def numeric(
    flag: str, metavar: str, check: Check, text: str, default: float | None = None
) -> Callable[[F], F]:
    def convert(_context: click.Context, _parameter: click.Parameter, value: str | None) -> Any:
        return default if value is None else checked(flag, value, check)

    return click.option(flag, metavar=metavar, callback=convert, help=text)


def stream_options(command: F) -> F:
    duration = numeric("--duration", "SECONDS", CHECKS["duration"], "Stop after this long.")
    keep = click.option("--keep", is_flag=True, help="Leave the strip lit when interrupted.")
    timeout = numeric(
        "--host-timeout",
        "SECONDS",
        CHECKS["host_timeout"],
        "Have the bridge blank the strip if wsctl is dead this long.",
    )
    return duration(keep(timeout(command)))


@contextmanager
def _interruptible(driver: Driver) -> Iterator[None]:
    """Turn the first SIGINT, SIGTERM or SIGHUP into Interrupted. What follows it is brief."""

    def interrupt(number: int, _frame: object) -> None:
        for other in before:
            signal.signal(other, signal.SIG_IGN)
        driver.hurry()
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


def stoppable(layout: Layout) -> AbstractContextManager[None]:
    """Let other commands name this one, and `wsctl stop` end it."""
    ports = [leg.port for leg in layout.legs]
    return announced(ports, brief_command(["wsctl", *sys.argv[1:]]), system.terminate_self)


@contextmanager
def streaming(driver: Driver, *, keep: bool) -> Iterator[None]:
    """Hold a strip open for a show that a signal may end, which blanks it unless `keep`."""
    with _interruptible(driver), ExitStack() as until_closed, driver:
        try:
            until_closed.enter_context(stoppable(driver.layout))
            yield
        except Interrupted:
            driver.wind_up(blank=not keep)
            raise
