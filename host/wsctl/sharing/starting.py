"""Starting a daemon for --background, ending one, and borrowing its ports."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ..claims.daemons import Note, note_path, read_note
from ..errors import PortError, WsctlError
from ..files.folders import is_locked, state_folder, state_path
from ..notices import Listener, Listeners
from ..pixels.layout import Layout
from ..system import system
from . import inheriting, messages
from .client import GONE, LEAST_WAIT, POLL, Client, RemotePainter, greet

# The daemon gets no colour options: those of the command that starts it are that command's alone.
LINK_OPTIONS = ("baud", "wait", "hold")


def daemon_for(options: Mapping[str, Any], layout: Layout, listeners: Listeners) -> RemotePainter:
    """The strip's daemon, which is started if there is none."""
    painter = RemotePainter.find(layout, listeners)
    if not painter:
        with _turn_to_start(layout):
            while not (painter := RemotePainter.find(layout, listeners)):
                _start(options, listeners)
    return painter


@contextmanager
def _turn_to_start(layout: Layout) -> Iterator[None]:
    """Of many commands that find no daemon, one starts it and the others wait."""
    with ExitStack() as stack:
        with suppress(OSError):  # the daemon will say what is wrong with the folder
            os.makedirs(state_folder(), exist_ok=True)
            path = state_path(layout.bridges[0].port, ".starting")
            stack.callback(os.close, lock := os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
            end = time.monotonic() + layout.wait + 60
            while not system.try_lock(lock) and time.monotonic() < end:
                time.sleep(POLL)
        yield


def _start(options: Mapping[str, Any], listeners: Listeners) -> None:
    wanted = {
        name: options[name] for name in (*inheriting.WIRING, *LINK_OPTIONS) if name in options
    }
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "wsctl.daemon"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"XDG_STATE_HOME": os.path.abspath(os.path.dirname(state_folder()))},
        **system.without_terminal(),
    )
    threading.Thread(target=process.wait, daemon=True).start()
    assert process.stdin and process.stdout
    with process.stdin, process.stdout:
        process.stdin.write(json.dumps(inheriting.as_data(wanted)).encode() + b"\n")
        process.stdin.flush()
        line = process.stdout.readline()
    if not line:
        raise PortError("the daemon ended as it started; run 'wsctl daemon' to see why")
    answer = json.loads(line)
    for notice in answer["notices"]:
        listeners.notify(notice)
    if not answer["ok"]:
        raise messages.error_in(answer)


def end_daemon(note: Note, wait: float, notify: Listener) -> None:
    """Returns once its ports are free."""
    with suppress(*GONE):
        connection, answer = greet(note, {"do": "quit"}, wait)
        connection.socket.close()
        if answer.get("is_away"):
            notify("the bridge is away, so the strip may still be lit when it is back")
    end, path = time.monotonic() + max(wait, LEAST_WAIT), note_path(note.ports[0])
    while is_locked(path) and (read_note(path) or note).secret == note.secret:
        if time.monotonic() > end:
            raise PortError(
                f"the daemon (process {note.process}) has not ended in {wait:g} s; "
                "if it is suspended, resume it"
            )
        time.sleep(POLL)


@contextmanager
def borrowed(ports: list[str], listeners: Listeners, wait: float) -> Iterator[None]:
    """Any daemon on these ports lets go of them meanwhile, and repaints its strip afterwards."""
    clients: list[Client] = []
    try:
        for port in ports:
            if not any(note_path(port) in map(note_path, each.note.ports) for each in clients):
                client = Client.find([port], {}, listeners, wait)
                if client:
                    clients.append(client)
                    client.call("lend")
        yield
    finally:
        for client in clients:
            with suppress(WsctlError):
                client.call("close", True)
            client.close()
