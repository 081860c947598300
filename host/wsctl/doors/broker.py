"""Where the MQTT broker is, and how to log in. No message here may hold a password."""

import os
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from ..errors import InputError

PASSWORD_VARIABLE = "WSCTL_MQTT_PASSWORD"
PORTS = {"mqtt": 1883, "mqtts": 8883}
MAX_PASSWORD = 4096


class Broker(NamedTuple):
    host: str
    port: int
    is_secure: bool
    user: str | None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_broker(url: str) -> Broker:
    try:
        parts = urlsplit(url.strip())
        port = PORTS[parts.scheme] if parts.port is None else parts.port
        (parts.hostname or "").encode("idna")  # as the socket will
        user = unquote(parts.username or "", errors="strict")
        has_more = parts.path not in ("", "/") or parts.query or parts.fragment
        is_plain = f"{user}{parts.hostname}".isprintable()
        is_whole = parts.scheme in PORTS and port > 0 and is_plain and not has_more
    except (ValueError, KeyError):
        is_whole = False
    if not is_whole or not parts.hostname:
        raise InputError("bad --mqtt; write mqtt://HOST, mqtt://USER@HOST:PORT or mqtts://HOST")
    if parts.password is not None:
        raise InputError(
            "other users can see a command line, so --mqtt takes no password; put it in "
            f"{PASSWORD_VARIABLE}, or in a file that --mqtt-password-file names"
        )
    return Broker(parts.hostname, port, parts.scheme == "mqtts", user or None)


def read_password(broker: Broker, path: str | None) -> bytes | None:
    password = os.fsencode(os.environ.get(PASSWORD_VARIABLE, ""))
    if path:
        try:
            with open(path, "rb") as file:
                password = file.read(MAX_PASSWORD + 1).removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n")
        except OSError as error:
            # Not its name, which may be the password, given there by mistake.
            raise InputError(f"cannot read --mqtt-password-file: {error.strerror}") from None
    if len(password) > MAX_PASSWORD:
        raise InputError(f"the MQTT password is over the limit of {MAX_PASSWORD} bytes")
    if password and not broker.user:
        raise InputError("an MQTT password needs a user; write --mqtt mqtt://USER@HOST")
    return password or None
