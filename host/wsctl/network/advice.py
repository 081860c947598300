"""Telling the user why packets show nothing, or show it in the wrong place."""

import math
from collections.abc import Callable

GRACE = 0.2  # time enough for the rest of a frame, and for the next


class Adviser:
    """Each cause is told once."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._told: set[str] = set()
        self._doubts: dict[str, tuple[float, int, str]] = {}  # when it is due, its rank, its text

    def tell(self, cause: str, text: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            self._notify(text)

    def doubt(self, cause: str, text: str, now: float, rank: int = 0) -> None:
        """Tell after GRACE, unless it is dismissed. Of a cause's texts, the lowest rank wins."""
        if cause not in self._told:
            due, lowest, _ = self._doubts.get(cause, (now + GRACE, math.inf, ""))
            if rank < lowest:
                self._doubts[cause] = due, rank, text

    def dismiss(self, cause: str) -> None:
        self._doubts.pop(cause, None)

    def tick(self, now: float) -> None:
        for cause, (due, _, text) in list(self._doubts.items()):
            if now >= due:
                self.dismiss(cause)
                self.tell(cause, text)
