"""One client's requests, checked and carried out."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

from ..errors import InputError, WsctlError
from ..notices import Listeners
from ..pixels.layout import Layout
from ..playing.local_painter import LocalPainter
from ..playing.painter import ChangeKind
from ..playing.plan import MAX_SHOWS, Ending, Plan, Regains, Sign, check_name
from ..playing.resident import ResidentStage
from ..playing.staged import StagedShow
from ..settings.options import checked, checked_number
from ..sharing.messages import SIGNS_OF_LIFE, Head
from .background import Background

MAX_NOTICES = 20  # that wait for a client, or are sent to it during one request
MAX_SOURCE = 200  # characters that `shows` keeps of a show's source
LONGEST_WAIT = 60.0


class Session:
    def __init__(self, stage: ResidentStage, layout: Layout, *, wants_advice: bool) -> None:
        self.notices: deque[Head] = deque(maxlen=MAX_NOTICES)
        self.on_notice: Callable[[], None] = lambda: None  # set during a request
        self._stage = stage
        advise = (lambda text: self.tell(text, is_advice=True)) if wants_advice else None
        self._listeners = Listeners(self.tell, advise)
        self.painter = LocalPainter(stage, layout, self._listeners, owns=False)
        self._shows: dict[int, StagedShow] = {}
        self._numbers = count(1)
        self._keeping = threading.Lock()
        self._has_ended = self._has_borrowed = False
        self._heard_at = time.monotonic()

    def tell(self, text: str, *, is_advice: bool = False) -> None:
        self.notices.append({"notice": text, "is_advice": is_advice})
        self.on_notice()

    @property
    def had_shows(self) -> bool:
        return bool(self._shows)

    def end(self) -> None:
        """The client has gone, so its shows end as if it had been interrupted."""
        self._has_ended = True
        if self._has_borrowed:
            self._has_borrowed = False
            self._stage.take_back()
        self._stage.stop_searching_for(self.painter.program)
        self._darken_timed_shows()
        self.painter.close(briefly=True)

    def _darken_timed_shows(self) -> None:
        """A host timeout outranks --keep."""
        for show in list(self._shows.values()):
            if show.plan.host_timeout and not show.ending:
                with self._stage.turn(None):
                    if not show.ending:
                        self._stage.director.darken(show)

    def _time_out(self, show: StagedShow) -> None:
        """The bridge hears from the daemon, so only the daemon can tell that a client is silent."""
        timeout, was_silent = show.plan.host_timeout, False
        while not show.is_done.wait(timeout / SIGNS_OF_LIFE):
            if (is_silent := time.monotonic() - self._heard_at > timeout) != was_silent:
                was_silent = is_silent
                with suppress(WsctlError):  # which the show is told
                    self.painter.set_dark(show, is_silent)

    def obey(self, head: Head, body: bytes) -> Any:
        self._heard_at = time.monotonic()
        name, arguments = head.get("do"), head.get("with", [])
        if name in WITH_PIXELS:
            return WITH_PIXELS[name](self, *arguments, body)
        if name in WITHOUT_PIXELS:
            return WITHOUT_PIXELS[name](self, *arguments)
        raise InputError(f"the daemon knows no request {name!r:.40}")

    # Checks

    def _pixels(self, text: str, colors: bytes | None = None) -> int:
        layout, pixels = self.painter.layout, int(text, 16)
        if pixels < 0 or pixels.bit_length() > layout.leds:
            raise ValueError(f"the strip has {layout.leds} pixels")
        self._check_colors(pixels, colors)
        return pixels

    def _check_colors(self, pixels: int, colors: bytes | None) -> None:
        size = self.painter.layout.color_size
        if colors is not None and len(colors) != pixels.bit_count() * size:
            raise ValueError(f"each pixel needs {size} bytes")
        if colors and size > 4 and colors[4::size].strip(b"\0\1"):
            raise ValueError("a pixel's mark is 0 or 1")

    def _plan(self, data: Head, colors: bytes | None = None) -> Plan:
        plan = Plan(**data)
        dims = plan.brightness is not None
        if dims and plan.duration is not None:
            raise ValueError("a brightness has no duration")
        return Plan(
            pixels=self._pixels(data["pixels"], None if dims else colors),
            brightness=checked("brightness", plan.brightness) if dims else None,
            source=str(plan.source)[:MAX_SOURCE],
            name=_name(plan.name),
            restore=bool(plan.restore),
            keep=bool(plan.keep),
            background=bool(plan.background),
            regains=Regains(plan.regains),
            duration=checked_number("duration", plan.duration),
            length=_length(plan.length),
            fade=checked_number("fade", plan.fade) or 0,
            fps=checked_number("fps", plan.fps),
            live=bool(plan.live),
            host_timeout=checked_number("host_timeout", plan.host_timeout or None) or 0,
        )

    def _keep(self, show: StagedShow) -> list[object]:
        """A client may still ask how a show ended, so the latest of those are kept too."""
        with self._keeping:
            self._shows[number := next(self._numbers)] = show
            for old in [n for n, kept in self._shows.items() if kept.ending][:-MAX_SHOWS]:
                del self._shows[old]
        if self._has_ended:
            self.painter.stop(show)
        return [number, show.name]

    # Requests

    def check_presence(self) -> None:
        self._stage.check_presence(self.painter.program)

    def set_brightness(self, brightness: float) -> None:
        self.painter.set_brightness(checked("brightness", brightness))

    def change(self, kind: str, pixels: str, name: str | None, colors: bytes) -> None:
        self.painter.change(ChangeKind(kind), self._pixels(pixels, colors), _name(name), colors)

    def start_color(self, plan: Head, colors: bytes) -> list[object]:
        return self._keep(self.painter.start_color(self._plan(plan, colors), colors))

    def start(self, plan: Head) -> list[object]:
        show = self.painter.start(self._plan(plan))
        if show.plan.host_timeout:
            threading.Thread(target=self._time_out, args=[show], daemon=True).start()
        return self._keep(show)

    def leave_color(self, plan: Head, colors: bytes) -> str:
        return self._background().color(self._plan(plan, colors), colors)

    def leave_playing(self, plan: Head, source: str, on: str | None, choices: Head) -> str:
        return self._background().play(self._plan(plan), str(source), on, dict(choices))

    def _background(self) -> Background:
        return Background(self._stage, self.painter, self._listeners)

    def put(self, number: int, seconds: float | None, colors: bytes) -> bool:
        if not (show := self._shows.get(number)):
            return False
        self._check_colors(show.plan.pixels, colors)
        return self.painter.put(show, checked_number("seconds", seconds), colors)

    def sign(self, number: int, sign: str) -> None:
        if show := self._shows.get(number):
            self.painter.sign(show, Sign(sign))

    def launch(self, number: int) -> None:
        self.painter.launch(self._shows[number])

    def wait(self, number: int, timeout: float) -> Ending | None:
        show = self._shows.get(number)
        return self.painter.wait(show, min(timeout, LONGEST_WAIT)) if show else Ending.FINISHED

    def watch(self, number: int, timeout: float) -> Ending | None:
        show = self._shows.get(number)
        return self.painter.watch(show, min(timeout, LONGEST_WAIT)) if show else Ending.FINISHED

    def stop(self, number: int) -> None:
        if show := self._shows.get(number):
            if [each for each in self._stage.shows if not each.is_launched] == [show]:
                self._stage.stop_searching_for(self.painter.program)
            self.painter.stop(show)

    def stop_named(self, name: str | None) -> list[str]:
        if names := self._stage.stop_unseen(_name(name)):
            self.tell("the bridge is away, so the strip will change when it is back")
        return self.painter.stop_named(name) if names is None else names

    def shows(self) -> list[dict[str, Any]]:
        return self.painter.shows()

    def colors(self) -> bytes:
        return self.painter.colors()

    def info(self) -> list[dict[str, Any]]:
        return self.painter.info()

    def sense(self, pins: list[object]) -> list[object]:
        numbers = [None if pin is None else int(checked("sense", pin)) for pin in pins]
        return [sounding.as_data() for sounding in self.painter.sense(numbers)]

    def flush(self) -> None:
        self.painter.flush()

    def lend(self) -> None:
        """Until this session ends."""
        self._stage.lend(self.painter.program)
        self._has_borrowed = True
        if self._has_ended:
            self.end()

    def close(self, briefly: bool) -> bytes:
        """Returns the picture, which a closed strip can still be asked for."""
        if briefly:
            self._stage.stop_searching_for(self.painter.program)
        if not self._has_borrowed:
            self.painter.close(bool(briefly))
        self.end()
        return self.painter.colors()


def _length(seconds: float | None) -> float | None:
    if seconds is not None and not seconds >= 0:
        raise ValueError("a show's length is a number of seconds")
    return seconds


# What a client may ask for.
WITH_PIXELS: dict[object, Callable[..., Any]] = {
    "change": Session.change,
    "start_color": Session.start_color,
    "leave_color": Session.leave_color,
    "put": Session.put,
}
WITHOUT_PIXELS: dict[object, Callable[..., Any]] = {
    "check_presence": Session.check_presence,
    "set_brightness": Session.set_brightness,
    "start": Session.start,
    "leave_playing": Session.leave_playing,
    "sign": Session.sign,
    "launch": Session.launch,
    "wait": Session.wait,
    "watch": Session.watch,
    "stop": Session.stop,
    "stop_named": Session.stop_named,
    "shows": Session.shows,
    "colors": Session.colors,
    "info": Session.info,
    "sense": Session.sense,
    "flush": Session.flush,
    "lend": Session.lend,
    "close": Session.close,
}


def _name(name: object) -> str | None:
    return None if name is None else str(checked("name", name, check_name))
