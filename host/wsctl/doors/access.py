"""Who may use the HTTP door. Another site's page must not, though it runs in the user's browser."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import parse_qs

from ..errors import InputError, quote
from ..files.folders import state_folder, write_atomically

LOOPBACK = "127.0.0.1"
TOKEN_VARIABLE = "WSCTL_HTTP_TOKEN"
_TOKEN = r"[A-Za-z0-9._~-]{16,200}"
_ADDRESS = r"(?:\[([0-9A-Fa-f:.]+)\]|([^:\[\]/\s]*))"


def parse_address(text: str) -> tuple[str, int]:
    """ADDRESS:PORT, or only PORT for loopback."""
    match = re.fullmatch(f"(?:{_ADDRESS}:)?([0-9]{{1,5}})", text.strip())
    if not match or int(match[3]) > 65535:
        raise InputError(
            f"bad --http {quote(text)}; give a port such as 8080, or 0.0.0.0:8080 to let other "
            "computers in"
        )
    return match[1] or match[2] or LOOPBACK, int(match[3])


def token_for(address: str) -> str | None:
    """Any address but loopback needs one. It is kept, so that a bookmark goes on working."""
    if given := os.environ.get(TOKEN_VARIABLE):
        if not re.fullmatch(_TOKEN, given):
            raise InputError(f"{TOKEN_VARIABLE} needs 16 to 200 letters, digits, or . _ ~ -")
        return given
    if ipaddress.ip_address(address).is_loopback:
        return None
    path = os.path.join(state_folder(), "http-token")
    with suppress(OSError, ValueError), open(path) as file:
        if re.fullmatch(_TOKEN, kept := file.read(300).strip()):
            return kept
    token = secrets.token_urlsafe(24)
    with suppress(OSError):  # it then lasts as long as this daemon
        write_atomically(path, f"{token}\n".encode(), private=True)
    return token


class Access:
    def __init__(self, called: str, address: str, token: str | None) -> None:
        self._token = token
        self._is_loopback = ipaddress.ip_address(address).is_loopback
        own = socket.gethostname().lower()
        names = () if self._is_loopback else (own, f"{own.partition('.')[0]}.local")
        self._names = {"localhost", called.lower(), *names}

    def refusal(self, request: Mapping[str, str]) -> tuple[int, str] | None:
        """The status and the reason, for a WSGI request."""
        host = request.get("HTTP_HOST", "")
        if not self._is_ours(host):
            return 403, "this is not one of the daemon's names; use the link that it printed"
        is_foreign = (
            request.get("HTTP_ORIGIN", f"http://{host}").lower() != f"http://{host}".lower()
        )
        is_link = request["REQUEST_METHOD"] == "GET" and request["PATH_INFO"] == "/"
        site = request.get("HTTP_SEC_FETCH_SITE", "none")
        if is_foreign or (site not in ("same-origin", "none") and not is_link):
            return 403, "another site's page may not use this strip"
        if self._token and not any(map(self._is_token, _offered(request))):
            return 401, "the token is missing or wrong; use the link that the daemon printed"
        return None

    def _is_ours(self, host: str) -> bool:
        """A site can point a name of its own at this computer, but it cannot own an address."""
        if not (match := re.fullmatch(f"{_ADDRESS}(?::[0-9]{{1,5}})?", host)):
            return False
        name = (match[1] or match[2]).lower()
        with suppress(ValueError):
            return ipaddress.ip_address(name).is_loopback or not self._is_loopback
        return name in self._names

    def _is_token(self, offered: str) -> bool:
        return hmac.compare_digest(ascii(offered), ascii(self._token))


def _offered(request: Mapping[str, str]) -> list[str]:
    bearer = re.sub("(?i)^bearer +", "", request.get("HTTP_AUTHORIZATION", ""))
    return [bearer, *parse_qs(request.get("QUERY_STRING", "")).get("token", [])[:1]]
