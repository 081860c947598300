"""The public object."""

import atexit
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from .attaching import painter_for
from .changes import Coloring, pixels_at, pixels_for, places_to_get
from .drafts import draft_of, drafting
from .errors import InputError, closed
from .notices import Listener, Listeners
from .pixels import pixel_sets
from .pixels.colors import Color, colors_for
from .pixels.frames import Frame
from .pixels.layout import Layout
from .pixels.pipeline import Pipeline
from .pixels.places import Where, parse_where
from .playing.painter import ChangeKind, Painter
from .playing.plan import Ending, Plan, Regains, Stats, check_name
from .reading import FrameReader
from .settings.lookup import with_port, with_saved
from .settings.options import checked, checked_number
from .settings.resolve import Part, is_all_fake, resolve
from .sharing.inheriting import with_daemon
from .show import Show, wait_for

if TYPE_CHECKING:
    from .bridges.bridges import PortMaker
    from .performance import Performance
    from .sources.strip_and_choices import Target

Pixel = tuple[int, ...]
Time = float | str  # seconds, or text such as "200ms" or "30m"


class Strip:
    """A sequence of pixels. Get one from `connect`. Threads may share it.

    Every method that changes the strip returns after the strip has latched, unless it says not.
    A `fade` is the time to take over the change. With a `duration`, the change lasts that long,
    and then what was there is back.
    """

    def __init__(
        self, attach: Callable[[Layout], Painter], layout: Layout, notify: Listener
    ) -> None:
        self._attach = attach
        self._own_painter = attach(layout)
        self._process = os.getpid()
        self._layout = layout
        self._notify = notify
        self._reader = FrameReader(layout)
        self._turn = threading.RLock()  # other threads' changes wait for a `frame` block
        self._one_show = threading.RLock()
        self._is_closed = self._closes_at_exit = self._expects_many = False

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
        if self._own_painter.is_gone:  # a call has failed for that, and this one tries again
            with self._turn:
                if (gone := self._own_painter).is_gone:
                    self._own_painter = self._attach(gone.layout)
                    gone.close(briefly=True)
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
        return self._own_painter.layout.brightness

    @brightness.setter
    def brightness(self, brightness: float | str) -> None:
        self._painter.set_brightness(checked("brightness", brightness))

    @property
    def stats(self) -> Stats:
        return self._own_painter.stats

    def fill(self, color: Color, *, fade: Time = 0, duration: Time | None = None) -> None:
        """Give every pixel one colour.

        This works at any length on any link, unless it needs a whole frame: with a fade or a
        duration, inside `frame()`, or where some pixels stay dark.
        """
        self._paint(Coloring.fill(self._layout, color), "fill", fade, duration)

    def off(self, *, fade: Time = 0, duration: Time | None = None) -> None:
        self.fill((0, 0, 0), fade=fade, duration=duration)

    def set(
        self, where: Where, color: Color, *, fade: Time = 0, duration: Time | None = None
    ) -> None:
        """Change some pixels: an index, a slice, indexes, a mask, or text such as '10-19'.

        On a matrix, (x, y) and 'X,Y' are coordinates.
        """
        self.update([(where, color)], fade=fade, duration=duration)

    def update(
        self,
        changes: Mapping[Any, Color] | Iterable[tuple[Where, Color]],
        *,
        fade: Time = 0,
        duration: Time | None = None,
    ) -> None:
        """Make several changes, as for `set`, in one frame. If one is bad, none is made."""
        pairs = changes.items() if isinstance(changes, Mapping) else changes
        self._change(pixels_for(self._layout, pairs), fade, duration)

    def show(self, frame: Frame, wait: bool = True) -> None:
        """Show one frame: a buffer of channel values, a colour for each pixel, or a Pillow image.

        A matrix's frame goes row by row from the top left. Without `wait`, this returns once the
        frame is on its way, and a failure is raised by a later call.
        """
        if not wait and not self._expects_many:
            self._expects_many = True
            self._close_at_exit()
            self._reader = FrameReader(self._layout, many_for=self._layout)
        kind = ChangeKind.FRAME if wait else ChangeKind.UNWAITED_FRAME
        self._paint(Coloring(kind, pixel_sets.first(self.leds), self._reader.colors(frame)))

    def meter(
        self,
        value: float | str,
        *,
        min: float = 0,
        max: float = 100,
        color: Color | None = None,
        on: Where | None = None,
        fade: Time = 0,
        duration: Time | None = None,
    ) -> None:
        """Show a bar: a number from `min` to `max`, or a share such as '42%' or '3/7'."""
        from .sources.effects.meter import Meter

        self._draw(
            lambda target: Meter(target, min, max).frame(value),
            "meter",
            on,
            fade,
            duration,
            color=color,
        )

    def text(
        self,
        text: str,
        *,
        color: Color | None = None,
        font: str | os.PathLike[str] | None = None,
        on: Where | None = None,
        duration: Time | None = None,
    ) -> None:
        """Write on a matrix. Text that does not fit scrolls past once, or for the `duration`."""
        from .sources.effects.lettering import Lettering
        from .sources.effects.scroll import ALWAYS_SCROLL, check_font, check_text

        text = text if checked("text", text, check_text).strip() else ""
        font = None if font is None else checked("font", font, check_font)
        choices: dict[str, Any] = {"color": color, "font": font}
        if self._draw(
            lambda target: Lettering(target, "text").still(text), "text", on, 0, duration, **choices
        ):
            return
        plan = Plan(
            0, "text", restore=duration is not None, duration=checked_number("duration", duration)
        )
        choices |= {"text": text, "loops": 1 if duration is None else None}
        self._perform(self._performance(ALWAYS_SCROLL, plan, on, False, choices, quiet=True))

    def _draw(
        self,
        draw: "Callable[[Target], bytes | None]",
        source: str,
        on: Where | None,
        fade: Time,
        duration: Time | None,
        **choices: Any,
    ) -> bool:
        """Paint a picture of the size of `on`. False if `draw` has none."""
        from .pixels.region import Region
        from .sources.strip_and_choices import Target

        region = Region.of(self._layout, on)
        if frame := draw(Target.of(region.shape, notify=self._notify, **choices)):
            colors = FrameReader(region.shape).colors(frame)
            self._paint(Coloring(ChangeKind.PIXELS, region.pixels, colors), source, fade, duration)
        return frame is not None

    def flush(self) -> None:
        """Wait until every frame has latched."""
        self._painter.flush()

    @contextmanager
    def frame(self) -> Iterator[Self]:
        """Gather the changes in a `with` block into one frame. After an error, none is made."""
        _ = self._painter  # which a forked child may not have
        with self._turn if draft_of(self) is None else nullcontext():
            with drafting(self) as pixels:
                yield self
            self._change(pixels)

    def get(self, where: Where | None = None) -> list[Pixel]:
        """The picture last shown, before dimming, as a frame for `show`; or some of its pixels."""
        return self._pixels(places_to_get(self._layout, where))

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
        if isinstance(colors, str):
            return self._change(pixels_for(self._layout, [(where, colors)], wraps=True))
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
        font: str | os.PathLike[str] | None = None,
        on: Where | None = None,
        restore: bool = False,
        name: str | None = None,
    ) -> None:
        """Play an effect, a file or an iterable of frames, and return when the last has latched.

        fps: frames a second; 0 for as fast as the strip takes them. By default a `Timed` frame
            stays for its own time, and others come 30 a second.
        duration: stop after this many seconds.
        live: read the frames in another thread, show the newest, and drop those that are stale.
        host_timeout: have the bridge blank the strip if this program is dead for so many seconds.
        keep: leave the strip lit if the show is interrupted, as by Ctrl-C.
        wire_order: the frames are not to be mapped onto a matrix.
        on: the show has only these pixels, and its frames are that size.
        restore: when it ends, what was there is back.
        name: it replaces any show of this name.

        The rest are for an effect or a file, as the flags of `wsctl play` are.
        """
        choices = {
            "format": format,
            "loop": loop,
            "loops": loops,
            "pad": pad,
            "crop": crop,
            "scale": scale,
            "start_channel": start_channel,
            "color": color,
            "speed": speed,
            "seed": seed,
            "text": text,
            "font": font,
        }
        plan = _plan(fps, duration, live, host_timeout, keep, restore, name)
        is_plain = on is None and not restore and name is None
        plan = plan._replace(regains=Regains.FROM_ITS_PROGRAM) if is_plain else plan
        _ = self._painter  # which a forked child may not have
        with self._one_show if is_plain else nullcontext():
            self._perform(self._performance(frames, plan, on, wire_order, choices))

    def _perform(self, performance: "Performance") -> None:
        with closing(performance):
            painter = self._painter
            ending = performance.run(painter, painter.start(performance.plan))
        if ending is Ending.STOPPED and self._is_closed:
            raise closed()

    def start(
        self,
        frames: str | os.PathLike[str] | Iterable[Frame],
        fps: float | None = None,
        *,
        on: Where | None = None,
        restore: bool = False,
        name: str | None = None,
        duration: Time | None = None,
        live: bool = False,
        host_timeout: Time | None = None,
        keep: bool = True,
        wire_order: bool = False,
        **choices: Any,
    ) -> Show:
        """As `play`, without waiting: the frames are read in another thread.

        The first frame of an effect or a file has latched when this returns. The show ends when the
        strip is closed, or when newer changes have taken all its pixels.
        """
        plan = _plan(fps, duration, live, host_timeout, keep, restore, name)
        performance = self._performance(frames, plan, on, wire_order, choices)
        self._close_at_exit()
        return performance.start(self._painter, wait_for_first=performance.starts_at_once)

    def _performance(
        self,
        frames: Any,
        plan: Plan,
        on: Where | None,
        wire_order: bool,
        choices: dict[str, Any],
        *,
        quiet: bool = False,
    ) -> "Performance":
        from .performance import Performance

        self._refuse_in_a_block("a show")
        how: dict[str, Any] = {"on": on, "wire_order": wire_order, "choices": choices}
        return Performance(
            self._layout, frames, plan, (lambda _: None) if quiet else self._notify, **how
        )

    def shows(self) -> list[dict[str, Any]]:
        """The name, source, pixels and time left of each show, whichever program started it."""
        return self._painter.shows()

    def stop(self, name: str | None = None) -> None:
        """End the show of this name, if there is one; or every show."""
        self._painter.stop_named(None if name is None else checked("name", name, check_name))

    def info(self) -> list[dict[str, Any]]:
        """For each bridge, its versions, limits, rates and error counters."""
        return self._painter.info()

    def verify(self, duration: Time | None = None) -> dict[str, Any]:
        """Count the pixels and try the chain, through a wire from the last DOUT to the sense pin.

        The result is that of `wsctl verify --json`: see its "ok", "leds" and "message". A strip
        that fails raises nothing. With a `duration`, the test is repeated for so long.
        """
        from .verifying.rounds import Verification

        return Verification(self._layout).run(self._painter, checked_number("duration", duration))

    def close(self) -> None:
        """Stop its shows, flush, and let go of the ports. The strip keeps its picture."""
        self._close(briefly=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._close(briefly=kind is not None)

    def _close(self, briefly: bool = True) -> None:
        atexit.unregister(self._close)
        if not self._is_inherited:
            self._is_closed = True
            self._own_painter.close(briefly)

    def _close_at_exit(self) -> None:
        if not self._closes_at_exit:
            self._closes_at_exit = True
            atexit.register(self._close)

    def _pixels(self, indexes: list[int]) -> list[Pixel]:
        layout, plain = self._layout, self._painter.colors()
        if draft := draft_of(self):
            drafted = Coloring.of(layout, draft)
            colors = pixel_sets.spread(drafted.colors, drafted.pixels, layout.color_size, self.leds)
            mixed = bytearray(plain)
            pixel_sets.copy(drafted.pixels, self.channels, Pipeline(layout).to_plain(colors), mixed)
            plain = bytes(mixed)
        return pixels_at(layout, plain, indexes)

    def _subscript(self, where: Where) -> list[int]:
        if isinstance(where, tuple) and not self._layout.matrix:
            raise InputError("strip[x, y] needs a matrix; for several pixels, give a list")
        return parse_where(where, self.leds, self._layout.geometry, wraps=True)

    def _refuse_in_a_block(self, what: str) -> None:
        if draft_of(self) is not None:
            raise InputError(
                f"{what} is many frames, so it cannot be part of a 'with strip.frame()'"
            )

    def _change(
        self, pixels: dict[int, bytes], fade: Time = 0, duration: Time | None = None
    ) -> None:
        draft = draft_of(self)
        if draft is None or fade or duration is not None:
            self._paint(Coloring.of(self._layout, pixels), "set", fade, duration)
        else:
            draft.update(pixels)

    def _paint(
        self, coloring: Coloring, source: str = "", fade: Time = 0, duration: Time | None = None
    ) -> None:
        painter, plan = self._painter, None
        if fade or duration is not None:
            self._refuse_in_a_block("a fade" if fade else "a change with a duration")
            seconds = checked_number("fade", fade) or 0, checked_number("duration", duration)
            plan = coloring.plan(source, *seconds)
        elif (draft := draft_of(self)) is not None:
            size, colors = self._layout.color_size, coloring.colors
            indexes = [n for n in range(self.leds) if coloring.pixels >> n & 1]
            return draft.update(
                {n: colors[at * size : (at + 1) * size] for at, n in enumerate(indexes)}
            )
        with self._turn:
            show = coloring.apply(painter, plan)
        if show:
            wait_for(painter, show)


def _plan(
    fps: float | None,
    duration: Time | None,
    live: bool,
    host_timeout: Time | None,
    keep: bool,
    restore: bool,
    name: str | None,
) -> Plan:
    return Plan(
        pixels=0,
        name=None if name is None else checked("name", name, check_name),
        restore=bool(restore),
        keep=bool(keep),
        fps=checked_number("fps", fps),
        duration=checked_number("duration", duration),
        live=bool(live),
        host_timeout=checked_number("host_timeout", host_timeout) or 0,
    )


def attach(
    layout: Layout,
    listeners: Listeners,
    *,
    remember: bool = True,
    alone: bool = False,
    make_port: "PortMaker | None" = None,
) -> Strip:
    """`connect`, for options that are resolved already."""
    how: dict[str, Any] = {"remember": remember, "alone": alone, "make_port": make_port}
    return Strip(partial(painter_for, listeners=listeners, **how), layout, listeners.notify)


def connect(
    port: str | os.PathLike[str] | Sequence[str | Part] | None = None,
    leds: int | None = None,
    *,
    strip: str | None = None,
    chip: str | None = None,
    order: str | None = None,
    pin: int | str | None = None,
    sense: int | str | None = None,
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
    options = {
        "port": port,
        "leds": leds,
        "chip": chip,
        "order": order,
        "pin": pin,
        "sense": sense,
        "lanes": lanes,
        "brightness": brightness,
        "gamma": gamma,
        "balance": balance,
        "dither": dither,
        "smooth": smooth,
        "max_ma": max_ma,
        "white": white,
        "white_point": white_point,
        "matrix": matrix,
        "wiring": wiring,
        "along": along,
        "corner": corner,
        "panels": panels,
        "map": map,
        "reverse": reverse,
        "skip": skip,
        "baud": baud,
        "wait": wait,
        "reconnect": reconnect,
        "hold": hold,
    }
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if isinstance(port, Part):
        port = [port]
    if isinstance(port, list | tuple) and any(isinstance(part, Part) for part in port):
        if not all(isinstance(part, Part) for part in port):
            raise InputError("give every part as a Part, or every part as 'PORT@LEDS'")
        del given["port"]
        given["parts"] = port
    given = with_saved(given, strip, use_default=False)
    # A fake that is not remembered is this program's own, as a test's is.
    is_alone = not remember and is_all_fake(given)
    layout = resolve(with_port(given) if is_alone else with_daemon(given))
    listeners = Listeners(on_notice or (lambda _: None))
    return attach(layout, listeners, remember=remember, alone=is_alone)
