"""--http: the socket and its limits. waitress buffers, so a stalled client costs no thread."""

import logging
import socket
import threading
from contextlib import suppress
from typing import Any

from waitress.server import TcpWSGIServer

from ..errors import InputError
from .access import Access, parse_address, token_for
from .api import MAX_BATCHES, MAX_BODY, Api
from .control import Control

MAX_CONNECTIONS = 64
MAX_HEADERS = 16 * 1024
SILENCE = 10  # seconds, after which a connection is closed
_FULL = (
    b"HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nRetry-After: 1\r\n"
    b"Content-Length: 0\r\n\r\n"
)


class _Server(TcpWSGIServer):
    def handle_accept(self) -> None:
        """waitress would leave a connection beyond its limit waiting."""
        if len(self.active_channels) < MAX_CONNECTIONS:  # type: ignore[arg-type]
            return super().handle_accept()
        with suppress(OSError):
            if accepted := self.accept():
                with accepted[0] as connection:
                    connection.setblocking(False)
                    connection.send(_FULL)
                    connection.recv(MAX_HEADERS)  # or closing would reset it, and lose the answer

    def maintenance(self, now: float) -> None:
        """waitress would wait for ever to close a connection whose client has stopped reading."""
        for channel in self.active_channels.values():  # type: ignore[attr-defined]
            if channel.requests and not channel.total_outbufs_len:  # it is waiting for us
                channel.last_activity = now
            elif channel.last_activity < now - SILENCE:
                with suppress(OSError):
                    channel.socket.shutdown(socket.SHUT_RDWR)


class HttpDoor:
    """It has its port once it is made, so a bad address is refused before the strip is touched."""

    def __init__(self, text: str) -> None:
        called, port = parse_address(text)
        try:
            family, *_, where = socket.getaddrinfo(called, port, type=socket.SOCK_STREAM)[0]
            self._socket = socket.create_server(where[:2], family=family)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "it is no address"
            raise InputError(
                f"cannot listen on {text} ({cause.partition(' (')[0]}); give --http another port, "
                "or an address of this computer"
            ) from None
        self._address, self._port = self._socket.getsockname()[:2]
        self._token = token_for(self._address)
        self._access = Access(called, self._address, self._token)

    @property
    def link(self) -> str:
        host = _own_address() if self._address in ("0.0.0.0", "::") else self._address
        query = f"?token={self._token}" if self._token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{self._port}/{query}"

    def open(self, control: Control) -> None:
        logging.getLogger("waitress").setLevel(logging.CRITICAL)
        where: Any = self._socket.family, self._socket.type, 0, self._socket.getsockname()
        server = _Server(
            Api(control, self._access),
            _sock=self._socket,
            sockinfo=where,
            bind_socket=False,
            threads=MAX_BATCHES + 4,
            connection_limit=2 * MAX_CONNECTIONS,
            max_request_body_size=MAX_BODY + 1,
            max_request_header_size=MAX_HEADERS,
            cleanup_interval=1,
            channel_request_lookahead=1,  # so that it sees a client leave
            ident="wsctl",
        )
        threading.Thread(target=_run, args=[server], daemon=True).start()

    def close(self) -> None:
        self._socket.close()


def _run(server: _Server) -> None:
    with suppress(OSError, ValueError):  # its socket has been closed
        server.run()


def _own_address() -> str:
    """That by which other computers reach this one. Finding it sends nothing."""
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1", 9))  # an address that is kept for examples
        return str(probe.getsockname()[0])
    return "127.0.0.1"
