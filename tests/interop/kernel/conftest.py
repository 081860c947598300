"""One guest serves all these tests. docs/compatibility.md describes the bench."""

import tempfile
from pathlib import Path

import pytest

from .desk import Desk
from .guest import Guest
from .machine import started
from .pacer import Pacer


@pytest.fixture(scope="package")
def machine(namespace):
    # Not pytest's folder, whose name may be too long for a socket.
    with tempfile.TemporaryDirectory() as folder, started(Path(folder)) as machine:
        yield machine


@pytest.fixture(scope="package")
def guest(machine):
    guest = Guest(machine)
    guest.install_wsctl()
    guest.tidy()
    return guest


@pytest.fixture
def desk(machine, guest):
    """An empty desk. Nothing that a board does on it may be out of spec."""
    with Pacer(machine) as pacer:
        desk = Desk(machine, guest, pacer)
        yield desk
        print(guest.sh("dmesg").out)  # which pytest shows if the test has failed
        guest.tidy()
        desk.clear()
    assert [fault for board in desk.boards for fault in board.violations] == []
