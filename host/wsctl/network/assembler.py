"""Gathering packets into frames.

A frame is shown once it is whole, or at its sync packet if the sender sends those; and one that is
not whole is shown after WAIT, unless a better one has come by then.

A piece is one packet's share of the strip: a universe, or a run of DDP data.
"""

import math
from typing import NamedTuple

from ..pixels.layout import Layout
from ..pixels.light import fold_white

WAIT = 0.04  # over a frame at 30 a second, and leaves a long strip time to draw within 0.1 s
BURST = 0.005  # packets that overtake each other are closer together than this


class NetworkFrame(NamedTuple):
    data: bytes
    width: int  # channels a pixel

    def for_strip(self, layout: Layout) -> bytes:
        """An RGB strip mixes a sender's white into its own three channels."""
        if self.width <= layout.channels:
            return self.data
        return fold_white(self.data, layout.gamma, layout.white_point)


class Arrival(NamedTuple):
    start: int  # the piece's first channel on the strip, from 0
    size: int  # the channels that it stands for, though it may carry fewer
    time: float
    sequence: int = 0  # 0 if it has none
    stride: int = 0  # from the same piece's last sequence number


class FrameAssembler:
    def __init__(self, leds: int, width: int) -> None:
        self.frames: list[NetworkFrame] = []  # to be shown, for the caller to take
        self.skipped = 0  # frames that lacked a piece, and gave way to the next
        self.held_until = -math.inf  # before then, only a sync packet ends a frame
        self._leds = leds
        self.clear(width)

    def clear(self, width: int) -> None:
        """Start again from black."""
        self.width, self.size = width, self._leds * width
        self._data = bytearray(self.size)
        self._previous: set[int] | None = None  # the pieces of the frame before
        self._spare: NetworkFrame | None = None  # one that lacks a piece, and waits for a better
        self._spare_due = math.inf
        self.begin()

    def begin(self) -> None:
        """Count a frame's pieces from here."""
        self.pieces: dict[int, Arrival] = {}
        self.began = math.inf
        self._covered = 0
        self._last: Arrival | None = None

    def put(self, piece: Arrival, data: bytes) -> None:
        is_held = piece.time <= self.held_until
        if not is_held and self._begins_a_frame(piece):
            self.end()
        self._data[piece.start : piece.start + len(data)] = data
        if piece.start not in self.pieces:
            self._covered += piece.size
        self.pieces[piece.start] = self._last = piece
        self.began = min(self.began, piece.time)
        if not is_held and self._covered >= self.size:
            self.show()

    def _begins_a_frame(self, new: Arrival) -> bool:
        """A repeat does. So does a step back, unless it is the same frame out of order."""
        last = self._last
        if new.start in self.pieces:
            return True
        if last is None or new.start > last.start or 0 != new.sequence == last.sequence:
            return False
        return new.time - last.time > BURST or new.stride > last.stride > 0

    def end(self) -> None:
        """The frame is over. If it lacks a piece that the one before had, that may be lost."""
        if self._covered >= self.size or (self._previous and self._previous <= self.pieces.keys()):
            self.show()
        elif self.pieces:
            self.skipped += self._spare is not None
            self._spare_due = min(self._spare_due, self.began + WAIT)
            self._spare = self._take()

    def show(self) -> None:
        """Show what has come, whole or not."""
        if self.pieces:
            self.skipped += self._spare is not None
            self._spare, self._spare_due = None, math.inf
            self.frames.append(self._take())

    def _take(self) -> NetworkFrame:
        self._previous = set(self.pieces)
        self.begin()
        return NetworkFrame(bytes(self._data), self.width)

    def tick(self, now: float) -> None:
        if now >= self.began + WAIT and now > self.held_until:
            self.show()
        elif self._spare and now >= self._spare_due:
            self.frames.append(self._spare)
            self._spare, self._spare_due = None, math.inf
