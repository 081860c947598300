"""`wsctl flash` and discovery, with folders for a Pico's drive and the fake behind its port."""

import ctypes
import errno
import os
import shutil
import struct
from itertools import groupby
from pathlib import Path
from threading import Event, Thread
from types import SimpleNamespace

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from rig import tools
from support import wait_for
from wsctl import fake
from wsctl.daemon.daemon import Daemon
from wsctl.flashing import pico, uf2
from wsctl.notices import Listeners
from wsctl.protocol.spec import FIRMWARE_VERSION
from wsctl.system import linux, macos, windows

RP2040 = "UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n"
RP2350 = "UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n"
SAMD = "UF2 Bootloader v3.14.0\r\nModel: Feather M4\r\nBoard-ID: SAMD51J19A-Feather-v0\r\n"
BRIDGE = "wsctl bridge"
INFOS = {"rp2040": RP2040, "rp2350": RP2350}
USB_IDS = {RP2040: (0x2E8A, 0x000A), RP2350: (0x2E8A, 0x0009)}  # the SDK's
REAL_PORT = serial.serial_for_url


class Desk:
    """What Linux shows of some boards. They change whenever the host lists the ports."""

    def __init__(self, root):
        self.root, self.ports, self.drives, self.opened, self.flashed = root, {}, {}, [], []
        self.mounts, self.infos = True, {}
        self.restarts = self.appears = self.obeys = True
        self.refusals = 0

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)

    def port(self, device, product=BRIDGE, usb_id=USB_IDS[RP2040], number=None):
        self.ports[device] = info = ListPortInfo(device)
        (info.vid, info.pid), info.product, info.serial_number = usb_id, product, number or device

    def drive(self, info=RP2040, number="NEW"):
        disk = len(self.drives) + len(self.flashed)
        name, folder = f"sd{'abcdef'[disk]}", self.root / f"my media/RPI-RP2{disk or ''}"
        self.write(
            f"sys/block/{name}/device/vendor", "Adafruit\n" if info == SAMD else "RPI     \n"
        )
        self.write(f"sys/block/{name}/device/model", "RP2350\n" if info == RP2350 else "RP2   \n")
        self.write(f"sys/block/{name}/{name}1/dev", f"8:{disk}\n")
        self.write(f"sys/dev/block/8:{disk}", "")
        self.drives[folder] = disk, name, number
        self.infos[folder] = info
        if self.mounts:
            self.mount(folder)
        return folder

    def mount(self, folder):
        disk, name, _ = self.drives[folder]
        self.write(folder / "INFO_UF2.TXT", self.infos[folder])
        place = str(folder).replace(" ", "\\040")
        with open(self.root / "proc/self/mountinfo", "a") as table:
            table.write(f"9 1 8:{disk} / {place} rw shared:5 - vfat /dev/{name}1 rw,flush\n")

    def comports(self):
        for folder, (disk, name, number) in list(self.drives.items()):
            for file in folder.glob("*.UF2") if self.restarts else []:
                self.flashed.append((number, file.read_bytes()))
                del self.drives[folder]  # its mount stays, as one made by hand does
                shutil.rmtree(self.root / f"sys/block/{name}")
                (self.root / f"sys/dev/block/8:{disk}").unlink()
                if self.appears:
                    self.port(f"tty{number}", usb_id=USB_IDS[self.infos[folder]], number=number)
                else:
                    shutil.rmtree(folder)
        return list(self.ports.values())

    def serial_for_url(self, device, *arguments, **options):
        self.opened.append(device)
        if device not in self.ports and not self.refusals:
            raise serial.SerialException(errno.ENOENT, "no such file")
        if self.refusals:
            self.refusals -= 1
            raise serial.SerialException(errno.EACCES, "udev has not got to it")
        is_pico2 = self.ports[device].pid == USB_IDS[RP2350][1]
        port = REAL_PORT(f"fake://?board={'pico2' if is_pico2 else 'pico'}", *arguments, **options)

        def reconfigure():
            if port.baudrate == 1200 and self.obeys:
                self.drive(RP2350 if is_pico2 else RP2040, self.ports.pop(device).serial_number)
                raise serial.SerialException(errno.EIO, "it has gone")

        port._reconfigure_port = reconfigure
        if self.ports[device].serial_number == "MUTE":
            port.write, port.read = len, lambda _: pico.time.sleep(0.01) or b""
        return port


