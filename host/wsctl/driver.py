"""Whole pictures to a strip's bridges: dimming them, showing them, and remembering them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, Self

from .errors import InputError, WsctlError
from .files.folders import lasting_name
from .link.link import Link
from .pixels import power
from .pixels.channels import levels
from .segment import Output, Segment, Surroundings
from .settings.memory import Picture
from .settings.options import Layout

WIND_UP_TIME = 2.0  # how long an interrupted show may take to go dark


class Stats(NamedTuple):
    """Counts since the strip was connected."""

    frames: int  # handed to the bridges
    dropped: int  # stale frames passed over in live play
    retries: int  # times that frames were sent again
    resets: int  # times that a bridge restarted


class Driver:
    """What `Strip` and the command line are both built on. Pixels are in the order of the wire."""

    def __init__(self, layout: Layout, surroundings: Surroundings) -> None:
        self.layout = layout
        self.notify = surroundings.notify
        self.segments = [Segment(layout, n, surroundings) for n in range(len(layout.legs))]
        self.frames = self.dropped = 0
        self._output: Output = self.segments[0]
        if len(self.segments) > 1:
            from .group import Group

            self._output = Group(self.segments, surroundings.notify)
        self._remembers = surroundings.remember
        self._levels = levels(layout.brightness, layout.gamma)
        self._picture: Picture | None = None
        self._is_open = False
        self._said_too_dim = False

    def open(self) -> Self:
        self._is_open = True
        try:
            # Always in one order, so that two programs cannot each hold half of the ports.
            for link in sorted(self._links(), key=lambda link: lasting_name(link.wire.name)):
                link.open(self.layout.wait)
            self._output.each(Link.start)
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._output.close()

    def __enter__(self) -> Self:
        return self.open()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _links(self) -> Iterator[Link]:
        return (segment.link for segment in self.segments)

    @property
    def output(self) -> Output:
        if not self._is_open:
            raise InputError("the strip is closed; connect again")
        return self._output

    @property
    def stats(self) -> Stats:
        retries = sum(link.retries for link in self._links())
        return Stats(self.frames, self.dropped, retries, sum(k.resets for k in self._links()))

    def speed_up(self) -> None:
        """A single command is over before the fast rate would pay, so this is done on demand."""
        self.output.each(Link.speed_up)

    def values(self, colors: bytes) -> bytes:
        """Apply brightness and gamma."""
        return colors.translate(self._levels)

    def paint(self, colors: bytes, values: bytes | None = None) -> Picture:
        def draw(pixels: bytes) -> float:
            return sum(segment.draw_ma(pixels) for segment in self.segments)

        values = values or self.values(colors)
        limited = power.limit(values, draw, self.layout.max_ma)
        if limited is not values and not any(limited) and not self._said_too_dim:
            self._said_too_dim = True
            self.notify(
                f"the strip draws {self.layout.idle_ma:g} mA when dark, so a budget of "
                f"{self.layout.max_ma:g} mA dims this picture to black; raise --max-ma"
            )
        return Picture(colors, values, limited)

    @property
    def picture(self) -> Picture:
        """The last one shown, by this program or, if pictures are remembered, by an earlier one."""
        if self._picture is None and self._remembers:
            stages = zip(*(segment.recall() for segment in self.segments), strict=True)
            self._picture = Picture(*map(b"".join, stages))
            if self.layout.max_ma is None:  # what an earlier budget dimmed must stay dim
                self._picture = self._picture._replace(values=self._picture.limited)
        return self._picture or self.paint(bytes(self.layout.leds * self.layout.channels))

    def keep(self, picture: Picture) -> None:
        self._picture = picture
        if self._remembers:
            for segment in self.segments:
                segment.remember(picture)

    def fill(self, pixel: bytes) -> None:
        picture = self.paint(pixel * self.layout.leds)
        self.output.fill(picture.limited[: len(pixel)])
        self.frames += 1
        self.keep(picture)

    def show(self, picture: Picture) -> None:
        self.output.each(Link.check_length)
        self.output.send(picture.limited)
        self.output.flush()
        self.frames += 1
        self.keep(picture)

    def hurry(self) -> None:
        """Let no wait go on much longer. This is safe in a signal handler."""
        for link in self._links():
            link.hurry(WIND_UP_TIME)

    def wind_up(self, *, blank: bool) -> None:
        """End a show that was interrupted at any point."""
        frames = self.frames
        with suppress(WsctlError):
            self.output.begin(live=False)
            self.output.each(Link.abandon)
        self.hurry()
        try:
            if blank:
                self.fill(bytes(self.layout.channels))
            elif frames:  # the interruption may have come before the last frame was out
                self.show(self.picture)
        except WsctlError as error:
            self.notify(f"the strip may still be lit: {error}")
        self.frames = frames  # that was no frame of the show
