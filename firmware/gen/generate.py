"""Write the generated part of the firmware: python generate.py avr|rp2040|rp2350 FOLDER."""

import binascii
import math
import runpy
import sys
from pathlib import Path
from typing import Any

from weave import Loop, Stage

FIRMWARE = Path(__file__).resolve().parent.parent
PROTOCOL = FIRMWARE.parent / "host/wsctl/protocol"
SPEC = runpy.run_path(str(PROTOCOL / "spec.py")) | runpy.run_path(str(PROTOCOL / "spec_extras.py"))
CRC_TABLE = [binascii.crc_hqx(bytes([n]), 0) for n in range(256)]
LOG_POINT = 24  # bits after the point, in the tables that blending uses
LOG2_TABLE = [round(math.log2(1 + n / 256) * 2**LOG_POINT) for n in range(257)]
HALVING_TABLE = [round(2 ** (LOG_POINT - n / 256)) for n in range(257)]
# The fields of a bridge's status that never change. The others start at 0.
INITIAL_STATUS = (
    "{.magic = MAGIC, .protocol = PROTOCOL_VERSION, "
    ".major = FIRMWARE_MAJOR, .minor = FIRMWARE_MINOR, .patch = FIRMWARE_PATCH, "
    ".board = BOARD_ID, .first_pin = BOARD_FIRST_PIN, .last_pin = BOARD_LAST_PIN, "
    ".waveforms = WAVEFORMS, .max_pixels = MAX_PIXELS, .ring = BOARD_RING, .whole = BOARD_WHOLE}"
)


def c_struct(name: str, record: Any, layout: str) -> list[str]:
    types = {"B": "uint8_t", "H": "uint16_t", "I": "uint32_t"}
    fields = zip(layout[1:], record._fields, strict=True)
    members = (f"    {types[kind]} {field};" for kind, field in fields)
    return [f"struct __attribute__((packed)) {name} {{", *members, "};"]


def crc_before_zero() -> int:
    """The CRC state that one zero byte turns into CRC_INIT; receive.inc says why."""
    return next(n for n in range(1 << 16) if binascii.crc_hqx(b"\0", n) == SPEC["CRC_INIT"])


def defines(values: dict[str, Any]) -> list[str]:
    return [f"#define {name} {value}" for name, value in values.items()]


def board_defines(board: Any) -> list[str]:
    fields = board._asdict()
    del fields["mcu"]
    fields |= {f"sense_pin_{n}": pin for n, pin in enumerate(fields.pop("sense_pins"))}
    return defines({f"BOARD_{name.upper()}": int(n) for name, n in fields.items()})


def header(family: list[str]) -> str:
    """What every bridge needs of the spec, and a family's own lines."""
    values = {name: value for name, value in SPEC.items() if type(value) is int and name[0] != "_"}
    for enum in ("Command", "Reply", "Fault", "Line"):
        values |= {f"{enum.upper()}_{member.name}": member.value for member in SPEC[enum]}
    for part, number in zip(("MAJOR", "MINOR", "PATCH"), SPEC["FIRMWARE_VERSION"], strict=True):
        values[f"FIRMWARE_{part}"] = number
    values["BASE_BAUD"], values["FAST_BAUD"] = SPEC["BAUDS"]
    values["WAVEFORMS"] = len(SPEC["WAVEFORMS"])
    lines = ["#pragma once", *defines(values), f"#define INITIAL_STATUS {INITIAL_STATUS}", *family]
    lines += ["#ifndef __ASSEMBLER__", "#include <stdint.h>"]
    for name in (name.removesuffix("_FORMAT") for name in SPEC if name.endswith("_FORMAT")):
        record = SPEC[name.title().replace("_", "")]
        lines += c_struct(name.lower(), record, SPEC[f"{name}_FORMAT"])
    return "\n".join([*lines, "#endif", ""])


def crc_table() -> str:
    """The table's 256 high bytes, then its 256 low bytes."""
    return "".join(f".byte {entry >> shift & 0xFF}\n" for shift in (8, 0) for entry in CRC_TABLE)


def woven(loops: list[Loop], stages: list[Stage]) -> str:
    """Run the loop whose index is in `next`, and go on at `drawn`. Those of one name are one."""
    choose = "".join(
        f"    cpi next, {index}\n    brne .+4\n    jmp {loop.name}\n"
        for index, loop in enumerate(loops)
    )
    distinct = {loop.name: loop for loop in loops}.values()
    return choose + "".join(loop.weave(stages) + "    jmp drawn\n" for loop in distinct)


def loops() -> dict[str, str]:
    def stage(*names: str) -> Stage:
        return Stage.parse("\n".join((FIRMWARE / "avr" / name).read_text() for name in names))

    waveforms, period = SPEC["WAVEFORMS"], SPEC["BIT_CYCLES"]
    waves = [Loop(f"wave_{zero}_{one}", zero, one, period) for zero, one in waveforms]
    zeros = [Loop(f"zeros_{zero}", zero, None, period) for zero, _ in waveforms]
    poll = stage("serial.inc", "receive.inc")
    return {
        # Two polls a byte: the line may be faster than the strip, so one would not keep up.
        "loops.inc": woven(waves, [poll, poll, stage("next_byte.inc")]),
        # Nothing longer than a sync follows SENSE.
        "zeros.inc": woven(zeros, [poll, stage("count.inc")]),
    }


def avr() -> dict[str, str]:
    lines = defines({"CRC_BEFORE_ZERO": crc_before_zero()})
    for board in SPEC["AVR_BOARDS"]:
        lines.append(f"#ifdef __AVR_ATmega{board.mcu.removeprefix('atmega').upper()}__")
        lines += [*board_defines(board), "#endif"]
    return {"spec.h": header(lines), "crc.inc": crc_table(), **loops()}


def pico(mcu: str) -> dict[str, str]:
    (board,) = (board for board in SPEC["PICOS"] if board.mcu == mcu)
    values = {
        "USB_NAME": f'"{SPEC["USB_NAME"]}"',
        "WAVEFORM_CYCLES": ", ".join(f"{{{zero}, {one}}}" for zero, one in SPEC["WAVEFORMS"]),
        "CRC_TABLE": ", ".join(map(str, CRC_TABLE)),
        "LOG_POINT": str(LOG_POINT),
        "LOG2_TABLE": ", ".join(map(str, LOG2_TABLE)),
        "HALVING_TABLE": ", ".join(map(str, HALVING_TABLE)),
    }
    return {"spec.h": header(defines(values) + board_defines(board))}


def main(target: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (avr() if target == "avr" else pico(target)).items():
        (folder / name).write_text(f"// Written by firmware/gen/generate.py.\n{text}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