@pytest.fixture
def desk(tmp_path, monkeypatch, clock):
    desk = Desk(tmp_path)
    desk.write("proc/self/mountinfo", "1 0 259:2 / / rw - ext4 /dev/nvme0n1p2 rw\n")
    monkeypatch.setattr(linux, "PROC", str(tmp_path / "proc"))
    monkeypatch.setattr(linux, "SYS", str(tmp_path / "sys"))
    monkeypatch.setattr(pico, "time", clock)
    monkeypatch.setattr("serial.tools.list_ports.comports", desk.comports)
    monkeypatch.setattr(serial, "serial_for_url", desk.serial_for_url)
    return desk


def image(mcu="rp2040"):
    return (tools.IMAGES / f"{mcu}.uf2").read_bytes()


def test_a_new_pico_is_flashed_once_that_is_agreed(cli, desk):
    folder = desk.drive()
    cli("--leds", 1, "fill", "red").fails(3, str(folder), "BOOTSEL", "wsctl flash")
    cli("flash").fails(2, f"--port '{folder}'", "--yes")
    assert os.listdir(folder) == ["INFO_UF2.TXT"]
    assert cli("flash", "--yes", "--json").ok().json() == {
        "port": "ttyNEW",
        "bootloader": "BOOTSEL",
        "board": "rp2040",
        "bytes": len(image()) // 2,
        "firmware": ".".join(map(str, FIRMWARE_VERSION)),
    }
    assert desk.flashed == [("NEW", image())]
    assert cli("list").ok().out == "ttyNEW  Pico, wsctl bridge  2e8a:000a  NEW\n"
    cli("--leds", 1, "fill", "red").ok()


def test_a_new_pico_2_gets_its_own_image(cli, desk):
    desk.mounts = False
    folder = desk.drive(RP2350)
    assert cli("list").ok().out == "/dev/sda1  Pico 2 in BOOTSEL mode, not mounted\n"
    cli("flash", "--yes").fails(3, "udisksctl mount -b /dev/sda1")
    desk.mount(folder)
    assert [(p["device"], p["bootsel"]) for p in cli("list", "--json").json()] == [
        (str(folder), True)
    ]
    summary = cli("flash", "--yes").ok().out
    assert f"rp2350 (BOOTSEL), {len(image('rp2350')) // 2 - 256} bytes copied" in summary
    assert desk.flashed == [("NEW", image("rp2350"))]
    assert cli("list").ok().out == "ttyNEW  Pico 2, wsctl bridge  2e8a:0009  NEW\n"
    cli("--leds", 12, "--lanes", 12, "fill", "red").ok()


def test_the_bridges_of_one_strip_each_get_their_own_image(cli, desk):
    desk.port("tty1", number="1")
    desk.port("tty2", usb_id=USB_IDS[RP2350], number="2")
    desk.drive(RP2350)  # which is nobody's
    cli("flash", "--port", "tty1@1", "--port", "tty2@1").ok()
    assert desk.flashed == [("1", image()), ("2", image("rp2350"))]


def test_a_bridge_is_flashed_under_its_daemon_which_then_repaints(cli, desk):
    desk.port("ttyA", number="A")
    daemon, is_ready = Daemon({"port": ["ttyA"], "leds": 2}, Listeners(), stays=True), Event()
    Thread(target=daemon.run, args=[is_ready.set], daemon=True).start()
    wait_for(is_ready.is_set)
    shown = []
    try:
        cli("--port", "ttyA", "set", 1, "red").ok()
        with fake.watch(lambda latch: shown.append(latch.pixels)):
            cli("flash", "--port", "ttyA").ok()
            cli("--port", "ttyA", "set", 0, "blue").ok()
    finally:
        cli("stop").ok()
    assert desk.flashed == [("A", image())]
    assert [each for each, _ in groupby(shown)] == [["000000", "ff0000"], ["0000ff", "ff0000"]]


