"""The link's states, the ways between them, and what its machine is told and asks for."""

from enum import Enum
from typing import Literal

from ..errors import PortLost


class State(Enum):
    CLOSED = "the port is not in use"
    GREETING = "asking for the status, at each rate in turn, and waiting out any bootloader"
    TUNING = "moving to the best rate that works, and measuring it"
    READY = "sending frames and taking acks"
    ON_ERRAND = "counting a strip's pixels, or putting its picture back"
    AWAY = "the port is lost, and is opened again from time to time"
    FAILED = "given up, until the next request"
    LEAVING = "returning the bridge to the base rate, where the next host expects it"


# For each state, the causes that end it and where they lead. docs/architecture.md draws them.
TRANSITIONS: dict[State, dict[str, State]] = {
    State.CLOSED: {"lost": State.CLOSED},
    State.GREETING: {"status": State.TUNING},
    State.TUNING: {"tuned": State.READY},
    State.READY: {
        "fault": State.GREETING,
        "ask status": State.GREETING,
        "tune": State.TUNING,
        "errand": State.ON_ERRAND,
    },
    State.ON_ERRAND: {"done": State.READY, "fault": State.GREETING, "ask status": State.GREETING},
    State.FAILED: {"request": State.GREETING, "try again": State.AWAY, "lost": State.FAILED},
    State.LEAVING: dict.fromkeys(("left", "opened", "lost", "error"), State.CLOSED),
}
FROM_ANY = dict(opened=State.GREETING, lost=State.AWAY, error=State.FAILED, close=State.LEAVING)


class Opened:
    def __init__(self, may_have_reset: bool, is_native_usb: bool = False) -> None:
        self.may_have_reset = may_have_reset
        self.is_native_usb = is_native_usb  # by its USB id, before the board has said anything


class Write:
    __match_args__ = ("data", "baud")

    def __init__(self, data: bytes, baud: int) -> None:
        self.data = data
        self.baud = baud  # if the adapter refuses this rate, nothing is written


class Notice:
    __match_args__ = ("text",)

    def __init__(self, text: str, is_advice: bool = False) -> None:
        self.text = text
        self.is_advice = is_advice  # only a person who is watching needs it


# Bytes are those that the port has brought. Empty, they say only that time has passed.
Event = bytes | Opened | PortLost
# The last two record, for the next open, whether opening this port restarts the board.
Action = Write | Notice | Literal["open", "close", "note resets", "note no reset"]
