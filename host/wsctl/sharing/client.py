"""A strip that a daemon has. Each call of painter.py is one request and its answer."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from threading import Thread
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

from ..claims.daemons import Note, held_note, read_note
from ..errors import LinkError, PortError, WsctlError, closed
from ..notices import Listeners
from ..pixels.layout import Layout
from ..pixels.pixel_sets import PixelSet
from ..playing.painter import ChangeKind
from ..playing.plan import Ending, Plan, Sign, Stats
from ..system import system
from . import agreeing, messages, own_options
from .messages import BadMessage, Head, Message

if TYPE_CHECKING:
    from ..playing.sensing import Sounding

POLL = 0.01  # for a daemon that is starting or leaving
LEAST_WAIT = 5.0  # for its first answer
WIND_UP_TIME = 5.0  # for its last ones, when this program is on its way out
GONE = (OSError, EOFError, BadMessage)


class Connection:
    def __init__(self, note: Note) -> None:
        self.socket = system.connect_privately(note.address)
        self._reader = messages.Reader(self.socket)
        _connections.add(self)

    def send(self, head: Head, body: bytes = b"", timeout: float | None = None) -> None:
        if self.socket.gettimeout() != timeout:
            self.socket.settimeout(timeout)
        self.socket.sendall(messages.pack(head, body))

    def read(self) -> Message:
        return self._reader.read()


_connections: WeakSet[Connection] = WeakSet()


def _leave_to_parent() -> None:
    """A forked child's copies would hide its parent's death from the daemon."""
    for connection in _connections:
        connection.socket.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)


def greet(note: Note, request: Head, timeout: float) -> tuple[Connection, Head]:
    """A new connection, and the answer to its first message."""
    connection = Connection(note)
    try:
        first = request | {"version": messages.VERSION, "secret": note.secret}
        with suppress(BrokenPipeError):  # a daemon that is full refuses before it has read
            connection.send(first, timeout=timeout)
        answer = connection.read().head
        if not answer["ok"]:
            raise messages.error_in(answer)
    except BaseException:
        connection.socket.close()
        raise
    return connection, answer


class Client:
    """One program's session. Its first connection only stays open, so that the daemon sees it end.

    Each thread that calls has another, for as long as its call lasts.
    """

    def __init__(self, note: Note, hello: Head, listeners: Listeners, wait: float) -> None:
        self.note = note
        self.stats = Stats(0, 0, 0, 0)
        self.is_gone = False
        self._listeners = listeners
        self._wait = max(wait, LEAST_WAIT)
        self._idle: list[Connection] = []
        hello = hello | {"do": "hello", "advice": bool(listeners.advise)}
        self._anchor, answer = greet(note, hello, self._wait)
        self._session = answer["session"]

    @classmethod
    def find(
        cls, ports: list[str], hello: Head, listeners: Listeners, wait: float
    ) -> "Client | None":
        """None if no daemon has any of these ports."""
        end = time.monotonic() + max(wait, LEAST_WAIT)
        while path := held_note(ports):
            if note := read_note(path):
                with suppress(*GONE):
                    return cls(note, hello, listeners, wait)
            if time.monotonic() > end:
                who = f" (process {note.process})" if note else ""
                raise PortError(
                    f"the daemon on {ports[0]}{who} does not answer; if it is starting, give "
                    "--wait more seconds, and if it is suspended, resume it"
                )
            time.sleep(POLL)
        return None

    def call(
        self, do: str, *arguments: object, body: bytes = b"", briefly: bool = False
    ) -> Message:
        request, trace = {"do": do, "with": arguments}, self._listeners.trace
        if trace:
            trace(f"-> daemon {do}")
        connection = None
        try:
            connection = self._free_connection()
            connection.send(request, body, WIND_UP_TIME if briefly else None)
        except GONE:
            raise self._gone(connection) from None
        try:
            while "ok" not in (answer := self._read(connection)).head:
                self._tell(answer.head)
        except BaseException:  # its answer may still come, and must not be taken for another's
            connection.socket.close()
            raise
        self._idle.append(connection)
        self.stats = Stats(*answer.head.get("stats", self.stats))
        if trace:
            trace(f"<- daemon {'ok' if answer.head['ok'] else answer.head['error']}")
        for notice in answer.head.get("notices", []):
            self._tell(notice)
        if not answer.head["ok"]:
            raise messages.error_in(answer.head)
        return answer

    def _free_connection(self) -> Connection:
        with suppress(IndexError):
            return self._idle.pop()
        return greet(self.note, {"do": "join", "session": self._session}, self._wait)[0]

    def _read(self, connection: Connection) -> Message:
        try:
            return connection.read()
        except GONE:
            raise self._gone(connection) from None

    def _tell(self, notice: Head) -> None:
        if listener := self._listeners.advise if notice["is_advice"] else self._listeners.notify:
            listener(notice["notice"])

    def _gone(self, connection: Connection | None) -> LinkError:
        if connection:
            connection.socket.close()
        self.is_gone = True
        return LinkError(
            f"the daemon on {self.note.ports[0]} (process {self.note.process}) has gone, or does "
            "not answer; try again"
        )

    def close(self) -> None:
        while self._idle:
            self._idle.pop().socket.close()
        self._anchor.socket.close()


class RemotePainter:
    """A ticket is the daemon's number for a show, and its name."""

    is_shared = True

    def __init__(self, client: Client, layout: Layout, listeners: Listeners) -> None:
        self.client = client
        self.layout = layout
        self._notify = listeners.notify
        self._is_closed = False
        self._has_unwaited = False
        self._last_colors = bytes(layout.leds * layout.channels)  # for `colors`, once it is closed

    @classmethod
    def find(cls, layout: Layout, listeners: Listeners) -> "RemotePainter | None":
        ports = [bridge.port for bridge in layout.bridges]
        hello = {"wiring": agreeing.describe(layout), "options": own_options.own_options(layout)}
        client = Client.find(ports, hello, listeners, layout.wait)
        return cls(client, layout, listeners) if client else None

    def _call(self, do: str, *arguments: object, body: bytes = b"", briefly: bool = False) -> Any:
        if self._is_closed:
            raise closed()
        return self.client.call(do, *arguments, body=body, briefly=briefly).head.get("result")

    @property
    def stats(self) -> Stats:
        return self.client.stats

    @property
    def is_gone(self) -> bool:
        return self.client.is_gone and not self._is_closed

    def check_presence(self) -> None:
        self._call("check_presence")

    def set_brightness(self, brightness: float) -> None:
        self._call("set_brightness", brightness)
        self.layout = self.layout._replace(brightness=brightness)

    def change(self, kind: ChangeKind, pixels: PixelSet, name: str | None, colors: bytes) -> None:
        self._has_unwaited = False  # any failure is raised once
        self._call("change", kind, f"{pixels:x}", name, body=colors)
        self._has_unwaited = kind is ChangeKind.UNWAITED_FRAME

    def start_color(self, plan: Plan, colors: bytes) -> tuple[int, str]:
        number, name = self._call("start_color", messages.plan_as_data(plan), body=colors)
        return number, name

    def start(self, plan: Plan) -> tuple[int, str]:
        number, name = self._call("start", messages.plan_as_data(plan))
        if plan.host_timeout:
            every = plan.host_timeout / messages.SIGNS_OF_LIFE
            Thread(target=self._show_life, args=[(number, name), every], daemon=True).start()
        return number, name

    def _show_life(self, show: tuple[int, str], every: float) -> None:
        """Any request is a sign of life."""
        with suppress(WsctlError):  # which the thread that runs the show meets too
            while not self.watch(show, every):
                pass

    def leave_color(self, plan: Plan, colors: bytes) -> str:
        """As `start_color`, but the daemon keeps the show. Returns its name once it has latched."""
        return str(self._call("leave_color", messages.plan_as_data(plan), body=colors))

    def leave_playing(self, plan: Plan, source: str, on: str | None, choices: Head) -> str:
        """The same for an effect or a file, which the daemon reads."""
        return str(self._call("leave_playing", messages.plan_as_data(plan), source, on, choices))

    def put(self, show: tuple[int, str], seconds: float | None, colors: bytes) -> bool:
        return not self._is_closed and bool(self._call("put", show[0], seconds, body=colors))

    def sign(self, show: tuple[int, str], sign: Sign) -> None:
        if not self._is_closed:
            self._call("sign", show[0], sign)

    def launch(self, show: tuple[int, str]) -> None:
        self._call("launch", show[0])

    def wait(self, show: tuple[int, str], timeout: float) -> Ending | None:
        return self._ending("wait", show, timeout)

    def watch(self, show: tuple[int, str], timeout: float) -> Ending | None:
        return self._ending("watch", show, timeout)

    def _ending(self, do: str, show: tuple[int, str], timeout: float) -> Ending | None:
        if self._is_closed:
            return Ending.STOPPED
        ending = self._call(do, show[0], timeout)
        return Ending(ending) if ending else None

    def name_of(self, show: tuple[int, str]) -> str:
        return show[1]

    def stop(self, show: tuple[int, str]) -> None:
        if not self._is_closed and not self.client.is_gone:
            try:
                self._call("stop", show[0], briefly=True)
            except WsctlError as error:
                self._notify(f"the strip may still be lit: {error}")

    def stop_named(self, name: str | None) -> list[str]:
        return list(self._call("stop_named", name))

    def shows(self) -> list[dict[str, Any]]:
        return list(self._call("shows"))

    def colors(self) -> bytes:
        if self._is_closed:
            return self._last_colors
        return self.client.call("colors").body

    def info(self) -> list[dict[str, Any]]:
        return list(self._call("info"))

    def sense(self, pins: Sequence[int | None]) -> "list[Sounding]":
        from ..playing.sensing import Sounding

        return [Sounding.from_data(data) for data in self._call("sense", pins)]

    def flush(self) -> None:
        self._has_unwaited = False
        self._call("flush")

    def close(self, briefly: bool) -> None:
        if self._is_closed:
            return
        try:
            self._last_colors = self.client.call("close", briefly, briefly=briefly).body
        except WsctlError as error:
            if self.client.is_gone and not self._has_unwaited:
                return
            if not briefly:
                raise
            self._notify(f"the last frame may not have latched: {error}")
        finally:
            self._is_closed = True
            self.client.close()
