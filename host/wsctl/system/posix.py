"""What Linux and macOS share."""

import errno
import fcntl
import os
import select
import termios
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from .base import System

if TYPE_CHECKING:
    from socket import socket

    from serial import Serial

LONGEST_SOCKET_PATH = 100  # macOS allows 103 bytes


def _remove(path: str, ours: os.stat_result) -> None:
    """Unless the next daemon has already put its own there."""
    with suppress(OSError):
        if os.path.samestat(os.stat(path), ours):
            os.unlink(path)


class Posix(System):
    port_errors = (OSError, termios.error)
    standard_input = "/dev/fd/0"

    def is_busy(self, error: Exception) -> bool:
        return getattr(error, "errno", None) in (errno.EAGAIN, errno.EBUSY)

    def port_group(self, port: str) -> str | None:
        import grp

        with suppress(OSError, KeyError):
            return grp.getgrgid(os.stat(port).st_gid).gr_name
        return None

    def without_terminal(self) -> dict[str, Any]:
        return {"start_new_session": True}

    def try_lock(self, descriptor: int) -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def unlock_port(self, port: "Serial") -> None:
        fcntl.flock(port.fileno(), fcntl.LOCK_UN)

    @contextmanager
    def listen_privately(self, path: str) -> Iterator[tuple["socket", str]]:
        """Not every system looks at a socket's own mode, so its folder is private too."""
        import socket
        import tempfile

        with ExitStack() as stack:
            if len(os.fsencode(path)) > LONGEST_SOCKET_PATH:
                folder = tempfile.TemporaryDirectory(prefix="wsctl-", dir="/tmp")
                path = os.path.join(stack.enter_context(folder), "socket")
            os.makedirs(os.path.dirname(path), 0o700, exist_ok=True)
            os.chmod(os.path.dirname(path), 0o700)
            with suppress(FileNotFoundError):
                os.unlink(path)  # that of a daemon that was killed
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(path)
            stack.callback(_remove, path, os.stat(path))
            os.chmod(path, 0o600)
            listener.listen(socket.SOMAXCONN)
            yield listener, path

    def connect_privately(self, address: str | int) -> "socket":
        import socket

        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.connect(str(address))
        except OSError:
            connection.close()
            raise
        return connection

    def wait_for_input(self, descriptor: int, timeout: float | None) -> bool:
        return bool(select.select([descriptor], [], [], timeout)[0])

    def terminate_self(self) -> None:
        import signal
        import threading

        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
