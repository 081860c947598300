"""--hold: a small process that keeps a port open, so that the next open does not reset the board.

It neither locks the port nor reads it. It lives while its note in the state folder, which it keeps
locked, names a time that is still to come.
"""

import os
import sys
import time
from contextlib import ExitStack, suppress

from ..files.folders import is_locked, state_folder, state_path
from ..system import system

SUFFIX = ".hold"
POLL = 0.05
RELEASE_TIME = 2.0


def _note(port: str) -> str:
    return state_path(port, SUFFIX)


def is_keeper(command: list[str]) -> bool:
    return any(word.startswith("wsctl.") and word.endswith(".keeper") for word in command)


def is_kept(port: str) -> bool:
    return is_locked(_note(port))


def keep(port: str, seconds: float) -> None:
    """Have a port that is open now stay open for this long. It is only a convenience."""
    with suppress(OSError), ExitStack() as stack:
        os.makedirs(os.path.dirname(_note(port)), exist_ok=True)
        stack.callback(os.close, note := os.open(_note(port), os.O_RDWR | os.O_CREAT, 0o600))
        os.write(note, f"{time.time() + seconds:20.3f}".encode())
        if system.try_lock(note):
            stack.callback(
                os.close, device := os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            )
            _start(os.path.abspath(port), device, note)


def _start(port: str, device: int, note: int) -> None:
    import subprocess
    import threading

    home = __file__.rsplit(os.sep, __name__.count(".") + 1)[0]  # -m would look in our own folder
    process = subprocess.Popen(
        [sys.executable, "-m", __name__, port, str(device), str(note)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=(device, note),
        cwd=home,
        start_new_session=True,
    )
    threading.Thread(target=process.wait, daemon=True).start()


def release(port: str | None) -> int:
    """End a port's keeper, or all of them, and wait until they have gone. Returns how many."""
    notes = [_note(port)] if port else []
    with suppress(OSError):
        folder = state_folder()
        notes = notes or [os.path.join(folder, n) for n in os.listdir(folder) if n.endswith(SUFFIX)]
    notes = list(filter(is_locked, notes))
    for note in notes:
        with suppress(OSError), open(note, "w"):
            pass
    end = time.monotonic() + RELEASE_TIME
    while any(map(is_locked, notes)) and time.monotonic() < end:
        time.sleep(POLL / 5)
    return len(notes)


def _run(port: str, device: int, note: int) -> None:
    """An empty note ends it, and so does unplugging the board."""
    with suppress(OSError, ValueError):
        while time.time() < float(os.pread(note, 20, 0)) and os.fstat(note).st_nlink:
            if not os.path.samestat(os.fstat(device), os.stat(port)):
                break
            time.sleep(POLL)
    os.close(device)  # before the note's lock goes


if __name__ == "__main__":
    _run(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
