"""From packets to frames: who may send, what is counted, and what happens when they stop."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network

from ..errors import InputError, quote
from .artnet import ArtNet
from .ddp import Ddp
from .listener import Listener
from .receiver import FLOOD, OVERSIZED, Canvas, Datagram, Dropped, Picture, Receiver
from .sacn import Sacn
from .universes import SLOTS, universe_count

PROTOCOLS: dict[str, type[Receiver]] = {"ddp": Ddp, "sacn": Sacn, "artnet": ArtNet}
NOT_ALLOWED = "sender not allowed"


def make_receiver(
    protocol: str, leds: int, width: int, first: int | None, pixels: int | None
) -> Receiver:
    kind = PROTOCOLS[protocol]
    if not kind.UNIVERSES:
        if first is not None or pixels is not None:
            raise InputError("DDP has no universes; leave out --universe and --universe-pixels")
        return kind(Canvas(leds, width))
    most = SLOTS // width
    canvas = Canvas(leds, width, kind.UNIVERSES[0] if first is None else first, pixels or most)
    if canvas.universe_pixels > most:
        raise InputError(
            f"a universe holds at most {most} of these pixels; lower --universe-pixels"
        )
    ends = canvas.first_universe, canvas.first_universe + universe_count(canvas) - 1
    if not all(end in kind.UNIVERSES for end in ends):
        raise InputError(
            f"the strip needs universes {ends[0]} to {ends[1]}, and {protocol} has "
            f"{kind.UNIVERSES[0]} to {kind.UNIVERSES[-1]}; change --universe"
        )
    return kind(canvas)


def parse_allowed(texts: Sequence[str]) -> list[IPv4Network]:
    networks = []
    for text in ",".join(texts).split(",") if texts else ():
        try:
            networks.append(IPv4Network(text.strip(), strict=False))
        except ValueError:
            raise InputError(
                f"bad --allow {quote(text)}; give an IPv4 address, or a network such as 10.0.0.0/24"
            ) from None
    return networks


class Server:
    def __init__(
        self, receiver: Receiver, allowed: Sequence[IPv4Network], quiet_after: float, *, blank: bool
    ) -> None:
        self.receiver = receiver
        self.frames_in = 0
        self.blanks = 0  # black frames of our own making
        self.is_active = False  # a source is sending
        self._drops: Counter[str] = Counter()
        self._overflow = 0
        self._quiet_after = quiet_after
        self._blank = blank

        @lru_cache(maxsize=1024)
        def is_allowed(host: str) -> bool:
            return not allowed or any(IPv4Address(host) in network for network in allowed)

        self._is_allowed = is_allowed

    @property
    def drops(self) -> dict[str, int]:
        """Packets that were not used, by reason."""
        return dict(Counter(dict(self._drops)) + Counter({FLOOD: self._overflow}))

    def handle(self, packet: Datagram | None, now: float) -> list[Picture]:
        """The frames to show, after a packet or a silence."""
        receiver = self.receiver
        receiver.tick(now)
        if packet:
            try:
                if not self._is_allowed(packet.sender[0]):
                    raise Dropped(NOT_ALLOWED)
                if len(packet.data) > receiver.MAX_SIZE:
                    raise Dropped(OVERSIZED)
                receiver.receive(packet)
            except Dropped as reason:
                self._drops[str(reason)] += 1
        pictures = list(receiver.pictures)
        receiver.pictures.clear()
        self.frames_in += len(pictures)

        was_active = self.is_active
        silent = receiver.ended or now - receiver.heard > self._quiet_after
        self.is_active = receiver.source is not None and not silent
        if was_active and not self.is_active and self._blank:
            receiver.clear()
            self.blanks += 1
            pictures.append(Picture(bytes(3 * receiver.canvas.leds), 3))
        return pictures

    def frames(self, listener: Listener) -> Iterator[Picture]:
        while True:
            listener.join(self.receiver.groups)
            pictures = self.handle(listener.receive(), time.monotonic())
            self._overflow = listener.overflow
            for reply in self.receiver.replies:
                listener.send(*reply)
            self.receiver.replies.clear()
            yield from pictures
