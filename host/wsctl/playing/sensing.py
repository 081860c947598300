"""One round of `verify` on a stage: each part in turn goes dark, is read, and is drawn again."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from ..bridges.bridges import Bridges
from ..bridges.counting import check_sense_pin, take_readings
from ..errors import LinkError, WsctlError
from ..notices import Listener
from ..pixels.layout import CheckedPart, Layout
from ..protocol import budget
from ..protocol.errands import DrawErrand, Reading, SenseErrand
from ..protocol.messages import pin_name
from ..protocol.spec import Feature
from ..protocol.spec_extras import Read, Sense

if TYPE_CHECKING:
    from .stage import Stage

WIND_UP_TIME = 4.0  # to draw the picture again, after an error or an interruption


class Sounding(NamedTuple):
    """One part's readings, with its pins as the board names them."""

    pin: str
    sense: str = ""
    readings: Sequence[Reading] = ()

    def as_data(self) -> list[Any]:
        """For JSON."""
        rows = [[*r[:3], r.pattern.hex(), r.read, r.tail.hex()] for r in self.readings]
        return [self.pin, self.sense, rows]

    @classmethod
    def from_data(cls, data: list[Any]) -> Self:
        pin, sense, rows = data
        unhex = bytes.fromhex
        readings = [
            Reading(sent, pulses, flags, unhex(pattern), read and Read(*read), unhex(tail))
            for sent, pulses, flags, pattern, read, tail in rows
        ]
        return cls(pin, sense, readings)


def check_pins(stage: "Stage", pins: Sequence[int | None]) -> None:
    for part, pin in zip(stage.layout.parts, pins, strict=True):
        if pin is not None:
            check_sense_pin(stage.bridges.machine_of(part), pin)


def sound(
    stage: "Stage", pins: Sequence[int | None], own: Layout, notify: Listener
) -> list[Sounding]:
    """Under the stage's lock. `own` has the budgets of the program that asks."""
    bridges, soundings = stage.bridges, []
    bridges.flush()
    wire = stage.output.on_the_strip(stage.director.scene, stage.now())
    for number, (part, pin) in enumerate(zip(stage.layout.parts, pins, strict=True)):
        machine = bridges.machine_of(part)
        data_pin = pin_name(machine.status, part.pin_on(machine.stream.abilities.default_pin))
        if pin is None:
            soundings.append(Sounding(data_pin))
            continue
        spare_ma = min(_spare_ma(layout, number, [wire[p] for p in stage.layout.parts])
                       for layout in (stage.layout, own))  # fmt: skip
        redraw = _redraw(bridges, part, wire[part], notify)
        try:
            readings = _read(bridges, part, pin, spare_ma)
            bridges.do_errand(part, redraw)
        except BaseException:
            with suppress(WsctlError):
                bridges.do_errand(part, redraw, WIND_UP_TIME)
            raise
        soundings.append(Sounding(data_pin, pin_name(machine.status, pin), readings))
    return soundings


def _spare_ma(layout: Layout, number: int, wires: Sequence[bytes]) -> float:
    """What the budgets leave for one part, while the others show their pictures."""
    draws = [part.draw_ma(sum(wire)) for part, wire in zip(layout.parts, wires, strict=True)]
    budgets = (
        layout.max_ma and layout.max_ma - sum(draws) + draws[number],
        layout.parts[number].max_ma,
    )
    return min((each for each in budgets if each is not None), default=math.inf)


def _read(bridges: Bridges, part: CheckedPart, pin: int, spare_ma: float) -> list[Reading]:
    machine = bridges.machine_of(part)

    def ask(zeros: int, pattern: bytes) -> Reading:
        errand = SenseErrand(part, Sense(pin, zeros, part.chip.threshold_ns), pattern)
        bridges.do_errand(part, errand)
        if not errand.reading:  # a live show goes on without a bridge that has failed
            raise LinkError(f"the bridge on {machine.name} does not answer; check its USB cable")
        return errand.reading

    reads = machine.stream.abilities.features & Feature.READS
    return take_readings(ask, part, spare_ma if reads else None)


def _redraw(bridges: Bridges, part: CheckedPart, wire: bytes, notify: Listener) -> DrawErrand:
    """Of as much of the picture as the link can carry, which is all of one colour."""
    errand, machine = DrawErrand(part, wire), bridges.machine_of(part)
    if errand.is_fill or len(wire) <= machine.status.whole:
        return errand
    bridges.speed_up()
    pixels = (
        budget.longest_frame(machine.status.whole, machine.handshake.rate) // part.chip.channels
    )
    size = pixels * part.chip.channels
    if any(wire[size:]):
        notify(f"the link to {machine.name} can draw only {pixels} pixels again; fill the rest")
    return DrawErrand(part, wire[:size])
