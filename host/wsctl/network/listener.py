"""The UDP socket: one address, and the broadcasts and multicast groups that reach it."""

import errno
import socket
import struct
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv4Address

from ..errors import InputError, PortError, quote
from .receiver import Address, Datagram

LOOPBACK, EVERYWHERE = "127.0.0.1", "0.0.0.0"
BUFFER = 1 << 20  # enough for a frame of 100,000 pixels, and little enough that no lag builds
LARGEST = 1 << 16
WAIT = 0.02
GROUPS_A_SOCKET = 10  # Linux allows 20 memberships on one
# Linux's, which Python does not name.
IP_PKTINFO, SO_RXQ_OVFL = 8, 40
IS_LINUX = sys.platform == "linux"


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


class Listener:
    """`shared` is for protocols whose senders use the same port, and broadcast or multicast."""

    def __init__(self, address: Address, notify: Callable[[str], None], *, shared: bool) -> None:
        self.host = address[0]
        self.is_private = IPv4Address(self.host).is_loopback
        self.overflow = 0  # packets that the system dropped because we were too slow
        self._notify = notify
        self._groups: set[str] = set()
        self._members: list[socket.socket] = []
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        # A socket bound to one address hears no broadcast or multicast, so on Linux it is bound
        # to all, and `receive` discards what did not come to that address.
        self._filters = IS_LINUX and shared and not self.is_private and self.host != EVERYWHERE
        try:
            if self._filters:
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as trial:
                    trial.bind((self.host, 0))
            self._bind((EVERYWHERE if self._filters else self.host, address[1]), shared)
        except OSError as error:
            self._socket.close()
            cure = {
                errno.EADDRINUSE: "stop the program that has it, or give --listen another port",
                errno.EADDRNOTAVAIL: "give --listen an address of this computer",
            }.get(error.errno or 0, "check --listen")
            raise PortError(
                f"cannot listen on {self.host}:{address[1]}: {error.strerror}; {cure}"
            ) from None
        self.port: int = self._socket.getsockname()[1]
        self._socket.settimeout(WAIT)
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER)
        if IS_LINUX:
            self._socket.setsockopt(socket.IPPROTO_IP, IP_PKTINFO, 1)
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, SO_RXQ_OVFL, 1)

    def _bind(self, address: Address, shared: bool) -> None:
        try:
            self._socket.bind(address)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shared)
        except OSError as error:
            if not shared or error.errno != errno.EADDRINUSE:
                raise
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind(address)
            self._notify(f"another program also has port {address[1]}, and may take packets")

    def join(self, groups: set[str]) -> None:
        """Be in these multicast groups and no others. On loopback there is no multicast."""
        if self.is_private or groups == self._groups:
            return
        old, self._members, self._groups = self._members, [], groups
        failed = 0
        for interface in self._interfaces():
            for number, group in enumerate(sorted(groups)):
                # On Linux a socket hears every group that any socket has joined.
                if IS_LINUX and number % GROUPS_A_SOCKET == 0:
                    self._members.append(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                member = self._members[-1] if IS_LINUX else self._socket
                try:
                    request = socket.inet_aton(group) + interface
                    member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
                except OSError as error:
                    failed += error.errno != errno.EADDRINUSE  # which means joined already
        for member in old:
            member.close()
        if failed and not old:
            self._notify("could not join every multicast group; have the sender use unicast")

    def _interfaces(self) -> list[bytes]:
        if IS_LINUX and self.host == EVERYWHERE:
            return [struct.pack("4xi", index) for index, _ in socket.if_nameindex()]
        return [socket.inet_aton(self.host)]

    def receive(self) -> Datagram | None:
        """The next packet, or None after a short wait."""
        local = self.host
        try:
            if sys.platform == "linux":
                data, extras, _, sender = self._socket.recvmsg(LARGEST, 128)
                for level, kind, value in extras:
                    if (level, kind) == (socket.IPPROTO_IP, IP_PKTINFO):
                        local = socket.inet_ntoa(value[4:8])
                    elif (level, kind) == (socket.SOL_SOCKET, SO_RXQ_OVFL):
                        self.overflow = int.from_bytes(value, sys.byteorder)
            else:
                data, sender = self._socket.recvfrom(LARGEST)
        except (TimeoutError, ConnectionError):  # Windows reports an earlier send's failure here
            return None
        if self._filters and local != self.host:
            return None
        return Datagram(data, sender, local, time.monotonic())

    def send(self, data: bytes, address: Address) -> None:
        with suppress(OSError):
            self._socket.sendto(data, address)

    def close(self) -> None:
        for member in (self._socket, *self._members):
            member.close()
