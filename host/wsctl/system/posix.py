"""What Linux and macOS share."""

import errno
import fcntl
import os
import select
import signal
import termios
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from .base import System

if TYPE_CHECKING:
    from serial import Serial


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

    def wait_for_input(self, descriptor: int, timeout: float | None) -> bool:
        return bool(select.select([descriptor], [], [], timeout)[0])

    def terminate_self(self) -> None:
        import threading

        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
