"""What joins a simulated board to one of the guest's USB sockets."""

import re
import struct
from contextlib import suppress

from .machine import FTDI_SOCKET


class Cable:
    """It never blocks, since QEMU reads nothing while the guest is stopped."""

    def __init__(self, machine, socket_number, board):
        self.board = board
        self.socket_number = socket_number
        self._socket = machine.connect(f"usb{socket_number}")
        self._socket.setblocking(False)
        self._unsent = bytearray()

    def close(self):
        self._socket.close()

    def _read(self):
        with suppress(BlockingIOError):
            return self._socket.recv(1 << 16)
        return b""

    def _write(self, data):
        self._unsent += data
        if self._unsent:
            with suppress(BlockingIOError):
                del self._unsent[: self._socket.send(self._unsent)]


class PicoCable(Cable):
    """It greets QEMU's usb-redir, and passes all else to rig/pico/usb_relay.mjs and back."""

    # Device versions, and what xHCI needs: packet sizes, 64-bit ids and 32-bit lengths.
    CAPABILITIES = 1 << 1 | 1 << 4 | 1 << 5 | 1 << 6
    HELLO = struct.pack("<III64sI", 0, 68, 0, b"wsctl's rig", CAPABILITIES)

    def __init__(self, machine, socket_number, pico, bootsel):
        super().__init__(machine, socket_number, pico)
        self._unread = bytearray()
        pico.reset(bootsel)
        pico.receive()  # which was meant for its last cable
        self._write(self.HELLO)

    def run(self, seconds):
        self._unread += self._read()
        for message in self._messages():
            self.board.send(message)
        self.board.run(seconds)
        self._write(self.board.receive())

    def _messages(self):
        while len(self._unread) >= 8:
            kind, length = struct.unpack_from("<II", self._unread)
            is_hello = kind == 0
            size = length + (12 if is_hello else 16)  # ids are short until both have said hello
            if len(self._unread) < size:
                return
            if not is_hello:
                yield bytes(self._unread[:size])
            del self._unread[:size]


class NanoCable(Cable):
    """The Nano's adapter is QEMU's FTDI, whose socket has only data. The rest is in its trace."""

    SET_BAUD = re.compile(r"usb_serial_set_baud .* (\d+)$")
    SET_LINES = re.compile(r"usb_serial_handle_control .* 0x4001, value (0x\w+)$")
    DTR, CHANGE_DTR = 0x001, 0x100

    def __init__(self, machine, nano):
        self._trace = (machine.folder / "ftdi.log").open()
        self._trace.read()
        super().__init__(machine, FTDI_SOCKET, nano)
        nano.dtr = False
        nano.reset()

    def close(self):
        super().close()
        self._trace.close()

    def run(self, seconds):
        data = self._read()  # first, so that the trace has all that came before it
        for line in self._trace.readlines():
            if found := self.SET_BAUD.search(line):
                self.board.host_baud = int(found[1])
            elif found := self.SET_LINES.search(line):
                self._set_lines(int(found[1], 16))
        if data:
            self.board.send(data)
        self.board.run(seconds)
        self._write(self.board.receive())

    def _set_lines(self, value):
        """A capacitor makes a reset of DTR's rise."""
        if value & self.CHANGE_DTR:
            if value & self.DTR and not self.board.dtr:
                self.board.reset()
            self.board.dtr = bool(value & self.DTR)
