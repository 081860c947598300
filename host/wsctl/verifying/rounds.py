"""`verify`: each part that has a sense pin is tried once, or again and again for a time."""

import time
from collections import Counter
from typing import Any

from ..errors import InputError
from ..pixels.layout import CheckedPart, Layout
from ..playing.painter import Painter
from ..playing.sensing import Sounding
from .verdicts import Kind, Verdict, judge

BETWEEN_ROUNDS = 0.02  # in which the picture is seen, and other programs have their turn
NO_PIN = Verdict(Kind.NOT_CHECKED, "not checked, since it has no sense pin")


def check_has_sense(layout: Layout) -> None:
    if all(part.sense is None for part in layout.parts):
        raise InputError(
            "verify needs a wire from the last pixel's DOUT to the board; give its pin, as in "
            "--sense D4 on an Uno or Nano ('wsctl info' lists the pins that can count)"
        )


class Tally:
    """One part's verdicts so far."""

    def __init__(self, part: CheckedPart, port: str, *, has_length: bool) -> None:
        self._part, self._port, self._has_length = part, port, has_length
        self._pin = self._sense = ""
        self._counts: Counter[Kind] = Counter()
        self._first: dict[Kind, Verdict] = {}

    def add(self, sounding: Sounding) -> bool:
        """Whether it passed. With no length stated, the first that is found must stay."""
        self._pin, self._sense = sounding.pin, sounding.sense
        if sounding.readings:
            verdict = judge(sounding.readings, self._part, has_length=self._has_length)
        else:
            verdict = NO_PIN
        if verdict.kind is Kind.WHOLE and verdict.leds and not self._has_length:
            self._part, self._has_length = self._part._replace(leds=verdict.leds), True
        self._counts[verdict.kind] += 1
        self._first.setdefault(verdict.kind, verdict)
        return verdict.kind in (Kind.WHOLE, Kind.NOT_CHECKED)

    @property
    def verdict(self) -> Verdict:
        if len(self._counts) == 1:
            return next(iter(self._first.values()))
        tallies = ", ".join(f"{kind} in {count}" for kind, count in self._counts.most_common())
        whole = self._first.get(Kind.WHOLE, NO_PIN)
        message = f"flaky: of {self._counts.total()} rounds, {tallies}; look for a loose joint"
        return whole._replace(kind=Kind.FLAKY, message=message)

    def as_data(self, expected: int | None) -> dict[str, Any]:
        verdict = self.verdict
        return {
            "ok": None if verdict.kind is Kind.NOT_CHECKED else verdict.kind is Kind.WHOLE,
            "leds": verdict.leds,
            "expected": expected,
            "verdict": str(verdict.kind),
            "message": verdict.message,
            "port": self._port,
            "pin": self._pin,
            "sense": self._sense or None,
            "timing": verdict.timing,
        }


class Verification:
    """Another thread may read `rounds` and `failed` while it runs."""

    def __init__(self, layout: Layout, *, has_length: bool = True) -> None:
        check_has_sense(layout)
        self.rounds = self.failed = 0
        self._parts, self._has_length = layout.parts, has_length
        ports = {part: bridge.port for bridge in layout.bridges for part in bridge.parts}
        self._tallies = [Tally(part, ports[part], has_length=has_length) for part in self._parts]

    def run(self, painter: Painter, duration: float | None = None) -> dict[str, Any]:
        end = time.monotonic() + (duration or 0)
        while True:
            soundings = painter.sense([part.sense for part in self._parts])
            passes = [t.add(sounding) for t, sounding in zip(self._tallies, soundings, strict=True)]
            self.rounds += 1
            self.failed += not all(passes)
            if time.monotonic() >= end:
                return self.as_data()
            time.sleep(BETWEEN_ROUNDS)

    def as_data(self) -> dict[str, Any]:
        parts = [
            tally.as_data(part.leds if self._has_length else None)
            for part, tally in zip(self._parts, self._tallies, strict=True)
        ]
        found = [part["leds"] for part in parts if part["ok"] is not None]
        lines = [f"{part['pin']} of {part['port']}: {part['message']}" for part in parts]
        return {
            "ok": not self.failed,
            "leds": None if None in found else sum(found),
            "message": "\n".join(lines) if len(parts) > 1 else parts[0]["message"],
            "rounds": self.rounds,
            "failed": self.failed,
            "error_rate": self.failed / self.rounds,
            "parts": parts,
        }
