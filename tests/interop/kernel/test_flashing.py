"""`wsctl flash`, by a plain user, through usb-storage and vfat, or through ftdi_sio."""

import pytest

from interop.programs import pictures
from rig import tools
from rig.pico.pico import read_uf2

from .strips import LEDS, RED

MOUNT = "mount -t vfat -o uid=1000 /dev/sda1 /mnt"  # as wsctl advises, for `member`
RELEASED = tools.ROOT / "tests/released/images/7834677"


def assert_is_a_new_bridge(desk, guest, pico):
    pages = list(read_uf2((tools.IMAGES / "rp2040.uf2").read_bytes()))
    flash = desk.flash_of(pico, max(offset + len(data) for offset, data in pages))
    assert all(flash[offset : offset + len(data)] == data for offset, data in pages)
    guest.wsctl(*LEDS, "fill", "red").ok()
    assert pictures(pico) == [RED]


def test_a_blank_pico_once_it_is_mounted(desk, guest):
    pico = desk.pico(image=None)
    guest.wsctl("flash", "--yes").fails(3, "not mounted", "/dev/sda1")
    guest.sh(MOUNT).ok()
    assert guest.wsctl("flash", "--yes", "--json").ok().json()["port"] == "/dev/ttyACM0"
    assert_is_a_new_bridge(desk, guest, pico)


def test_a_running_pico_with_a_desktop_that_mounts_drives(desk, guest):
    pico = desk.pico(image=RELEASED / "rp2040.uf2")
    guest.start(f"until [ -e /dev/sda1 ] && {MOUNT}; do sleep 0.2; done", user="root")
    guest.wsctl("flash", "--port", "/dev/ttyACM0").ok()
    assert_is_a_new_bridge(desk, guest, pico)


def test_a_saved_strips_pico_that_waits_in_bootsel_mode(desk, guest):
    pico = desk.pico(image=RELEASED / "rp2040.uf2")
    guest.wsctl("setup", "desk", *LEDS).ok()
    desk.replug(pico, bootsel=True)
    guest.wsctl("flash").fails(3, "not mounted", "/dev/sda1")
    guest.sh(MOUNT).ok()
    guest.wsctl("flash").ok()
    assert_is_a_new_bridge(desk, guest, pico)


def test_the_device_that_list_printed_once_it_is_mounted(desk, guest):
    pico = desk.pico(image=None)
    [drive] = guest.wsctl("list", "--json").ok().json()
    guest.sh(MOUNT).ok()
    refused = guest.wsctl("--port", drive["device"], *LEDS, "fill", "red")
    refused.fails(3, "not a serial port", "wsctl flash")
    assert "usermod" not in refused.err
    guest.wsctl("flash", "--port", drive["device"]).ok()
    assert_is_a_new_bridge(desk, guest, pico)


@pytest.mark.parametrize("bootloader", ["optiboot", "old-nano"])
def test_a_blank_nano(desk, guest, bootloader):
    nano = desk.nano(bootloader, image=None)
    guest.wsctl("flash", "--yes").ok()
    records = list(tools.read_hex(tools.IMAGES / "atmega328p.hex"))
    flash = desk.flash_of(nano, max(address + len(data) for address, data in records))
    assert all(flash[address : address + len(data)] == data for address, data in records)
    guest.wsctl(*LEDS, "fill", "red").ok()
    assert pictures(nano) == [RED]
