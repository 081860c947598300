"""Why a port would not open, and what to do about it."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

UDEV_RULE = 'ATTRS{idVendor}=="1a86", ENV{ID_MM_DEVICE_IGNORE}="1"'
PROC = Path("/proc")


def _processes() -> list[Path]:
    with suppress(OSError):
        return [entry for entry in PROC.iterdir() if entry.name.isdigit()]
    return []


def is_running(program: str) -> bool:
    for process in _processes():
        with suppress(OSError):
            if (process / "comm").read_text(errors="replace").strip() == program:
                return True
    return False


def holders(port: str) -> list[str]:
    """The other processes that have a port open, where the system tells."""
    device = os.path.realpath(port)
    found = []
    for process in _processes():
        with suppress(OSError):
            if process.name != str(os.getpid()) and _has_open(process, device):
                words = (process / "cmdline").read_text(errors="replace").split("\0")
                command = " ".join(os.path.basename(word) for word in words)
                found.append(f"process {process.name} ({' '.join(command.split())[:80]})")
    return found


def _has_open(process: Path, device: str) -> bool:
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            if os.readlink(descriptor) == device:
                return True
    return False


def modem_manager_hint() -> str:
    if not is_running("ModemManager"):
        return ""
    return (
        f"ModemManager probes new ports; to stop it, put {UDEV_RULE} (with your adapter's vendor "
        "id from 'wsctl list') in /etc/udev/rules.d/99-wsctl.rules"
    )


def brltty_hint() -> str:
    if not is_running("brltty"):
        return ""
    return "brltty is running and takes over CH340 adapters; remove it unless you use braille"


def _with_hint(message: str, hint: str) -> str:
    return f"{message}. {hint}" if hint else message


def explain_busy(port: str) -> str:
    who = " and ".join(holders(port)) or "another program"
    message = f"{port} is in use by {who}; stop it, or give --wait more seconds"
    return _with_hint(message, modem_manager_hint())


def explain_missing(what: str) -> str:
    return _with_hint(what, brltty_hint())


def explain_permission(port: str) -> str:
    group = "dialout"
    if sys.platform != "win32":
        import grp

        with suppress(OSError, KeyError):
            group = grp.getgrgid(os.stat(port).st_gid).gr_name
    if group == "root":
        return f"permission denied for {port}, which is root's; run 'sudo chgrp dialout {port}'"
    return (
        f"permission denied for {port}, which belongs to the group {group}; "
        f"run 'sudo usermod -aG {group} $USER', then log out and in again"
    )


def explain_failure(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return explain_permission(port)
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return explain_missing(f"there is no port {port}; plug the board in and see 'wsctl list'")
    if "Inappropriate ioctl" in str(error) or code == errno.EISDIR:
        return f"{port} is not a serial port; see 'wsctl list'"
    return f"cannot open {port}: {error}"
