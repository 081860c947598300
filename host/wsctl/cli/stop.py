"""stop."""

import time

import click

from ..errors import InputError, PortError
from ..link import diagnosis, keeper
from ..link.finding import likely_ports
from ..link.shows import POLL, RunningShow, running_shows, why_unnoted
from ..settings.lookup import with_own_ports
from ..settings.options import OPTIONS
from ..settings.resolve import ports_of
from ..system import system
from .common import Invocation, StripCommand
from .output import printable

LEAST_WAIT = 5.0  # a show may take this long to blank its strip and let go
SHOW_WORDS = {"play", "serve", "test", "batch", "--fade"}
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
            command = diagnosis.brief_command(words)
            if "wsctl" in command.split() and SHOW_WORDS.intersection(words):
                cause = why or "it has another state folder, or none"
                raise PortError(f"cannot stop process {process} ({command}): {cause}; {CURE}")
    if why:
        raise PortError(
            f"cannot tell whether a show is running: {why}; {CURE}, and point XDG_STATE_HOME "
            "at a writable folder for the next one"
        )


def _shows(ports: list[str]) -> list[RunningShow]:
    if ports:
        return [show for port in ports for show in _shows_on(port)]
    shows = running_shows()
    if len({show.process for show in shows}) > 1:
        names = ", ".join(f"{show.port} has {show}" for show in shows)
        raise InputError(f"several shows are running: {names}; choose one with --port")
    return shows


@click.command("stop", cls=StripCommand)
def stop_command(run: Invocation) -> None:
    """End the show that has the port.

    Your own play, serve, test, batch or fade ends as on SIGTERM, and this returns once the port is
    free. With no port set, it ends the only show that is running.

    \b
    Example:
      wsctl stop && wsctl fill red
    """
    options = with_own_ports(run.saved())
    ports = ports_of(options)
    shows = _shows(ports)
    if not shows:
        _check_none_is_hidden(ports)
    for show in shows:
        try:
            show.ask_to_stop()
        except OSError as error:
            cause = f"{error.filename} cannot be written ({error.strerror})"
            raise PortError(f"cannot stop {show}: {cause}; {CURE}") from None
    wait = max(options.get("wait", OPTIONS["wait"].default), LEAST_WAIT)
    end = time.monotonic() + wait
    while left := [show for show in shows if show.is_running]:
        if time.monotonic() > end:
            raise PortError(f"{left[0]} has not ended in {wait:g} s; if it is suspended, resume it")
        time.sleep(POLL / 5)
    ports_held = ports or [show.port for show in shows]
    held = sum(map(keeper.release, ports_held)) if ports_held else keeper.release(None)
    stopped = {show.process: printable(f"stopped {show}") for show in shows}
    others = " and ".join(who for port in ports for who in diagnosis.holders(port))
    nothing = f"no show is running{f' on {ports[0]}' if len(ports) == 1 else ''}"
    nothing += f"; the port is open in {others}, which is left alone" if others else ""
    nothing += "; --hold has let go of the port" if held else ""
    run.report(
        {"ok": True, "stopped": list(stopped)}, "\n".join(stopped.values()) or printable(nothing)
    )
