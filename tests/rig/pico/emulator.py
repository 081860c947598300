"""The node process that runs the emulators. All Picos share it, so that it warms up only once."""

import atexit
import base64
import fcntl
import functools
import hashlib
import json
import subprocess
import tempfile
import threading
from collections import deque
from contextlib import suppress
from itertools import count
from pathlib import Path

from .. import tools

HERE = Path(__file__).resolve().parent
PINNED = HERE / "packages.json"


def _unpack(folder):
    """Just these packages, checked. None of their scripts run, and their tools' needs stay out."""
    pinned = json.loads(PINNED.read_text())
    tools.run("npm", "pack", "--ignore-scripts", "--silent", *pinned, cwd=folder)
    for package, expected in pinned.items():
        archive = folder / f"{package.replace('@', '-')}.tgz"
        digest = base64.b64encode(hashlib.sha512(archive.read_bytes()).digest()).decode()
        if f"sha512-{digest}" != expected:
            raise RuntimeError(f"{package} is not the package that {PINNED} pins")
        target = folder / "node_modules" / package.partition("@")[0]
        target.mkdir(parents=True)
        tools.run("tar", "-xzf", archive, "-C", target, "--strip-components=1")
        archive.unlink()


def packages():
    """The folder that holds the emulators, which are installed if need be."""
    target = tools.cache_path("emulators", [PINNED])
    with open(f"{target}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            with tempfile.TemporaryDirectory(dir=target.parent) as temporary:
                folder = Path(temporary, "emulators")
                folder.mkdir()
                _unpack(folder)
                folder.rename(target)
    return target


class Emulator:
    def __init__(self):
        self._process = subprocess.Popen(
            ["node", HERE / "main.mjs", packages()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # it ends with its input, not at a Ctrl-C
        )
        with suppress(OSError):  # a larger pipe is only faster
            fcntl.fcntl(self._process.stdout, fcntl.F_SETPIPE_SZ, 1 << 20)
        atexit.register(self._end)
        self._lock = threading.Lock()
        self.numbers = count()
        self.unwanted = deque()  # the numbers of boards that have been collected

    def _end(self):
        with self._lock:
            self._process.communicate()

    def ask(self, number, calls, options=None):
        """Make the calls on a board, which `options` creates. See main.mjs for the reply."""
        with self._lock:
            forget = [self.unwanted.popleft() for _ in range(len(self.unwanted))]
            request = {"number": number, "options": options, "calls": calls, "forget": forget}
            try:
                self._process.stdin.write(json.dumps(request).encode() + b"\n")
                self._process.stdin.flush()
                if not (line := self._process.stdout.readline()):
                    raise RuntimeError("the emulator has ended; its error is on stderr")
                state = json.loads(line)
                state["edges"] = {pin: self._process.stdout.read(n) for pin, n in state["edges"]}
            except BaseException:  # out of step, so the next board gets a new process
                self._process.kill()
                shared.cache_clear()
                raise
        return state


shared = functools.cache(Emulator)
