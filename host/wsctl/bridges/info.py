"""What a user is told about a bridge."""

from typing import Any

from ..protocol.machine import Machine
from ..protocol.messages import pin_name, pin_prefix
from ..protocol.spec import BOARDS

COUNTERS = ("damaged", "sequence", "overflow", "dry", "overruns", "framing")


def describe(machine: Machine) -> dict[str, Any]:
    from .counting import sense_pins_in_words

    status = machine.status
    parts = [
        {"leds": part.leds, "chip": part.chip.name, "pin": pin_name(status, pin)}
        for part, pin in zip(machine.sender.parts, machine.sender.pins, strict=True)
    ]
    return {
        "port": machine.name,
        "board": next((b.mcu for b in BOARDS if b.id == status.board), f"board {status.board}"),
        "firmware": status.version,
        "protocol": status.protocol,
        "baud": machine.handshake.baud,
        "bytes_per_second": round(machine.handshake.rate),
        "pins": f"{pin_name(status, status.first_pin)}-{pin_name(status, status.last_pin)}",
        "sense_pins": sense_pins_in_words(machine),
        "lanes": machine.stream.abilities.lanes,
        "native_usb": machine.stream.is_usb,
        "max_leds": status.max_pixels,
        "longest_frame": machine.longest,
        "whole_frame": status.whole // machine.largest.chip.channels,
        **parts[0],
        "leds": sum(part.leds for part in machine.sender.parts),
        "parts": parts,
        "max_fps": 0 if machine.too_long() else round(1 / machine.sender.plan.period, 1),
        "errors": {name: getattr(status, name) for name in COUNTERS},
    }


def misnamed_pins(machine: Machine) -> str | None:
    """A notice, if pins were written as on the other family of boards. Only their numbers count."""
    status, sender = machine.status, machine.sender
    own = pin_prefix(status)
    written, driven = [], []
    for part, pin in zip(sender.parts, sender.pins, strict=True):
        if part.pin_name and not part.pin_name.startswith(own):
            written.append(f"{part.pin_name}{pin}")
            driven.append(pin_name(status, pin))
    if not written:
        return None
    doubt = ", which may not be where its label is" if own == "GP" else ""
    return (
        f"the board on {machine.name} drives {', '.join(driven)} for {', '.join(written)}{doubt}; "
        f"give the pin's {own} number, as in --pin {driven[0]}"
    )
