"""The Picos' shipped images. A boot ROM drops a bad block silently, so each is checked here."""

import struct
from importlib.resources import files
from typing import NamedTuple

from ..errors import InputError

IMAGES = files("wsctl") / "images"
BLOCK = struct.Struct("<8I476xI")
MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
HAS_FAMILY, HAS_EXTENSIONS = 0x2000, 0x8000
FAMILIES = {"rp2040": 0xE48BFF56, "rp2350": 0xE48BFF59}
ABSOLUTE_FAMILY = 0xE48BFF57
PAGE = 256  # the bytes of flash in a block
FLASH = range(0x1000_0000, 0x1100_0000, PAGE)


class Block(NamedTuple):
    first_magic: int
    second_magic: int
    flags: int
    address: int
    size: int
    number: int
    total: int
    family: int
    last_magic: int


def _blocks(image: bytes) -> list[Block]:
    if len(image) % BLOCK.size or not image:
        raise ValueError("it is not made of whole blocks")
    blocks = [Block(*fields) for fields in BLOCK.iter_unpack(image)]
    for index, block in enumerate(blocks):
        if (block.first_magic, block.second_magic, block.last_magic) != MAGIC or block.size != PAGE:
            raise ValueError(f"block {index} is damaged")
    return blocks


def _cures_e10(block: Block) -> bool:
    """Erratum RP2350-E10: a boot ROM that has a partition table needs an absolute block first.

    It claims to be one of two, so that the ROM does not restart after it.
    """
    return (
        (block.flags & ~HAS_EXTENSIONS, block.family) == (HAS_FAMILY, ABSOLUTE_FAMILY)
        and (block.number, block.total) == (0, 2)
        and block.address == FLASH[-1]
    )


def check(image: bytes, mcu: str) -> None:
    """Raise ValueError unless that chip's boot ROM would write every block, and then restart."""
    blocks = _blocks(image)
    if mcu == "rp2350" and not _cures_e10(blocks.pop(0)):
        raise ValueError("it does not begin with the block for erratum RP2350-E10")
    if not blocks:
        raise ValueError("it holds no program")
    last = 0
    for index, block in enumerate(blocks):
        if (block.flags, block.family) != (HAS_FAMILY, FAMILIES[mcu]):
            raise ValueError(f"block {index} is not for an {mcu.upper()}")
        if (block.number, block.total) != (index, len(blocks)):
            raise ValueError("blocks are missing or out of order")
        if block.address not in (FLASH if index else FLASH[:1]) or block.address <= last:
            raise ValueError(f"block {index} has the address {block.address:#x}")
        last = block.address


def program_size(image: bytes) -> int:
    return PAGE * sum(block.family != ABSOLUTE_FAMILY for block in _blocks(image))


def shipped(mcu: str) -> bytes:
    try:
        check(image := (IMAGES / f"{mcu}.uf2").read_bytes(), mcu)
    except (OSError, ValueError) as error:
        raise InputError(f"the {mcu} image is unusable ({error}); install wsctl again") from None
    return image