def test_the_other_chips_drive_is_not_taken_for_a_bridges_own(cli, desk, monkeypatch):
    desk.port("ttyA", usb_id=USB_IDS[RP2350])
    drive = desk.drive
    monkeypatch.setattr(desk, "drive", lambda *_: drive(RP2040))
    cli("flash", "--yes").fails(3, "no drive appeared")
    assert list(desk.root.rglob("*.UF2")) == []


def test_a_named_drive_is_told_from_other_boards(cli, desk):
    desk.port("ttyA")
    first, second = desk.drive(number="X"), desk.drive(number="Y")
    cli("flash", "--yes").fails(3, "ttyA", f"{first} (", f"{second} (", "--port")
    out = cli("flash", "--port", f"{second}@30").ok().out
    assert "Next: wsctl --port ttyY@30 fill red" in out
    assert "verified" not in out
    assert (desk.flashed, desk.opened) == ([("Y", image())], ["ttyY"])


@pytest.mark.parametrize("product", [BRIDGE, None])
def test_a_running_bridge_is_sent_to_its_own_drive(cli, desk, product):
    desk.port("ttyA")
    desk.port("ttyOld", product, number="B")
    waiting = desk.drive()
    result = cli("flash", "--port", "ttyOld", "--json").ok()
    assert result.json()["port"] == "ttyB"
    assert str(waiting) in result.err
    assert desk.flashed == [("B", image())]
    assert "ttyA" not in desk.opened


@pytest.mark.parametrize(
    "saved", ["ttyNEW", "/dev/serial/by-id/usb-wsctl_wsctl_bridge_OLD-if00", "COM77"]
)
@pytest.mark.parametrize("mcu", INFOS)
def test_a_saved_strips_pico_is_flashed_where_it_waits(cli, desk, monkeypatch, saved, mcu):
    monkeypatch.setattr("wsctl.cli.flash.LINK_TIME", 0)
    cli("setup", "--port", saved, "--leds", 1).ok()
    desk.mounts = False
    folder = desk.drive(INFOS[mcu])
    for line in ("flash", "fill red"):
        cli(*line.split()).fails(3, "udisksctl mount -b /dev/sda1")
    desk.mount(folder)
    result = cli("flash").ok()
    assert desk.flashed == [("NEW", image(mcu))]
    assert result.err == "" if saved == "ttyNEW" else "is now ttyNEW" in result.err


@pytest.mark.parametrize("saved", ["/dev/ttyUSB77", "/dev/serial/by-id/usb-Arduino_Uno_1-if00"])
def test_a_waiting_pico_is_not_taken_for_a_saved_arduino(cli, desk, saved):
    cli("setup", "--port", saved, "--leds", 1).ok()
    folder = desk.drive()
    result = cli("flash", "--yes")
    result.fails(3, "no port")
    assert f"--port '{folder}'" in result.err
    assert os.listdir(folder) == ["INFO_UF2.TXT"]


@pytest.mark.parametrize("name", ["/dev/sda1", "/dev/sda", "by-label"])
def test_a_drive_is_flashed_by_the_name_of_its_device(cli, desk, name):
    os.symlink("/dev/sda1", "by-label")
    desk.mounts = False
    folder = desk.drive()
    cli("flash", "--port", name).fails(3, "not mounted")
    desk.mount(folder)
    assert cli("flash", "--port", name).ok().err == ""
    assert desk.flashed == [("NEW", image())]


