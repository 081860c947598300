"""Usage: halt_out.py TTY. Halts a Pico's OUT endpoint, sees it stall, and has Linux clear it."""

import ctypes
import fcntl
import struct
import sys
from pathlib import Path

CONTROL, BULK, CLEAR_HALT = 0xC0185500, 0xC0185502, 0x80045515  # from linux/usbdevice_fs.h
TO_ENDPOINT, SET_FEATURE, HALT, OUT = 2, 3, 0, 0x01
TIMEOUT_MS = 60_000
DRIVER = Path("/sys/bus/usb/drivers/cdc_acm")

interface = Path("/sys/class/tty", Path(sys.argv[1]).name, "device").resolve()
bus, device = (int((interface.parent / name).read_text()) for name in ("busnum", "devnum"))
(DRIVER / "unbind").write_text(interface.name)  # only an interface's owner may halt its endpoints
with open(f"/dev/bus/usb/{bus:03}/{device:03}", "r+b", buffering=0) as usb:
    halt = struct.pack("BBHHHIP", TO_ENDPOINT, SET_FEATURE, HALT, OUT, 0, TIMEOUT_MS, 0)
    fcntl.ioctl(usb, CONTROL, halt)
    byte = ctypes.create_string_buffer(1)
    try:
        fcntl.ioctl(usb, BULK, struct.pack("IIIP", OUT, 1, TIMEOUT_MS, ctypes.addressof(byte)))
    except BrokenPipeError:
        fcntl.ioctl(usb, CLEAR_HALT, struct.pack("I", OUT))
    else:
        sys.exit("the endpoint did not stall")
(DRIVER / "bind").write_text(interface.name)
