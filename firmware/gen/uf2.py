"""Wrap an RP2040's flash contents for its boot ROM: python uf2.py IMAGE.bin IMAGE.uf2."""

import struct
import sys
from pathlib import Path

FLASH = 0x1000_0000
PAGE = 256
START, END = (0x0A32_4655, 0x9E5D_5157), 0x0AB1_6F30
HAS_FAMILY, RP2040 = 0x2000, 0xE48B_FF56
BLOCK = struct.Struct("<8I476sI")


def wrap(image: bytes) -> bytes:
    pages = [image[at : at + PAGE] for at in range(0, len(image), PAGE)]
    return b"".join(
        BLOCK.pack(*START, HAS_FAMILY, FLASH + n * PAGE, PAGE, n, len(pages), RP2040, page, END)
        for n, page in enumerate(pages)
    )


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(wrap(Path(sys.argv[1]).read_bytes()))
