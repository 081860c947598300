"""The public object."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self

from .errors import InputError, LinkError, WsctlError
from .link.link import Link
from .lookup import with_port, with_saved
from .options import Layout, Part, checked, number, resolve
from .pixels import power
from .pixels.colors import Color, parse_color
from .pixels.encoding import levels
from .pixels.frames import Frame, Timed, convert, to_pixels
from .pixels.places import Where, parse_where
from .segment import Output, Segment, Surroundings

PLAY_CHECKS = {
    "fps": number(0, 100_000),
    "duration": number(0, 1e9),
    "host_timeout": number(0.2, 60),
}
BLANK_TIME = 2.0  # how long an interrupted show may take to go dark


class Stats(NamedTuple):
    """Counts since the strip was connected."""

    frames: int  # handed to the bridges
    dropped: int  # stale frames passed over in live play
    retries: int  # times that frames were sent again
    resets: int  # times that a bridge restarted


class Strip:
    """A strip of pixels. Get one from `connect`, and use it from one thread at a time.

    Every method that changes the strip returns after the strip has latched.
    """

    def __init__(self, layout: Layout, surroundings: Surroundings) -> None:
        self._layout = layout
        self._surroundings = surroundings
        self._segments = [Segment(layout, n, surroundings) for n in range(len(layout.legs))]
        self._output: Output = self._segments[0]
        if len(self._segments) > 1:
            from .group import Group

            self._output = Group(self._segments, surroundings.notify)
        self._levels = levels(layout.brightness, layout.gamma)
        self._picture: bytes | None = None  # in the order of the wire, before dimming
        self._is_open = False
        self._frames = self._dropped = 0

    @property
    def leds(self) -> int:
        return self._layout.leds

    @property
    def channels(self) -> int:
        """3, or 4 for RGBW."""
        return self._layout.channels

    @property
    def stats(self) -> Stats:
        links = [segment.link for segment in self._segments]
        retries, resets = sum(k.retries for k in links), sum(k.resets for k in links)
        return Stats(self._frames, self._dropped, retries, resets)

    def fill(self, color: Color) -> None:
        """Give every pixel one colour. This works at any length on any link."""
        pixel = self._pixel(color)
        self._require_open()
        self._output.fill(self._dim(pixel * self.leds)[: self.channels])
        self._frames += 1
        self._keep(pixel * self.leds)

    def off(self) -> None:
        self.fill((0, 0, 0))

    def set(self, where: Where, color: Color) -> None:
        """Change some pixels: an index, a slice, indexes, or text such as '10-19'.

        On a matrix, (x, y) and 'X,Y' are coordinates.
        """
        self.update([(where, color)])

    def update(self, changes: Mapping[Any, Color] | Iterable[tuple[Where, Color]]) -> None:
        """Make several changes, as for `set`, in one frame. If one is bad, none is made."""
        picture = bytearray(self._current())
        width = self.channels
        for where, color in changes.items() if isinstance(changes, Mapping) else changes:
            pixel = self._pixel(color)
            for place in parse_where(where, self.leds, self._layout.matrix):
                picture[place * width : (place + 1) * width] = pixel
        self._show(bytes(picture))

    def show(self, frame: Frame) -> None:
        """Show one frame: any buffer of channel values, or a colour for each pixel.

        A matrix's frame goes row by row from the top left.
        """
        picture = self._from_frame(frame)
        self._speed_up()
        self._show(picture)

    def get(self, where: Where | None = None) -> list[tuple[int, ...]]:
        """The picture last shown, before dimming, as a frame for `show`; or some of its pixels."""
        picture, width, matrix = self._current(), self.channels, self._layout.matrix
        if where is None:
            where = "all,all" if matrix else "all"
        places = parse_where(where, self.leds, matrix)
        return [tuple(picture[place * width : (place + 1) * width]) for place in places]

    def play(
        self,
        frames: Iterable[Frame],
        fps: float | None = None,
        *,
        duration: float | None = None,
        live: bool = False,
        host_timeout: float | None = None,
    ) -> None:
        """Show frames as the iterable yields them, and return when the last has latched.

        fps: frames a second; 0 for as fast as the strip takes them. By default a `Timed` frame
            stays for its own time, and others come 30 a second.
        duration: stop after this many seconds.
        live: read the frames in another thread, show the newest, and drop those that are stale.
        host_timeout: have the bridge blank the strip if this program is dead for so many seconds.
        """
        self._play(frames, self._from_frame, fps, duration, live, host_timeout)

    def info(self) -> list[dict[str, Any]]:
        """For each bridge, its versions, limits, rates and error counters."""
        self._speed_up()
        self._output.each(Link.refresh)
        return [segment.info() for segment in self._segments]

    def close(self) -> None:
        """Let go of the ports. The strip keeps its picture."""
        if self._is_open:
            self._is_open = False
            self._output.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # The rest is shared with the command line, but is not public.

    def _open(self) -> Self:
        self._is_open = True
        try:
            self._output.each(lambda link: link.open(self._layout.wait))
        except BaseException:
            self.close()
            raise
        return self

    def _require_open(self) -> None:
        if not self._is_open:
            raise InputError("the strip is closed; connect again")

    def _speed_up(self) -> None:
        """A single command is over before the fast rate would pay, so this is done on demand."""
        self._require_open()
        self._output.each(Link.speed_up)

    def _pixel(self, color: Color) -> bytes:
        pixel = parse_color(color, self.channels)
        return convert(pixel, len(pixel), self.channels, self._layout.white)

    def _from_wire_order(self, frame: Frame) -> bytes:
        return to_pixels(frame, self.leds, self.channels, self._layout.white)

    def _from_frame(self, frame: Frame) -> bytes:
        pixels, matrix = self._from_wire_order(frame), self._layout.matrix
        return matrix.to_wire(pixels) if matrix else pixels

    def _dim(self, picture: bytes) -> bytes:
        def draw(pixels: bytes) -> float:
            return sum(segment.draw_ma(pixels) for segment in self._segments)

        return power.limit(picture.translate(self._levels), draw, self._layout.max_ma)

    def _current(self) -> bytes:
        if self._picture is None:
            if self._surroundings.remember:
                self._picture = b"".join(segment.recall() for segment in self._segments)
            else:
                self._picture = bytes(self.leds * self.channels)
        return self._picture

    def _keep(self, picture: bytes) -> None:
        self._picture = picture
        if self._surroundings.remember:
            for segment in self._segments:
                segment.remember(picture)

    def _show(self, picture: bytes) -> None:
        self._require_open()
        self._output.each(Link.check_length)
        self._output.send(self._dim(picture))
        self._output.flush()
        self._frames += 1
        self._keep(picture)

    def _play(
        self,
        frames: Iterable[Frame],
        to_picture: Callable[[Frame], bytes],
        fps: float | None = None,
        duration: float | None = None,
        live: bool = False,
        host_timeout: float | None = None,
        warn_of_rate: bool = True,
    ) -> None:
        from . import player

        fps, duration, host_timeout = (
            None if value is None else checked(name, value, PLAY_CHECKS[name])
            for name, value in zip(PLAY_CHECKS, (fps, duration, host_timeout), strict=True)
        )
        self._speed_up()
        output = self._output
        output.each(Link.check_length)
        output.each(lambda link: link.set_timeout(host_timeout or 0))
        output.begin(live=live)
        last: bytes | None = None

        def steps() -> Iterator[player.Step]:
            for item in frames:
                frame, seconds = item if isinstance(item, Timed) else (item, None)
                yield to_picture(frame), seconds

        def send(picture: bytes, at: float, seconds: float) -> None:
            nonlocal last, warn_of_rate
            if warn_of_rate and 0 < seconds < output.period * 0.995:
                warn_of_rate = False
                self._surroundings.notify(
                    f"{1 / seconds:.4g} frames a second is more than this strip can take; "
                    f"playing every frame at {1 / output.period:.1f} (--live drops frames instead)"
                )
            dimmed = self._dim(picture)
            if at > output.now():
                output.idle(at)
            last = picture
            self._frames += 1
            output.send(dimmed)
            self._dropped = dropped + (newest.dropped if newest else 0)

        dropped = self._dropped
        newest = player.Newest(steps()) if live else None
        seconds = math.inf if duration is None else duration
        try:
            try:
                if newest:
                    player.play_newest(output, newest, send, fps, seconds)
                else:
                    player.play_all(output, steps(), send, fps, seconds)
            except LinkError:
                raise
            except Exception:  # the source failed, but the frames before that were good
                self._finish()
                raise
            self._finish()
        finally:
            if newest:
                newest.stop()
            if last is not None:
                self._keep(last)

    def _finish(self) -> None:
        self._output.flush()
        self._output.begin(live=False)
        self._output.each(lambda link: link.set_timeout(0))

    def _wind_up(self, *, blank: bool) -> None:
        """End an interrupted show, without waiting long for a bridge that is gone."""
        for segment in self._segments:
            segment.link.hurry(BLANK_TIME)
        frames = self._frames
        with suppress(WsctlError):
            self._output.begin(live=False)
            self._output.each(Link.abandon)
        with suppress(WsctlError):
            if blank:
                self.off()
            elif self._frames:  # the interruption may have come before the last frame was out
                self._show(self._current())
        self._frames = frames  # that was no frame of the show


def connect(
    port: str | os.PathLike[str] | Sequence[str | Part] | None = None,
    leds: int | None = None,
    *,
    strip: str | None = None,
    chip: str | None = None,
    order: str | None = None,
    pin: int | str | None = None,
    brightness: float | None = None,
    gamma: float | None = None,
    max_ma: float | None = None,
    white: str | None = None,
    matrix: str | None = None,
    wiring: str | None = None,
    along: str | None = None,
    corner: str | None = None,
    baud: int | None = None,
    wait: float | None = None,
    reconnect: float | None = None,
    remember: bool = True,
    on_notice: Callable[[str], None] | None = None,
) -> Strip:
    """Open a strip. The options, and their defaults, are those of the command line.

    port: a device or URL; or, to join bridges, a list of 'PORT@LEDS' or of `Part`. Without it,
        the one likely port is used.
    strip: a saved strip, which supplies the options that are not given.
    remember: keep the picture in the state folder, where later programs find it.
    on_notice: called with each warning, such as that a bridge restarted.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    if isinstance(port, Part):
        port = [port]
    if isinstance(port, list | tuple) and any(isinstance(part, Part) for part in port):
        if not all(isinstance(part, Part) for part in port):
            raise InputError("give every bridge as a Part, or every bridge as 'PORT@LEDS'")
        del given["port"]
        given["parts"] = port
    layout = resolve(with_port(with_saved(given, strip, use_default=False)))
    surroundings = Surroundings(on_notice or (lambda _: None), remember=remember)
    return Strip(layout, surroundings)._open()
