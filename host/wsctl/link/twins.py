"""Boards that share a serial number, and so have one name in /dev/serial/by-id between them.

udev gives that name to whichever came last. So while a board is alone, its socket is noted. Once a
twin has been seen, the name means the board in that socket.
"""

import os
from contextlib import suppress

from ..errors import PortError
from ..files.folders import lasting_name, name_path, write_atomically
from .identity import lookalikes

SOCKET_NOTE, TWIN_NOTE = ".socket", ".twin"
MAX_NOTE = 4096


def _noted_socket(name: str) -> str:
    with suppress(OSError), open(name_path(name, SOCKET_NOTE), "rb") as file:
        return os.fsdecode(file.read(MAX_NOTE))
    return ""


def _note(name: str, suffix: str, text: str = "") -> None:
    with suppress(OSError):  # without it, the user is asked to choose
        write_atomically(name_path(name, suffix), os.fsencode(text), durable=False)


def _had_twin(name: str) -> bool:
    return os.path.exists(name_path(name, TWIN_NOTE))


def port_by_id(name: str) -> str:
    """The port that a name by id stands for: itself, unless several boards have that id."""
    sockets = sorted(lasting_name(port.device) for port in lookalikes(name))
    noted = _noted_socket(name)
    if len(sockets) < 2 and not _had_twin(name):
        if sockets and sockets[0] != noted:
            _note(name, SOCKET_NOTE, sockets[0])
        return name
    if not _had_twin(name):
        _note(name, TWIN_NOTE)
    if noted in sockets or not sockets:
        return noted or name
    raise PortError(
        f"{name} stands for several boards with one serial number; give --port the socket of "
        f"yours, or save that with 'wsctl setup'. Plugged in now: {', '.join(sockets)}"
    )


def name_to_save(device: str) -> str:
    """A board's id if that is its own, since it may then move; otherwise its socket."""
    ports, by_id = lookalikes(device), lasting_name(device, "id")
    is_own = len(ports) == 1 and ports[0].serial_number and not _had_twin(by_id)
    return by_id if is_own else lasting_name(device)