@pytest.mark.parametrize(
    ("port", "group", "cure"),
    [
        ("sdb1", "disk", "no serial port"),
        ("mem", "kmem", "no serial port"),
        ("tty1", "tty", "no serial port"),
        ("ttyACM0", "root", "sudo chgrp dialout ttyACM0"),
        ("ttyS0", "tty", "sudo chgrp dialout ttyS0"),
    ],
)
def test_no_group_is_advised_but_those_for_serial_ports(cli, desk, monkeypatch, port, group, cure):
    monkeypatch.setattr("grp.getgrgid", lambda _: SimpleNamespace(gr_name=group))
    Path(port).touch()
    desk.refusals = 1
    result = cli("flash", "--port", port)
    result.fails(3, cure)
    assert "usermod" not in result.err


@pytest.mark.parametrize("sockets", [("1-1", "1-2"), (None, None)])
def test_the_bridge_that_was_flashed_is_greeted_and_not_its_twin(cli, desk, sockets):
    for device, socket in zip(("ttyA", "ttyOld"), sockets, strict=True):
        desk.port(device, number="SAME")
        desk.ports[device].location = socket
    assert cli("flash", "--port", "ttyOld", "--json").ok().json()["port"] == "ttySAME"
    assert "ttyA" not in desk.opened


def test_a_guessed_bridge_is_not_restarted_unasked(cli, desk):
    desk.port("ttyA")
    cli("flash").fails(2, "ttyA", "--yes")
    assert desk.opened == []


def test_a_bridge_that_gives_no_drive(cli, desk):
    desk.port("ttyA")
    desk.obeys = False
    cli("flash", "--yes").fails(3, "no drive appeared", "BOOTSEL button")
    desk.obeys, desk.mounts = True, False
    cli("flash", "--yes").fails(3, "not mounted", "udisksctl mount -b /dev/sda1")
    cli("flash").fails(3, "not mounted", "udisksctl mount -b /dev/sda1")
    assert cli("list").ok().out == "/dev/sda1  Pico in BOOTSEL mode, not mounted\n"


@pytest.mark.parametrize("usb_id", [*USB_IDS.values(), (0x2E8A, 0x0005)])
def test_another_program_is_never_opened(cli, desk, usb_id):
    desk.port("ttyA", "Pico", usb_id)
    for line in ("flash --yes", "flash --port ttyA", "--leds 1 fill red"):
        cli(*line.split()).fails(3, "ttyA runs another program", "hold its BOOTSEL")
    assert cli("list").ok().out == ""
    assert "another program" in cli("list", "--all").ok().out
    assert desk.opened == []


def test_a_pico_with_no_name_must_answer_before_it_is_restarted(cli, desk):
    desk.port("ttyA", None, number="MUTE")
    assert "program unknown" in cli("list").ok().out
    cli("flash", "--yes").fails(3, "another program")
    assert desk.drives == {}


def test_other_boards_are_left_alone(cli, desk, tmp_path):
    samd = desk.drive(SAMD)
    cli("flash", "--yes").fails(3, "found no likely port")
    cli("flash", "--port", samd).fails(3, "SAMD51J19A-Feather-v0)", "left alone")
    cli("flash", "--port", tmp_path).fails(3, "INFO_UF2.TXT")
    assert cli("list", "--json").json() == []
    assert list(tmp_path.rglob("*.UF2")) == []


@pytest.mark.parametrize("code", [errno.EIO, errno.ENXIO, errno.EINVAL])
@pytest.mark.parametrize("landed", [True, False])
def test_an_error_in_copying_counts_only_if_no_bridge_comes(cli, desk, monkeypatch, code, landed):
    def fsync(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fsync)
    desk.appears = landed
    result = cli("flash", "--port", desk.drive())
    result.ok() if landed else result.fails(4, "copying", os.strerror(code))


def test_a_copy_alone_is_no_success(cli, desk):
    desk.port("ttyA")
    desk.restarts, folder = False, desk.drive()
    cli("flash", "--port", folder).fails(4, "did not restart")
    (folder / pico.FILE_NAME).unlink()
    desk.restarts, desk.appears = True, False
    cli("flash", "--port", folder).fails(3, "port did not appear")
    desk.appears = True
    cli("flash", "--port", desk.drive(number="MUTE")).fails(3, "ttyMUTE does not answer")


