"""Where wsctl keeps its files, and how it writes them."""

import os
import re
from binascii import crc32
from contextlib import suppress

from ..system import system


def _folder(variable: str, usual: str) -> str:
    return os.path.join(os.path.expanduser(os.environ.get(variable) or usual), "wsctl")


def config_folder() -> str:
    return _folder("XDG_CONFIG_HOME", system.config_home())


def state_folder() -> str:
    return _folder("XDG_STATE_HOME", system.state_home())


def name_path(name: str, suffix: str) -> str:
    """The file in the state folder that holds one kind of fact about a name, as it is spelt."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[-60:]
    return os.path.join(state_folder(), f"{readable}-{crc32(os.fsencode(name)):08x}{suffix}")


def state_path(port: str, suffix: str) -> str:
    """The file in the state folder that holds one kind of fact about a port."""
    return name_path(lasting_name(port), suffix)


def newest_state_path(port: str, suffix: str) -> str:
    """As `state_path`, unless a file under another spelling of the port is newer."""
    name = lasting_name(port)
    paths = [name_path(spelling, suffix) for spelling in (name, *system.former_names(name))]
    return max(filter(os.path.exists, paths), key=os.path.getmtime, default=paths[0])


def lasting_name(port: str, by: str = "path") -> str:
    """One name for all spellings of a port, which on Linux survives replugging.

    By "path" it names the USB socket. By "id" it names the adapter, but CH340s all have one id.
    """
    return port.partition("?")[0].lower() if "://" in port else system.device_name(port, by)


def is_locked(path: str) -> bool:
    """Whether a living process has locked a file with `system.try_lock`."""
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return not system.try_lock(file.fileno())
    return False


def write_atomically(
    path: str, data: bytes, *, durable: bool = True, private: bool = False
) -> None:
    """Replace a file so that a reader finds the old contents or the new, never a part."""
    path = os.path.realpath(path)
    os.makedirs(os.path.dirname(path), exist_ok=True)
    temporary = f"{path}.{os.urandom(4).hex()}.tmp"
    try:
        mode = 0o600 if private else 0o666
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
