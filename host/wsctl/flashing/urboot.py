"""Recognising urboot, which wsctl leaves to avrdude.

Its vector builds are reached through the program's reset vector. An image that is written without
patching that vector locks the bootloader out.
"""

from .mcus import by_urboot_id

MCU_IDS = 2040
RESERVED_FEATURES = 0b11
TABLE = (0x8000 - 6, 6)  # where it describes itself in 32 kB of flash, and in how many bytes
_RET = 0x9508


def mcu_id(reply: bytes) -> int | None:
    """The chip that a reply to the greeting names, if urboot could have sent it.

    The two bytes are the digits, in base 255, of one number that holds its features and its chip.
    The second digit skips the value of the first.
    """
    first, second = reply
    features, number = divmod(255 * first + second - (second > first), MCU_IDS)
    plausible = by_urboot_id(number) or not features & RESERVED_FEATURES
    return number if first != second and plausible else None


def is_vector_build(table: bytes) -> bool:
    """For builds that answer as Optiboot does. The table is in versions 7.5 and later."""
    _pages, vector, low, high, _features, version = table
    has_jump = high >> 4 == 0xC or high << 8 | low == _RET
    return 0o75 <= version <= 0o147 and has_jump and 0 < vector < 0x80
