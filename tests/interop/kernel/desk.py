"""The hand that plugs boards in and pulls them out."""

from functools import partial

from rig.board import Board
from rig.pico import Pico

from .cables import NanoCable, PicoCable

USB_DEVICES = "/sys/bus/usb/devices"


class Desk:
    """Each of these returns once the guest's kernel and udev have seen the change."""

    def __init__(self, machine, guest, pacer):
        self._machine, self._guest, self._pacer = machine, guest, pacer
        self.boards = []

    def pico(self, socket=1, *, serial_number=None, **options):
        """A new Pico, plugged in. Unless it is given one, its serial number is its own."""
        flash_id = bytes.fromhex(serial_number or f"E6605838831A2B{len(self.boards):02X}")
        pico = Pico(host="guest", flash_id=flash_id, start_within=0, **options)
        self.boards.append(pico)
        self.plug(pico, socket)
        return pico

    def nano(self, bootloader="optiboot", **options):
        """A new Nano, plugged in."""
        nano = Board(bootloader=bootloader, **options)
        self.boards.append(nano)
        self.plug(nano)
        return nano

    def plug(self, board, socket=1, *, bootsel=False):
        """A Nano has only one socket, since its adapter is a part of QEMU."""
        if isinstance(board, Pico):
            new_cable = partial(PicoCable, self._machine, socket, board, bootsel)
        else:
            new_cable = partial(NanoCable, self._machine, board)
        cable = self._pacer.between_steps(new_cable)
        self._pacer.between_steps(partial(self._pacer.cables.append, cable))
        interfaces = f"{USB_DEVICES}/1-{cable.socket_number}:*"
        nodes = f"{interfaces}/tty* {interfaces}/host*/target*/*/block/sd?/sd?1"
        self._guest.wait_until(f"ls -d {nodes} 2>/dev/null | grep -q .")

    def unplug(self, board):
        [cable] = [cable for cable in self._pacer.cables if cable.board is board]
        self._pacer.between_steps(partial(self._pacer.cables.remove, cable))
        cable.close()
        self._guest.wait_until(f"[ ! -e {USB_DEVICES}/1-{cable.socket_number} ]")

    def replug(self, board, socket=1, *, bootsel=False):
        self.unplug(board)
        self.plug(board, socket, bootsel=bootsel)

    def flash_of(self, board, size):
        return self._pacer.between_steps(partial(board.flash, size))

    def clear(self):
        for cable in self._pacer.cables[:]:
            self.unplug(cable.board)
