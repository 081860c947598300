"""Where `serve` listens."""

import errno
from ipaddress import IPv4Address

from ..errors import InputError, PortError, quote
from ..system.sockets import EVERYWHERE, Address, UdpPort

LOOPBACK = "127.0.0.1"
TICK = 0.002  # how late a frame may be, when no packet comes to wake us


def parse_listen(text: str, default_port: int) -> Address:
    host, colon, port = text.strip().partition(":")
    host = LOOPBACK if host in ("", "localhost") else host
    try:
        IPv4Address(host)
        if colon and not 0 <= int(port) <= 65535:
            raise ValueError
    except ValueError:
        raise InputError(
            f"bad --listen {quote(text)}; give an IPv4 address of this computer, or {EVERYWHERE} "
            "for all, and perhaps :PORT"
        ) from None
    return host, int(port) if colon else default_port


def listen_on(address: Address, *, shared: bool) -> UdpPort:
    try:
        return UdpPort(address, TICK, shared=shared)
    except OSError as error:
        cure = {
            errno.EADDRINUSE: "stop the program that has it, or give --listen another port",
            errno.EADDRNOTAVAIL: "give --listen an address of this computer",
        }.get(error.errno or 0, "check --listen")
        raise PortError(
            f"cannot listen on {address[0]}:{address[1]}: {error.strerror}; {cure}"
        ) from None
