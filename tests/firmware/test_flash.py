"""`wsctl flash` against the real bootloaders."""

import re
import shlex
from pathlib import Path

import pytest

from rig import tools
from rig.board import PORTS, Board
from rig.port import SimPort, connect
from rig.server import Server
from wsctl import LinkError, PortError
from wsctl.flashing import flasher
from wsctl.flashing.image import parse_hex, shipped
from wsctl.flashing.mcus import MCUS

BOOTLOADERS = {
    "optiboot": ("atmega328p", "Optiboot", "-p m328p -c arduino -b 115200"),
    "optiboot-blinking": ("atmega328p", "Optiboot", "-p m328p -c arduino -b 115200"),
    "old-nano": ("atmega328p", "old Nano", "-p m328p -c arduino -b 57600"),
    "mega": ("atmega2560", "Mega", "-p m2560 -c wiring -b 115200 -D"),
}
each_bootloader = pytest.mark.parametrize("bootloader", BOOTLOADERS)


def blank(bootloader):
    return Board(BOOTLOADERS[bootloader][0], image=None, bootloader=bootloader)


def flash(board, progress=lambda *_: None, port=None):
    return flasher.flash(port or SimPort(board), 0, progress)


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
    port = SimPort(board)

    def unplug(_step, done, _total):
        port.plugged = done < 2000

    with pytest.raises(LinkError, match="run 'wsctl flash' again"):
        flash(board, unplug, port)
    board.run(2)
    flash(board)
    assert_lights(board)


def test_a_page_that_was_damaged_on_the_way_fails_the_verification():
    board = blank("optiboot")
    board.to_board = lambda data: data[:9] + b"?" + data[10:] if len(data) > 100 else data
    with pytest.raises(LinkError, match="differs from the image"):
        flash(board)


def answering(board, replies):
    """Put other replies in place of those that the bootloader gives to some commands."""
    swap = {}

    def to_board(data):
        swap.clear()
        swap.update(replies.get(data, {}))
        return data

    board.to_board = to_board
    board.to_host = lambda data: bytes(swap.get(byte, byte) for byte in data)
    return board


def signed(signature):
    swap = dict(zip(b"\x1e\x95\x0f", bytes.fromhex(signature), strict=True))
    return answering(blank("optiboot"), {b"u ": swap})


def urboot(reply):
    swap = dict(zip(b"\x14\x10", bytes.fromhex(reply), strict=True))
    return answering(blank("optiboot"), {b"0 ": swap})


def refusal(board):
    with pytest.raises(PortError) as error:
        flash(board)
    assert set(board.flash(0x3000)) == {0xFF}
    return str(error.value)


@pytest.mark.parametrize(("signature", "mcu"), [("1e9516", "atmega328pb"), ("1e9514", "atmega328")])
def test_the_relatives_of_the_atmega328p_are_written(signature, mcu):
    board = signed(signature)
    assert flash(board).mcu == mcu
    assert_lights(board)


@pytest.mark.parametrize(
    ("signature", "name"),
    [("1e9406", "ATmega168"), ("1e9415", "ATmega168PB"), ("1e9703", "ATmega1280"),
     ("1e9802", "ATmega2561"), ("1e9999", "unknown")],
)  # fmt: skip
def test_another_chip_is_named_and_not_written(signature, name):
    message = refusal(signed(signature))
    assert f"{name} (signature {signature})" in message
    assert "nothing was written" in message


def test_avrdude_has_the_same_signatures_and_ids():
    parts = tools.run("avrdude", "-p", "*/At")
    signatures = dict(re.findall(r"\.pt\t(\w+)\tsignature\t(.*)", parts))
    ids = dict(re.findall(r"\.pt\t(\w+)\tmcuid\t(.*)", parts))
    for mcu in MCUS:
        assert re.sub("0x| ", "", signatures[mcu.name]) == mcu.signature
        assert int(ids[mcu.name]) == mcu.urboot_id


def test_a_nano_with_an_atmega168_is_named(monkeypatch):
    monkeypatch.setitem(PORTS, "atmega168", PORTS["atmega328p"])
    assert "an ATmega168 " in refusal(Board("atmega168", image=None, bootloader="diecimila"))


