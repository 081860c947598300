"""The public object."""

import atexit
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple, Self

from .bridges.bridges import Bridges, PortMaker, port_of
from .errors import InputError
from .link.link import Listeners
from .pixels.colors import Color, colors_for
from .pixels.frames import Cue, Frame, Timed, is_image, to_pixels
from .pixels.geometry import GAP
from .pixels.layout import Layout
from .pixels.places import Where, parse_where
from .playing.painter import Painter
from .settings.lookup import with_port, with_saved
from .settings.memory import Memory
from .settings.options import PLAY_CHECKS, checked
from .settings.resolve import Part, resolve

Pixel = tuple[int, ...]
Time = float | str  # seconds, or text such as "200ms" or "30m"


class Stats(NamedTuple):
    """Counts since the strip was connected."""

    frames: int  # handed to the bridges
    dropped: int  # stale frames passed over in live play
    retries: int  # times that frames were sent again
    resets: int  # times that a bridge restarted


class Strip:
    """A sequence of pixels. Get one from `connect`. Threads may share it.

    Every method that changes the strip returns after the strip has latched, unless it says not.
    A `fade` is the time to take over the change.
    """

    def __init__(self, painter: Painter) -> None:
        self._own_painter = painter
        self._process = os.getpid()
        self._layout = painter.layout
        self._one_show = threading.RLock()
        self._drafts: dict[int, dict[int, bytes]] = {}  # by thread, what a `frame` block has set
        self._closes_at_exit = False

    @property
    def _is_inherited(self) -> bool:
        return os.getpid() != self._process

    @property
    def _painter(self) -> Painter:
        if self._is_inherited:
            raise InputError(
                "this strip belongs to the process that connected it, and this is a forked child; "
                "send the frames to that process, or close the strip there and connect here"
            )
        return self._own_painter

    @property
    def leds(self) -> int:
        return self._layout.leds

    @property
    def channels(self) -> int:
        """3, or 4 for RGBW."""
        return self._layout.channels

    @property
    def width(self) -> int:
        """A strip that is no matrix is one row."""
        return self._layout.matrix.width if self._layout.matrix else len(self)

    @property
    def height(self) -> int:
        return self._layout.matrix.height if self._layout.matrix else 1

    @property
    def brightness(self) -> float:
        """From 0 to 1. A change holds for every pixel from the next frame on."""
        return self._painter.layout.brightness

    @brightness.setter
    def brightness(self, brightness: float | str) -> None:
        self._painter.set_brightness(checked("brightness", brightness))

    @property
    def stats(self) -> Stats:
        painter, machines = self._painter, self._painter.bridges.machines
        retries, resets = sum(m.retries for m in machines), sum(m.resets for m in machines)
        return Stats(painter.frames, painter.dropped, retries, resets)

    def fill(self, color: Color, *, fade: Time = 0) -> None:
        """Give every pixel one colour.

        This works at any length on any link, unless it needs a whole frame: with a fade, inside
        `frame()`, or where some pixels stay dark.
        """
        self._paint(self._layout.all_of(color), fill=True, fade=fade)

    def off(self, *, fade: Time = 0) -> None:
        self.fill((0, 0, 0), fade=fade)

    def set(self, where: Where, color: Color, *, fade: Time = 0) -> None:
        """Change some pixels: an index, a slice, indexes, a mask, or text such as '10-19'.

        On a matrix, (x, y) and 'X,Y' are coordinates.
        """
        self.update([(where, color)], fade=fade)

    def update(
        self, changes: Mapping[Any, Color] | Iterable[tuple[Where, Color]], *, fade: Time = 0
    ) -> None:
        """Make several changes, as for `set`, in one frame. If one is bad, none is made."""
        pixels: dict[int, bytes] = {}
        for where, color in changes.items() if isinstance(changes, Mapping) else changes:
            pixels |= dict.fromkeys(self._places(where), self._layout.pixel(color))
        self._change(pixels, fade)

    def show(self, frame: Frame, wait: bool = True) -> None:
        """Show one frame: a buffer of channel values, a colour for each pixel, or a Pillow image.

        A matrix's frame goes row by row from the top left. Without `wait`, this returns once the
        frame is on its way, and a failure is raised by a later call.
        """
        self._paint(self._colors(frame), wait=wait)
        if not wait and not self._closes_at_exit:
            self._painter.expect_many()
            self._closes_at_exit = True
            atexit.register(self._close_briefly)

    def flush(self) -> None:
        """Wait until every frame has latched."""
        self._painter.flush()

    @contextmanager
    def frame(self) -> Iterator[Self]:
        """Gather the changes in a `with` block into one frame. After an error, none is made."""
        with self._painter.lock:
            thread, outer = threading.get_ident(), self._draft
            self._drafts[thread] = draft = dict(outer or {})
            try:
                yield self
            finally:
                del self._drafts[thread]
                self._drafts |= {} if outer is None else {thread: outer}
            self._change(draft)

    def get(self, where: Where | None = None) -> list[Pixel]:
        """The picture last shown, before dimming, as a frame for `show`; or some of its pixels."""
        if where is None:
            where = "all,all" if self._layout.matrix else "all"
        return self._pixels(self._places(where))

    def __len__(self) -> int:
        return self.leds if self._layout.matrix else self._layout.places

    def __iter__(self) -> Iterator[Pixel]:
        return iter(self.get("all"))

    def __getitem__(self, where: Where) -> Any:
        """A pixel for an index or for x, y. For any other `where`, a list of them."""
        pixels = self._pixels(self._subscript(where))
        numbers = where if isinstance(where, tuple) else [where]
        is_one = not any(isinstance(number, slice | Iterable) for number in numbers)
        return pixels[0] if is_one else pixels

    def __setitem__(self, where: Where, colors: Color | Iterable[Color]) -> None:
        places = self._subscript(where)
        pixels = map(self._layout.pixel, colors_for(colors, len(places)))
        self._change(dict(zip(places, pixels, strict=True)))

    def play(
        self,
        frames: str | os.PathLike[str] | Iterable[Frame],
        fps: float | None = None,
        *,
        duration: Time | None = None,
        live: bool = False,
        host_timeout: Time | None = None,
        keep: bool = True,
        wire_order: bool = False,
        format: str | None = None,
        loop: bool | None = None,
        loops: int | None = None,
        pad: bool | None = None,
        crop: bool | None = None,
        scale: bool | None = None,
        start_channel: int | None = None,
        color: Color | None = None,
        speed: float | None = None,
        seed: int | None = None,
        text: str | None = None,
    ) -> None:
        """Play an effect, a file or an iterable of frames, and return when the last has latched.

        fps: frames a second; 0 for as fast as the strip takes them. By default a `Timed` frame
            stays for its own time, and others come 30 a second.
        duration: stop after this many seconds.
        live: read the frames in another thread, show the newest, and drop those that are stale.
        host_timeout: have the bridge blank the strip if this program is dead for so many seconds.
        keep: leave the strip lit if the show is interrupted, as by Ctrl-C.
        wire_order: the frames are not to be mapped onto a matrix.

        The rest are for an effect or a file, as the flags of `wsctl play` are.
        """
        from .playing.player import Player
        from .sources.source import CHOICES, Source

        choices = {n: value for n, value in locals().items() if n in CHOICES and value is not None}

        def cues(frames: Iterable[Frame]) -> Iterator[Cue]:
            for item in frames:
                frame, seconds = item if isinstance(item, Timed) else (item, None)
                yield Cue(self._colors(frame, wire_order=wire_order), _number("seconds", seconds))

        fps, duration = _number("fps", fps), _number("duration", duration)
        host_timeout = _number("host_timeout", host_timeout) or 0
        if self._draft is not None:
            raise InputError(
                "a show is many frames, so it cannot be part of a 'with strip.frame()'"
            )
        notify = self._painter.notify
        with self._one_show, ExitStack() as stack:
            if isinstance(frames, str | os.PathLike):
                frames = Source.open(frames, self._layout, notify, fps, duration, choices)
                stack.enter_context(closing(frames))
            elif isinstance(frames, bytes) or not isinstance(frames, Iterable):
                raise InputError("play takes an effect, a path or frames; for one frame, use show")
            elif choices:
                raise InputError(f"{next(iter(choices))} is only for an effect or a file")
            if isinstance(frames, Source):
                wire_order |= frames.in_wire_order
                frames = frames.in_real_time() if live else frames
            player = Player(self._painter, fps, duration)
            player.play(cues(frames), live=live, host_timeout=host_timeout, keep=keep)

    def info(self) -> list[dict[str, Any]]:
        """For each bridge, its versions, limits, rates and error counters."""
        with self._painter.lock:
            return self._painter.bridges.describe()

    def close(self) -> None:
        """Flush, and let go of the ports. The strip keeps its picture."""
        atexit.unregister(self._close_briefly)
        if not self._is_inherited:
            with self._painter.lock:
                self._painter.close(briefly=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        (self._close_briefly if kind else self.close)()

    def _close_briefly(self) -> None:
        atexit.unregister(self._close_briefly)
        if not self._is_inherited:
            self._painter.close(briefly=True)

    def _pixels(self, indexes: list[int]) -> list[Pixel]:
        size, colors = self._layout.color_size, bytearray(self._painter.shown.colors)
        for n, pixel in (self._draft or {}).items():
            colors[n * size : (n + 1) * size] = pixel
        width, plain = self.channels, self._painter.pipeline.to_plain(bytes(colors))
        dark = (0,) * width
        return [dark if n == GAP else tuple(plain[n * width : (n + 1) * width]) for n in indexes]

    def _places(self, where: Where) -> list[int]:
        return parse_where(where, self.leds, self._layout.geometry)

    def _subscript(self, where: Where) -> list[int]:
        if isinstance(where, tuple) and not self._layout.matrix:
            raise InputError("strip[x, y] needs a matrix; for several pixels, give a list")
        return parse_where(where, self.leds, self._layout.geometry, wraps=True)

    def _colors(self, frame: Frame, *, wire_order: bool = False) -> bytes:
        layout, pipeline = self._layout, self._painter.pipeline
        if is_image(frame):
            from .sources.pictures import flatten, to_frame
            from .sources.target import Target

            frame = to_frame(flatten(frame), Target.of(layout))
        pixels = to_pixels(frame, layout, wire_order=wire_order)
        return bytes(pipeline.to_colors(pixels if wire_order else pipeline.to_wire_order(pixels)))

    @property
    def _draft(self) -> dict[int, bytes] | None:
        return self._drafts.get(threading.get_ident())

    def _paint(
        self, colors: bytes, *, wait: bool = True, fill: bool = False, fade: Time = 0
    ) -> None:
        if self._draft is None:
            self._painter.paint(colors, wait=wait, fill=fill, fade=_number("fade", fade) or 0)
        else:
            size = self._layout.color_size
            self._change({n: colors[n * size : (n + 1) * size] for n in range(self.leds)}, fade)

    def _change(self, pixels: dict[int, bytes], fade: Time = 0) -> None:
        pixels.pop(GAP, None)
        if self._draft is None:
            self._painter.change(pixels, _number("fade", fade) or 0)
        elif fade:
            raise InputError(
                "a fade is many frames, so it cannot be part of a 'with strip.frame()'"
            )
        else:
            self._draft.update(pixels)


def _number(name: str, value: Time | None) -> float | None:
    return None if value is None else float(checked(name, value, PLAY_CHECKS[name]))


def attach(
    layout: Layout,
    listeners: Listeners,
    *,
    remember: bool = True,
    offline: bool = False,
    make_port: PortMaker = port_of,
    fast: bool = False,
    on_locked: Callable[[], object] = lambda: None,
) -> Strip:
    """`connect`, for options that are resolved already.

    An `offline` strip can only be read. A `fast` one moves to its best rate at once.
    """
    for text in layout.geometry.notices if layout.geometry else ():
        listeners.notify(text)
    bridges = Bridges(layout, listeners, make_port)
    memory = Memory(layout, bridges.places, listeners.notify, lasting=remember)
    strip = Strip(Painter(layout, bridges, memory, listeners.notify))
    if not offline:
        bridges.open(on_locked, fast=fast)
        memory.note_default_pins([m.stream.abilities.default_pin for m in bridges.machines])
    return strip


def connect(
    port: str | os.PathLike[str] | Sequence[str | Part] | None = None,
    leds: int | None = None,
    *,
    strip: str | None = None,
    chip: str | None = None,
    order: str | None = None,
    pin: int | str | None = None,
    lanes: int | None = None,
    brightness: float | str | None = None,
    gamma: float | None = None,
    balance: Color | None = None,
    dither: bool | None = None,
    smooth: bool | None = None,
    max_ma: float | None = None,
    white: str | None = None,
    white_point: Color | None = None,
    matrix: str | None = None,
    wiring: str | None = None,
    along: str | None = None,
    corner: str | None = None,
    panels: str | None = None,
    map: str | os.PathLike[str] | None = None,
    reverse: bool | None = None,
    skip: int | None = None,
    baud: int | None = None,
    wait: Time | None = None,
    reconnect: Time | None = None,
    hold: Time | None = None,
    remember: bool = True,
    on_notice: Callable[[str], None] | None = None,
) -> Strip:
    """Open a strip. The options, and their defaults, are those of the command line.

    port: a device or URL; or, for several parts, a list of 'PORT@LEDS[:PIN]' or of `Part`.
        Without it, the one likely port is used.
    strip: a saved strip, which supplies the options that are not given.
    remember: keep the picture in the state folder, where later programs find it.
    on_notice: called with each warning, such as that a bridge restarted.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    if isinstance(port, Part):
        port = [port]
    if isinstance(port, list | tuple) and any(isinstance(part, Part) for part in port):
        if not all(isinstance(part, Part) for part in port):
            raise InputError("give every part as a Part, or every part as 'PORT@LEDS'")
        del given["port"]
        given["parts"] = port
    layout = resolve(with_port(with_saved(given, strip, use_default=False)))
    return attach(layout, Listeners(on_notice or (lambda _: None)), remember=remember)
