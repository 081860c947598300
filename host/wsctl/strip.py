"""The public object."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

from .driver import Driver, Stats
from .errors import InputError
from .link.link import Link
from .pixels.colors import Color
from .pixels.frames import Frame
from .pixels.places import Where, parse_where
from .segment import Surroundings
from .settings.lookup import with_port, with_saved
from .settings.options import Part, resolve


class Strip:
    """A strip of pixels. Get one from `connect`, and use it from one thread at a time.

    Every method that changes the strip returns after the strip has latched.
    """

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._layout = driver.layout

    @property
    def leds(self) -> int:
        return self._layout.leds

    @property
    def channels(self) -> int:
        """3, or 4 for RGBW."""
        return self._layout.channels

    @property
    def stats(self) -> Stats:
        return self._driver.stats

    def fill(self, color: Color) -> None:
        """Give every pixel one colour. This works at any length on any link."""
        self._driver.fill(self._layout.pixel(color))

    def off(self) -> None:
        self.fill((0, 0, 0))

    def set(self, where: Where, color: Color) -> None:
        """Change some pixels: an index, a slice, indexes, or text such as '10-19'.

        On a matrix, (x, y) and 'X,Y' are coordinates.
        """
        self.update([(where, color)])

    def update(self, changes: Mapping[Any, Color] | Iterable[tuple[Where, Color]]) -> None:
        """Make several changes, as for `set`, in one frame. If one is bad, none is made."""
        colors, values, _ = map(bytearray, self._driver.picture)
        width = self.channels
        for where, color in changes.items() if isinstance(changes, Mapping) else changes:
            pixel = self._layout.pixel(color)
            stages = pixel, self._driver.values(pixel)
            for place in parse_where(where, self.leds, self._layout.matrix):
                span = slice(place * width, (place + 1) * width)
                colors[span], values[span] = stages
        self._driver.show(self._driver.paint(bytes(colors), bytes(values)))

    def show(self, frame: Frame) -> None:
        """Show one frame: any buffer of channel values, or a colour for each pixel.

        A matrix's frame goes row by row from the top left.
        """
        picture = self._driver.paint(self._layout.mapped_pixels(frame))
        self._driver.speed_up()
        self._driver.show(picture)

    def get(self, where: Where | None = None) -> list[tuple[int, ...]]:
        """The picture last shown, before dimming, as a frame for `show`; or some of its pixels."""
        picture, width, matrix = self._driver.picture.colors, self.channels, self._layout.matrix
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
        from .playing.player import Player

        player = Player(self._driver, fps, duration=duration, live=live, host_timeout=host_timeout)
        player.play(frames, self._layout.mapped_pixels)

    def info(self) -> list[dict[str, Any]]:
        """For each bridge, its versions, limits, rates and error counters."""
        self._driver.speed_up()
        self._driver.output.each(Link.refresh)
        return [segment.info() for segment in self._driver.segments]

    def close(self) -> None:
        """Let go of the ports. The strip keeps its picture."""
        self._driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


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
    hold: float | None = None,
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
    return Strip(Driver(layout, surroundings).open())
