"""Run wsctl as on macOS: python macos.py ARGUMENTS. The port must be a pty.

pyserial and wsctl take their macOS paths, over a model of IOSerialFamily-93's IOSerialBSDClient:

- tcsetattr fails with EINVAL for a rate that is not in the driver's table.
- IOSSIOSPEED sets any rate, which tcgetattr then reports.
- Each first open starts with HUPCL set, and the last close then lowers DTR. The pty's server models
  that half, with dtr="always".
"""

import errno
import fcntl
import os
import sys
import termios
from types import SimpleNamespace

IOSSIOSPEED = 0x80045402
TABLE = {0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 7200, 9600, 14400, 19200}
TABLE |= {28800, 38400, 57600, 76800, 115200, 230400, 460800, 921600, 1843200}
HIGHEST_CONSTANT = 230400
MODEM_LINES = (termios.TIOCMBIS, termios.TIOCMBIC)


def comports():
    """In place of IOKit: the pty is a Pico's port, if RIG_PICO is set."""
    from serial.tools.list_ports_common import ListPortInfo

    port = ListPortInfo("pty")
    port.vid, port.pid, port.product = 0x2E8A, 0x000A, "wsctl bridge"
    return [port] if "RIG_PICO" in os.environ else []


def install():
    codes = {
        int(n[1:]): getattr(termios, n) for n in dir(termios) if n[0] == "B" and n[1].isdigit()
    }
    rates = {code: rate for rate, code in codes.items()}
    get, put, ioctl = termios.tcgetattr, termios.tcsetattr, fcntl.ioctl
    cleared = set()

    def tcgetattr(descriptor):
        settings = get(descriptor)
        settings[2] |= 0 if descriptor in cleared else termios.HUPCL
        settings[4:6] = [rates[settings[5]]] * 2
        return settings

    def store(descriptor, settings, rate):
        put(descriptor, termios.TCSANOW, [*settings[:4], codes[rate], codes[rate], settings[6]])

    def tcsetattr(descriptor, _when, settings):
        if settings[5] not in TABLE:
            raise termios.error(errno.EINVAL, os.strerror(errno.EINVAL))
        (cleared.discard if settings[2] & termios.HUPCL else cleared.add)(descriptor)
        store(descriptor, settings, settings[5])

    def driver_ioctl(descriptor, request, *arguments):
        if request == IOSSIOSPEED:
            return store(descriptor, get(descriptor), arguments[0][0])
        return 0 if request in MODEM_LINES else ioctl(descriptor, request, *arguments)

    for rate in codes:  # a rate is its own constant here
        delattr(termios, f"B{rate}")
        if rate <= HIGHEST_CONSTANT:
            setattr(termios, f"B{rate}", rate)
    termios.tcgetattr, termios.tcsetattr, fcntl.ioctl = tcgetattr, tcsetattr, driver_ioctl
    os.uname = lambda: ("Darwin", "", "23.0.0", "", "arm64")
    sys.modules["serial.tools.list_ports_osx"] = SimpleNamespace(comports=comports)
    sys.platform = "darwin"


if __name__ == "__main__":
    sys.path.pop(0)  # this folder's names would hide others
    import subprocess  # noqa: F401  (it must see the real system)

    install()
    from wsctl.cli.main import main

    main()
