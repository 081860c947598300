"""Building what the rig needs, into build/rig. A missing tool is an error, never a skip."""

import ctypes
import functools
import hashlib
import os
import subprocess
from functools import partial
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
IMAGES = ROOT / "host/wsctl/images"
BOOTLOADERS = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders")


def run(*command, **options):
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=600, **options)
    except FileNotFoundError:
        raise RuntimeError(f"{words[0]} is missing; 'make test' installs it") from None
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def cache_path(name, sources):
    """A path named after its sources' contents, so that parallel tests can share what is there."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    (ROOT / "build/rig").mkdir(parents=True, exist_ok=True)
    return ROOT / "build/rig" / f"{digest}-{name}"


def _built(name, sources, build):
    target = cache_path(name, sources)
    if not target.exists():
        temporary = target.with_name(f"{os.getpid()}-{name}")
        build(temporary)
        temporary.replace(target)
    return target


@functools.cache
def library():
    """The C of the rig, loaded."""
    flags = ["-O2", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
    flags += ["-isystem", "/usr/include/simavr"]
    sources = sorted(HERE.glob("*.c"))
    path = _built(
        "board.so",
        [*sources, *sorted(HERE.glob("*.h"))],
        lambda out: run("cc", *flags, *sources, "-o", out, "-lsimavr", "-lm"),
    )
    loaded = ctypes.CDLL(str(path))
    for name in ("board_new", "board_flash", "strip_new", "strip_seen", "chain_new"):
        getattr(loaded, name).restype = ctypes.c_void_p
    loaded.board_cycle.restype = loaded.board_overruns.restype = ctypes.c_uint64
    loaded.chain_edge.restype = ctypes.c_double
    return loaded


def compile_avr(source, out, *flags, mcu="atmega328p"):
    """Build one C file into a hex image."""
    elf = Path(f"{out}.elf")
    run("avr-gcc", f"-mmcu={mcu}", "-Os", "-DF_CPU=16000000L", *flags, source, "-o", elf)
    run("avr-objcopy", "-O", "ihex", "-j", ".text", "-j", ".data", elf, out)
    elf.unlink()
    return out


def bootloader(name):
    """A real bootloader, from Debian's arduino-core-avr."""
    if name == "old-nano":
        return BOOTLOADERS / "atmega/ATmegaBOOT_168_atmega328.hex"
    if name == "diecimila":  # Debian 13's packaged image is the ATmega328P's
        source = BOOTLOADERS / "atmega/ATmegaBOOT_168.c"
        flags = "-DMAX_TIME_COUNT=F_CPU>>4 -DNUM_LED_FLASHES=1 -Wl,--section-start=.text=0x3800"
        build = partial(compile_avr, source, mcu="atmega168")
        return _built(f"{name}.hex", [source], lambda out: build(out, *flags.split()))
    if name == "mega":
        return BOOTLOADERS / "stk500v2/stk500boot_v2_mega2560.hex"
    # The packaged Optiboot image overflows its section. It fits without its LED flashes; with
    # them, during which it does not listen, it is given a larger section.
    source = BOOTLOADERS / "optiboot/optiboot.c"
    flashes, start = {"optiboot": (0, 0x7E00), "optiboot-blinking": (3, 0x7C00)}[name]
    flags = (
        f"-DLED_START_FLASHES={flashes} -DBAUD_RATE=115200 -fno-inline-small-functions "
        "-fno-split-wide-types -nostartfiles -nostdlib -Wl,--relax,--gc-sections "
        f"-Wl,--section-start=.text={start:#x}"
    )
    return _built(f"{name}.hex", [source], lambda out: compile_avr(source, out, *flags.split()))


def read_hex(path):
    """The (address, bytes) records of an Intel HEX file."""
    base = 0
    for line in Path(path).read_text().split():
        record = bytes.fromhex(line[1:])
        kind, data = record[3], record[4:-1]
        if kind == 0:
            yield base + int.from_bytes(record[1:3]), data
        elif kind in (2, 4):
            base = int.from_bytes(data) << (4 if kind == 2 else 16)
