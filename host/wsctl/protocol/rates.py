"""Choosing a baud rate, and knowing what it really carries."""

import math

from .spec import BAUDS

BASE, FAST = BAUDS
TROUBLE_LIMIT = 8  # this many more failures than successes end the use of the fast rate
PROBES = 3  # the best counts, so that one error or one hiccup decides nothing
GOOD_ENOUGH = 0.96  # of what the baud rate allows


class Rates:
    """A bridge stays at the base rate, unmeasured, until `want_best`."""

    def __init__(self, forced: int | None) -> None:
        self.forced = forced
        self.wanted = forced
        self.is_usb = False  # the bridge has its own, so a baud rate means nothing
        self.rate = BASE / 10  # bytes a second
        self.measured: int | None = None  # the baud rate that `rate` is for
        self.round_trip = math.inf  # the quickest that a sync was answered
        self.failed_probes = 0
        self._trouble = 0
        self.withdraw()

    def _start_over(self) -> None:
        self._switches = self._probes = 0
        self._best = 0.0

    def want_best(self) -> None:
        self.wanted = self.wanted or (BASE if self.is_usb else FAST)
        self.need_tuning |= not self.measured

    def want_probes(self, count: int) -> None:
        """Send more, only to count those that fail."""
        self._extra_probes, self.failed_probes, self.need_tuning = count, 0, True

    def withdraw(self) -> None:
        self._extra_probes, self.need_tuning = 0, False
        self._start_over()

    def forget(self, *, is_usb: bool) -> None:
        """The port was opened again, perhaps on another adapter."""
        self.is_usb = is_usb
        self.measured, self.round_trip, self._trouble = None, math.inf, 0
        self._start_over()

    def count(self, *, failures: int = 0, successes: int = 0) -> None:
        self._trouble = max(0, self._trouble + failures - successes)

    def fall_back(self) -> bool:
        """Give the fast rate up if errors mount. True if it did."""
        gives_up = self._trouble >= TROUBLE_LIMIT and self.wanted == FAST and not self.forced
        self.wanted = BASE if gives_up else self.wanted
        return gives_up

    def probed(self, rate: float | None) -> None:
        self._best = max(self._best, rate or 0)
        self.failed_probes += rate is None

    def next_step(self, baud: int, *, base_will_do: bool) -> str:
        """What to do next at this baud rate: "wrong rate", "unmeasured" or "tuned"."""
        if self.wanted is None or self.wanted == baud == self.measured:
            if not self._extra_probes:
                self.withdraw()
                return "tuned"
            self._extra_probes -= 1
            return "unmeasured"
        tries = 1 if base_will_do and not self.forced else 3
        if baud != self.wanted and self._switches < tries:
            self._switches += 1
            return "wrong rate"
        unsure = self._probes < PROBES * (1 if self._best else tries)
        if baud == self.wanted and self._best <= GOOD_ENOUGH * baud / 10 and unsure:
            self._probes += 1
            return "unmeasured"
        best = self._best if baud == self.wanted else 0
        self._start_over()
        if not best and not self.forced and self.wanted != BASE:
            self.wanted = BASE
            return self.next_step(baud, base_will_do=base_will_do)
        self.rate, self.measured = best or baud / 10, baud
        self.need_tuning = bool(self._extra_probes)
        return "tuned"