def test_a_drive_that_cannot_be_written(cli, desk):
    desk.restarts, folder = False, desk.drive()
    (folder / pico.FILE_NAME).mkdir()
    cli("flash", "--yes").fails(3, "cannot write to")


def test_the_new_port_is_given_time_for_its_permissions(cli, desk):
    desk.refusals = 3
    cli("flash", "--port", desk.drive()).ok()
    desk.refusals = 10**6
    cli("flash", "--port", desk.drive(number="B")).fails(3, "is copied", "permission denied")


def test_save(cli, desk):
    folder = desk.drive()
    assert cli("flash", "--save", "a.uf2", "--json").ok().json()["bytes"] == len(image())
    assert Path("a.uf2").read_bytes() == image()
    os.mkfifo("pipe")
    for path in (".", "", "pipe", "a.uf2/b", folder / "a.uf2"):
        cli("flash", "--save", path).fails(2, "--save")
    cli("flash", "--save", "b.uf2", "--port", folder).fails(2, "--port")
    assert os.listdir(folder) == ["INFO_UF2.TXT"]


@pytest.mark.parametrize(
    ("board", "mcu", "drive"), [("pico", "rp2040", "RPI-RP2"), ("Pico2", "rp2350", "RP2350")]
)
def test_save_gives_the_named_boards_file(cli, desk, board, mcu, drive):
    line = "flash", "--save", "a.uf2", "--board", board
    assert f"the drive {drive}" in cli(*line).ok().out
    assert cli(*line, "--json").ok().json()["board"] == mcu
    assert Path("a.uf2").read_bytes() == image(mcu)


def test_board_cannot_choose_the_image_for_a_drive(cli, desk):
    desk.drive()
    cli("flash", "--yes", "--board", "pico2").fails(2, "--save")
    cli("flash", "--save", "a.uf2", "--board", "uno").fails(2, "pico2")
    assert list(desk.root.rglob("*.[Uu][Ff]2")) == []


def word(offset, value):
    return lambda data: data[:offset] + struct.pack("<I", value) + data[offset + 4 :]


