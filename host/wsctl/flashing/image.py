"""The shipped images."""

from importlib.resources import files

from ..errors import InputError


def parse_hex(text: str) -> bytes:
    """An Intel HEX file of under 64 kB as one run of bytes from address 0."""
    image = bytearray()
    for line in text.split():
        record = bytes.fromhex(line.removeprefix(":"))
        if len(record) < 5 or len(record) != record[0] + 5 or sum(record) & 0xFF:
            raise ValueError("a record is damaged")
        address, kind, data = int.from_bytes(record[1:3], "big"), record[3], record[4:-1]
        if kind == 1:
            return bytes(image)
        if kind != 0:
            raise ValueError(f"a record has type {kind}")
        image = image.ljust(address, b"\xff")
        image[address : address + len(data)] = data
    raise ValueError("it has no end")


def path_of(mcu: str) -> str:
    return str(files("wsctl") / "images" / f"{mcu}.hex")


def shipped(mcu: str) -> bytes:
    try:
        return parse_hex((files("wsctl") / "images" / f"{mcu}.hex").read_text())
    except (OSError, ValueError) as error:
        raise InputError(f"the {mcu} image is unusable ({error}); install wsctl again") from None
