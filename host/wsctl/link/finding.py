"""The ports that may be bridges, found without opening any."""

from typing import NamedTuple

from serial.tools import list_ports

from ..errors import PortError
from .diagnosis import explain_missing

_ARDUINO = {
    **dict.fromkeys((0x0001, 0x0043, 0x0243, 0x006A), "Arduino Uno"),
    0x0057: "Arduino Uno WiFi",
    0x0062: "Arduino Uno Mini",
    **dict.fromkeys((0x0010, 0x0042, 0x0210, 0x0242), "Arduino Mega"),
    **dict.fromkeys((0x003F, 0x0044), "Arduino Mega ADK"),
}
ADAPTERS = {
    (0x1A86, 0x7523): "CH340",
    (0x1A86, 0x7522): "CH340K",
    (0x1A86, 0x5523): "CH341",
    (0x1A86, 0x55D3): "CH343",
    (0x1A86, 0x55D4): "CH9102",
    (0x0403, 0x6001): "FT232R",
    (0x0403, 0x6015): "FT231X",
    (0x10C4, 0xEA60): "CP2102",
    **{(vendor, id_): name for vendor in (0x2341, 0x2A03) for id_, name in _ARDUINO.items()},
}


class Candidate(NamedTuple):
    device: str
    adapter: str
    usb_id: str | None
    serial_number: str | None
    likely: bool  # it has the USB id of a usual adapter, which other devices use too


def all_ports() -> list[Candidate]:
    found = []
    for port in sorted(list_ports.comports()):
        adapter = usb_id = None
        if port.vid is not None and port.pid is not None:
            adapter, usb_id = ADAPTERS.get((port.vid, port.pid)), f"{port.vid:04x}:{port.pid:04x}"
        name = adapter or port.description
        found.append(Candidate(port.device, name, usb_id, port.serial_number, bool(adapter)))
    return found


def likely_ports() -> list[Candidate]:
    return [port for port in all_ports() if port.likely]


def none_found() -> str:
    return explain_missing(
        "found no likely port; plug the board in, or give --port "
        "(in a container, its path; with no hardware, fake://)"
    )


def only_port() -> Candidate:
    ports = likely_ports()
    if not ports:
        raise PortError(none_found())
    if len(ports) > 1:
        names = ", ".join(f"{port.device} ({port.adapter})" for port in ports)
        raise PortError(f"several ports may be the bridge: {names}; choose one with --port")
    return ports[0]
