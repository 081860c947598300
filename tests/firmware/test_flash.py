"""`wsctl flash` against the real bootloaders."""

import pytest

from rig import tools
from rig.board import Board
from rig.server import Server
from rig.wire import SimWire, connect
from wsctl import LinkError, PortError
from wsctl.flashing import flasher
from wsctl.flashing.image import parse_hex, shipped

BOOTLOADERS = {
    "optiboot": ("atmega328p", "Optiboot", "-p m328p -c arduino -b 115200"),
    "optiboot-blinking": ("atmega328p", "Optiboot", "-p m328p -c arduino -b 115200"),
    "old-nano": ("atmega328p", "old Nano", "-p m328p -c arduino -b 57600"),
    "mega": ("atmega2560", "Mega", "-p m2560 -c wiring -b 115200 -D"),
}
each_bootloader = pytest.mark.parametrize("bootloader", BOOTLOADERS)


def blank(bootloader):
    return Board(BOOTLOADERS[bootloader][0], image=None, bootloader=bootloader)


def flash(board, progress=lambda *_: None, wire=None):
    return flasher.flash(wire or SimWire(board), 0, progress)


def assert_lights(board):
    with connect(board, 2) as strip:
        strip.fill("red")
    assert board.latches[-1].data == b"\0\xff\0" * 2


@each_bootloader
def test_a_blank_board_becomes_a_bridge(bootloader):
    board, steps = blank(bootloader), []
    mcu, name, _ = BOOTLOADERS[bootloader]
    result = flash(board, lambda *step: steps.append(step))
    assert (result.bootloader, result.mcu, result.status.protocol) == (name, mcu, 1)
    assert {("writing", result.size, result.size), ("verifying", result.size, result.size)} < {
        *steps
    }
    for address, data in tools.read_hex(tools.IMAGES / f"{mcu}.hex"):
        assert board.flash(result.size)[address : address + len(data)] == data
    assert board.now < 12
    assert_lights(board)


@each_bootloader
def test_an_interrupted_flash_is_mended_by_another(bootloader):
    board = blank(bootloader)
    wire = SimWire(board)

    def unplug(_step, done, _total):
        wire.plugged = done < 2000

    with pytest.raises(LinkError, match="run 'wsctl flash' again"):
        flash(board, unplug, wire)
    board.run(2)
    flash(board)
    assert_lights(board)


def test_a_page_that_was_damaged_on_the_way_fails_the_verification():
    board = blank("optiboot")
    board.to_board = lambda data: data[:9] + b"?" + data[10:] if len(data) > 100 else data
    with pytest.raises(LinkError, match="differs from the image"):
        flash(board)


def test_another_chip_is_not_written():
    board = blank("optiboot")
    board.to_host = lambda data: data.replace(b"\x95", b"\x94")
    with pytest.raises(PortError, match=r"signature 1e940f.*nothing was written"):
        flash(board)
    assert set(board.flash(0x7000)) == {0xFF}


def test_a_board_with_no_bootloader_is_given_up_on():
    board = Board()
    with pytest.raises(PortError, match="no bootloader answers"):
        flash(board)
    assert board.now < 10


@each_bootloader
def test_two_commands_to_first_light_and_avrdude_agrees(cli, bootloader):
    board = blank(bootloader)
    with Server(board, "pty", dtr="hupcl"):
        assert "verified" in cli("flash", "--port", "pty").ok().out
        resets = board.resets
        cli("--port", "pty", "--leds", 60, "fill", "red").ok()
        assert board.resets == resets
    assert board.latches[-1].data == b"\0\xff\0" * 60
    with Server(board, "pty", dtr="always"):
        verify = f"flash:v:{tools.IMAGES / board.mcu}.hex:i"
        tools.run("avrdude", *BOOTLOADERS[bootloader][2].split(), "-P", "./pty", "-U", verify)


@pytest.mark.parametrize(
    "damage", [lambda t: t[:-13], lambda t: t.replace("0C", "0D", 1), lambda t: "x"]
)
def test_a_damaged_image_is_not_read(damage):
    text = (tools.IMAGES / "atmega328p.hex").read_bytes().decode()
    assert parse_hex(text) == shipped("atmega328p")
    with pytest.raises(ValueError):
        parse_hex(damage(text))
