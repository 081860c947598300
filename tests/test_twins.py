"""Saved strips, where two boards have one serial number and udev has one name by id for both."""

import os

import pytest

import wsctl
from rig.board import Board
from usb_desk import UsbDesk

RED = b"\0\xff\0"


@pytest.fixture
def links(monkeypatch, tmp_path):
    monkeypatch.setattr("wsctl.system.linux.LINKS", str(tmp_path / "serial"))
    for by in ("id", "path"):
        (tmp_path / f"serial/by-{by}").mkdir(parents=True)
    return tmp_path / "serial"


@pytest.fixture
def plug(monkeypatch, links):
    """As udev does it: the last board to come gets the name by id."""
    monkeypatch.setattr("wsctl.protocol.handshake.BOOT_TIME", 0.1)
    with UsbDesk(monkeypatch) as desk:

        def plug(socket):
            board = desk.plug(Board(), f"tty{socket}", socket, "SAME")
            for link in (links / "by-id/board", links / f"by-path/{socket}"):
                link.unlink(missing_ok=True)
                link.symlink_to(os.path.realpath(f"tty{socket}"))
            return board

        plug.undo = desk.unplug
        yield plug


def test_a_saved_strip_keeps_its_board_when_a_twin_joins(cli, plug, links):
    board = plug("1-1")
    cli("setup", "desk", "--leds", 2).ok()
    assert str(links / "by-id/board") in (links.parent / "config/wsctl/settings.toml").read_text()
    twin = plug("1-2")
    cli("set", 0, "red").ok()
    with wsctl.connect(strip="desk") as strip:
        strip.set(1, "red")
    plug.undo("tty1-1")
    cli("fill", "blue").fails(3, "one serial number")
    assert (board.latches[-1].data, twin.latches) == (RED * 2, [])


def test_a_name_that_may_be_either_board_drives_neither(cli, plug, links):
    boards = plug("1-1"), plug("1-2")
    for command in (["fill", "red"], ["flash"]):
        result = cli("--port", f"{links}/by-id/board@1", *command)
        result.fails(3, "one serial number", "by-path/1-1", "by-path/1-2")
    assert [board.latches for board in boards] == [[], []]


def test_setup_saves_a_twin_by_its_socket(cli, plug, links):
    twin, board = plug("1-1"), plug("1-2")
    cli("setup", "--chip", "ws2812b", "--order", "GRB", stdin="2\n1\nyes\n").ok()
    assert str(links / "by-path/1-2") in (links.parent / "config/wsctl/settings.toml").read_text()
    cli("fill", "red").ok()
    assert (board.latches[-1].data, twin.latches) == (RED, [])
