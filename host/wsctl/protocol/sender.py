"""Frames on their way to one bridge: those that wait their turn, and the window of those sent."""

import math
from collections import deque
from typing import TYPE_CHECKING

from ..errors import InputError, PortError
from ..pixels.layout import CheckedPart, WireBytes
from . import budget, messages
from .handshake import Handshake
from .spec import SHADE_WHOLE, WAVEFORMS, Abilities, Feature, Settings, Status
from .stream import Draw, Stream

if TYPE_CHECKING:
    from .shading import Shading

ACK_MARGIN = 0.25  # seconds that an ack may be late
REPAINT_AFTER = 1.0  # seconds without a frame, after a restart, when the last is sent again


class Sender:
    """It decides what to write while the stream is open. The machine keeps it open.

    A frame is one draw for each turn. A bridge with lanes draws all its parts in one turn, and any
    other takes a turn for each.
    """

    def __init__(self, stream: Stream, parts: tuple[CheckedPart, ...]) -> None:
        self.parts = parts
        self.turns: list[tuple[CheckedPart, ...]] = []
        self.queue: deque[Draw] = deque()  # not yet sent in this stream
        self.in_show = False  # it is being called all the time, not only while it is busy
        self.timeout_ms = 0
        self.repaint = False  # the bridge restarted, and its strip may have gone dark
        self.waiting_since = 0.0  # for the next ack
        self.latched: dict[CheckedPart, object] = {}  # the tag of the last frame that was acked
        self.can_shade = False  # the bridge can blend and dither frames of this size
        self._stream = stream
        stream.on_latch = self._note_latch
        self._last: tuple[WireBytes, bool, object, Shading | None] | None = None  # as in `add`
        self._turn: int | None = None  # that the bridge is configured for
        self._last_write = 0.0
        self._baud = 0

    def fit(self, status: Status, abilities: Abilities, name: str) -> None:
        """Share the parts out for a bridge that has just been greeted, or raise an error."""
        self.pins = [part.pin_on(abilities.default_pin) for part in self.parts]
        count, pins = len(self.pins), status.last_pin - status.first_pin + 1
        if count > (most := abilities.lanes if abilities.lanes > 1 else pins):
            raise InputError(
                f"the board on {name} drives up to {most} parts, not {count}; use a second board"
            )
        first, last = (messages.pin_name(status, n) for n in (status.first_pin, status.last_pin))
        for pin, part in zip(self.pins, self.parts, strict=True):
            called = messages.pin_name(status, pin)
            if not status.first_pin <= pin <= status.last_pin:
                cure = f", as with --pin {first}: lanes count up from it" if part.lane else ""
                raise InputError(
                    f"the board on {name} cannot drive {called}; "
                    f"use a pin from {first} to {last}{cure}"
                )
            if self.pins.count(pin) > 1:
                raise InputError(f"two parts on {name} are on {called}; give each its own pin")
            is_known = part.chip.waveform in WAVEFORMS[: status.waveforms]
            if not is_known or part.wire_leds > status.max_pixels:
                raise PortError(
                    f"the firmware on {name} is too old for this strip; run 'wsctl flash'"
                )
        size = sum(part.size for part in self.parts)
        if abilities.lanes > 1 and size > status.whole:
            raise InputError(
                f"the board on {name} holds {status.whole:,} channels, and its parts have "
                f"{size:,}; use a second board"
            )
        self.can_shade = size <= SHADE_WHOLE and bool(abilities.features & Feature.SHADES)
        step = count if abilities.lanes > 1 else 1
        turns = [self.parts[n : n + step] for n in range(0, count, step)]
        is_shading = any(draw.shading for draw in (*self._stream.unacked, *self.queue))
        # It is the first board, or another kind has been plugged in.
        if turns != self.turns or (is_shading and not self.can_shade):
            self.turns = turns
            self.drop()
            self.repeat()

    def resume(self, whole: int, handshake: Handshake) -> None:
        """After a sync, configure the bridge and send again what has not latched."""
        self.queue.extendleft(reversed(self._stream.unacked))
        self._stream.unacked.clear()
        self._turn, self._baud = None, handshake.baud
        if self._stream.is_usb:
            self.plan = budget.plan_at_once(self.parts, handshake.rate)
        else:
            self.plan = budget.plan(
                self.parts, whole, handshake.baud, handshake.rate, handshake.round_trip
            )

    def add(
        self,
        frame: WireBytes,
        *,
        fill: bool,
        at: float,
        tag: object = None,
        shading: "Shading | None" = None,
    ) -> None:
        """To `fill` the parts, only the first pixel of each is sent.

        With `shading`, the frame has two bytes for each channel.
        """
        self._last = frame, fill, tag, shading
        message = messages.fill if fill else messages.frame
        for number, turn in enumerate(self.turns):
            lanes = [frame[p][: p.chip.channels] if fill else frame[p] for p in turn]
            command = shading.command(turn, lanes) if shading else message(*lanes)
            self.queue.append(Draw(command, fill, at, number, tag, shading))

    def repeat(self) -> None:
        if self._last and not self.queue:
            frame, fill, tag, shading = self._last
            if shading and not self.can_shade:
                self._last = None  # so the stage must make the refreshes
            else:
                self.add(frame, fill=fill, at=0, tag=tag, shading=shading)

    def forget_last(self) -> None:
        self._last = None

    def _note_latch(self, draw: Draw) -> None:
        for part in self.turns[draw.turn]:
            self.latched[part] = draw.tag

    def drop(self) -> None:
        self.queue.clear()
        self._stream.unacked.clear()

    @property
    def has_room(self) -> bool:
        """A fill takes far longer to draw than to send, so it travels alone."""
        unacked = self._stream.unacked
        if not unacked:
            return True
        alone = unacked[-1].is_fill or (self.queue and self.queue[0].is_fill)
        return not alone and len(unacked) < self.plan.window

    def is_late(self, now: float) -> bool:
        return bool(self.queue) and self.queue[0].at <= now

    @property
    def ack_due(self) -> float:
        patience = 2 * self.plan.latency + ACK_MARGIN
        return self.waiting_since + patience if self._stream.unacked else math.inf

    def due(self) -> float:
        """When there is next something to write, unless an ack comes first."""
        if self.queue:
            return self.queue[0].at if self.has_room else math.inf
        if self._stream.unacked or not self.in_show:
            return math.inf
        repaint = REPAINT_AFTER if self.repaint and self._last else math.inf
        can_time_out = self.timeout_ms and self._last
        return self._last_write + min(repaint, self.timeout_ms / 4000 if can_time_out else math.inf)

    def pack(self, now: float) -> bytes:
        """The bytes that are due: the next draw, the last frame again, or a sign of life."""
        stream, self._last_write = self._stream, now
        # Starting the timeout again takes a CONFIGURE, which stops a bridge's own refreshing.
        is_shading = self._last and self._last[3]
        if self.repaint or (is_shading and self.timeout_ms and self._turn is None):
            self.repeat()
        if not self.queue:
            return self._start_timeout() or stream.pack(b"")
        draw, data, self.repaint = self.queue.popleft(), b"", False
        if stream.unacked:
            data = bytes(self.plan.paddings[stream.unacked[-1].turn])
        else:
            self.waiting_since = now
        head_start = self.plan.head_starts[draw.turn]
        if len(self.turns) > 1:
            data += self._start_timeout()
        if draw.turn != self._turn:
            self._turn = draw.turn
            data += self._configure(draw.turn)
        stream.unacked.append(draw)
        command = draw.shading.timed(draw.command, now) if draw.shading else draw.command
        return data + stream.pack(command, 1 + head_start)

    def _start_timeout(self) -> bytes:
        """A sync ends the timeout. It then covers only the pins that are configured again."""
        if self._turn is not None or not self.timeout_ms:
            return b""
        self._turn = len(self.turns) - 1
        return b"".join(
            self._configure(number) + bytes(budget.setup_padding(turn[0], self._baud))
            for number, turn in enumerate(self.turns)
        )

    def _configure(self, turn: int) -> bytes:
        lanes = [self._settings(part, self.plan.head_starts[turn]) for part in self.turns[turn]]
        return self._stream.pack(messages.configure(*lanes))

    def _settings(self, part: CheckedPart, head_start: int) -> Settings:
        chip, pin = part.chip, self.pins[self.parts.index(part)]
        fixed = WAVEFORMS.index(chip.waveform), pin, chip.channels, part.wire_leds, chip.latch_us
        return Settings(*fixed, head_start, self.timeout_ms)
