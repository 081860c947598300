"""Which of this user's shows have a port, and asking one to end.

A show keeps a note in the state folder, locked for as long as it lives, and watches for a second
file beside it. So no process is ever signalled by its number, and other users' shows are unseen.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from ..files.folders import is_locked, state_folder, state_path, write_atomically
from ..system import system

POLL = 0.05
SUFFIX, STOP_SUFFIX = ".show", ".stop"
MAX_NOTE = 1 << 22


class RunningShow(NamedTuple):
    note: str
    port: str
    process: int
    command: str
    facts: dict[str, Any] | None = None  # for `shows`: its name, source, pixels and end

    def __str__(self) -> str:
        return f"process {self.process} ({self.command})"

    def explain(self) -> str:
        return f"{self.port} is in use by {self}; 'wsctl stop' ends it"

    @property
    def is_running(self) -> bool:
        return is_locked(self.note)

    def ask_to_stop(self) -> None:
        open(self.note + STOP_SUFFIX, "w").close()


def _last_name(word: str) -> str:
    return os.path.basename(word) if os.path.isfile(word) else word


def brief_command(words: list[str]) -> str:
    return " ".join(" ".join(map(_last_name, words)).split())[:80]


def _remove(note: str) -> None:
    for path in (note, note + STOP_SUFFIX):
        with suppress(OSError):
            os.unlink(path)


def why_unnoted() -> str | None:
    """Why a show cannot leave its note, if it cannot."""
    trial = os.path.join(state_folder(), f"{os.urandom(4).hex()}.trial")
    try:
        write_atomically(trial, b"?", durable=False)
        os.unlink(trial)
    except OSError as error:
        return f"{state_folder()} cannot be written ({error.strerror})"
    return None


def running_shows(port: str | None = None) -> list[RunningShow]:
    """Those on one port, or on any. A show on several ports is there once for each."""
    shows, start = [], os.path.basename(state_path(port, ".")) if port else ""
    with suppress(OSError), os.scandir(state_folder()) as entries:
        for note in [
            e.path for e in entries if e.name.startswith(start) and e.name.endswith(SUFFIX)
        ]:
            # A note is locked before it is written, so an empty one is passed over.
            with suppress(OSError, ValueError, TypeError):
                with open(note, "rb") as file:
                    show = RunningShow(note, **json.loads(file.read(MAX_NOTE)))
                if show.is_running:
                    shows.append(show)
                else:
                    _remove(note)  # it was killed
    return shows


@contextmanager
def announced(
    ports: list[str], words: list[str], facts: dict[str, Any] | None, stop: Callable[[], None]
) -> Iterator[None]:
    """Be a show on these ports. `stop` is called, from another thread, if that is asked for."""
    import threading

    notes: dict[str, int] = {}
    over = threading.Event()

    def watch() -> None:
        while not over.wait(POLL):
            if any(os.path.exists(note + STOP_SUFFIX) for note in notes):
                stop()
                return

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        with suppress(OSError):  # with no state folder the show still runs
            os.makedirs(state_folder(), exist_ok=True)
            for port in ports:
                note = state_path(port, f".{os.urandom(4).hex()}{SUFFIX}")
                notes[note] = descriptor = os.open(note, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
                system.try_lock(descriptor)
                known = {"port": port, "process": os.getpid(), "command": brief_command(words)}
                os.write(descriptor, json.dumps(known | {"facts": facts}).encode())
        watcher.start()
        yield
    finally:
        over.set()
        if watcher.is_alive():
            watcher.join()
        for note, descriptor in notes.items():
            os.close(descriptor)
            _remove(note)
