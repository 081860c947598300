"""Finding the bootloader, checking the chip, writing, verifying, and greeting the result."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

from ..errors import LinkError, PortError, PortLost
from ..link.link import Link
from ..link.port import Port
from ..notices import Listeners
from ..protocol.handshake import BASE, NoBridge
from ..protocol.machine import Machine
from ..protocol.spec import Status
from ..settings.resolve import Part, resolve
from ..system import system
from . import urboot
from .bootloaders import Bootloader, NoReply, UrbootAnswers, Version1, Version2
from .image import path_of, shipped
from .mcus import Mcu, by_signature, by_urboot_id

Greetings = list[tuple[str, type[Bootloader], float]]  # a name, its protocol, and how long to wait

# A version 2 message makes Optiboot leave, and a Mega ignores version 1, so version 1 goes first.
# Each try waits long enough for a bootloader that is still blinking its LED, because a second try
# on top would overrun its UART.
_USUAL: list[tuple[int, Greetings]] = [
    (115_200, [("Optiboot", Version1, 0.5), ("Optiboot", Version1, 0.3), ("Mega", Version2, 0.5)]),
    (57_600, [("old Nano", Version1, 0.5)] * 2),
]
# Each is one reset, then greetings at one rate.
TRIES: list[tuple[int, Greetings]] = [
    *_USUAL,
    *_USUAL,
    (115_200, [("Optiboot", Version1, 0.1)] * 3),  # urboot may spend one on finding the rate
    (19_200, [("Diecimila", Version1, 0.5)] * 2),
]
WAKE_TIME = 0.15  # from the reset until a bootloader listens

Progress = Callable[[str, int, int], None]  # a step, its bytes done, and its bytes in all


class ResettablePort(Port, Protocol):
    def restart_board(self, baud: int) -> None: ...


class Flashed(NamedTuple):
    bootloader: str
    mcu: str
    size: int
    status: Status


def _unsupported(port: str, what: str) -> PortError:
    return PortError(
        f"the chip on {port} is {what}, and the firmware needs an ATmega328P, 328PB, 328 or 2560; "
        "nothing was written"
    )


def _left_to_avrdude(port: str, baud: int, mcu: Mcu | None) -> PortError:
    if not mcu or not mcu.image:
        return _unsupported(port, f"an {mcu.name if mcu else 'unknown AVR'} with urboot")
    command = ["avrdude", "-c", "urclock", "-p", mcu.name.lower(), "-P", port, "-b", str(baud)]
    command += ["-U", f"flash:w:{path_of(mcu.image)}:i"]
    return PortError(
        f"the {mcu.name} on {port} has the urboot bootloader, which wsctl cannot write through; "
        f"nothing was written. With avrdude 7.1 or later, run: {system.command_line(command)}"
    )


def _find_bootloader(port: ResettablePort) -> tuple[str, Bootloader]:
    for baud, greetings in TRIES:
        port.restart_board(baud)
        port.sleep(WAKE_TIME)
        for name, kind, timeout in greetings:
            try:
                (bootloader := kind(port)).greet(timeout)
            except NoReply:
                continue
            except UrbootAnswers as found:
                raise _left_to_avrdude(port.name, baud, by_urboot_id(found.mcu_id)) from None
            return name, bootloader
    raise PortError(
        f"no bootloader answers on {port.name}; check that it is an Uno, Nano or Mega with nothing "
        "on D0 and D1, or press its reset button just after starting wsctl flash. For a Pico, "
        "hold its BOOTSEL button while you plug it in, and leave out --port"
    )


def _identify(port: ResettablePort, bootloader: Bootloader) -> tuple[Mcu, str]:
    """The chip and the name of its image, if that can be written."""
    signature = bootloader.signature().hex()
    mcu = by_signature(signature)
    if not mcu or not mcu.image:
        what = f"an {mcu.name}" if mcu else "unknown"
        refusal = _unsupported(port.name, f"{what} (signature {signature})")
    elif mcu.image == "atmega328p" and urboot.is_vector_build(bootloader.read(*urboot.TABLE)):
        refusal = _left_to_avrdude(port.name, port.baud, mcu)
    else:
        return mcu, mcu.image
    with suppress(NoReply):
        bootloader.leave()
    raise refusal


def greet(port: Port) -> Status:
    """The status of the bridge on a port that is open, which is then closed."""
    port.may_have_reset = False
    layout = resolve({"parts": [Part(port.name, 1)], "reconnect": 0})
    link = Link(port, layout, layout.bridges[0], Listeners())
    try:
        link.greet()
        link.do(Machine.want_status)
    finally:
        link.close()
    return link.machine.status


def _greet_firmware(port: ResettablePort, mcu: Mcu) -> Status:
    port.set_baud(BASE)
    try:
        return greet(port)
    except NoBridge:
        twin = (
            ". If its chip is marked LGT8F328P, use another board: that chip gives an "
            "ATmega328P's signature, but cannot run the firmware"
        )
        raise PortError(
            f"the firmware on {port.name} is written and verified, but does not answer; check "
            "that the board runs at 16 MHz and that its adapter can do 500,000 baud"
            + (twin if mcu.name == "ATmega328P" else "")
        ) from None


def _program(port: ResettablePort, progress: Progress) -> Flashed:
    name, bootloader = _find_bootloader(port)
    mcu, image_name = _identify(port, bootloader)
    image, page = shipped(image_name), mcu.page
    image += b"\xff" * (-len(image) % page)
    for address in range(0, len(image), page):
        bootloader.write(address, image[address : address + page])
        progress("writing", address + page, len(image))
    for address in range(0, len(image), page):
        if bootloader.read(address, page) != image[address : address + page]:
            raise LinkError(
                f"the flash differs from the image near address {address:#06x}; "
                "run 'wsctl flash' again, with another cable if it repeats"
            )
        progress("verifying", address + page, len(image))
    bootloader.leave()
    return Flashed(name, mcu.name.lower(), len(image), _greet_firmware(port, mcu))


def flash(port: ResettablePort, wait: float, progress: Progress) -> Flashed:
    """The bootloader itself is never written, so running this again mends any interruption."""
    port.open(TRIES[0][0], wait)
    try:
        return _program(port, progress)
    except (NoReply, PortLost):
        raise LinkError(
            f"the bootloader on {port.name} stopped answering; run 'wsctl flash' again"
        ) from None
    finally:
        port.close()
