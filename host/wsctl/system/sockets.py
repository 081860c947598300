"""Receiving UDP on one address, with the broadcasts and multicast groups that reach it."""

import errno
import select
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network

Address = tuple[str, int]

EVERYWHERE = "0.0.0.0"
BUFFER = 1 << 20  # enough for a frame of 100,000 pixels, and little enough that no lag builds
LARGEST = 1 << 16
GROUPS_A_SOCKET = 10  # Linux allows 20 memberships on one
# Linux's, which Python does not name.
IP_PKTINFO, SO_RXQ_OVFL = 8, 40
IS_LINUX = sys.platform == "linux"


def _udp() -> socket.socket:
    return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)


def _broadcast_addresses(host: str) -> Iterator[str]:
    """Everyone's, and that of the host's own network."""
    yield "255.255.255.255"
    networks = (IPv4Network((host, bits), strict=False) for bits in range(8, 31))
    for address in {str(network.broadcast_address) for network in networks}:
        with _udp() as trial, suppress(OSError):
            trial.bind((address, 0))  # which only this computer's addresses allow
            if trial.connect_ex((address, 9)) == errno.EACCES:  # this sends nothing
                yield address


class UdpPort:
    """`shared` is for protocols whose senders use the same port. Raises OSError.

    On Linux a socket that is bound to one address hears no broadcast or multicast. So a shared
    port is bound to all, another gets a socket for each broadcast address, and `receive` discards
    what did not come to the address that was asked for.
    """

    def __init__(self, address: Address, wait: float, *, shared: bool) -> None:
        self.host = address[0]
        self.is_private = IPv4Address(self.host).is_loopback
        self.is_contested = False  # another program has the port too
        self.overflow = 0  # packets that the system dropped because we were too slow
        self._wait = wait
        self._socket = _udp()
        self._broadcasts: list[socket.socket] = []
        self._members: list[socket.socket] = []
        self._filters = IS_LINUX and not self.is_private and self.host != EVERYWHERE
        try:
            if self._filters and shared:
                with _udp() as trial:
                    trial.bind((self.host, 0))
                address = EVERYWHERE, address[1]
            self._bind(address, shared)
        except OSError:
            self._socket.close()
            raise
        self.number: int = self._socket.getsockname()[1]
        if self._filters and not shared:
            self._bind_broadcasts()
        for each in (self._socket, *self._broadcasts):
            each.settimeout(wait)
            with suppress(OSError):
                each.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER)
            if IS_LINUX:
                each.setsockopt(socket.IPPROTO_IP, IP_PKTINFO, 1)
        if IS_LINUX:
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
            self.is_contested = True

    def _bind_broadcasts(self) -> None:
        for address in _broadcast_addresses(self.host):
            extra = _udp()
            try:
                extra.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                extra.bind((address, self.number))
                self._broadcasts.append(extra)
            except OSError:
                extra.close()

    def join(self, groups: set[str]) -> bool:
        """Be in these multicast groups. False if the system refused any."""
        old, self._members, joined = self._members, [], True
        for interface in self._interfaces():
            for number, group in enumerate(sorted(groups)):
                # On Linux a socket hears every group that any socket has joined.
                if IS_LINUX and number % GROUPS_A_SOCKET == 0:
                    self._members.append(_udp())
                member = self._members[-1] if IS_LINUX else self._socket
                try:
                    request = socket.inet_aton(group) + interface
                    member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
                except OSError as error:
                    joined &= error.errno == errno.EADDRINUSE  # which means joined already
        for member in old:
            member.close()
        return joined

    def _interfaces(self) -> list[bytes]:
        if IS_LINUX and self.host == EVERYWHERE:
            return [struct.pack("4xi", index) for index, _ in socket.if_nameindex()]
        return [socket.inet_aton(self.host)]

    def receive(self) -> tuple[bytes, Address, str] | None:
        """A packet, its sender, and our address as the sender reaches it; or None after a wait."""
        local, ready = self.host, [self._socket]
        if self._broadcasts:  # they come last, so that a push does not overtake its data
            ready = select.select([self._socket, *self._broadcasts], [], [], self._wait)[0]
            if not ready:
                return None
        try:
            if sys.platform == "linux":
                data, extras, _, sender = ready[0].recvmsg(LARGEST, 128)
                for level, kind, value in extras:
                    if (level, kind) == (socket.IPPROTO_IP, IP_PKTINFO):
                        local = socket.inet_ntoa(value[4:8])
                    elif (level, kind) == (socket.SOL_SOCKET, SO_RXQ_OVFL):
                        self.overflow = int.from_bytes(value, sys.byteorder)
            else:
                data, sender = ready[0].recvfrom(LARGEST)
        except (TimeoutError, ConnectionError):  # Windows reports an earlier send's failure here
            return None
        return None if self._filters and local != self.host else (data, sender, local)

    def send(self, data: bytes, address: Address) -> None:
        with suppress(OSError):
            self._socket.sendto(data, address)

    def close(self) -> None:
        for each in (self._socket, *self._broadcasts, *self._members):
            each.close()
