"""daemon."""

import os

import click

from ..daemon.daemon import Daemon
from ..settings.lookup import with_port
from .common import Invocation, StripCommand
from .output import notice
from .streaming import interruptible


@click.command("daemon", cls=StripCommand)
def daemon_command(run: Invocation) -> None:
    """Hold the strip, so that many commands and programs can share it.

    While it runs, every command and wsctl.connect goes through it. It keeps --background shows, and
    repaints the strip after a replug. Its --max-ma holds for all of them. It stays in the
    foreground, for systemd or launchd, until a signal or 'wsctl stop' ends it.

    \b
    Example:
      wsctl --leds 60 --max-ma 400 daemon
    """
    daemon = Daemon(with_port(run.saved()), run.listeners, stays=True)
    layout = daemon.layout

    def on_ready() -> None:
        ports = [bridge.port for bridge in layout.bridges]
        notice(f"holding {', '.join(ports)}; 'wsctl stop' ends this daemon")
        run.report({"ok": True, "process": os.getpid(), "ports": ports})

    with interruptible(), run.drawing(layout, lambda: ""):
        daemon.run(on_ready)
