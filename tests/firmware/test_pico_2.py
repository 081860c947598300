"""What only the Pico 2 has: its third PIO block, its boot ROM, and its isolated pins."""

import struct

import pytest

from bench.pico import played, rate, skew
from rig import tools
from rig.pico import Pico
from rig.pico.drive import Drive
from rig.pico.pico import HOSTS, read_uf2

IMAGE = tools.IMAGES / "rp2350.uf2"
TWELVE = dict.fromkeys(range(2, 14), "ws2812b")
# From the RP2350's datasheet.
SET, CLEAR = 0x2000, 0x3000
GP2_PAD, PAD_ISOLATED = 0x4003800C, 1 << 8
GP2_CTRL, DRIVEN_HIGH = 0x40028014, 0xF005
MAIN_CTRL, PHY_ISOLATED = 0x50110040, 1 << 2
CLK_USB_DIV, PLL_SYS_PRIM = 0x40010064, 0x4005000C
TIMER_TICK, WATCHDOG_CYCLES = 0x40108018, 0x40108034


@pytest.mark.parametrize("host", HOSTS)
def test_twelve_lanes_of_900_keep_30_frames_a_second_and_start_together(host):
    board = played(Pico(mcu="rp2350", pins=TWELVE, host=host), 900, 4)
    assert rate(board) >= 30
    assert skew(board) < 1e-6


def test_the_file_begins_with_the_block_for_erratum_e10():
    blocks = struct.iter_unpack("<12xI4x3I480x", IMAGE.read_bytes())
    first, *rest = blocks  # each one's address, number, total and family
    assert first == (0x10FFFF00, 0, 2, 0xE48BFF57)
    assert rest == [(0x10000000 + 256 * n, n, len(rest), 0xE48BFF59) for n in range(len(rest))]


def test_the_boot_rom_takes_the_file_and_starts_it():
    pico = Pico(mcu="rp2350", image=None)
    assert (pico.usb.ids, pico.usb.product) == ((0x2E8A, 0x000F), "RP2350 Boot")
    drive = Drive(pico)
    assert b"Board-ID: RP2350" in drive.files()["INFO_UF2.TXT"]
    drive.copy(IMAGE.read_bytes())
    pico.run(0.6)
    program = b"".join(data for _, data in read_uf2(IMAGE.read_bytes()))
    assert (pico.resets, pico.flash(len(program))) == (1, program)
    played(pico, 2, 2)


def test_the_boot_rom_will_not_start_an_image_without_its_closing_block():
    assert Pico(mcu="rp2350", image=IMAGE.read_bytes()[:-1024]).usb.product == "RP2350 Boot"


def test_a_pad_drives_nothing_while_it_is_isolated():
    pico = Pico(mcu="rp2350")
    pico.poke(GP2_CTRL, DRIVEN_HIGH)
    assert pico.driven == 0
    pico.poke(GP2_PAD + CLEAR, PAD_ISOLATED)
    assert pico.driven == 1 << 2


def test_it_is_off_the_bus_while_its_usb_is_isolated():
    pico = Pico(mcu="rp2350")
    assert pico.usb
    pico.poke(MAIN_CTRL + SET, PHY_ISOLATED)
    pico.run(0.005)
    assert pico.usb is None


@pytest.mark.parametrize(
    ("address", "value", "fault"),
    [
        (CLK_USB_DIV, 2 << 16, "USB clock at 24 MHz, not 48"),
        (PLL_SYS_PRIM, 4 << 16 | 2 << 12, "system clock at 192 MHz, over 150"),
        (TIMER_TICK, 0, "timer used with a tick of 0 MHz"),
        (WATCHDOG_CYCLES, 6, "watchdog used with a tick of 2 MHz"),
    ],
)
def test_a_broken_register_write_is_named(address, value, fault):
    pico = Pico(mcu="rp2350")
    assert pico.violations == []
    pico.poke(address, value)
    pico.run(0.005)
    assert pico.violations[0].startswith(fault)
