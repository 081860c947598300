"""Wrap a Pico's flash contents for its boot ROM: python uf2.py CHIP IMAGE.bin IMAGE.uf2."""

import struct
import sys
from pathlib import Path

FLASH = 0x1000_0000
PAGE = 256
START, END = (0x0A32_4655, 0x9E5D_5157), 0x0AB1_6F30
HAS_FAMILY, HAS_TAGS = 0x2000, 0x8000
FAMILIES = {"rp2040": 0xE48B_FF56, "rp2350": 0xE48B_FF59}
ABSOLUTE = 0xE48B_FF57  # a family that any RP2350 takes, wherever its partitions are
LAST_PAGE = 0x10FF_FF00
IGNORE_TAG = 0x9957_E304
BLOCK = struct.Struct("<8I476sI")


def erratum_e10() -> bytes:
    """An RP2350 A2 with a partition table takes a file only if it begins with such a block.

    It is the first of two, so that the ROM does not restart after it. Later ROMs heed the tag.
    """
    data = b"\xef" * PAGE + struct.pack("<I", IGNORE_TAG)
    return BLOCK.pack(*START, HAS_FAMILY | HAS_TAGS, LAST_PAGE, PAGE, 0, 2, ABSOLUTE, data, END)


def wrap(chip: str, image: bytes) -> bytes:
    family = FAMILIES[chip]
    pages = [image[at : at + PAGE] for at in range(0, len(image), PAGE)]
    blocks = b"".join(
        BLOCK.pack(*START, HAS_FAMILY, FLASH + n * PAGE, PAGE, n, len(pages), family, page, END)
        for n, page in enumerate(pages)
    )
    return erratum_e10() + blocks if chip == "rp2350" else blocks


if __name__ == "__main__":
    Path(sys.argv[3]).write_bytes(wrap(sys.argv[1], Path(sys.argv[2]).read_bytes()))
