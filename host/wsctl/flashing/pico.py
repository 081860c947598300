"""Sending a Pico to its boot ROM, copying the image to its drive, and greeting the result."""

import os
import time
from collections.abc import Iterator

from ..claims import keeper
from ..errors import InputError, LinkError, PortError
from ..files.folders import write_atomically
from ..link.finding import Candidate, Kind, all_ports, explain_other_program
from ..link.identity import usb_ports
from ..link.picos import BY_DRIVE, Model
from ..link.serial_port import SerialPort
from ..protocol.handshake import BASE, NoBridge
from ..protocol.spec import BOOTSEL_BAUD, Status
from ..system.drives import HOLD_BOOTSEL, Drive, drive_at, obstacle, pico_drives
from . import uf2
from .flasher import Flashed, Progress, greet

BOOTLOADER = "BOOTSEL"
FILE_NAME = "WSCTL.UF2"  # a short name, which takes one entry of a FAT folder
APPEAR_TIME = 20.0  # for a drive or a port; Windows sets up a driver the first time
POLL = 0.1


def _polls() -> Iterator[None]:
    end = time.monotonic() + APPEAR_TIME
    while time.monotonic() < end:
        yield
        time.sleep(POLL)


def _bridges(model: Model) -> list[Candidate]:
    kinds = Kind.BRIDGE, Kind.UNNAMED_PICO
    return [port for port in all_ports() if port.kind in kinds and port.model == model]


def _greet(device: str, wait: float) -> Status:
    port = SerialPort(device)
    port.open(BASE, wait)
    return greet(port)


def _model_of(board: Drive | Candidate) -> Model:
    """Which Pico it is, unless it cannot be written."""
    if isinstance(board, Drive):
        if why := obstacle(board):
            raise PortError(why)
        return BY_DRIVE[board.board]
    if board.kind is Kind.OTHER_PICO or not board.model:
        raise PortError(explain_other_program(board.device))
    return board.model


def _require_bridge(board: Candidate, wait: float) -> None:
    if board.kind is Kind.UNNAMED_PICO:
        try:
            _greet(board.device, wait)
        except NoBridge:
            raise PortError(explain_other_program(board.device)) from None


def _send_to_bootsel(device: str, model: Model, wait: float) -> Drive:
    """Every RP2040's boot ROM has one serial number, so the board's drive is the new one."""
    before = pico_drives()
    keeper.release(device)
    port = SerialPort(device)
    port.open(BASE, wait)
    port.set_baud(BOOTSEL_BAUD)  # which fails if the board leaves before it has answered
    port.close()
    new: list[Drive] = []
    for _ in _polls():
        new = [d for d in pico_drives() if d.board == model.drive and d not in before]
        if any(drive.mounted for drive in new):
            break
    if not new:
        raise PortError(
            f"the bridge on {device} was sent to BOOTSEL mode, but no drive appeared; if you can "
            f"see one, give its folder with --port, or else {HOLD_BOOTSEL}"
        )
    if len(new) > 1:
        names = ", ".join(drive.path for drive in new)
        raise PortError(f"several drives appeared at once: {names}; choose one with --port")
    if why := obstacle(new[0]):
        raise PortError(why)
    return new[0]


def _copy(image: bytes, folder: str) -> OSError | None:
    """Returns an error that may mean nothing.

    The board leaves once it has the last block, perhaps while the system is still writing the
    drive's tables. Each system has its own errors for that, and the same ones for a pulled cable.
    """
    began = False
    try:
        with open(os.path.join(folder, FILE_NAME), "wb") as file:
            began = True
            file.write(image)
            file.flush()
            os.fsync(file.fileno())  # or Linux would keep it in memory for half a minute
    except OSError as error:
        if not began:
            raise PortError(
                f"cannot write to {folder}: {error.strerror}; mount it so that you may write to it"
            ) from None
        return error
    return None


def _sockets() -> dict[str, str]:
    return {port.device: port.socket for port in usb_ports()}


def _greet_new(
    model: Model, taken: set[str], serial_number: str | None, wait: float
) -> tuple[str, Status] | None:
    """Greet a bridge in a socket that was not `taken`. Boards can share a serial number."""
    failure = None
    for _ in _polls():
        new = [device for device, socket in _sockets().items() if socket not in taken]
        for port in _bridges(model):
            if port.device in new and serial_number in (None, port.serial_number):
                try:
                    return port.device, _greet(port.device, wait)
                except NoBridge:
                    raise PortError(
                        f"the firmware is copied, but {port.device} does not answer; {HOLD_BOOTSEL}"
                    ) from None
                except PortError as error:  # a port is listed before it can be opened
                    failure = error
    if failure:
        raise PortError(f"the firmware is copied, but {failure}")
    return None


def flash_pico(board: Drive | Candidate, wait: float, progress: Progress) -> tuple[str, Flashed]:
    """Returns the board's new port too. Flash cannot be read back, so the greeting is the proof."""
    model = _model_of(board)
    image = uf2.shipped(model.mcu)
    serial_number = own_socket = None
    if isinstance(board, Candidate):
        _require_bridge(board, wait)
        serial_number, own_socket = board.serial_number or None, _sockets().get(board.device)
        board = _send_to_bootsel(board.device, model, wait)
    taken = {socket for socket in _sockets().values() if socket != own_socket}
    size = uf2.program_size(image)
    progress("copying", 0, size)
    error = _copy(image, board.path)
    progress("copying", size, size)
    if greeted := _greet_new(model, taken, serial_number, wait):
        return greeted[0], Flashed(BOOTLOADER, model.mcu, size, greeted[1])
    if error:
        raise LinkError(f"copying to {board.path} failed: {error.strerror}; {HOLD_BOOTSEL}")
    if drive_at(board.path):
        raise LinkError(
            f"the firmware is copied to {board.path}, but the board did not restart; {HOLD_BOOTSEL}"
        )
    raise PortError(
        "the firmware is copied, but the bridge's port did not appear; plug the board in again "
        "and see 'wsctl list' (a container or a virtual machine must be given the new port)"
    )


def save(path: str, model: Model) -> int:
    """Write a Pico's image to a file. Returns its size."""
    image, real = uf2.shipped(model.mcu), os.path.realpath(path)
    if os.path.exists(real) and not os.path.isfile(real):
        raise InputError(f"--save: '{path}' is not a file; give a name such as wsctl.uf2")
    if os.path.isfile(path) and not path.lower().endswith(".uf2"):
        raise InputError(f"{path} exists, and is no UF2 file; give --save a name such as wsctl.uf2")
    if drive_at(os.path.dirname(real)):
        raise InputError(f"--save: '{path}' is on a board's drive; give its folder with --port")
    try:
        write_atomically(path, image)
    except OSError as error:
        raise InputError(f"--save: cannot write '{path}': {error.strerror}") from None
    return len(image)
