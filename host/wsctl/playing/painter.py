"""The one way to the bridges: a picture goes through the pipeline, is sent, and is remembered."""

import math
from typing import cast

from ..bridges.bridges import Bridges
from ..errors import Interrupted, WsctlError
from ..link.link import Listener, once
from ..pixels import light
from ..pixels.arithmetic import InBytes
from ..pixels.layout import Layout
from ..pixels.pipeline import Picture, Pipeline, splice, too_dim
from ..settings.memory import Memory

ARRAYS_FROM, MIXING_ARRAYS_FROM = 2048, 128  # pixels
WIND_UP_TIME = 2.0  # for the last frame, when the program is on its way out


class Painter:
    def __init__(self, layout: Layout, bridges: Bridges, memory: Memory, notify: Listener) -> None:
        self.layout = layout
        self.pipeline = Pipeline(layout)
        self.bridges = bridges
        self.notify = notify
        self.warn_once = once(notify)
        self.lock = bridges.lock  # held from reading the picture until the next is sent
        self.frames = self.dropped = 0
        self._memory = memory
        self._picture: Picture | None = None  # until this program has shown one
        self._is_stale = False  # the picture was dimmed for another brightness
        self._is_owed = False  # the picture has been noted, and not sent
        self._arithmetic: InBytes | None = None

    @property
    def picture(self) -> Picture:
        """What the next change builds on, which may still be on its way."""
        return self._picture or self._memory.picture

    @property
    def shown(self) -> Picture:
        """The same, unless a bridge is in trouble: then only what has latched."""
        is_in_trouble = any(machine.outage or machine.error for machine in self.bridges.machines)
        return self._latched() if is_in_trouble else self.picture

    def _latched(self) -> Picture:
        """Each part as its bridge last acked it."""
        tags = self.bridges.latched()
        pictures = [cast(Picture, tags.get(p) or self._memory.picture) for p in self.layout.parts]
        if all(picture is pictures[0] for picture in pictures):
            return pictures[0]
        return splice(self.layout, pictures)

    def _remember(self) -> None:
        """Frames that did not latch are forgotten."""
        if self._picture:
            self._picture = self._latched()
            self._memory.save(self._picture, self.pipeline.to_plain)

    def set_brightness(self, brightness: float) -> None:
        with self.lock:
            self.layout = self.layout._replace(brightness=brightness)
            self.pipeline, self._is_stale = Pipeline(self.layout, self._arithmetic), True

    def expect_many(self) -> None:
        """For a stream to a long strip, importing NumPy pays."""
        layout = self.layout
        has_budget = layout.max_ma or any(part.max_ma for part in layout.parts)
        pays = layout.leds >= ARRAYS_FROM and (layout.geometry or has_budget)
        pays = pays or (layout.leds >= MIXING_ARRAYS_FROM and light.mixes(layout))
        if self._arithmetic is None and pays:
            from ..pixels.arrays import InArrays

            self._arithmetic = InArrays()
            self.pipeline = Pipeline(layout, self._arithmetic)

    def change(self, pixels: dict[int, bytes], fade: float = 0) -> None:
        """Give some places new colours. The others stay as dim as they were."""
        size, width = self.layout.color_size, self.layout.channels
        with self.lock:
            colors, values, _ = map(bytearray, self.picture)
            alone = bytearray(len(colors))  # the others' values are known, and may be slow to make
            for n, pixel in pixels.items():
                colors[n * size : (n + 1) * size] = alone[n * size : (n + 1) * size] = pixel
            fresh = self.pipeline.to_values(bytes(alone))
            for n in pixels:
                values[n * width : (n + 1) * width] = fresh[n * width : (n + 1) * width]
            picture = self.pipeline.paint(bytes(colors), None if self._is_stale else bytes(values))
            self._send(picture, fade=fade)

    def paint(
        self, colors: bytes, *, wait: bool = True, fill: bool = False, fade: float = 0
    ) -> None:
        """Without `wait`, the picture is on its way, and is written down by the next `flush`."""
        with self.lock:
            if not fill:
                self.bridges.speed_up()
            self._send(self.pipeline.paint(colors), wait=wait, fill=fill, fade=fade)

    def note(self, colors: bytes) -> None:
        """A refresher is showing this picture in its own way. `flush` sends it plainly rounded."""
        with self.lock:
            self._picture = self.pipeline.paint(colors)
            self.warn_once(too_dim(self.layout, self._picture))
            self.frames, self._is_owed = self.frames + 1, True

    def _fade(self, picture: Picture, seconds: float) -> None:
        from .refresher import Refresher

        self.bridges.check_length(fast=True)
        try:
            Refresher(self).fade(self.picture, picture, seconds)
        except (KeyboardInterrupt, Interrupted):  # leave the strip as it is remembered
            self._picture = picture
            self.wind_up(keep=True)
            raise

    def _send(
        self, picture: Picture, *, wait: bool = True, fill: bool = False, fade: float = 0
    ) -> None:
        self.warn_once(too_dim(self.layout, picture))
        if fade:
            self._fade(picture, fade)
        self._transmit(picture, fill=fill, within=math.inf if wait else None)
        self.frames, self._is_stale = self.frames + 1, False
        if wait:
            self._remember()
        else:  # take the acks that have come, since unplugging would lose them
            self.bridges.flush(enough=lambda _: True)

    def _transmit(self, picture: Picture, *, within: float | None, fill: bool = False) -> None:
        """The picture is the strip's from the start, since Ctrl-C does not call a frame back."""
        self._picture = picture
        try:
            parts = self.pipeline.to_parts(self.pipeline.to_shown(picture.limited))
            self.bridges.send(parts, fill=fill, within=within, tag=picture)
        except WsctlError:
            self._remember()
            raise

    def flush(self) -> None:
        with self.lock:
            try:
                if self._is_owed:
                    self._is_owed = False
                    self._transmit(self.pipeline.paint(self.picture.colors), within=None)
                self.bridges.flush()
            finally:
                self._remember()

    def wind_up(self, *, keep: bool) -> None:
        """End a show that was interrupted at any point, perhaps with its last frame half out."""
        picture = self.picture
        if self._is_owed or not keep:
            picture = self.pipeline.paint(picture.colors if keep else bytes(len(picture.colors)))
        self._is_owed = False
        try:
            self.bridges.abandon()
            self._transmit(picture, fill=not keep, within=WIND_UP_TIME)
        except WsctlError as error:
            self.notify(f"the strip may still be lit: {error}")
        self._remember()

    def close(self, *, briefly: bool) -> None:
        """A program that is ending, or has an error of its own, wants no long wait and no error."""
        try:
            if self.bridges.is_open:
                self.bridges.flush(WIND_UP_TIME if briefly else math.inf)
        except WsctlError as error:
            if not briefly:
                raise
            self.notify(f"the last frame may not have latched: {error}")
        finally:
            self.bridges.close()
            self._remember()
