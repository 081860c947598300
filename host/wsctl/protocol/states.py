"""The link's states, and every way from one to another. docs/architecture.md draws them."""

from enum import Enum


class State(Enum):
    CLOSED = "the port is not in use"
    LISTENING = "silent, in case opening the port started a bootloader"
    SYNCING = "asking for the status, at each rate in turn"
    HOLDING = "silent, in case our syncs are keeping a bootloader waiting"
    TUNING = "choosing the next step towards the best rate; takes no time"
    SWITCHING = "waiting for the bridge to agree to another rate"
    PROBING = "waiting for the bridge to time a burst"
    READY = "sending frames and taking acks"
    AWAY = "the port is lost, and is opened again from time to time"
    FAILED = "given up, until the next request"
    LEAVING = "waiting for the bridge to return to the base rate"


# For each state, the causes that end it and where they lead.
TRANSITIONS: dict[State, dict[str, State]] = {
    State.CLOSED: {"opened": State.SYNCING, "opened with a reset": State.LISTENING},
    State.LISTENING: {"hello or time": State.SYNCING},
    State.SYNCING: {"status": State.TUNING, "no answer": State.HOLDING},
    State.HOLDING: {"status": State.TUNING, "hello or time": State.SYNCING},
    State.TUNING: {
        "wrong rate": State.SWITCHING,
        "unmeasured": State.PROBING,
        "tuned": State.READY,
    },
    State.SWITCHING: {"reply or time": State.SYNCING},
    State.PROBING: {"timed": State.TUNING, "fault": State.SYNCING},
    State.READY: {
        "fault": State.SYNCING,
        "status wanted": State.SYNCING,
        "tuning wanted": State.TUNING,
        "close when fast": State.LEAVING,
    },
    State.AWAY: {"opened": State.SYNCING, "opened with a reset": State.LISTENING},
    State.FAILED: {"request": State.SYNCING, "request when away": State.AWAY},
    State.LEAVING: {"reply or time": State.CLOSED},
}
FROM_ANY = {"lost": State.AWAY, "error": State.FAILED, "close": State.CLOSED}
