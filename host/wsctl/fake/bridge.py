"""The firmware's behaviour, as a model that is told the time."""

import math
from collections import Counter, deque
from collections.abc import Callable
from itertools import accumulate

from ..protocol import spec
from ..protocol.budget import STRIP_RATE
from ..protocol.messages import SETTINGS, STATUS
from ..protocol.packets import DELIMITER, Decoder, Packet, decode, decode_run, encode
from ..protocol.spec import BAUDS, Board, Command, Fault, Reply, Settings, Status


class FakeBridge:
    """Unless it is `paced`, the line and the strip take no time."""

    def __init__(
        self,
        board: Board,
        latch: Callable[[float, bytes, Settings], None],
        transmit: Callable[[bytes, int], None],
        *,
        paced: bool,
    ) -> None:
        self._board = board
        self._latch = latch  # is given the time and the bytes on the wire
        self._transmit = transmit  # is given bytes and their baud rate
        self._paced = paced
        self._arrivals: deque[tuple[float, Packet | None, float]] = deque()
        self._line_free = 0.0
        self._line_clock = 0.0  # how long the bytes so far would have taken on a real line
        self._now = 0.0
        self._expected: int | None = None  # None while the stream is closed
        self.reset()

    def reset(self) -> None:
        self.baud = BAUDS[0]
        self._decoder = Decoder()
        self._settings: Settings | None = None
        self._shown = 0
        self._faults: Counter[Fault] = Counter()
        self._sync: int | None = None
        self._timeout = math.inf
        self._timers: dict[Callable[[], None], float] = {}
        self._drawn: bytearray | None = None
        self._draw_start = 0.0
        self._packet_clock = 0.0
        self._empty(None)
        self._send_status(Reply.HELLO)

    def receive(self, data: bytes, now: float, rate: float) -> None:
        """Bytes that start to arrive at `now`, `rate` a second."""
        self.advance(now)
        self._line_free = max(self._line_free, now)
        pieces = self._decoder.split(data)
        if not self._take_long_frame(pieces):
            ends = accumulate([data.find(DELIMITER) + 1, *(len(piece) + 1 for piece in pieces[1:])])
            self._arrivals += [
                (
                    self._line_free + end / rate * self._paced,
                    decode(p),
                    self._line_clock + end / rate,
                )
                for p, end in zip(pieces, ends, strict=False)
                if p
            ]
            self._start_fallback()
        self._line_free += len(data) / rate * self._paced
        self._line_clock += len(data) / rate
        self.advance(now)

    def _take_long_frame(self, pieces: list[bytes]) -> bool:
        """A short cut for when nothing takes time: one whole frame, in intact packets."""
        settings, encoded = self._settings, list(filter(None, pieces))
        if self._paced or not settings or self._expected is None or self._ring or len(encoded) < 9:
            return False
        data = decode_run(self._expected, encoded)
        if not data or (data[0], len(data) - 1) != (
            Command.FRAME,
            settings.pixels * settings.channels,
        ):
            return False
        if self._drawn is not None or self._probe:
            return False
        self._expected = (self._expected + len(encoded)) & spec.SEQUENCE_MASK
        self._ring += data
        self._note_intact()
        self._command()
        self._step()
        return True

    @property
    def next_event(self) -> float:
        return min(self._arrivals[0][0] if self._arrivals else math.inf, self._next_timer)

    @property
    def _next_timer(self) -> float:
        return min(self._timers.values(), default=math.inf)

    def advance(self, now: float) -> None:
        while (when := self.next_event) <= now:
            self._now = when
            if when < self._next_timer:
                self._take(*self._arrivals.popleft()[1:])
            else:
                action = min(self._timers, key=self._timers.__getitem__)
                del self._timers[action]
                action()
            while self._step():
                pass
        self._now = now

    def _empty(self, expected: int | None) -> None:
        self._ring = bytearray()
        self._expected = expected
        self._fault: Fault | None = None  # to report when there is nothing left to do
        self._probe: tuple[int, float] | None = None

    def _take(self, packet: Packet | None, line_clock: float) -> None:
        self._packet_clock = line_clock
        fault = None
        if packet is None:
            fault = Fault.DAMAGED
            self._start_fallback()
        else:
            self._note_intact()
            if packet.tag & spec.SYNC:
                self._sync, self._expected = packet.tag, None
            elif packet.tag != self._expected:
                fault = Fault.SEQUENCE
            elif len(self._ring) + len(packet.payload) >= self._board.ring:
                fault = Fault.OVERFLOW
            else:
                self._ring += packet.payload
                self._expected = (packet.tag + 1) & spec.SEQUENCE_MASK
        if fault and self._expected is not None:
            self._fault, self._expected = fault, None

    def _note_intact(self) -> None:
        self._timers.pop(self._fall_back, None)
        self._timers[self._blank] = self._now + self._timeout

    def _start_fallback(self) -> None:
        if self.baud != BAUDS[0]:
            self._timers.setdefault(self._fall_back, self._now + spec.FALLBACK_MS / 1000)

    def _fall_back(self) -> None:
        self.baud = BAUDS[0]

    def _step(self) -> bool:
        """Do the next thing that can be done now, if there is one."""
        if self._drawn is not None:
            self._draw(self._drawn)
            return False
        if self._sync is not None:
            self._faults.update([self._fault] if self._fault else [])
            tag, self._sync, self._timeout = self._sync, None, math.inf
            self._timers.pop(self._blank, None)
            self._empty(0)
            self._send_status(tag)
            return True
        if self._ring and self._command():
            return True
        if self._fault:
            self._nak(self._fault)
        return False

    def _command(self) -> bool:
        if self._probe:
            self._time_probe(*self._probe)
            return True
        settings, command = self._settings, self._ring[0]
        sizes: dict[int, int] = {
            Command.CONFIGURE: SETTINGS.size,
            Command.BAUD: 1,
            Command.PROBE: 2,
        }
        if settings:
            sizes |= {Command.FRAME: settings.head_start, Command.FILL: settings.channels}
        if command not in sizes:
            self._nak(Fault.REFUSED)
            return True
        if len(self._ring) <= sizes[command]:
            return False
        end = 1 if command == Command.FRAME else 1 + sizes[command]
        arguments = bytes(self._ring[1:end])
        del self._ring[:end]
        if command == Command.CONFIGURE:
            self._configure(Settings(*SETTINGS.unpack(arguments)))
        elif command == Command.BAUD:
            self._switch(arguments[0])
        elif command == Command.PROBE:
            self._time_probe(int.from_bytes(arguments, "little"), self._packet_clock)
        elif settings:
            self._drawn, self._draw_start = bytearray(arguments * settings.pixels), self._now
        return True

    def _configure(self, settings: Settings) -> None:
        board, size = self._board, settings.pixels * settings.channels
        self._settings = None
        if not (
            settings.waveform < len(spec.WAVEFORMS)
            and board.first_pin <= settings.pin <= board.last_pin
            and settings.channels in (3, 4)
            and 1 <= settings.pixels <= spec.MAX_PIXELS
            and spec.MIN_LATCH_US <= settings.latch_us <= spec.MAX_LATCH_US
            and settings.channels <= settings.head_start <= board.whole
        ):
            self._nak(Fault.REFUSED)
            return
        self._settings = settings._replace(head_start=size) if size <= board.whole else settings
        self._timeout = settings.timeout_ms / 1000 or math.inf
        self._timers[self._blank] = self._now + self._timeout

    def _switch(self, index: int) -> None:
        if index >= len(BAUDS):
            self._nak(Fault.REFUSED)
            return
        self._reply(Reply.SWITCHING, bytes([index]))
        self.baud = BAUDS[index]
        self._start_fallback()

    def _time_probe(self, left: int, start: float) -> None:
        count = min(left, len(self._ring))
        del self._ring[:count]
        self._probe = (left - count, start) if left > count else None
        if not self._probe:
            ticks = round((self._packet_clock - start) * 1e6 / spec.TICK_US)
            self._reply(Reply.TIMED, min(ticks, 0xFFFF).to_bytes(2, "little"))

    def _draw(self, drawn: bytearray) -> None:
        assert self._settings
        pixels, channels = self._settings.pixels, self._settings.channels
        count = min(pixels * channels - len(drawn), len(self._ring) // channels * channels)
        drawn += self._ring[:count]
        del self._ring[:count]
        end = self._draw_start + len(drawn) / STRIP_RATE
        if len(drawn) == pixels * channels:
            end = end + self._settings.latch_us * 1e-6 if self._paced else self._now
        elif self._expected is None and not self._paced:
            end = self._now  # no more can come
        self._timers[self._end_frame] = end

    def _end_frame(self) -> None:
        assert self._settings and self._drawn is not None
        drawn, settings, self._drawn = bytes(self._drawn), self._settings, None
        whole = len(drawn) == settings.pixels * settings.channels
        self._latch(self._now, drawn, settings)
        if self._settings is None:  # the latch was the cue for an injected reset
            return
        if whole:
            self._shown = (self._shown + 1) & 0xFF
            self._reply(Reply.ACK, bytes([self._shown]))
        else:
            self._nak(Fault.DRY)

    def _blank(self) -> None:
        if self._drawn is not None:
            self._timers[self._blank] = self._now + self._timeout
        elif settings := self._settings:
            self._timeout = math.inf
            self._latch(self._now, bytes(settings.pixels * settings.channels), settings)
            self._nak(Fault.TIMEOUT)

    def _nak(self, fault: Fault) -> None:
        self._faults[fault] += 1
        self._empty(None)
        self._reply(Reply.NAK, bytes([self._shown, fault]))

    def _send_status(self, tag: int) -> None:
        board = self._board
        counted = (Fault.DAMAGED, Fault.SEQUENCE, Fault.OVERFLOW, Fault.DRY)
        damaged, sequence, overflow, dry = (min(self._faults[f], 0xFFFF) for f in counted)
        status = Status(
            spec.MAGIC, spec.PROTOCOL_VERSION, *spec.FIRMWARE_VERSION, board.id, board.first_pin,
            board.last_pin, len(spec.WAVEFORMS), spec.MAX_PIXELS, board.ring, board.whole,
            self._settings is not None, self._shown, damaged, sequence, overflow, dry, 0, 0,
        )  # fmt: skip
        self._reply(tag, STATUS.pack(*status))

    def _reply(self, tag: int, payload: bytes) -> None:
        self._transmit(DELIMITER + encode(tag, payload), self.baud)
