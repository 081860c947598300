"""Windows. A port has one user at a time, and is opened with DTR low."""

import math
import os
import re
import signal
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from serial import Serial

from .base import UF2_INFO, System

POLL = 0.005
LOOPBACK = "127.0.0.1"
CREATE_NO_WINDOW = 0x08000000
LOCKED_BYTE = 1 << 30  # locks are mandatory, so ours lies beyond a file's contents
SEM_FAILCRITICALERRORS = 1
BUSY = (5, 32)  # ERROR_ACCESS_DENIED and ERROR_SHARING_VIOLATION
ERROR_GEN_FAILURE = 31
LOCAL_DRIVES = (2, 3)  # DRIVE_REMOVABLE and DRIVE_FIXED
BUS_REPORTED_NAME = ("540b947e-8b40-45bc-a8a2-6a0b894cbda2", 4)  # a DEVPROPKEY


def _module(name: str) -> Any:
    """One that only Windows has, so that the rest of this file can be tested anywhere."""
    return import_module(name)


def _error_number(error: Exception) -> int | None:
    """Windows's own, which ends the repr that pyserial puts in its message.

    The text is in the user's language, and Python makes a PermissionError of many numbers.
    """
    number = re.search(r", ([0-9]+)\)$", str(error))
    return int(number[1]) if number else None


def _input_test(descriptor: int) -> Callable[[], bool]:
    """A function that tells whether there is input. select() takes only sockets here."""
    ctypes, msvcrt = _module("ctypes"), _module("msvcrt")
    kernel = ctypes.windll.kernel32
    handle, number = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), ctypes.c_ulong()
    if kernel.GetConsoleMode(handle, ctypes.byref(number)):
        return lambda: bool(msvcrt.kbhit())

    def has_input() -> bool:
        # Peeking fails at the end of a pipe and on NUL, where a read returns at once.
        peeked = kernel.PeekNamedPipe(handle, None, 0, None, ctypes.byref(number), None)
        return not peeked or number.value > 0

    return has_input


class Windows(System):
    shares_ports = False
    ffmpeg_advice = "install it with 'winget install Gyan.FFmpeg', and open a new terminal"

    def config_home(self) -> str:
        return os.environ.get("APPDATA", "~")

    def state_home(self) -> str:
        return os.environ.get("LOCALAPPDATA", "~")

    def device_of(self, port: str) -> str:
        return re.sub(r"^[\\/]{2}[.?][\\/]|:$", "", port).upper()

    def former_names(self, name: str) -> list[str]:
        return [f"\\\\.\\{name}", f"\\\\?\\{name}", f"//./{name}", f"{name}:"]

    def open_port(self, port: Serial) -> bool:
        self.drop_lines(port)
        port.open()
        return False

    def is_busy(self, error: Exception) -> bool:
        return str(error).startswith("could not open port") and _error_number(error) in BUSY

    def driver_fault(self, error: Exception) -> str | None:
        if _error_number(error) != ERROR_GEN_FAILURE:
            return None
        return (
            "its driver refuses to set it up (Windows error 31), as version 3.8 of the CH340's "
            "does with some boards; plug the board in again and, if this repeats, roll the driver "
            "back to 3.5 in Device Manager"
        )

    def usb_product(self, vendor: int, product: int, serial_number: str) -> str | None:
        """Device Manager's "Bus reported device description", of the device and not of its port."""
        from uuid import UUID

        ctypes = _module("ctypes")
        manager, instance = ctypes.windll.cfgmgr32, f"USB\\VID_{vendor:04X}&PID_{product:04X}"
        key = UUID(BUS_REPORTED_NAME[0]).bytes_le + BUS_REPORTED_NAME[1].to_bytes(4, "little")
        node, kind, name = ctypes.c_ulong(), ctypes.c_ulong(), ctypes.create_unicode_buffer(256)
        size, ref = ctypes.c_ulong(ctypes.sizeof(name)), ctypes.byref
        if manager.CM_Locate_DevNodeW(ref(node), f"{instance}\\{serial_number}", 0):
            return None
        failed = manager.CM_Get_DevNode_PropertyW(node, key, ref(kind), name, ref(size), 0)
        return None if failed else str(name.value)

    def uf2_folders(self) -> list[str]:
        """Without this error mode, an empty card reader would put up a dialog."""
        ctypes = _module("ctypes")
        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        kernel.SetThreadErrorMode(SEM_FAILCRITICALERRORS, ctypes.byref(mode))
        try:
            letters = kernel.GetLogicalDrives()
            roots = [f"{chr(ord('A') + bit)}:\\" for bit in range(26) if letters >> bit & 1]
            local = [root for root in roots if kernel.GetDriveTypeW(root) in LOCAL_DRIVES]
            return [root for root in local if os.path.isfile(root + UF2_INFO)]
        finally:
            kernel.SetThreadErrorMode(mode, None)

    def command_line(self, words: list[str]) -> str:
        """Its shells know only double quotes, and take a backslash as it is."""
        return " ".join(w if re.fullmatch(r"[\w@+=:,./\\-]+", w) else f'"{w}"' for w in words)

    def without_terminal(self) -> dict[str, Any]:
        return {"creationflags": CREATE_NO_WINDOW}

    def try_lock(self, descriptor: int) -> bool:
        msvcrt, position = _module("msvcrt"), os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        finally:
            os.lseek(descriptor, position, os.SEEK_SET)
        return True

    @contextmanager
    def listen_privately(self, path: str) -> Iterator[tuple[socket.socket, int]]:
        """Python has no Unix sockets here. The secret in the daemon's note keeps others out."""
        with socket.create_server((LOOPBACK, 0), backlog=socket.SOMAXCONN) as listener:
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            yield listener, listener.getsockname()[1]

    def connect_privately(self, address: str | int) -> socket.socket:
        connection = socket.create_connection((LOOPBACK, int(address)))
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def wait_for_input(self, descriptor: int, timeout: float | None) -> bool:
        has_input = _input_test(descriptor)
        end = math.inf if timeout is None else time.monotonic() + timeout
        while not has_input():
            if time.monotonic() >= end:
                return False
            time.sleep(POLL)
        return True

    def terminate_self(self) -> None:
        signal.raise_signal(signal.SIGTERM)