DAMAGE = {
    "empty": lambda data: b"",
    "torn": lambda data: data[:-1],
    "short": lambda data: data[:-512],
    "magic": word(1020, 0),
    "flags": word(520, 0x2001),
    "in RAM": word(524, 0x2000_0000),
    "unaligned": word(524, 0x1000_0101),
    "overlapping": word(524, 0x1000_0000),
    "payload": word(528, 476),
    "number": word(532, 0),
    "family": word(540, 0xE48BFF59),
    "the Pico 2's": lambda _: image("rp2350"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_image_touches_nothing(cli, desk, monkeypatch, tmp_path, damage):
    (tmp_path / "rp2040.uf2").write_bytes(DAMAGE[damage](image()))
    monkeypatch.setattr(uf2, "IMAGES", tmp_path)
    desk.port("ttyA")
    cli("flash", "--yes").fails(2, "image is unusable")
    cli("flash", "--save", "a.uf2").fails(2, "image is unusable")
    assert (desk.opened, os.path.exists("a.uf2")) == ([], False)


PICO_2_DAMAGE = {
    "the Pico's": lambda _: image(),
    "no block for E10": lambda data: data[512:],
    "only that block": lambda data: data[:512],
    "that block restarts the board": word(24, 1),
    "that block is in the program": word(12, 0x1000_0000),
    "no closing block": lambda data: data[:-512],
    "the Pico's family": word(540, 0xE48BFF56),
    "RISC-V's family": word(540, 0xE48BFF5A),
}


@pytest.mark.parametrize("damage", PICO_2_DAMAGE)
def test_a_wrong_image_touches_no_pico_2(cli, desk, monkeypatch, tmp_path, damage):
    (tmp_path / "rp2350.uf2").write_bytes(PICO_2_DAMAGE[damage](image("rp2350")))
    monkeypatch.setattr(uf2, "IMAGES", tmp_path)
    desk.port("ttyA", usb_id=USB_IDS[RP2350])
    cli("flash", "--yes").fails(2, "rp2350 image is unusable")
    assert desk.opened == []


def test_macos_looks_only_in_volumes_of_the_right_name_or_format(cli, monkeypatch, tmp_path):
    for name in ("RPI-RP2", "RPI-RP2 1", "NO NAME", "SANS TITRE", "Backup"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "INFO_UF2.TXT").write_text(RP2040)
    (tmp_path / "RP2350").mkdir()
    (tmp_path / "RP2350" / "INFO_UF2.TXT").write_text(RP2350)
    (tmp_path / "NO NAME 1").mkdir()  # a camera's card
    (mount := tmp_path / "mount").write_text(
        "#!/bin/sh\n"
        f"echo '/dev/disk4s1 on {tmp_path}/Backup (apfs, local, journaled)'\n"
        f"echo '/dev/disk5s1 on {tmp_path}/SANS TITRE (msdos, local, noowners, fskit)'\n"
        f"echo '/dev/disk6s1 on {tmp_path}/RPI-RP2 (msdos, local, noowners)'\n"
    )
    mount.chmod(0o755)
    monkeypatch.setattr(macos, "MOUNT", str(mount))
    monkeypatch.setattr(macos, "VOLUMES", str(tmp_path))
    monkeypatch.setattr("wsctl.system.drives.system", macos.MacOS())
    listed = [Path(board["device"]).name for board in cli("list", "--json").json()]
    assert listed == ["NO NAME", "RP2350", "RPI-RP2", "RPI-RP2 1", "SANS TITRE"]


def test_windows_looks_at_local_drives_with_dialogs_off(monkeypatch):
    modes, looked = [], []
    kernel = SimpleNamespace(
        SetThreadErrorMode=lambda mode, _: modes.append(getattr(mode, "value", mode)),
        GetLogicalDrives=lambda: 0b111100,
        GetDriveTypeW={"C:\\": 3, "D:\\": 5, "E:\\": 2, "F:\\": 4}.get,
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "isfile", lambda p: looked.append((p, modes[-1])) or p[0] == "E")
        found = windows.Windows().uf2_folders()
    assert found == ["E:\\"]
    assert looked == [("C:\\INFO_UF2.TXT", 1), ("E:\\INFO_UF2.TXT", 1)]
    assert modes == [1, 0]


def test_windows_is_asked_for_the_product_string(cli, desk, monkeypatch):
    names = {"USB\\VID_2E8A&PID_000A\\A": BRIDGE, "USB\\VID_2E8A&PID_000A\\B": "Pico"}
    names["USB\\VID_2E8A&PID_0009\\D"] = BRIDGE

    def locate(node, instance, _flags):
        node._obj.value = [*names, instance].index(instance)
        return 0 if instance in names else 0x0D

    def get(node, key, _kind, name, _size, _flags):
        assert key.hex() == "7e940b54408bbc45a8a26a0b894cbda204000000"
        name.value = list(names.values())[node.value]
        return 0

    manager = SimpleNamespace(CM_Locate_DevNodeW=locate, CM_Get_DevNode_PropertyW=get)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(cfgmgr32=manager), raising=False)
    monkeypatch.setattr("wsctl.link.finding.system", windows.Windows())
    for name in "ABC":
        desk.port(name, None)
    desk.port("D", None, USB_IDS[RP2350])
    assert [(p["adapter"], p["likely"]) for p in cli("list", "--all", "--json").json()] == [
        ("Pico, wsctl bridge", True),
        ("Pico, another program", False),
        ("Pico, program unknown", True),
        ("Pico 2, wsctl bridge", True),
    ]


def test_save_does_not_replace_a_file_of_another_kind(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    cli("flash", "--save", "notes.txt").fails(2, "wsctl.uf2")
    assert (tmp_path / "notes.txt").read_text() == "mine"
