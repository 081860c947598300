"""The one place that prints. Whatever a name holds, it reaches a terminal as plain text."""

import os
import re
import sys

# Control characters, marks that reorder or break a line, and bytes that could not be decoded.
_UNSAFE = r"[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"


def _escape(match: re.Match[str]) -> str:
    is_byte = "\udc80" <= match[0] <= "\udcff"
    return f"\\x{ord(match[0]) & 0xFF:02x}" if is_byte else ascii(match[0])[1:-1]


def printable(line: str) -> str:
    """Text as one line that a terminal shows and does not obey."""
    return line if line.isprintable() else re.sub(_UNSAFE, _escape, line)


def discard(descriptor: int) -> None:
    """Send the rest of a standard stream nowhere, so that Python's exit does not fail on it."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, descriptor)
    os.close(nowhere)


def tell(line: str, end: str = "\n") -> None:
    """Print a line on standard error. If nothing reads that, the command goes on."""
    try:
        print(printable(line) + end, end="", file=sys.stderr, flush=True)
    except OSError:
        discard(2)


def notice(message: str) -> None:
    tell(f"wsctl: {message}")


def put(text: str) -> bool:
    """Print lines on standard output. False if its reader has just left."""
    try:
        print("\n".join(map(printable, text.split("\n"))), flush=True)
    except BrokenPipeError:
        discard(1)
        return False
    return True
