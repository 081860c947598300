"""Finding the bootloader, checking the chip, writing, verifying, and greeting the result."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

from ..errors import LinkError, PortError
from ..link.channel import BASE, Channel, Silent
from ..link.wire import Wire, WireLost
from ..protocol.spec import Status
from .bootloaders import Bootloader, NoReply, Version1, Version2
from .image import shipped

# By signature: the chip and the size of its flash pages.
CHIPS = {"1e950f": ("atmega328p", 128), "1e9801": ("atmega2560", 256)}

# After one reset, at one rate, each of these in turn. A version 2 message makes Optiboot leave,
# and a Mega ignores version 1, so version 1 goes first. Each try waits long enough for a
# bootloader that is still blinking its LED, because a second try on top would overrun its UART.
TRIES: dict[int, list[tuple[str, type[Bootloader], float]]] = {
    115_200: [("Optiboot", Version1, 0.5), ("Optiboot", Version1, 0.3), ("Mega", Version2, 0.5)],
    57_600: [("old Nano", Version1, 0.5), ("old Nano", Version1, 0.5)],
}
ROUNDS = 2
WAKE_TIME = 0.15  # from the reset until a bootloader listens

Progress = Callable[[str, int, int], None]  # a step, its bytes done, and its bytes in all


class ResettableWire(Wire, Protocol):
    def restart_board(self, baud: int) -> None: ...


class Flashed(NamedTuple):
    bootloader: str
    mcu: str
    size: int
    status: Status


def _find_bootloader(wire: ResettableWire) -> tuple[str, Bootloader]:
    for baud, tries in [*TRIES.items()] * ROUNDS:
        wire.restart_board(baud)
        wire.sleep(WAKE_TIME)
        for name, kind, timeout in tries:
            with suppress(NoReply):
                (bootloader := kind(wire)).greet(timeout)
                return name, bootloader
    raise PortError(
        f"no bootloader answers on {wire.name}; check that it is an Uno, Nano or Mega with nothing "
        "on D0 and D1, or press its reset button just after starting wsctl flash"
    )


def _program(wire: ResettableWire, progress: Progress) -> Flashed:
    name, bootloader = _find_bootloader(wire)
    signature = bootloader.signature().hex()
    if signature not in CHIPS:
        with suppress(NoReply):
            bootloader.leave()
        raise PortError(
            f"the chip on {wire.name} has signature {signature}, so it is not an ATmega328P or "
            "ATmega2560; nothing was written"
        )
    mcu, page = CHIPS[signature]
    image = shipped(mcu)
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
    wire.set_baud(BASE)
    channel = Channel(wire)
    channel.greet(opened=False)
    return Flashed(name, mcu, len(image), channel.status)


def flash(wire: ResettableWire, wait: float, progress: Progress) -> Flashed:
    """The bootloader itself is never written, so running this again mends any interruption."""
    wire.open(next(iter(TRIES)), wait)
    try:
        return _program(wire, progress)
    except (NoReply, WireLost):
        raise LinkError(
            f"the bootloader on {wire.name} stopped answering; run 'wsctl flash' again"
        ) from None
    except Silent:
        raise PortError(
            f"the firmware on {wire.name} is written and verified, but does not answer; check "
            "that the board runs at 16 MHz and that its adapter can do 500,000 baud"
        ) from None
    finally:
        wire.close()
