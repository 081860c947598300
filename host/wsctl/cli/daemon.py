"""daemon."""

import os
from contextlib import ExitStack
from typing import Any

import click

from ..daemon.daemon import Daemon
from ..settings.lookup import with_port
from .common import Invocation, StripCommand
from .output import notice
from .streaming import interruptible


@click.command("daemon", cls=StripCommand)
@click.option("--http", metavar="[ADDRESS:]PORT", help="Serve a page and an API there. [127.0.0.1]")
@click.option("--mqtt", metavar="mqtt://[USER@]HOST[:PORT]", help="Be a light for Home Assistant.")
@click.option("--mqtt-password-file", metavar="FILE", help="Or set WSCTL_MQTT_PASSWORD.")
def daemon_command(run: Invocation, **flags: Any) -> None:
    """Hold the strip, so that many commands and programs can share it.

    While it runs, every command and wsctl.connect goes through it. It keeps --background shows, and
    repaints the strip after a replug. Its --max-ma holds for all of them. It stays in the
    foreground, for systemd or launchd, until a signal or 'wsctl stop' ends it.

    \b
    Examples:
      wsctl --leds 60 --max-ma 400 daemon
      wsctl --port fake:// --matrix 32x8 daemon --http 8080     (needs no hardware)
      wsctl daemon --mqtt mqtt://wsctl@homeassistant.local
    """
    daemon = Daemon(with_port(run.saved()), run.listeners, stays=True)
    layout = daemon.layout

    doors: dict[str, Any] = {}

    def on_ready() -> None:
        ports = [bridge.port for bridge in layout.bridges]
        notice(f"holding {', '.join(ports)}; 'wsctl stop' ends this daemon")
        facts = {"ok": True, "process": os.getpid(), "ports": ports}
        if doors:
            control = control_of(run, daemon)
            for door in doors.values():
                door.open(control)
        if "http" in doors:
            facts["link"] = doors["http"].link
            notice(f"the page is at {facts['link']}")
        if "mqtt" in doors:
            facts["topic"] = doors["mqtt"].topic
        run.report(facts)

    with interruptible(), ExitStack() as stack, run.drawing(layout, lambda: ""):
        if any(value is not None for value in flags.values()):
            from .doors import control_of, doors_for

            doors |= doors_for(run, daemon, flags)
            for door in doors.values():
                stack.callback(door.close)
        daemon.run(on_ready)
