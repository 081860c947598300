"""The ports that may be bridges, found without opening any."""

from enum import Enum
from typing import NamedTuple

from serial.tools.list_ports_common import ListPortInfo

from ..errors import PortError
from ..protocol.spec import USB_NAME, USB_VENDOR
from ..system import system
from ..system.drives import HOLD_BOOTSEL, Drive, explain_waiting, pico_drives
from .diagnosis import explain_missing
from .identity import listed_ports
from .picos import BY_DRIVE, BY_USB_ID, Model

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
DEBUG_PROBES = (0x0004, 0x000C)  # Raspberry Pi's own, whose port leads to some other board


class Kind(Enum):
    """What USB says of a board that has no adapter."""

    BRIDGE = USB_NAME
    UNNAMED_PICO = "program unknown"  # a bridge's ids, and the system gives no product string
    OTHER_PICO = "another program"
    DRIVE = "BOOTSEL mode"


class Candidate(NamedTuple):
    device: str
    adapter: str
    usb_id: str | None
    serial_number: str | None
    likely: bool  # it is a bridge, or has a USB id that bridges share with other devices
    kind: Kind | None = None
    model: Model | None = None  # if its USB id or its drive tells

    def __str__(self) -> str:
        return f"{self.device} ({self.adapter})"


def _kind(port: ListPortInfo) -> Kind | None:
    if port.vid != USB_VENDOR or port.pid is None or port.pid in DEBUG_PROBES:
        return None
    if (USB_VENDOR, port.pid) not in BY_USB_ID:
        return Kind.OTHER_PICO
    name = port.product or system.usb_product(USB_VENDOR, port.pid, port.serial_number or "")
    if not name or name == "n/a":  # which is pyserial's word on macOS
        return Kind.UNNAMED_PICO
    return Kind.BRIDGE if name == USB_NAME else Kind.OTHER_PICO


def all_ports() -> list[Candidate]:
    found = []
    for port in listed_ports():
        adapter = usb_id = model = None
        if port.vid is not None and port.pid is not None:
            adapter, usb_id = ADAPTERS.get((port.vid, port.pid)), f"{port.vid:04x}:{port.pid:04x}"
            model = BY_USB_ID.get((port.vid, port.pid))
        if kind := _kind(port):
            name = f"{model.name if model else 'Pico'}, {kind.value}"
        else:
            name = adapter or port.description
        likely = bool(adapter) or kind in (Kind.BRIDGE, Kind.UNNAMED_PICO)
        found.append(Candidate(port.device, name, usb_id, port.serial_number, likely, kind, model))
    return found


def likely_ports() -> list[Candidate]:
    return [port for port in all_ports() if port.likely]


def _as_candidate(drive: Drive) -> Candidate:
    model = BY_DRIVE[drive.board]
    name = f"{model.name} in {Kind.DRIVE.value}" + ("" if drive.mounted else ", not mounted")
    return Candidate(drive.path, name, None, None, False, Kind.DRIVE, model)


def waiting_boards() -> list[Candidate]:
    """Those in BOOTSEL mode, which only `wsctl flash` can use."""
    return [_as_candidate(drive) for drive in pico_drives()]


def explain_other_program(device: str) -> str:
    return f"the Pico on {device} runs another program; to replace it, {HOLD_BOOTSEL}"


def none_found() -> str:
    for drive in pico_drives():
        return explain_waiting(drive)
    hints = [explain_other_program(p.device) for p in all_ports() if p.kind is Kind.OTHER_PICO]
    if hints:
        return f"found no likely port, and {hints[0]}"
    return explain_missing(
        "found no likely port; plug the board in, or give --port "
        "(in a container, its path; with no hardware, fake://)"
    )


def only_one(boards: list[Candidate]) -> Candidate:
    if not boards:
        raise PortError(none_found())
    if len(boards) > 1:
        names = ", ".join(map(str, boards))
        raise PortError(f"several ports may be the bridge: {names}; choose one with --port")
    return boards[0]


def only_port() -> Candidate:
    return only_one(likely_ports())
