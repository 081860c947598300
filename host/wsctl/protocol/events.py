"""What the link's machine is told, and what it asks for in return."""

from typing import Literal, NamedTuple


class Lost(NamedTuple):
    """The port stopped working, or could not be opened again."""

    cause: str


class Write(NamedTuple):
    data: bytes
    baud: int  # if the adapter refuses this rate, nothing is written


class Notice(NamedTuple):
    text: str
    is_advice: bool = False  # only a person who is watching needs it


# Bytes are those that the port has brought. Empty, they say only that time has passed.
Event = bytes | Lost | Literal["opened", "opened with a reset", "rate refused"]
# The last two record, for the next open, whether opening this port restarts the board.
Action = Write | Notice | Literal["open", "close", "note resets", "note no reset"]
