"""Where wsctl keeps its files, and how it writes them."""

import os
import re
import sys
from binascii import crc32
from contextlib import suppress


def _folder(variable: str, unix_default: str, windows_variable: str) -> str:
    base = os.environ.get(variable)
    if not base:
        if sys.platform == "win32":
            base = os.environ.get(windows_variable, "~")
        elif sys.platform == "darwin":
            base = "~/Library/Application Support"
        else:
            base = unix_default
    return os.path.join(os.path.expanduser(base), "wsctl")


def config_folder() -> str:
    return _folder("XDG_CONFIG_HOME", "~/.config", "APPDATA")


def state_path(port: str, suffix: str) -> str:
    """The file in the state folder that holds one kind of fact about a port."""
    name = lasting_name(port)
    readable = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[-60:]
    folder = _folder("XDG_STATE_HOME", "~/.local/state", "LOCALAPPDATA")
    return os.path.join(folder, f"{readable}-{crc32(os.fsencode(name)):08x}{suffix}")


def lasting_name(port: str, by: str = "path") -> str:
    """One name for all spellings of a port, which on Linux survives replugging.

    By "path" it names the USB socket. By "id" it names the adapter, but CH340s all have one id.
    """
    if "://" in port:
        return port.partition("?")[0].lower()
    if sys.platform == "win32":
        return port.upper()
    device = os.path.realpath(port)
    with suppress(OSError), os.scandir(f"/dev/serial/by-{by}") as links:
        return min((k.path for k in links if os.path.realpath(k) == device), default=device)
    return device


def write_atomically(path: str, data: bytes, *, durable: bool = True) -> None:
    """Replace a file so that a reader finds the old contents or the new, never a part."""
    path = os.path.realpath(path)
    os.makedirs(os.path.dirname(path), exist_ok=True)
    temporary = f"{path}.{os.urandom(4).hex()}.tmp"
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
