"""Making a bridge's link, and describing what is at the other end."""

from collections.abc import Callable
from typing import Any

from ..link.link import Link, Listeners
from ..link.port import Port
from ..link.serial_port import SerialPort
from ..pixels.layout import Bridge, Layout
from ..protocol.machine import Machine
from ..protocol.sender import Shape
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
    [part] = bridge.parts
    chip = part.chip
    shape = Shape(
        WAVEFORMS.index(chip.waveform), part.pin, chip.channels, part.wire_leds, chip.latch_us
    )
    return Link(
        make_port(layout, bridge),
        shape,
        listeners,
        baud=bridge.baud,
        reconnect=layout.reconnect,
        apart=len(layout.bridges) > 1,
    )


def describe(bridge: Bridge, machine: Machine) -> dict[str, Any]:
    status, [part] = machine.status, bridge.parts
    names = {board.id: board.mcu for board in BOARDS}
    return {
        "port": bridge.port,
        "board": names.get(status.board, f"board {status.board}"),
        "firmware": status.version,
        "protocol": status.protocol,
        "baud": machine.baud,
        "bytes_per_second": round(machine.rates.rate),
        "pins": f"D{status.first_pin}-D{status.last_pin}",
        "max_leds": status.max_pixels,
        "longest_frame": machine.longest,
        "whole_frame": status.whole // part.chip.channels,
        "leds": part.leds,
        "chip": part.chip.name,
        "pin": f"D{machine.sender.pin}",
        "max_fps": 0 if machine.too_long() else round(1 / machine.sender.plan.period, 1),
        "errors": {name: getattr(status, name) for name in COUNTERS},
    }
