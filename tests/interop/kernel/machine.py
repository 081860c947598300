"""The QEMU process: its devices, and the sockets through which the tests reach them."""

import json
import socket
import subprocess
from contextlib import ExitStack, contextmanager

from interop.programs import running
from rig import tools
from support import wait_for

BUILT = tools.ROOT / "build/interop/linux"  # by tools/linux_guest.py
PICO_SOCKETS = (1, 2)  # as the guest numbers them
FTDI_SOCKET = 3
FTDI_SERIAL = "A50285BI"
PATIENCE = 600  # seconds, for a busy machine


def _options():
    """A USB device is plugged in while something is connected to its Unix socket.

    The CPU is always emulated, so that the bench is the same where KVM is missing or nested.
    """
    yield from ("-nodefaults", "-no-user-config", "-nic", "none", "-display", "none", "-no-reboot")
    yield from ("-machine", "q35", "-accel", "tcg", "-m", 1536)
    yield from ("-cpu", "Nehalem")  # numpy's wheels need x86-64-v2
    yield from ("-kernel", BUILT / "vmlinuz", "-initrd", BUILT / "initrd")
    yield from ("-append", "console=ttyS0 panic=-1 no_timer_check mitigations=off")
    yield from ("-serial", "file:console.log")
    for name in ("qmp", "agent", *(f"usb{n}" for n in (*PICO_SOCKETS, FTDI_SOCKET))):
        yield from ("-chardev", f"socket,id={name},path={name},server=on,wait=off")
    yield from ("-mon", "chardev=qmp,mode=control")
    yield from ("-device", "virtio-serial", "-device", "virtserialport,chardev=agent,name=agent")
    yield from ("-device", "qemu-xhci")
    for n in PICO_SOCKETS:
        yield from ("-device", f"usb-redir,chardev=usb{n},port={n}")
    ftdi = f"usb-serial,chardev=usb{FTDI_SOCKET},port={FTDI_SOCKET},serial={FTDI_SERIAL}"
    yield from ("-device", ftdi, "-trace", "usb_serial_*", "-D", "ftdi.log")


class Machine:
    """`folder` has its sockets, its console.log, and the trace of its FTDI adapter."""

    def __init__(self, folder, process, stack):
        self.folder = folder
        self._process = process
        self._qmp = stack.enter_context(self.connect("qmp").makefile("rw"))
        self.agent = stack.enter_context(self.connect("agent").makefile("rw"))
        self._qmp.readline()  # its greeting
        self.order("qmp_capabilities")

    def connect(self, name):
        connection = socket.socket(socket.AF_UNIX)
        path = str(self.folder / name)
        wait_for(lambda: self._process.poll() is not None or connection.connect_ex(path) == 0)
        assert self._process.poll() is None, "QEMU has ended; its error is on stderr"
        connection.settimeout(PATIENCE)
        return connection

    def order(self, command):
        """A command of QEMU's own, such as "stop" or "cont"."""
        print(json.dumps({"execute": command}), file=self._qmp, flush=True)
        while "event" in (reply := json.loads(self._qmp.readline())):
            pass
        assert "return" in reply, reply

    def console(self):
        return (self.folder / "console.log").read_text(errors="replace")


@contextmanager
def started(folder):
    command = (BUILT / "qemu", *_options())
    with running(*command, cwd=folder, stdout=subprocess.DEVNULL) as process, ExitStack() as stack:
        yield Machine(folder, process, stack)
