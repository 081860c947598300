"""How a daemon is found: by a note for each of its ports, which it keeps locked while it lives.

Only its user can read the note, and a client must quote the secret in it.
"""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from ..files.folders import is_locked, state_folder, state_path

SUFFIX = ".daemon"
MAX_NOTE = 1 << 20


class Note(NamedTuple):
    """Later versions may add fields, but keep these."""

    process: int
    address: str | int  # a Unix socket or, on Windows, a port on loopback
    secret: str
    ports: list[str]  # as `lasting_name` calls them
    wiring: dict[str, Any]  # the options that a client may leave out
    devices: list[str]  # the paths that it was given, by which it is found while a board is away


def note_path(port: str) -> str:
    return state_path(port, SUFFIX)


def held_note(ports: Iterable[str]) -> str | None:
    """The path of the note of a daemon that has any of these ports, or is about to."""
    return next(filter(is_locked, map(note_path, ports)), None)


def read_note(path: str | None) -> Note | None:
    """None while its daemon is starting or leaving."""
    with suppress(OSError, ValueError, TypeError, KeyError), open(path or "", "rb") as file:
        facts = json.loads(file.read(MAX_NOTE))
        return Note(*(facts[name] for name in Note._fields))
    return None


def daemon_on(port: str) -> Note | None:
    """Even if its board is unplugged, when a port's name no longer leads to the lasting one."""
    if note := read_note(held_note([port])):
        return note
    if os.path.exists(port):
        return None
    return next((note for note in all_daemons() if os.path.abspath(port) in note.devices), None)


def all_daemons() -> list[Note]:
    paths = []
    with suppress(OSError), os.scandir(state_folder()) as entries:
        paths = sorted(entry.path for entry in entries if entry.name.endswith(SUFFIX))
    notes = filter(None, map(read_note, filter(is_locked, paths)))
    return list({note.process: note for note in notes}.values())
