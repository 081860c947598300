"""flash."""

import sys

import click
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TaskID, TextColumn

from ..errors import InputError
from ..flashing.flasher import flash
from ..link.finding import only_port
from ..link.serial_port import SerialPort
from ..pixels.layout import is_fake
from ..settings.options import OPTIONS
from ..settings.resolve import ports_of, split_port
from ..system import system
from .common import Invocation, StripCommand, notice
from .output import printable


def _guess_port(*, yes: bool) -> str:
    """Other devices have the same adapters, so a guessed port is not even opened without asking."""
    port = only_port()
    found = f"{port.device} ({port.adapter})"
    if not yes and not sys.stdin.isatty():
        raise InputError(
            f"found {found}, but will not overwrite a guessed port unasked; "
            f"give --port {port.device} or --yes"
        )
    if not yes and not click.confirm(f"Replace the program on {printable(found)}?", err=True):
        raise InputError("nothing was written; choose a board with --port")
    return port.device


def _flash_one(port: str, wait: float) -> dict[str, object]:
    columns = TextColumn("{task.description:<10}"), BarColumn(), DownloadColumn()
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()) as bars:

        def progress(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step, total=total)
            bars.update(tasks[step], completed=done)

        try:
            result = flash(SerialPort(port), wait, progress)
        except KeyboardInterrupt:
            notice("the board may be half written; run 'wsctl flash' again")
            raise
    return {
        "port": port,
        "bootloader": result.bootloader,
        "board": result.mcu,
        "bytes": result.size,
        "firmware": result.status.version,
    }


def _next_step(run: Invocation) -> str:
    """Commands that reach the boards that were just written."""
    ports = run.given.get("port", [])
    if len(ports) > 1:
        ports = [port if split_port(port)[1] else f"{port}@60" for port in ports]
    words = ["wsctl", *(["--strip", run.strip_name] if run.strip_name else [])]
    words += [word for port in ports for word in ("--port", port)]
    has_length = any(split_port(port)[1] for port in ports) or (run.strip_name and not ports)
    fill = system.command_line([*words, *([] if has_length else ["--leds", "60"]), "fill", "red"])
    return f"Next: {fill}" + (
        "" if has_length else f", or {system.command_line([*words, 'setup'])}"
    )


@click.command("flash", cls=StripCommand)
@click.option("-y", "--yes", is_flag=True, help="Do not ask before writing to a guessed port.")
def flash_command(run: Invocation, yes: bool) -> None:
    """Put the bridge's firmware on an Uno, Nano or Mega.

    It replaces the board's program, not its bootloader. If it is interrupted, run it again.

    \b
    Examples:
      wsctl flash
      wsctl flash --port /dev/ttyUSB0
    """
    options = run.saved()
    ports = ports_of(options)
    if any(map(is_fake, ports)):
        raise InputError("fake:// needs no firmware; give a board's port with --port")
    wait = options.get("wait", OPTIONS["wait"].default)
    results = [_flash_one(port, wait) for port in ports or [_guess_port(yes=yes)]]
    line = "{port}: {board} ({bootloader}), {bytes} bytes verified, firmware {firmware} answers"
    lines = [line.format_map(result) for result in results]
    run.report_each(results, "\n".join([*lines, _next_step(run)]))
