"""What `info` says of a bridge."""

from typing import Any

from ..protocol.machine import Machine
from ..protocol.messages import pin_name
from ..protocol.spec import BOARDS

COUNTERS = ("damaged", "sequence", "overflow", "dry", "overruns", "framing")


def describe(machine: Machine) -> dict[str, Any]:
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
