"""Talk to the emulated Pico in packets, with none of the host's code for SENSE or LISTEN."""

import struct

from wsctl.protocol import messages, spec
from wsctl.protocol.packets import Decoder
from wsctl.protocol.spec import Fault, Reply, Settings
from wsctl.protocol.spec_extras import Read
from wsctl.protocol.stream import Stream

READ_SIZE = struct.calcsize(spec.READ_FORMAT)


def lane(pin, pixels=1, waveform=0):
    return Settings(waveform, pin, 3, pixels, 300, 3, 0)


def parse_read(payload):
    return Read(*struct.unpack_from(spec.READ_FORMAT, payload))


class Talk:
    def __init__(self, board):
        self.board = board
        self._decoder = Decoder()
        self.sync()

    def sync(self):
        self._stream = Stream(0)
        self.board.send(self._stream.sync())
        return messages.parse_status(self.replies(0.003)[-1])

    def send(self, *commands):
        self.board.send(self._stream.pack(b"".join(commands)))

    def replies(self, seconds):
        """What comes in that time, to a host that reads every few milliseconds."""
        end, packets = self.board.now + seconds, []
        while self.board.now < end:
            self.board.run(min(0.004, end - self.board.now))
            packets += self._decoder.feed(self.board.receive())
        assert self.board.resets == 0
        return packets

    def is_refused(self, *commands):
        self.send(*commands)
        last = self.replies(0.004)[-1:]
        return [(tag, payload[1:]) for tag, payload in last] == [
            (Reply.NAK, bytes([Fault.REFUSED]))
        ]
