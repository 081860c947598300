"""shows."""

import time
from contextlib import closing
from typing import Any

import click

from ..claims.daemons import Note, all_daemons, daemon_on, held_note
from ..claims.shows import running_shows
from ..settings.lookup import with_own_ports
from ..settings.options import OPTIONS
from ..settings.resolve import ports_of
from ..sharing.client import Client
from .common import Invocation, StripCommand, table
from .status import in_time_units

MOST_PIXELS = 40  # characters of them, in the table


def daemons_on(ports: list[str]) -> list[Note]:
    """With no ports, every daemon."""
    if not ports:
        return all_daemons()
    notes = filter(None, map(daemon_on, ports))
    return list({note.process: note for note in notes}.values())


def ask(run: Invocation, note: Note, do: str, *arguments: object) -> list[Any]:
    """One request, which needs no wiring. A daemon that has just left has nothing to say."""
    wait = run.saved().get("wait", OPTIONS["wait"].default)
    if not (client := Client.find(note.ports, {}, run.listeners, wait)):
        return []
    with closing(client):
        return list(client.call(do, *arguments).head["result"])


def _alone(ports: list[str]) -> list[dict[str, Any]]:
    """The shows that have a port to themselves."""
    notes = [show for port in ports for show in running_shows(port)] if ports else running_shows()
    shows = []
    for show in {show.process: show for show in notes}.values():
        if show.facts and not held_note([show.port]):
            facts, ends = dict(show.facts), show.facts["ends"]
            del facts["ends"]
            shows.append(facts | {"seconds_left": ends and round(max(0, ends - time.time()), 1)})
    return shows


@click.command("shows", cls=StripCommand)
def shows_command(run: Invocation) -> None:
    """List the shows that are running: name, source, pixels and time left.

    The oldest is first. A show that was given no --name has a number.

    \b
    Example:
      wsctl shows
    """
    ports = ports_of(with_own_ports(run.saved()))
    shows = [show for note in daemons_on(ports) for show in ask(run, note, "shows")] + _alone(ports)
    rows = [["name", "source", "pixels", "time left"]]
    for show in shows:
        pixels, left = show["pixels"] or "none", show["seconds_left"]
        pixels = pixels if len(pixels) <= MOST_PIXELS else f"{pixels[:MOST_PIXELS]}..."
        rows.append(
            [show["name"], show["source"], pixels, "-" if left is None else in_time_units(left)]
        )
    run.report({"shows": shows}, table(rows) if shows else "no show is running")
