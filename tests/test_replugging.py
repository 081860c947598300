"""A board that is plugged in again is found under its new name, and no other is taken for it."""

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

import wsctl
from rig.board import Board
from usb_desk import CH340, UNO, UsbDesk
from wsctl.link.serial_port import SerialPort
from wsctl.system.macos import MacOS
from wsctl.system.windows import Windows

RED, BLUE = b"\0\xff\0", b"\0\0\xff"  # on the wire


@pytest.fixture
def desk(monkeypatch):
    monkeypatch.setattr("wsctl.protocol.handshake.BOOT_TIME", 0.1)
    with UsbDesk(monkeypatch) as desk:
        yield desk


@pytest.mark.parametrize(
    ("usb_id", "number", "others_number", "socket"),
    [(UNO, "A", "B", "1-1"), (UNO, "A", "B", "1-3"), (CH340, None, None, "1-1")],
)
def test_an_idle_strip_finds_its_board_though_another_has_its_name(
    desk, usb_id, number, others_number, socket
):
    board = desk.plug(Board(), "tty0", "1-1", number, usb_id)
    with wsctl.connect("tty0", 2) as strip:
        strip.fill("red")
        desk.unplug("tty0")
        other = desk.plug(Board(), "tty0", "1-2", others_number, usb_id)
        desk.plug(board, "tty1", socket, number, usb_id)
        strip.set(1, "blue")
    assert (board.latches[-1].data, other.latches) == (RED + BLUE, [])
    with wsctl.connect("tty1", 2) as strip:
        assert strip.get() == [(255, 0, 0), (0, 0, 255)]


def test_a_show_goes_on_under_the_new_name(desk):
    board = desk.plug(Board(), "tty0", "1-1", "A")

    def frames():
        yield ["red"]
        desk.unplug("tty0")
        desk.plug(board, "tty1", "1-2", "A")
        yield ["blue"]

    with wsctl.connect("tty0", 1) as strip:
        strip.play(frames())
    assert board.latches[-1].data == BLUE


@pytest.mark.parametrize(
    ("number", "others_number", "socket"),
    [("A", "B", "1-1"), (None, None, "1-2"), ("0001", "0001", "1-2")],
)
def test_another_board_is_not_taken_for_one_that_stays_away(desk, number, others_number, socket):
    board = desk.plug(Board(), "tty0", "1-1", number)
    with wsctl.connect("tty0", 1, reconnect=0.3) as strip:
        desk.unplug("tty0")
        other = desk.plug(Board(), "tty0", socket, others_number)
        with pytest.raises(wsctl.LinkError, match="lost the bridge"):
            strip.fill("red")
        desk.unplug("tty0")
        desk.plug(board, "tty1", "1-1", number)
        strip.fill("blue")
    assert (board.latches[-1].data, other.latches) == (BLUE, [])


def test_a_port_says_whether_its_board_is_there_and_where_even_beside_a_twin(desk):
    board = desk.plug(Board(), "tty0", "1-1", "A")
    desk.plug(Board(), "tty1", "1-2", "A")
    port = SerialPort("tty0")
    port.open(500_000, 0)
    assert (port.is_there(), port.locate()) == (True, "tty0")
    desk.unplug("tty0")
    assert (port.is_there(), port.locate()) == (False, None)
    desk.plug(board, "tty2", "1-1", "A")
    assert (port.is_there(), port.locate()) == (False, "tty2")
    port.close()


@pytest.mark.parametrize(
    ("system", "given", "listed", "later"),
    [
        (Windows(), r"\\.\com3", "COM3", "COM12"),
        (MacOS(), "/dev/tty.usbmodem101", "/dev/cu.usbmodem101", "/dev/cu.usbmodem2101"),
    ],
)
def test_the_names_of_other_systems(monkeypatch, system, given, listed, later):
    info, real = ListPortInfo(listed), serial.serial_for_url
    (info.vid, info.pid), info.serial_number = UNO, "A"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [info])
    monkeypatch.setattr(serial, "serial_for_url", lambda _, *a, **k: real("fake://", *a, **k))
    monkeypatch.setattr("wsctl.link.identity.system", system)
    port = SerialPort(given)
    port.open(500_000, 0)
    port.close()
    info.device = later
    assert port.locate() == later


def test_a_board_that_leaves_while_the_ports_are_listed(cli, monkeypatch):
    answers = iter([lambda: int(None, 16)])  # what pyserial does with an id that it cannot read
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: next(answers, list)())
    assert "found no likely port" in cli("list").ok().err
