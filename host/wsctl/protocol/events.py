"""What the link's machine is told, and what it asks for in return."""

from typing import NamedTuple


class Opened(NamedTuple):
    may_have_reset: bool


class Lost(NamedTuple):
    """The port stopped working, or could not be opened again."""

    cause: str


class RateRefused(NamedTuple):
    """The adapter would not take the rate of the last Write, which was dropped."""


# Bytes are those that the port has brought. None at all say only that time has passed.
Event = bytes | Opened | Lost | RateRefused


class Write(NamedTuple):
    data: bytes
    baud: int


class ClosePort(NamedTuple):
    pass


class OpenPort(NamedTuple):
    """At the base rate. The answer is Opened or Lost."""


class NoteReset(NamedTuple):
    """Record, for the next open, whether opening this port restarts the board."""

    resets: bool


class Tell(NamedTuple):
    text: str
    is_advice: bool = False  # only a person who is watching needs it


Action = Write | ClosePort | OpenPort | NoteReset | Tell
