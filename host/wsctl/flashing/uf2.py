"""The shipped RP2040 image. The boot ROM drops a bad block silently, so each is checked here."""

import struct
from importlib.resources import files

from ..errors import InputError

IMAGE = files("wsctl") / "images" / "rp2040.uf2"
BLOCK = struct.Struct("<8I476xI")
MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
HAS_FAMILY, RP2040_FAMILY = 0x2000, 0xE48BFF56
PAGE = 256  # the bytes of flash in a block
FLASH = range(0x1000_0000, 0x1100_0000, PAGE)


def check(image: bytes) -> None:
    """Raise ValueError unless the boot ROM would write every block, and then restart."""
    count, rest = divmod(len(image), BLOCK.size)
    if rest or not count:
        raise ValueError("it is not made of whole blocks")
    last = 0
    for index, block in enumerate(BLOCK.iter_unpack(image)):
        first, second, flags, address, size, number, total, family, end = block
        if (first, second, end) != MAGIC or size != PAGE:
            raise ValueError(f"block {index} is damaged")
        if (flags, family) != (HAS_FAMILY, RP2040_FAMILY):
            raise ValueError(f"block {index} is not for an RP2040")
        if (number, total) != (index, count):
            raise ValueError("blocks are missing or out of order")
        if address not in (FLASH if index else FLASH[:1]) or address <= last:
            raise ValueError(f"block {index} has the address {address:#x}")
        last = address


def program_size(image: bytes) -> int:
    return len(image) // BLOCK.size * PAGE


def shipped() -> bytes:
    try:
        check(image := IMAGE.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"the rp2040 image is unusable ({error}); install wsctl again") from None
    return image
