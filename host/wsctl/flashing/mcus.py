"""The microcontrollers that may be behind a bootloader, and the image that each can run."""

from typing import NamedTuple


class Mcu(NamedTuple):
    name: str
    signature: str
    urboot_id: int
    image: str | None = None
    page: int = 0  # the bytes in a page of flash


# In avr-libc's headers, the ATmega328 and ATmega328PB have the ATmega328P's RAM and page size, and
# its address for every register and bit that the firmware uses. The PB has more interrupt vectors,
# but the firmware enables none.
MCUS = (
    Mcu("ATmega328P", "1e950f", 119, "atmega328p", 128),
    Mcu("ATmega328PB", "1e9516", 120, "atmega328p", 128),
    Mcu("ATmega328", "1e9514", 118, "atmega328p", 128),
    Mcu("ATmega2560", "1e9801", 143, "atmega2560", 256),
    Mcu("ATmega8", "1e9307", 45),
    Mcu("ATmega16", "1e9403", 49),
    Mcu("ATmega32", "1e9502", 58),
    Mcu("ATmega32U4", "1e9587", 65),
    Mcu("ATmega48", "1e9205", 67),
    Mcu("ATmega48P", "1e920a", 69),
    Mcu("ATmega48PB", "1e9210", 71),
    Mcu("ATmega64", "1e9602", 72),
    Mcu("ATmega88", "1e930a", 79),
    Mcu("ATmega88P", "1e930f", 81),
    Mcu("ATmega88PB", "1e9316", 83),
    Mcu("ATmega128", "1e9702", 85),
    Mcu("ATmega162", "1e9404", 90),
    Mcu("ATmega164P", "1e940a", 93),
    Mcu("ATmega168", "1e9406", 99),
    Mcu("ATmega168P", "1e940b", 101),
    Mcu("ATmega168PB", "1e9415", 103),
    Mcu("ATmega324P", "1e9508", 111),
    Mcu("ATmega324PA", "1e9511", 112),
    Mcu("ATmega324PB", "1e9517", 113),
    Mcu("ATmega640", "1e9608", 126),
    Mcu("ATmega644", "1e9609", 127),
    Mcu("ATmega644P", "1e960a", 129),
    Mcu("ATmega1280", "1e9703", 138),
    Mcu("ATmega1281", "1e9704", 139),
    Mcu("ATmega1284", "1e9706", 140),
    Mcu("ATmega1284P", "1e9705", 141),
    Mcu("ATmega2561", "1e9802", 144),
    Mcu("ATmega4808", "1e9650", 325),
    Mcu("ATmega4809", "1e9651", 326),
    Mcu("LGT8F328P", "1e950f", 229),  # only urboot tells it from an ATmega328P
)


def by_signature(signature: str) -> Mcu | None:
    return next((mcu for mcu in MCUS if mcu.signature == signature), None)


def by_urboot_id(number: int) -> Mcu | None:
    return next((mcu for mcu in MCUS if mcu.urboot_id == number), None)
