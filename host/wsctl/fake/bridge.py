"""The firmware's behaviour, as a model that is told the time."""

import math
import struct
from collections import Counter, deque
from collections.abc import Callable
from itertools import accumulate
from typing import TYPE_CHECKING

from ..protocol import spec
from ..protocol.budget import STRIP_RATE
from ..protocol.messages import ABILITIES, SENSE, SENSED, SETTINGS, STATUS
from ..protocol.packets import DELIMITER, Decoder, Packet, decode, decode_run, encode
from ..protocol.spec import BAUDS, Board, Command, Fault, Reply, Settings, Status

if TYPE_CHECKING:
    from ..protocol.spec_extras import Listen
    from .shades import FakeShades

CATCH_UP = 1.0  # seconds of refreshes that are made up for, when nothing has told it the time


class FakeBridge:
    """Unless it is `paced`, the line and the strip take no time."""

    def __init__(
        self,
        board: Board,
        latch: Callable[[float, bytes, list[Settings]], None],
        transmit: Callable[[bytes, int], None],
        sensed: Callable[[Settings, bytes, int], bytes] = lambda *_: bytes(SENSED.size),
        *,
        paced: bool,
        is_watched: Callable[[], bool] = lambda: True,
    ) -> None:
        self._board = board
        self._latch = latch  # is given the time and the bytes on the wire
        self._transmit = transmit  # is given bytes and their baud rate
        self._sensed = sensed  # is given the bytes on the wire and the threshold
        self._paced = paced
        self._is_watched = is_watched  # or else no refresh is made up for
        self._is_usb = bool(board.features & spec.Feature.FLOW_CONTROL)
        self._room = math.inf if self._is_usb else board.ring  # the host's buffers hold the rest
        self._arrivals: deque[tuple[float, Packet | None, float]] = deque()
        self._line_free = 0.0
        self._line_clock = 0.0  # how long the bytes so far would have taken on a real line
        self._now = self._told = 0.0  # of the present event, and as `advance` was last given it
        self._expected: int | None = None  # None while the stream is closed
        self._hellos = spec.HELLO_FOR_MS // spec.HELLO_EVERY_MS * self._is_usb  # DTR has just risen
        self.reset()

    def reset(self) -> None:
        self.baud = BAUDS[0]
        self._decoder = Decoder()
        self._lanes: list[Settings] = []
        self._to_blank: dict[int, Settings] = {}  # by pin: those with a timeout, since the sync
        self._size = self._head_start = 0  # of a frame
        self._shown = 0
        self._faults: Counter[Fault] = Counter()
        self._sync: int | None = None
        self._timeout = math.inf
        self._timers: dict[Callable[[], None], float] = {}
        self._drawn: bytearray | None = None
        self._shades: FakeShades | None = None  # kept for its light, even if it is not refreshing
        self._sensing: tuple[bytes, int] | None = None
        self.listening: Listen | None = None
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
        encoded, is_idle = list(filter(None, pieces)), self._drawn is None and not self._ring
        if self._paced or len(encoded) < 4 or self._expected is None or self._probe or not is_idle:
            return False
        data = decode_run(self._expected, encoded)
        if not data or not self._lanes or (data[0], len(data)) != (Command.FRAME, 1 + self._size):
            return False
        self._expected = (self._expected + len(encoded)) & spec.SEQUENCE_MASK
        self._note_intact()
        self._forget_light()
        self._show(data[1:])
        return True

    @property
    def next_event(self) -> float:
        return min(self._arrivals[0][0] if self._arrivals else math.inf, self._next_timer)

    @property
    def _next_timer(self) -> float:
        return min(self._timers.values(), default=math.inf)

    @property
    def is_refreshing(self) -> bool:
        return bool(self._shades and (self._drawn or self._refresh in self._timers))

    def advance(self, now: float) -> None:
        self._told = now
        if self._hellos > 1:
            self._timers.setdefault(self._repeat_hello, now + spec.HELLO_EVERY_MS / 1000)
        while (self._timers or self._arrivals) and (when := self.next_event) <= now:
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

    def _repeat_hello(self) -> None:
        if self._hellos > 1:
            self._hellos -= 1
            self._send_status(Reply.HELLO)
            self._timers[self._repeat_hello] = self._now + spec.HELLO_EVERY_MS / 1000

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
                self._sync, self._expected, self._hellos = packet.tag, None, 0
                self._timers.pop(self._repeat_hello, None)
            elif packet.tag != self._expected:
                fault = Fault.SEQUENCE
            elif len(self._ring) + len(packet.payload) >= self._room:
                fault = Fault.OVERFLOW
            else:
                self._ring += packet.payload
                self._expected = (packet.tag + 1) & spec.SEQUENCE_MASK
        if fault and self._expected is not None:
            self._fault, self._expected = fault, None

    def _note_intact(self) -> None:
        if self._timers:
            self._timers.pop(self._fall_back, None)
        if self._timeout < math.inf:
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
        if self._sensing or (self._paced and self._ring and self._refresh in self._timers):
            return False
        if self._sync is None or self._is_usb:  # with flow control, a sync waits its turn
            if self._ring and self._command():
                return True
            if self._fault:
                self._nak(self._fault)
        if self._sync is None:
            return False
        self._faults.update([self._fault] if self._fault else [])
        tag, self._sync, self._timeout = self._sync, None, math.inf
        self._timers.pop(self._blank, None)
        self._to_blank.clear()
        self.listening = None
        self._empty(0)
        self._send_status(tag)
        return True

    def _command(self) -> bool:
        if self._probe:
            self._time_probe(*self._probe)
            return True
        lanes, command = self._lanes, self._ring[0]
        sizes: dict[int, int] = {
            Command.CONFIGURE: SETTINGS.size,
            Command.BAUD: 1,
            Command.PROBE: 2,
        }
        if self._board.lanes > 1:
            sizes[Command.LANE] = SETTINGS.size
        if lanes:
            sizes |= {Command.FRAME: self._head_start, Command.FILL: sum(s.channels for s in lanes)}
        if len(lanes) == 1:
            sizes[Command.SENSE] = SENSE.size + spec.SENSE_PATTERN
        if self._board.features & spec.Feature.READS:
            sizes[Command.LISTEN] = struct.calcsize(spec.LISTEN_FORMAT)
        if command == Command.SHADE and lanes and self._can_shade:
            from .shades import arguments_size

            sizes[command] = arguments_size(lanes)
        if command not in sizes:
            self._nak(Fault.REFUSED)
            return True
        if len(self._ring) <= sizes[command]:
            return False
        end = 1 if command == Command.FRAME else 1 + sizes[command]
        arguments = bytes(self._ring[1:end])
        del self._ring[:end]
        if command in (Command.CONFIGURE, Command.LANE):
            self._configure(Settings(*SETTINGS.unpack(arguments)), adds=command == Command.LANE)
        elif command == Command.BAUD:
            self._switch(arguments[0])
        elif command == Command.SENSE:
            self._sense(arguments)
        elif command == Command.LISTEN:
            self._listen(arguments)
        elif command == Command.PROBE:
            self._time_probe(int.from_bytes(arguments, "little"), self._packet_clock)
        elif command == Command.SHADE:
            self._shade(arguments)
        else:
            self._forget_light()
            self._drawn, self._draw_start = bytearray(), self._now
            for lane in lanes:
                self._drawn += arguments[: lane.channels] * lane.pixels
                arguments = arguments[lane.channels :]
        return True

    def _configure(self, settings: Settings, *, adds: bool) -> None:
        board, others, self._lanes = self._board, self._lanes if adds else [], []
        self._timers.pop(self._refresh, None)
        size = sum(lane.pixels * lane.channels for lane in (*others, settings))
        is_new_pin = settings.pin not in (lane.pin for lane in others)
        if not (
            settings.waveform < len(spec.WAVEFORMS)
            and board.first_pin <= settings.pin <= board.last_pin
            and settings.channels in (3, 4)
            and 1 <= settings.pixels <= spec.MAX_PIXELS
            and spec.MIN_LATCH_US <= settings.latch_us <= spec.MAX_LATCH_US
            and (self._is_usb or settings.channels <= settings.head_start <= board.whole)
            and (not adds or (0 < len(others) < board.lanes and is_new_pin and size <= board.whole))
        ):
            self._nak(Fault.REFUSED)
            return
        self._lanes, self._size = [*others, settings], size
        self._head_start = size if size <= board.whole else settings.head_start
        self._to_blank.pop(settings.pin, None)
        if settings.timeout_ms:
            self._to_blank[settings.pin] = settings
        self._timeout = settings.timeout_ms / 1000 or math.inf
        self._timers.pop(self._blank, None)
        if settings.timeout_ms:
            self._timers[self._blank] = self._now + self._timeout

    def _switch(self, index: int) -> None:
        if index >= len(BAUDS):
            self._nak(Fault.REFUSED)
            return
        self._reply(Reply.SWITCHING, bytes([index]))
        self.baud = BAUDS[0 if self._is_usb else index]
        self._start_fallback()

    def _time_probe(self, left: int, start: float) -> None:
        count = min(left, len(self._ring))
        del self._ring[:count]
        self._probe = (left - count, start) if left > count else None
        if not self._probe:
            ticks = round((self._packet_clock - start) * 1e6 / spec.TICK_US)
            self._reply(Reply.TIMED, min(ticks, 0xFFFF).to_bytes(2, "little"))

    def _sense(self, arguments: bytes) -> None:
        from ..protocol.spec_extras import Sense

        sense, pattern = Sense(*SENSE.unpack_from(arguments)), arguments[SENSE.size :]
        board = self._board
        if not (
            sense.pin in (board.sense_pins or range(board.first_pin, board.last_pin + 1))
            and sense.pin != self._lanes[0].pin
            and sense.zeros <= spec.MAX_SENSE_ZEROS
            and (board.features & spec.Feature.READS or not any(pattern))
        ):
            self._nak(Fault.REFUSED)
            return
        self._forget_light()
        self._sensing = bytes(sense.zeros) + pattern, sense.threshold_ns
        seconds = len(self._sensing[0]) / STRIP_RATE + spec.SENSE_WAIT_US * 1e-6
        self._timers[self._end_sense] = self._now + seconds * self._paced

    def _end_sense(self) -> None:
        assert self._sensing
        (wire, threshold_ns), self._sensing = self._sensing, None
        self._latch(self._now, wire, self._lanes)
        if self._lanes:  # unless the latch was the cue for an injected reset
            self._reply(Reply.SENSED, self._sensed(self._lanes[0], wire, threshold_ns))

    def _listen(self, arguments: bytes) -> None:
        from ..protocol.spec_extras import Listen

        request = Listen(*struct.unpack(spec.LISTEN_FORMAT, arguments))
        if request.pin > self._board.last_pin or not 10 <= request.reset_us <= 1000:
            self._nak(Fault.REFUSED)
            return
        self._forget_light()
        self._lanes, self.listening = [], request

    @property
    def _can_shade(self) -> bool:
        return bool(self._board.features & spec.Feature.SHADES) and self._size <= spec.SHADE_WHOLE

    def _shade(self, arguments: bytes) -> None:
        from .shades import FakeShades

        try:
            self._shades = FakeShades(arguments, self._lanes, self._now, self._shades)
        except ValueError:
            return self._nak(Fault.REFUSED)
        self._timers.pop(self._refresh, None)
        self._drawn, self._draw_start = bytearray(self._shades.refresh(self._now)), self._now

    def _plan_refresh(self) -> None:
        """Commands that have waited for the last one come first, and may end the refreshing."""
        shades, lanes = self._shades, self._lanes
        while shades and self._step():
            pass
        if shades and shades is self._shades and lanes is self._lanes and not shades.is_resting:
            period = max(self._frame_time, spec.FASTEST_REFRESH_US * 1e-6)
            earliest = self._told - CATCH_UP * self._is_watched()
            self._timers[self._refresh] = max(self._now + period, earliest)

    def _refresh(self) -> None:
        assert self._shades
        if wire := self._shades.refresh(self._now):
            self._latch(self._now, wire, self._lanes)
        self._plan_refresh()

    def _forget_light(self) -> None:
        self._shades = None
        self._timers.pop(self._refresh, None)

    @property
    def _frame_time(self) -> float:
        return max(s.pixels * s.channels / STRIP_RATE + s.latch_us * 1e-6 for s in self._lanes)

    def _draw(self, drawn: bytearray) -> None:
        channels = 1 if len(self._lanes) > 1 else self._lanes[0].channels
        count = min(self._size - len(drawn), len(self._ring) // channels * channels)
        drawn += self._ring[:count]
        del self._ring[:count]
        end = self._draw_start + len(drawn) / STRIP_RATE
        if len(drawn) == self._size:
            end = self._draw_start + self._frame_time if self._paced else self._now
        elif self._expected is None and not self._paced:
            end = self._now  # no more can come
        self._timers[self._end_frame] = end

    def _end_frame(self) -> None:
        assert self._drawn is not None
        drawn, self._drawn = bytes(self._drawn), None
        self._show(drawn)

    def _show(self, drawn: bytes) -> None:
        whole = len(drawn) == self._size
        self._latch(self._now, drawn, self._lanes)
        if not self._lanes:  # the latch was the cue for an injected reset
            return
        if whole:
            self._shown = (self._shown + 1) & 0xFF
            self._reply(Reply.ACK, bytes([self._shown]))
            self._plan_refresh()
        else:
            self._nak(Fault.DRY)

    def _blank(self) -> None:
        if self._drawn is not None or self._sensing:
            self._timers[self._blank] = self._now + self._timeout
        elif self._lanes:
            self._timeout = math.inf
            self._forget_light()
            turns = [self._lanes]
            if self._board.features & spec.Feature.BLANKS_TURNS:
                turns = [[settings] for _, settings in sorted(self._to_blank.items())]
            for lanes in turns:
                self._latch(self._now, bytes(sum(s.pixels * s.channels for s in lanes)), lanes)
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
            bool(self._lanes), self._shown, damaged, sequence, overflow, dry, 0, 0,
        )  # fmt: skip
        abilities = ABILITIES.pack(board.lanes, board.default_pin, board.features)
        self._reply(tag, STATUS.pack(*status) + abilities)

    def _reply(self, tag: int, payload: bytes) -> None:
        self._transmit(DELIMITER + encode(tag, payload), self.baud)
