"""Boards are found by what the kernel and udev say of them."""

from interop.programs import pictures
from support import random_frames

from .machine import FTDI_SERIAL
from .strips import BLUE, GREEN, LEDS, RED

SERIAL = "0123456789ABCDEF"


def test_list_tells_a_bridge_an_adapter_and_a_drive_apart(desk, guest):
    pico, nano = desk.pico(serial_number=SERIAL), desk.nano()
    desk.pico(socket=2, image=None)
    resets = nano.resets
    found = guest.wsctl("list", "--json").ok().json()
    assert [(p["device"], p["adapter"], p["usb_id"], p["serial_number"]) for p in found] == [
        ("/dev/ttyACM0", "Pico, wsctl bridge", "2e8a:000a", SERIAL),
        ("/dev/ttyUSB0", "FT232R", "0403:6001", FTDI_SERIAL),
        ("/dev/sda1", "Pico in BOOTSEL mode, not mounted", None, None),
    ]
    guest.wsctl(*LEDS, "fill", "red").fails(3, "several ports", "/dev/ttyACM0", "/dev/ttyUSB0")
    assert (pico.latches, nano.latches, nano.resets) == ([], [], resets)


def test_the_only_pico_needs_no_port_and_gets_eight_lanes(desk, guest):
    pico = desk.pico()
    frames = random_frames(3, 8 * 50 * 3)
    guest.sh("cat >frames.bin", stdin=b"".join(frames)).ok()
    guest.wsctl("--leds", 400, "--lanes", 8, "--max-ma", 99999, "play", "frames.bin").ok()
    for lane, strip in enumerate(pico.strips.values()):
        assert pictures(strip) == [frame[150 * lane : 150 * (lane + 1)] for frame in frames]


def test_the_only_nano_needs_no_port_and_only_the_first_open_resets_it(desk, guest):
    nano = desk.nano()
    resets = nano.resets
    guest.wsctl(*LEDS, "fill", "red").ok()
    guest.wsctl(*LEDS, "fill", "blue").ok()
    assert pictures(nano) == [RED, BLUE]
    assert nano.resets == resets + 1


def test_udevs_names_are_one_strip(desk, guest):
    pico = desk.pico(serial_number=SERIAL)
    by_id = f"/dev/serial/by-id/usb-wsctl_wsctl_bridge_{SERIAL}-if00"
    by_path = guest.sh("ls /dev/serial/by-path/*").ok().out.split()[0]
    guest.wsctl("--port", by_id, *LEDS, "fill", "red").ok()
    guest.wsctl("--port", by_path, *LEDS, "set", 1, "blue").ok()
    guest.wsctl("--port", "/dev/ttyACM0", *LEDS, "set", 2, "00ff00").ok()
    assert pictures(pico)[-1] == RED[:3] + BLUE[:3] + GREEN[:3]


def test_a_saved_strip_follows_its_pico_to_another_socket_and_name(desk, guest):
    pico = desk.pico()
    guest.wsctl("setup", "desk", *LEDS).ok()
    desk.unplug(pico)
    other = desk.pico()
    desk.plug(pico, socket=2)
    guest.wsctl("fill", "red").ok()
    assert (pictures(pico), pictures(other)) == ([RED], [])


def test_a_saved_strip_keeps_its_pico_when_udev_gives_its_name_to_a_twin(desk, guest):
    pico = desk.pico(serial_number=SERIAL)
    guest.wsctl("setup", "desk", *LEDS).ok()
    twin = desk.pico(socket=2, serial_number=SERIAL)
    assert guest.sh("readlink -f /dev/serial/by-id/*").out.split() == ["/dev/ttyACM1"]
    guest.wsctl("fill", "red").ok()
    assert (pictures(pico), pictures(twin)) == ([RED], [])
