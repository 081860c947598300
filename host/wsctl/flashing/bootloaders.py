"""The parts of STK500 versions 1 and 2 that Arduino's bootloaders understand."""

from functools import reduce
from operator import xor

from ..link.port import Port
from . import urboot

REPLY_TIME = 2.0


class NoReply(Exception):
    """The bootloader did not answer as it should."""


class UrbootAnswers(Exception):
    def __init__(self, mcu_id: int) -> None:
        self.mcu_id = mcu_id


class Bootloader:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._received = b""

    def _send(self, data: bytes) -> None:
        self._port.read(0)
        self._received = b""
        self._port.write(data)

    def _take(self, size: int, deadline: float) -> bytes:
        while len(self._received) < size:
            if self._port.now() > deadline:
                raise NoReply
            self._received += self._port.read(0.01)
        data, self._received = self._received[:size], self._received[size:]
        return data

    def greet(self, timeout: float) -> None:
        raise NotImplementedError

    def signature(self) -> bytes:
        raise NotImplementedError

    def write(self, address: int, page: bytes) -> None:
        """Pages must be written in order from 0: a Mega erases by its own count."""
        raise NotImplementedError

    def read(self, address: int, size: int) -> bytes:
        raise NotImplementedError

    def leave(self) -> None:
        raise NotImplementedError


class Version1(Bootloader):
    """A command ends with a space. A reply lies between 0x14 and 0x10."""

    def _exchange(self, command: bytes, size: int, timeout: float) -> bytes:
        self._send(command + b" ")
        return self._take(size + 2, self._port.now() + timeout)

    def _ask(self, command: bytes, size: int = 0) -> bytes:
        reply = self._exchange(command, size, REPLY_TIME)
        if (reply[0], reply[-1]) != (0x14, 0x10):
            raise NoReply
        return reply[1:-1]

    def _seek(self, address: int) -> None:
        self._ask(b"U" + (address // 2).to_bytes(2, "little"))

    def greet(self, timeout: float) -> None:
        reply = self._exchange(b"0", 0, timeout)
        if reply == b"\x14\x10":
            return
        # Noise and a program's chatter do not repeat the same two bytes and then fall silent.
        mcu_id = urboot.mcu_id(reply)
        if mcu_id is None or self._exchange(b"0", 0, timeout) != reply:
            raise NoReply
        raise NoReply if self._received or self._port.read(0.05) else UrbootAnswers(mcu_id)

    def signature(self) -> bytes:
        return self._ask(b"u", 3)

    def write(self, address: int, page: bytes) -> None:
        self._seek(address)
        self._ask(b"d" + len(page).to_bytes(2, "big") + b"F" + page)

    def read(self, address: int, size: int) -> bytes:
        self._seek(address)
        return self._ask(b"t" + size.to_bytes(2, "big") + b"F", size)

    def leave(self) -> None:
        self._ask(b"Q")


class Version2(Bootloader):
    """A message is 0x1B, its number, its length, 0x0E, its body, and the XOR of those."""

    _number = 0

    def _ask(self, body: bytes, timeout: float = REPLY_TIME) -> bytes:
        self._number = (self._number + 1) & 0xFF
        start = bytes([0x1B, self._number])
        message = start + len(body).to_bytes(2, "big") + b"\x0e" + body
        self._send(message + bytes([reduce(xor, message)]))
        deadline = self._port.now() + timeout
        head = self._take(5, deadline)
        if not head.startswith(start):
            raise NoReply
        rest = self._take(int.from_bytes(head[2:4], "big") + 1, deadline)
        if reduce(xor, head + rest) or rest[:2] != bytes([body[0], 0]):
            raise NoReply
        return rest[2:-1]

    def _seek(self, address: int) -> None:
        self._ask(b"\x06" + (address // 2).to_bytes(4, "big"))

    def greet(self, timeout: float) -> None:
        self._ask(b"\x01", timeout)

    def signature(self) -> bytes:
        return b"".join(self._ask(bytes([0x1B, 4, 0x30, 0, n, 0]))[:1] for n in range(3))

    def write(self, address: int, page: bytes) -> None:
        self._seek(address)
        # The seven bytes are for a real programmer: page mode, a delay, and the chip's opcodes.
        self._ask(b"\x13" + len(page).to_bytes(2, "big") + b"\xc1\x0a\x40\x4c\x20\0\0" + page)

    def read(self, address: int, size: int) -> bytes:
        self._seek(address)
        return self._ask(b"\x14" + size.to_bytes(2, "big") + b"\x20")[:size]

    def leave(self) -> None:
        self._ask(b"\x11\x01\x01")
