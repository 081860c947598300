"""--background for a show whose source a daemon cannot open: a pipe, or the network.

The command runs again as a process of its own, which keeps the source and is the daemon's client.
"""

import os
import re
import sys

from ..system import system
from .output import discard
from .streaming import interruptible

VARIABLE = "_WSCTL_DETACHED"
BEGUN = b"\0"


def is_detached() -> bool:
    return VARIABLE in os.environ


def descriptor_of(source: str) -> int | None:
    """If the source is one that the shell has opened for this process."""
    if source in ("-", "/dev/stdin"):
        return 0
    match = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]+)", source)
    return int(match[1]) if match and os.path.exists(source) else None


def detach(source: str = "") -> int:
    """Pass on what that process prints until its show has begun, and return its status so far."""
    import subprocess

    passed = descriptor_of(source)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "wsctl", *sys.argv[1:]],
        stdin=None if passed == 0 else subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {VARIABLE: "1"},
        pass_fds=[passed] if passed else (),
        **system.without_terminal(),
    )
    assert process.stdout and process.stderr
    try:
        with interruptible(), process.stdout, process.stderr:
            said, out = process.stderr.read(), process.stdout.read()
    except BaseException:
        process.terminate()
        raise
    for stream, data in ((sys.stderr, said), (sys.stdout, out.removesuffix(BEGUN))):
        stream.buffer.write(data)
        stream.flush()
    return 0 if out.endswith(BEGUN) else process.wait()


def let_go() -> None:
    """In that process, once its show has begun."""
    os.write(1, BEGUN)
    discard(1)
    discard(2)
