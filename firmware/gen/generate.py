"""Write the generated part of the firmware: python generate.py FOLDER."""

import binascii
import runpy
import sys
from pathlib import Path
from typing import Any

from weave import Loop, Stage

FIRMWARE = Path(__file__).resolve().parent.parent
SPEC = runpy.run_path(str(FIRMWARE.parent / "host/wsctl/protocol/spec.py"))


def c_struct(name: str, record: Any, layout: str) -> list[str]:
    types = {"B": "uint8_t", "H": "uint16_t"}
    fields = zip(layout[1:], record._fields, strict=True)
    return [f"struct {name} {{", *(f"    {types[kind]} {field};" for kind, field in fields), "};"]


def crc_before_zero() -> int:
    """The CRC state that one zero byte turns into CRC_INIT; receive.inc says why."""
    return next(n for n in range(1 << 16) if binascii.crc_hqx(b"\0", n) == SPEC["CRC_INIT"])


def header() -> str:
    values = {name: value for name, value in SPEC.items() if type(value) is int}
    for enum in ("Command", "Reply", "Fault"):
        values |= {f"{enum.upper()}_{member.name}": member.value for member in SPEC[enum]}
    for part, number in zip(("MAJOR", "MINOR", "PATCH"), SPEC["FIRMWARE_VERSION"], strict=True):
        values[f"FIRMWARE_{part}"] = number
    values["BASE_BAUD"], values["FAST_BAUD"] = SPEC["BAUDS"]
    values["WAVEFORMS"] = len(SPEC["WAVEFORMS"])
    values["CRC_BEFORE_ZERO"] = crc_before_zero()
    lines = ["#pragma once", *(f"#define {name} {value}" for name, value in values.items())]
    for board in SPEC["AVR_BOARDS"]:
        lines.append(f"#ifdef __AVR_ATmega{board.mcu.removeprefix('atmega').upper()}__")
        for field in ("id", "first_pin", "last_pin", "ring", "whole"):
            lines.append(f"#define BOARD_{field.upper()} {getattr(board, field)}")
        lines.append("#endif")
    lines += ["#ifndef __ASSEMBLER__", "#include <stdint.h>"]
    lines += c_struct("settings", SPEC["Settings"], SPEC["SETTINGS_FORMAT"])
    lines += c_struct("status", SPEC["Status"], SPEC["STATUS_FORMAT"])
    return "\n".join([*lines, "#endif", ""])


def crc_table() -> str:
    """The table's 256 high bytes, then its 256 low bytes."""
    table = [binascii.crc_hqx(bytes([n]), 0) for n in range(256)]
    return "".join(f".byte {entry >> shift & 0xFF}\n" for shift in (8, 0) for entry in table)


def loops() -> str:
    def stage(*names: str) -> Stage:
        return Stage.parse("\n".join((FIRMWARE / "src" / name).read_text() for name in names))

    # Two polls a byte: the line may be faster than the strip, so one would not keep up.
    poll = stage("serial.inc", "receive.inc")
    stages = [poll, poll, stage("next_byte.inc")]
    choose, bodies = "", ""
    for index, (zero, one) in enumerate(SPEC["WAVEFORMS"]):
        name = f"wave_{zero}_{one}"
        choose += f"    cpi next, {index}\n    brne .+4\n    jmp {name}\n"
        bodies += Loop(name, zero, one, SPEC["BIT_CYCLES"]).weave(stages) + "    jmp drawn\n"
    return choose + bodies


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (("spec.h", header()), ("crc.inc", crc_table()), ("loops.inc", loops())):
        (folder / name).write_text(f"// Written by firmware/gen/generate.py.\n{text}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
