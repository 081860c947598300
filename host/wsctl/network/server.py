"""From packets to frames: who may send, what is counted, and what happens when they stop."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network

from ..errors import InputError, quote
from ..playing.plan import Sign
from ..system.sockets import UdpPort
from .advice import Adviser
from .artnet import ArtNet
from .assembler import NetworkFrame
from .ddp import Ddp
from .receiver import (
    FLOOD,
    MALFORMED,
    OTHER_SOURCE,
    OUT_OF_ORDER,
    OVERSIZED,
    ChannelMap,
    Datagram,
    Dropped,
    Receiver,
)
from .sacn import Sacn
from .universes import SLOTS

PROTOCOLS: dict[str, type[Receiver]] = {"ddp": Ddp, "sacn": Sacn, "artnet": ArtNet}
NOT_ALLOWED = "sender not allowed"
# What is said of the first packet that is dropped for each reason.
EXPLANATIONS = {
    NOT_ALLOWED: "packets from {sender} are ignored; to show them, add --allow {sender}",
    MALFORMED: "a packet from {sender} is not {protocol}; check the sender's protocol, and the "
    "port of --listen",
    OVERSIZED: "a packet from {sender} is too long for {protocol}; check the sender's protocol, "
    "and give it at most 512 channels a universe (--universe-channels)",
    OTHER_SOURCE: "a second sender, at {sender}, is ignored while {source} sends; stop one, or "
    "choose with --allow",
    OUT_OF_ORDER: "packets from {sender} that repeat a sequence number or go back are dropped; if "
    "the strip sticks, check that only one program sends, and that it counts its packets",
}


def make_receiver(
    protocol: str,
    leds: int,
    notify: Callable[[str], None],
    *,
    rgbw: bool = False,
    start_channel: int = 1,
    universe: int | None = None,
    universe_pixels: int | None = None,
    universe_channels: int | None = None,
) -> Receiver:
    kind, width, skip = PROTOCOLS[protocol], 4 if rgbw else 3, start_channel - 1
    if not kind.UNIVERSES:
        if (universe, universe_pixels, universe_channels) != (None, None, None):
            raise InputError(
                "DDP has no universes; leave out --universe, --universe-pixels and "
                "--universe-channels"
            )
        return kind(ChannelMap(leds, width, skip), Adviser(notify))
    if universe_pixels and universe_channels:
        raise InputError("give --universe-pixels or --universe-channels, not both")
    most = SLOTS // width
    size = universe_channels or (universe_pixels or most) * width
    if size > SLOTS:
        raise InputError(
            f"a universe holds at most {most} of these pixels; lower --universe-pixels"
        )
    if start_channel > size:
        raise InputError(
            f"--start-channel counts within the first universe, which has {size} channels; "
            "lower it, and choose that universe with --universe"
        )
    first = kind.UNIVERSES[0] if universe is None else universe
    channels = ChannelMap(leds, width, skip, first, size)
    last = channels.universes[-1]
    if first not in kind.UNIVERSES or last not in kind.UNIVERSES:
        raise InputError(
            f"the strip needs universes {first} to {last}, and {protocol} has "
            f"{kind.UNIVERSES[0]} to {kind.UNIVERSES[-1]}; change --universe"
        )
    return kind(channels, Adviser(notify))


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
        self,
        receiver: Receiver,
        allowed: Sequence[IPv4Network],
        quiet_after: float | None,
        *,
        blank: bool,
    ) -> None:
        self.receiver = receiver
        self.frames_in = 0
        self.blanks = 0  # black frames of our own making
        self.is_active = False  # a source is sending
        self._drops: Counter[str] = Counter()
        self._overflow = 0
        self._groups: set[str] = set()
        self._quiet_after = quiet_after or receiver.QUIET_AFTER
        self._blank = blank

        @lru_cache(maxsize=1024)
        def is_allowed(host: str) -> bool:
            return not allowed or any(IPv4Address(host) in network for network in allowed)

        self._is_allowed = is_allowed

    @property
    def drops(self) -> dict[str, int]:
        """Packets that were not used, by reason."""
        return dict(Counter(dict(self._drops)) + Counter({FLOOD: self._overflow}))

    def handle(self, packet: Datagram | None, now: float) -> list[NetworkFrame]:
        """The frames to show, after a packet or a silence."""
        receiver = self.receiver
        if packet:
            self._receive(packet)
        receiver.tick(now)
        frames, receiver.assembler.frames = receiver.assembler.frames, []
        self.frames_in += len(frames)

        was_active = self.is_active
        self.is_active = not receiver.ended and now - receiver.heard <= self._quiet_after
        if was_active and not self.is_active and self._blank:
            if not receiver.ended:
                receiver.adviser.tell(
                    "quiet",
                    f"no pixels for {self._quiet_after:g} s, so the strip is blanked; if the "
                    "sender does not repeat a still frame, as OLA does not, give --on-quiet hold",
                )
            receiver.clear()
            self.blanks += 1
            frames.append(NetworkFrame(bytes(3 * receiver.channels.leds), 3))
        return frames

    def _receive(self, packet: Datagram) -> None:
        receiver, sender = self.receiver, packet.sender[0]
        try:
            if not self._is_allowed(sender):
                raise Dropped(NOT_ALLOWED)
            if len(packet.data) > receiver.MAX_SIZE:
                raise Dropped(OVERSIZED)
            receiver.receive(packet)
        except Dropped as dropped:
            reason = str(dropped)
            self._drops[reason] += 1
            if self._drops[reason] == 1 and reason in EXPLANATIONS:
                facts = {"sender": sender, "protocol": receiver.NAME, "source": receiver.source}
                receiver.adviser.tell(reason, EXPLANATIONS[reason].format_map(facts))

    def join(self, port: UdpPort) -> None:
        """Be in the receiver's multicast groups. On loopback there is no multicast."""
        if not port.is_private and self._groups != self.receiver.groups:
            self._groups = self.receiver.groups
            if not port.join(self._groups):
                self.receiver.adviser.tell(
                    "groups", "could not join every multicast group; have the sender use unicast"
                )

    def frames(self, port: UdpPort) -> Iterator[NetworkFrame | Sign]:
        """With a sign before each sender's first frame, and another after its last."""
        has_sender = False
        while True:
            self.join(port)
            received, now = port.receive(), time.monotonic()
            frames = self.handle(Datagram(*received, now) if received else None, now)
            self._overflow = port.overflow
            for reply in self.receiver.replies:
                port.send(*reply)
            self.receiver.replies.clear()
            if frames and not has_sender:
                has_sender = True
                yield Sign.SENDER_STARTED
            yield from frames
            if has_sender and not self.is_active:
                has_sender = False
                yield Sign.SENDER_QUIET
