"""Why a port would not open, and what to do about it."""

import errno
import os
import re

from ..claims import keeper
from ..claims.shows import brief_command, running_shows
from ..system import system
from ..system.drives import drive_on, explain_waiting, may_be_pico, pico_drives

UDEV_RULE = 'ATTRS{idVendor}=="1a86", ENV{ID_MM_DEVICE_IGNORE}="1"'
SERIAL_GROUPS = ("dialout", "uucp", "dialer", "plugdev", "serial")
SERIAL_NAME = r"tty[A-Z.]|cu\.|rfcomm"  # how a serial port's begins; tty1 is a console


def holders(port: str) -> list[str]:
    """The other processes that use a port, where the system tells."""
    return [
        f"process {process} ({brief_command(words)})"
        for process, words in system.holders(port).items()
        if not keeper.is_keeper(words)
    ]


def modem_manager_hint() -> str:
    if not system.is_running("ModemManager"):
        return ""
    return (
        f"ModemManager probes new ports; to stop it, put {UDEV_RULE} (with your adapter's vendor "
        "id from 'wsctl list') in /etc/udev/rules.d/99-wsctl.rules"
    )


def brltty_hint() -> str:
    if not system.is_running("brltty"):
        return ""
    return "brltty is running and takes over CH340 adapters; remove it unless you use braille"


def _with_hint(message: str, hint: str) -> str:
    return f"{message}. {hint}" if hint else message


def explain_busy(port: str) -> str:
    for show in running_shows(port):
        return show.explain()
    who = " and ".join(holders(port)) or "another program"
    message = f"{port} is in use by {who}; stop it, or give --wait more seconds"
    return _with_hint(message, modem_manager_hint())


def explain_missing(what: str) -> str:
    return _with_hint(what, brltty_hint())


def _explain_not_serial(port: str) -> str:
    if drive := drive_on(port):
        return f"{port} is not a serial port: {explain_waiting(drive)}"
    return f"{port} is not a serial port; see 'wsctl list'"


def explain_permission(port: str) -> str:
    """Only a group for serial ports is advised. One such as `disk` gives away the computer."""
    group = system.port_group(port) or "dialout"
    denied = f"permission denied for {port}, which belongs to the group {group}"
    if drive_on(port):
        return _explain_not_serial(port)
    if group in SERIAL_GROUPS:
        return f"{denied}; run 'sudo usermod -aG {group} $USER', then log out and in again"
    if re.match(SERIAL_NAME, os.path.basename(system.device_of(port))):
        return f"{denied}; run '{system.command_line(['sudo', 'chgrp', 'dialout', port])}'"
    return f"{denied} and seems to be no serial port; see 'wsctl list'"


def _explain_no_port(port: str) -> str:
    for drive in pico_drives() if may_be_pico(port) else []:
        return f"there is no port {port}, and {explain_waiting(drive)}"
    return explain_missing(f"there is no port {port}; plug the board in and see 'wsctl list'")


def explain_failure(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return explain_permission(port)
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return _explain_no_port(port)
    if "Inappropriate ioctl" in str(error) or code == errno.EISDIR:
        return _explain_not_serial(port)
    return f"cannot open {port}: {system.driver_fault(error) or error}"