@pytest.mark.parametrize(
    ("reply", "part", "image"),
    [("a077", "atmega328p", "atmega328p"), ("2078", "atmega328p", "atmega328p"),
     ("e078", "atmega328pb", "atmega328p"), ("6077", "atmega328", "atmega328p"),
     ("e08f", "atmega2560", "atmega2560")],
)  # fmt: skip
def test_urboot_is_left_to_avrdude(reply, part, image):
    message = refusal(urboot(reply))
    assert "urboot" in message
    *command, write = shlex.split(message.partition("run: ")[2])
    assert " ".join(command) == f"avrdude -c urclock -p {part} -P sim -b 115200 -U"
    assert Path(write.removeprefix("flash:w:").removesuffix(":i")).samefile(
        tools.IMAGES / f"{image}.hex"
    )


@pytest.mark.parametrize(("reply", "name"), [("a063", "ATmega168"), ("a0e6", "LGT8F328P")])
def test_urboot_on_another_chip_gets_no_command(reply, name):
    message = refusal(urboot(reply))
    assert f"{name} with urboot" in message
    assert "avrdude" not in message


class Answerer:
    """A wire to a program that gives `answer(seconds since the reset, writes since then)`."""

    name = "model"

    def __init__(self, answer):
        self.answer, self.time, self.waiting = answer, 0, b""

    def restart_board(self, baud):
        self.started, self.writes = self.time, 0

    def write(self, data):
        self.writes += 1
        self.waiting = self.answer(self.time - self.started, self.writes)

    def read(self, timeout):
        self.sleep(timeout)
        data, self.waiting = self.waiting, b""
        return data

    def sleep(self, seconds):
        self.time += seconds

    def now(self):
        return self.time

    open = close = lambda *_: None


@pytest.mark.parametrize("reply", [b"0 ", b"\r\n", b"OK", b"\0\0", b"\xa0\x77\n"])
def test_a_program_that_answers_is_not_taken_for_urboot(reply):
    with pytest.raises(PortError, match="no bootloader answers"):
        flash(None, port=Answerer(lambda *_: reply))


def test_urboot_that_spends_a_greeting_on_the_baud_rate_and_waits_half_a_second():
    port = Answerer(lambda seconds, writes: b"\xa0\x77" * (writes > 1 and seconds < 0.5))
    with pytest.raises(PortError, match="urclock"):
        flash(None, port=port)


@pytest.mark.parametrize("vector", [0, 25])
def test_urboot_that_answers_as_optiboot_is_written_unless_it_needs_a_vector(
    monkeypatch, tmp_path, vector
):
    record = bytes([6, 0x7F, 0xFA, 0, 4, vector, 0x08, 0x95, 0x27, 0o77])
    table = f":{record.hex()}{-sum(record) & 0xFF:02x}\n"
    (tmp_path / "boot.hex").write_text(tools.bootloader("optiboot-blinking").read_text() + table)
    monkeypatch.setattr(tools, "bootloader", lambda _: tmp_path / "boot.hex")
    board = blank("optiboot")
    if vector:
        assert "avrdude -c urclock" in refusal(board)
    else:
        flash(board)
        assert_lights(board)


@pytest.mark.parametrize(("bootloader", "named"), [("old-nano", True), ("mega", False)])
def test_silent_firmware_may_be_on_an_lgt8f328p(bootloader, named):
    board = blank(bootloader)
    board.to_host = lambda data: data if board.host_baud < 500_000 else b""
    with pytest.raises(PortError, match="16 MHz") as error:
        flash(board)
    assert ("LGT8F328P" in str(error.value)) == named


def test_the_next_command_can_be_pasted(cli):
    board = blank("optiboot")
    with Server(board, "it's $a port", dtr="hupcl"):
        advice = cli("flash", "--port", "it's $a port").ok().out.partition("Next: ")[2]
        fill, setup = map(shlex.split, advice.split(", or "))
        cli(*fill[1:]).ok()
    assert board.latches[-1].data == b"\0\xff\0" * 60
    assert setup == ["wsctl", "--port", "it's $a port", "setup"]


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
