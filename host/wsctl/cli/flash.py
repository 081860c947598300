"""flash."""

import os
import sys
import time

import click
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TaskID, TextColumn

from ..errors import InputError, PortError
from ..files.folders import lasting_name
from ..flashing.flasher import flash
from ..flashing.pico import BOOTLOADER, flash_pico, save
from ..link.finding import Candidate, all_ports, likely_ports, only_one, waiting_boards
from ..link.picos import MODELS
from ..link.serial_port import SerialPort
from ..pixels.layout import is_fake
from ..settings.lookup import with_own_ports
from ..settings.options import OPTIONS
from ..settings.resolve import ports_of, split_port
from ..sharing.starting import borrowed
from ..system import system
from ..system.drives import Drive, drive_at, drive_on, may_be_pico, obstacle, pico_drives
from .common import Invocation, StripCommand
from .output import notice, printable

LINK_TIME = 1.0  # for udev to give a new port its other names


def _find_pico(port: str) -> Drive | Candidate | None:
    """The Pico that a port or a folder is. None leaves it to the Arduino bootloaders."""
    name = lasting_name(port)
    for found in all_ports():
        if lasting_name(found.device) == name:
            return found if found.kind else None
    if os.path.isdir(port):
        if not (drive := drive_at(port)):
            raise PortError(
                f"{port} is not a serial port, nor a drive with a readable INFO_UF2.TXT; "
                "see 'wsctl list'"
            )
    else:
        drive = drive_on(port)
    if drive and (why := obstacle(drive)):
        raise PortError(why)
    return drive


def _confirmed(port: Candidate, *, yes: bool) -> str:
    """Other devices have the same adapters, so a guessed port is not even opened without asking."""
    found = str(port)
    _find_pico(port.device)  # a board that cannot be written is not worth a question
    if not yes and not sys.stdin.isatty():
        raise InputError(
            f"found {found}, but will not overwrite a guessed port unasked; "
            f"give {system.command_line(['--port', port.device])} or --yes"
        )
    if not yes and not click.confirm(f"Replace the program on {printable(found)}?", err=True):
        raise InputError("nothing was written; choose a board with --port")
    return port.device


def _is_missing(port: str) -> bool:
    if "://" in port or os.path.exists(port):
        return False
    return all(lasting_name(found.device) != lasting_name(port) for found in all_ports())


def _drives_for(saved: list[str]) -> dict[str, str]:
    """A Pico has no port while it waits in BOOTSEL mode, so its drive stands in for a saved one."""
    missing = [port for port in saved if may_be_pico(port) and _is_missing(port)]
    drives = [drive.path for drive in pico_drives()]
    return dict(zip(missing, drives, strict=True)) if len(missing) == len(drives) else {}


def _targets(run: Invocation, ports: list[str], *, yes: bool) -> dict[str, str]:
    """For each of the strip's ports, the port or drive to write to."""
    if not ports:
        guess = _confirmed(only_one(likely_ports() + waiting_boards()), yes=yes)
        return {guess: guess}
    drives = {} if "port" in run.flagged else _drives_for(ports)
    targets = {port: drives.get(port, port) for port in ports}
    _mention_drives(list(targets.values()))
    return targets


def _flash_one(port: str, wait: float) -> dict[str, object]:
    pico = _find_pico(port)
    columns = TextColumn("{task.description:<10}"), BarColumn(), DownloadColumn()
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()) as bars:

        def progress(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step, total=total)
            bars.update(tasks[step], completed=done)

        try:
            if pico:
                device, result = flash_pico(pico, wait, progress)
                port = port if lasting_name(port) == lasting_name(device) else device
            else:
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


def _comes_back(port: str) -> bool:
    end = time.monotonic() + LINK_TIME
    while (is_missing := _is_missing(port)) and time.monotonic() < end:
        time.sleep(LINK_TIME / 20)
    return not is_missing


