"""stop."""

import time

import click

from ..claims import keeper
from ..claims.daemons import Note, held_note
from ..claims.shows import POLL, RunningShow, brief_command, running_shows, why_unnoted
from ..errors import InputError, PortError
from ..link import diagnosis
from ..link.finding import likely_ports
from ..playing.plan import check_name
from ..settings.lookup import with_own_ports
from ..settings.options import OPTIONS, checked
from ..settings.resolve import ports_of
from ..sharing.starting import end_daemon
from ..system import system
from .common import Invocation, StripCommand
from .output import printable
from .shows import ask, daemons_on

LEAST_WAIT = 5.0  # a show may take this long to blank its strip and let go
SHOW_WORDS = {"play", "serve", "test", "batch", "listen", "--fade", "--for"}
CURE = "end it with Ctrl-C or 'kill'"


def _shows_on(port: str) -> list[RunningShow]:
    """A show whose board has moved to another socket has its note under the first one."""
    holders = system.holders(port)
    return running_shows(port) or [show for show in running_shows() if show.process in holders]


def _check_none_is_hidden(ports: list[str]) -> None:
    """That no note was found does not prove that no show is running."""
    why = why_unnoted()
    for port in ports or [found.device for found in likely_ports()]:
        for process, words in system.holders(port).items():
            command = brief_command(words)
            if "wsctl" in command.split() and SHOW_WORDS.intersection(words):
                cause = why or "it has another state folder, or none"
                raise PortError(f"cannot stop process {process} ({command}): {cause}; {CURE}")
    if why:
        raise PortError(
            f"cannot tell whether a show is running: {why}; {CURE}, and point XDG_STATE_HOME "
            "at a writable folder for the next one"
        )


def _shows(ports: list[str]) -> list[RunningShow]:
    return [show for port in ports for show in _shows_on(port)] if ports else running_shows()


def _check_is_one_strip(shows: list[RunningShow], daemons: list[Note]) -> None:
    alone = [show for show in shows if not held_note([show.port])]
    if len({show.process for show in alone}) + len(daemons) > 1:
        names = [f"{show.port} has {show}" for show in alone]
        names += [f"{note.ports[0]} has a daemon" for note in daemons]
        raise InputError(f"several shows are running: {', '.join(names)}; choose one with --port")


def _end(shows: list[RunningShow], wait: float) -> None:
    for show in shows:
        try:
            show.ask_to_stop()
        except OSError as error:
            cause = f"{error.filename} cannot be written ({error.strerror})"
            raise PortError(f"cannot stop {show}: {cause}; {CURE}") from None
    end = time.monotonic() + wait
    while left := [show for show in shows if show.is_running]:
        if time.monotonic() > end:
            raise PortError(f"{left[0]} has not ended in {wait:g} s; if it is suspended, resume it")
        time.sleep(POLL / 5)


def _stop_named(run: Invocation, name: str, ports: list[str], wait: float) -> None:
    names = [found for note in daemons_on(ports) for found in ask(run, note, "stop_named", name)]
    shows = [
        show
        for show in _shows(ports)
        if show.facts and show.facts["name"] == name and not held_note([show.port])
    ]
    _end(shows, wait)
    processes = list({show.process for show in shows})
    names += [name] * len(processes)
    text = f"stopped {name}" if names else f"no show named {name} is running"
    run.report({"ok": True, "stopped": processes, "shows": names}, printable(text))


def _stop_all(run: Invocation, ports: list[str], wait: float) -> None:
    shows, daemons = _shows(ports), daemons_on(ports)
    if not ports:
        _check_is_one_strip(shows, daemons)
    if not shows and not daemons:
        _check_none_is_hidden(ports)
    _end(shows, wait)
    for note in daemons:
        end_daemon(note, wait, run.listeners.notify)
    held_ports = ports or [show.port for show in shows] + [p for n in daemons for p in n.ports]
    held = sum(map(keeper.release, held_ports)) if held_ports else keeper.release(None)
    stopped = {show.process: printable(f"stopped {show}") for show in shows}
    stopped |= {
        n.process: f"stopped the daemon (process {n.process}) and its shows" for n in daemons
    }
    others = " and ".join(who for port in ports for who in diagnosis.holders(port))
    nothing = f"no show is running{f' on {ports[0]}' if len(ports) == 1 else ''}"
    nothing += f"; the port is open in {others}, which is left alone" if others else ""
    nothing += "; --hold has let go of the port" if held else ""
    run.report(
        {"ok": True, "stopped": list(stopped)}, "\n".join(stopped.values()) or printable(nothing)
    )


@click.command("stop", cls=StripCommand)
@click.argument("name", required=False)
def stop_command(run: Invocation, name: str | None) -> None:
    """End one show by its name, or else every show and the daemon.

    A stopped show's pixels go dark, unless it has --keep or --restore. With no NAME, a batch ends
    too, and the port is free when this returns. --port is not needed if only one strip has a show.

    \b
    Examples:
      wsctl stop ci
      wsctl stop && wsctl fill red
    """
    options = with_own_ports(run.saved())
    wait = max(options.get("wait", OPTIONS["wait"].default), LEAST_WAIT)
    if name is None:
        _stop_all(run, ports_of(options), wait)
    else:
        _stop_named(run, checked("name", name, check_name), ports_of(options), wait)
