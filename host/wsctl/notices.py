"""Telling a user what is no error."""

from collections.abc import Callable
from typing import NamedTuple

Listener = Callable[[str], None]


class Listeners(NamedTuple):
    notify: Listener = lambda _: None
    advise: Listener | None = None  # for what only a person who is watching needs
    trace: Listener | None = None  # is given a line for each packet


def once(listener: Listener) -> Callable[[str | None], None]:
    """Passes each text on one time."""
    told: set[str] = set()

    def tell(text: str | None) -> None:
        if text and text not in told:
            told.add(text)
            listener(text)

    return tell
