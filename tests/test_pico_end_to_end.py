"""The installed command, a pty, and the shipped image on the emulated Pico."""

import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from serial.tools.list_ports_common import ListPortInfo

from media import RGB, ffmpeg
from rig import tools
from rig.pico import Pico
from rig.pico.drive import Drive
from rig.pico.pico import read_uf2
from rig.server import Server
from support import finish, random_frames, start
from wsctl.system import system

LANE = 3 * 1024


def along_the_wire(frame):
    """A matrix's wire turns back at each edge."""
    pixels = [frame[n : n + 3] for n in range(0, len(frame), 3)]
    rows = [pixels[n : n + 128] for n in range(0, len(pixels), 128)]
    return b"".join(b"".join(row[::-1] if y % 2 else row) for y, row in enumerate(rows))


def test_a_film_reaches_8192_pixels_on_eight_pins_intact():
    frames = random_frames(15, 8 * LANE)
    ffmpeg(f"{RGB} -s 128x64 -r 30 -i - -c:v libx264rgb -qp 0 film.mp4", b"".join(frames))
    pico = Pico()
    with Server(pico, "pty") as server:
        command = "--port pty --matrix 128x64 --lanes 8 play film.mp4"
        result = finish(start(*command.split(), env=server.share_clock())).ok()
    assert (result.err, pico.violations, pico.resets) == ("", [], 0)
    assert list(pico.strips) == list(range(2, 10))
    for lane, strip in enumerate(pico.strips.values()):
        shares = [along_the_wire(frame)[lane * LANE : (lane + 1) * LANE] for frame in frames]
        assert [latch.data for latch in strip.latches] == [*map(strip.sheet.to_wire, shares)]


def test_a_program_can_go_by_the_boards_clock():
    pico = Pico()
    with Server(pico, "pty") as server:
        code = "import time; time.sleep(0.1); print(time.monotonic())"
        before = pico.now
        seen = float(tools.run(sys.executable, "-c", code, env=server.share_clock()))
        assert before + 0.1 <= seen <= pico.now


class Computer(ExitStack):
    """What a system makes of a Pico: a pty for the bridge, and a folder for the boot ROM's drive.

    It catches up with the board whenever wsctl looks for either.
    """

    def __init__(self, pico):
        super().__init__()
        self.pico, self.folder = pico, Path("RPI-RP2").resolve()
        self.serving = False

    def catch_up(self):
        pico, usb = self.pico, self.pico.usb
        if usb and not usb.is_serial and not self.folder.exists():
            self.close()
            self.serving, self.drive = False, Drive(pico)
            self.folder.mkdir()
            for name, data in self.drive.files().items():
                (self.folder / name).write_bytes(data)
        for file in list(self.folder.glob("*.UF2")):
            self.drive.copy(file.read_bytes())
            shutil.rmtree(self.folder)
            pico.run(1)
        if pico.usb and pico.usb.is_serial and not self.serving:
            self.enter_context(Server(pico, "pty"))
            self.serving = True

    def folders(self):
        self.catch_up()
        return [str(self.folder)] if self.folder.exists() else []

    def ports(self):
        self.catch_up()
        if not ((usb := self.pico.usb) and usb.is_serial):
            return []
        port = ListPortInfo("pty")
        (port.vid, port.pid), port.product = usb.ids, usb.product
        port.serial_number = usb.serial_number
        return [port]


@pytest.mark.parametrize("mcu", ["rp2040", "rp2350"])
@pytest.mark.parametrize("state", ["blank", "running"])
def test_flash_goes_through_the_boot_rom_and_greets_the_result(cli, monkeypatch, state, mcu):
    pico = Pico(mcu=mcu, image=None, bootsel=True) if state == "blank" else Pico(mcu=mcu)
    with Computer(pico) as computer:
        monkeypatch.setattr("serial.tools.list_ports.comports", computer.ports)
        monkeypatch.setattr(system, "uf2_folders", computer.folders)
        monkeypatch.setattr(system, "unmounted_picos", dict)
        result = cli("flash", "--yes", "--json").ok().json()
        cli("--port", result["port"], "--leds", 2, "fill", "red").ok()
    assert (result["board"], pico.resets) == (mcu, {"blank": 1, "running": 2}[state])
    program = b"".join(data for _, data in read_uf2((tools.IMAGES / f"{mcu}.uf2").read_bytes()))
    assert pico.flash(len(program)) == program
    assert [latch.data.hex() for latch in pico.latches] == ["00ff0000ff00"]
    assert pico.violations == []
