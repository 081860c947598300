"""A daemon's life: claiming its ports, saying where it is, serving, and leaving."""

import gc
import json
import os
import select
import socket
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from typing import Any

from ..bridges.bridges import Bridges, port_of
from ..claims.daemons import Note, note_path, read_note
from ..errors import PortError
from ..files.folders import lasting_name, state_folder
from ..notices import Listeners
from ..playing.resident import ResidentStage
from ..settings.memory import Memory
from ..settings.resolve import resolve
from ..sharing import inheriting
from ..system import system
from .server import Server

LOOK_EVERY = 1.0  # at whether it is time to leave
LINGER = 1.0  # with nothing to do, before a daemon that was started for a show leaves
FIRST_LINGER = 10.0  # before its first client
LOCK_POLL = 0.02
SWEEP_EVERY = 200  # clients; it takes some milliseconds
FAREWELL = 1.0  # for clients to hear that their shows were stopped


class Notes:
    """Those by which clients find this daemon. Holding them is also what makes it the only one."""

    def __init__(self) -> None:
        self._descriptors: dict[str, int] = {}

    def claim(self, ports: list[str], wait: float) -> None:
        """These and no others. Always in one order, so that two daemons cannot each hold half."""
        paths = {note_path(port): port for port in ports}
        self._release(self._descriptors.keys() - paths.keys())
        end = time.monotonic() + max(wait, 1)  # a client that looks at a note locks it for a moment
        for path in sorted(paths.keys() - self._descriptors.keys()):
            with ExitStack() as undo:
                descriptor = _open_note(path)
                undo.callback(os.close, descriptor)
                while not system.try_lock(descriptor):
                    if time.monotonic() > end:
                        note = read_note(path)
                        raise PortError(
                            f"{paths[path]} already has a daemon"
                            f"{f' (process {note.process})' if note else ''}; 'wsctl stop' ends it"
                        )
                    time.sleep(LOCK_POLL)
                os.ftruncate(descriptor, 0)
                self._descriptors[path] = descriptor
                undo.pop_all()

    def write(self, note: Note) -> None:
        """In place, since the lock is the file's. A reader that finds half a note tries again."""
        for descriptor in self._descriptors.values():
            os.ftruncate(descriptor, 0)
            os.lseek(descriptor, 0, os.SEEK_SET)
            os.write(descriptor, json.dumps(note._asdict()).encode())

    def _release(self, paths: set[str]) -> None:
        for path in paths:
            with suppress(OSError):
                os.ftruncate(self._descriptors[path], 0)
            os.close(self._descriptors.pop(path))

    def close(self) -> None:
        self._release(set(self._descriptors))


def _open_note(path: str) -> int:
    try:
        os.makedirs(state_folder(), exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        os.chmod(path, 0o600)
    except OSError as error:
        raise PortError(
            f"a daemon needs a note in {state_folder()}, which cannot be written "
            f"({error.strerror}); point XDG_STATE_HOME at a writable folder"
        ) from None
    return descriptor


class Daemon:
    """One that `stays` runs until it is stopped. Any other leaves when it has nothing to do."""

    note: Note  # once it is ready

    def __init__(self, options: Mapping[str, Any], listeners: Listeners, *, stays: bool) -> None:
        self._options = options
        self._listeners = listeners
        self._stays = stays
        self._is_quitting = threading.Event()
        self.layout = layout = resolve(options)
        bridges = Bridges(layout, listeners._replace(notify=self._tell_all), port_of)
        self._memory = Memory(layout, bridges.places, self._tell_all, lasting=True)
        self.stage = ResidentStage(layout, bridges, self._memory, listeners.notify)
        self._server = Server(self.stage, self._quit)
        self._address: str | int = ""
        self._places: list[str] = []  # that the notes are for
        self._swept_after = 0  # so many clients

    def _quit(self) -> None:
        self._is_quitting.set()
        with suppress(OSError):  # a connection wakes the thread that waits for one
            system.connect_privately(self._address).close()

    def _tell_all(self, text: str) -> None:
        self._listeners.notify(text)
        self._server.tell_all(text)

    def run(self, on_ready: Callable[[], object]) -> None:
        layout, bridges = self.layout, self.stage.bridges
        with ExitStack() as stack:
            socket_stack = stack.enter_context(ExitStack())  # outlasts the stage and the notes
            notes = stack.enter_context(closing(Notes()))
            notes.claim([bridge.port for bridge in layout.bridges], layout.wait)
            bridges.open(layout.wait)
            stack.callback(self.stage.move_out)
            self._memory.note_default_pins(bridges.default_pins)
            self.stage.move_in()
            listening = system.listen_privately(self._socket_path())
            listener, address = socket_stack.enter_context(listening)
            self._address = address
            socket_stack.callback(self._see_out, listener)
            stack.callback(self._server.shut)
            self._publish(notes, address)
            on_ready()
            self._serve(listener, lambda: self._publish(notes, address))

    def _socket_path(self) -> str:
        checksum = note_path(self.layout.bridges[0].port).rpartition("-")[2].partition(".")[0]
        return os.path.join(os.path.abspath(state_folder()), "sockets", checksum)

    def _publish(self, notes: Notes, address: str | int) -> None:
        """Again if a board has been replugged into another socket."""
        if (places := self.stage.bridges.places()) == self._places:
            return
        self._places = places
        names = {
            b.port: lasting_name(at) for b, at in zip(self.layout.bridges, places, strict=True)
        }
        options = {name: self._options[name] for name in inheriting.WIRING if name in self._options}
        shared = inheriting.as_data(inheriting.with_ports_called(options, names))
        ports = list(dict.fromkeys(names.values()))
        notes.claim(ports, 0)
        devices = [os.path.abspath(port) for port in names if "://" not in port]
        self.note = Note(os.getpid(), address, self._server.secret, ports, shared, devices)
        notes.write(self.note)

    def _serve(self, listener: socket.socket, publish: Callable[[], None]) -> None:
        server, seen, idle_since = self._server, 0, time.monotonic()
        while not self._is_quitting.is_set():
            self._accept(listener, LOOK_EVERY)
            publish()
            self._sweep()
            if server.sessions or self.stage.has_work or server.last_number != seen:
                seen, idle_since = server.last_number, time.monotonic()
            is_idle = time.monotonic() - idle_since > (LINGER if seen else FIRST_LINGER)
            if is_idle and not self._stays and server.shut(if_empty=True):
                return

    def _accept(self, listener: socket.socket, timeout: float) -> None:
        if select.select([listener], [], [], timeout)[0]:
            try:
                self._server.take(listener.accept()[0])
            except OSError:  # such as too many open files, which lasts until a client leaves
                time.sleep(LOCK_POLL)

    def _see_out(self, listener: socket.socket) -> None:
        """Give the clients that had shows a moment to ask how those ended, on any connection."""
        end = time.monotonic() + FAREWELL
        while time.monotonic() < end and self._server.has_clients_with_shows:
            self._accept(listener, LOCK_POLL)

    def _sweep(self) -> None:
        """Python seldom makes a full collection, and only that frees all that clients have left."""
        if (clients := self._server.last_number) - self._swept_after >= SWEEP_EVERY:
            self._swept_after = clients
            gc.collect()
