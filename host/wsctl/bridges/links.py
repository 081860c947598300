"""Making a bridge's link, and describing what is at the other end."""

from collections.abc import Callable
from typing import Any

from ..link.link import Link, Listeners
from ..link.port import Port
from ..link.serial_port import SerialPort
from ..pixels.layout import Bridge, Layout
from ..protocol.budget import Shape
from ..protocol.machine import Machine
from ..protocol.messages import pin_name
from ..protocol.spec import BOARDS, WAVEFORMS

COUNTERS = ("damaged", "sequence", "overflow", "dry", "overruns", "framing")

PortMaker = Callable[[Layout, Bridge], Port]


def serial_port(layout: Layout, bridge: Bridge) -> Port:
    if bridge.is_fake:
        from ..fake.port import FakePort

        return FakePort(layout, bridge)
    return SerialPort(bridge.port, hold=layout.hold)


def make_link(
    layout: Layout, bridge: Bridge, listeners: Listeners, make_port: PortMaker = serial_port
) -> Link:
    shapes = [
        Shape(
            WAVEFORMS.index(part.chip.waveform), part.pin, part.chip.channels, part.wire_leds,
            part.chip.latch_us, part.lane,
        )
        for part in bridge.parts
    ]  # fmt: skip
    return Link(
        make_port(layout, bridge),
        shapes,
        listeners,
        baud=bridge.baud,
        reconnect=layout.reconnect,
        apart=len(layout.bridges) > 1,
    )


def describe(bridge: Bridge, machine: Machine) -> dict[str, Any]:
    status = machine.status
    parts = [
        {"leds": part.leds, "chip": part.chip.name, "pin": pin_name(status, pin)}
        for part, pin in zip(bridge.parts, machine.sender.pins, strict=True)
    ]
    names = {board.id: board.mcu for board in BOARDS}
    return {
        "port": bridge.port,
        "board": names.get(status.board, f"board {status.board}"),
        "firmware": status.version,
        "protocol": status.protocol,
        "baud": machine.line.baud,
        "bytes_per_second": round(machine.rates.rate),
        "pins": f"{pin_name(status, status.first_pin)}-{pin_name(status, status.last_pin)}",
        "lanes": machine.stream.abilities.lanes,
        "native_usb": machine.rates.is_usb,
        "max_leds": status.max_pixels,
        "longest_frame": machine.longest,
        "whole_frame": status.whole // machine.largest.channels,
        **parts[0],
        "leds": sum(part.leds for part in bridge.parts),
        "parts": parts,
        "max_fps": 0 if machine.too_long() else round(1 / machine.sender.plan.period, 1),
        "errors": {name: getattr(status, name) for name in COUNTERS},
    }
