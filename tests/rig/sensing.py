"""An AVR whose strip comes back to it, spoken to in packets."""

import struct

from wsctl.protocol import messages, spec
from wsctl.protocol.packets import Decoder, encode
from wsctl.protocol.spec import Reply

from .board import INPUTS, Board

WAVEFORM_CHIPS = ["ws2812b", "xl-1615rgbc", "sk6812"]


class Bench:
    """A board that has been synced, with a chain from its last data pin to `pin`."""

    def __init__(self, chain, mcu="atmega328p", pin=None, waveform=0, others=(), **options):
        self.data_pin = 7 if mcu == "atmega328p" else 29
        self.pin, self.waveform = pin or next(iter(INPUTS[mcu])), waveform
        pins = dict.fromkeys([self.data_pin, *others], WAVEFORM_CHIPS[waveform])
        chains = {self.data_pin: (chain, self.pin)} if chain else {}
        self.board = Board(mcu, pins=pins, chains=chains, **options)
        self.decoder = Decoder()
        self.replies(1)
        self.sync()

    def replies(self, count):
        packets, limit = [], self.board.now + 0.4
        while len(packets) < count and self.board.now < limit:
            self.board.run(0.0005)
            packets += self.decoder.feed(self.board.receive())
        assert (self.board.violations, self.board.overruns) == ([], 0)
        return packets

    def send_sync(self):
        self.board.send(b"\0" + encode(spec.SYNC))
        self.sequence = 0

    def sync(self):
        self.send_sync()
        return messages.parse_status(*self.replies(1))

    def send(self, command):
        self.board.send(encode(self.sequence, command))
        self.sequence += 1

    def configure(self, pixels=1, pin=None):
        settings = spec.Settings(self.waveform, pin or self.data_pin, 3, pixels, 300, 3, 0)
        self.send(messages.configure(settings))
        return self

    def send_sense(self, zeros, pin=None, pattern=bytes(spec.SENSE_PATTERN)):
        arguments = struct.pack(spec.SENSE_FORMAT, pin or self.pin, zeros, 0)
        self.send(bytes([spec.Command.SENSE]) + arguments + pattern)

    def sense(self, size):
        """Have `size` bytes sent in all."""
        self.send_sense(size - spec.SENSE_PATTERN)
        return sensed(*self.replies(1))


def sensed(packet):
    assert packet.tag == Reply.SENSED
    return struct.unpack(spec.SENSED_FORMAT, packet.payload)