def _summary(result: dict[str, object]) -> str:
    line = "{port}: {board} ({bootloader}), {bytes} bytes {done}, firmware {firmware} answers"
    done = "copied" if result["bootloader"] == BOOTLOADER else "verified"
    return line.format(**result, done=done)


def _mention_drives(ports: list[str]) -> None:
    """A saved port may hide the board that was meant, or be that board before it was restarted."""
    has_drive = any(os.path.isdir(port) or drive_on(port) for port in ports)
    for drive in [] if has_drive else pico_drives():
        if drive.mounted:
            option = system.command_line(["--port", drive.path])
            notice(f"a Pico is waiting in BOOTSEL mode; to flash that one, give {option}")


def _next_step(run: Invocation, now_at: dict[str, str]) -> str:
    """Commands that reach the boards that were just written, at the ports that they have now."""
    ports = []
    for given in run.given.get("port", []):
        before = split_port(given)[0]
        ports.append(now_at.get(before, before) + given.removeprefix(before))
    if len(ports) > 1:
        ports = [port if split_port(port)[1] else f"{port}@60" for port in ports]
    words = ["wsctl", *(["--strip", run.strip_name] if run.strip_name else [])]
    words += [word for port in ports for word in ("--port", port)]
    has_length = any(split_port(port)[1] for port in ports) or (run.strip_name and not ports)
    fill = system.command_line([*words, *([] if has_length else ["--leds", "60"]), "fill", "red"])
    return f"Next: {fill}" + (
        "" if has_length else f", or {system.command_line([*words, 'setup'])}"
    )


def _save(run: Invocation, path: str, board: str) -> None:
    if "port" in run.flagged:
        raise InputError("--save writes a file and no board; leave out --save or --port")
    model = MODELS[board]
    size = save(path, model)
    advice = (
        f"hold BOOTSEL while you plug the {model.name} in, then drag this file to the drive "
        f"{model.drive}" + ("; for a Pico 2, save it with --board pico2" if board == "pico" else "")
    )
    run.report({"file": path, "board": model.mcu, "bytes": size}, f"{printable(path)}: {advice}")


@click.command("flash", cls=StripCommand)
@click.option("-y", "--yes", is_flag=True, help="Do not ask before writing to a guessed board.")
@click.option("--save", "path", metavar="FILE", help="Only save a Pico's UF2 file.")
@click.option(
    "--board", type=click.Choice(list(MODELS), case_sensitive=False), help="Whose file. [pico]"
)
def flash_command(run: Invocation, yes: bool, path: str | None, board: str | None) -> None:
    """Put the bridge's firmware on an Uno, Nano, Mega, Pico or Pico 2.

    It replaces the board's program, not its bootloader. If it is interrupted, run it again.
    The first time, hold a Pico's BOOTSEL button while you plug it in. --port may be its drive.

    \b
    Examples:
      wsctl flash
      wsctl flash --port /dev/ttyUSB0
      wsctl flash --save wsctl.uf2 --board pico2
    """
    if path is not None:
        return _save(run, path, board or "pico")
    if board:
        raise InputError("--board goes with --save; a board that is plugged in says what it is")
    options = with_own_ports(run.saved())
    ports = ports_of(options)
    if any(map(is_fake, ports)):
        raise InputError("fake:// needs no firmware; give a board's port with --port")
    wait = options.get("wait", OPTIONS["wait"].default)
    targets = _targets(run, ports, yes=yes)
    with borrowed(list(targets), run.listeners, wait):
        results = {port: _flash_one(target, wait) for port, target in targets.items()}
    now_at = {port: str(result["port"]) for port, result in results.items()}
    for port, target in targets.items():
        if port != target and not _comes_back(port):
            notice(
                f"the strip's port is saved as {port}, but the Pico is now {now_at[port]}; "
                "save that with 'wsctl setup'"
            )
    lines = [*map(_summary, results.values()), _next_step(run, now_at)]
    run.report_each(list(results.values()), "\n".join(lines))
