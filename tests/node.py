"""`serve`'s receiving side, with no socket and no clock."""

from wsctl.network.listener import TICK
from wsctl.network.receiver import Datagram
from wsctl.network.server import Server, make_receiver, parse_allowed
from wsctl.settings.resolve import resolve


class Node:
    def __init__(self, protocol, leds, allow=(), blank=True, **flags):
        self.notices = []
        chip = "sk6812-rgbw" if flags.get("rgbw") else "ws2812b"
        self.layout = resolve({"port": "fake://", "leds": 1, "chip": chip})
        receiver = make_receiver(protocol, leds, self.notices.append, **flags)
        self.server = Server(receiver, parse_allowed(allow), None, blank=blank)
        self.now = 100.0

    def send(self, *packets, after=0.02, sender="127.0.0.1"):
        """A silence, then a burst of packets. Returns the frames that they show."""
        shown, end = [], self.now + after
        while self.now < end:
            self.now = min(end, self.now + TICK)
            shown += self.server.handle(None, self.now)
        for data in packets:
            packet = Datagram(data, (sender, 5000), "127.0.0.1", self.now)
            shown += self.server.handle(packet, self.now)
        return [frame.for_strip(self.layout) for frame in shown]
