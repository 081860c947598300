"""The daemon's socket. Each connection has a thread, so a stuck client holds up only itself."""

import hmac
import os
import selectors
import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from .. import __version__
from ..errors import InputError, LinkError, PortError, WsctlError
from ..playing.resident import ResidentStage
from ..sharing import agreeing, messages, own_options
from ..sharing.messages import BadMessage, Head, Message
from .session import MAX_NOTICES, Session

MAX_CONNECTIONS = 512
SPARE_CONNECTIONS = 32  # on which only `quit` is taken, so that a full daemon can be ended
GREETING_TIME = 5.0  # for a connection's first message


class Server:
    def __init__(self, stage: ResidentStage, quit: Callable[[], None]) -> None:
        self.secret = os.urandom(16).hex()
        self.sessions: dict[int, Session] = {}
        self._stage = stage
        self._quit = quit
        self._numbers = count(1)
        self._connections: set[socket.socket] = set()
        self._door = threading.Lock()
        self._is_shut = False
        self.last_number = 0  # of a session

    def shut(self, *, if_empty: bool = False) -> bool:
        """Take no more clients. True if that is so now."""
        with self._door:
            self._is_shut |= not (if_empty and (self.sessions or self._stage.has_work))
            return self._is_shut

    def tell_all(self, text: str) -> None:
        for session in list(self.sessions.values()):
            session.tell(text)

    @property
    def has_clients_with_shows(self) -> bool:
        return any(session.had_shows for session in list(self.sessions.values()))

    def take(self, connection: socket.socket) -> None:
        if len(self._connections) < MAX_CONNECTIONS + SPARE_CONNECTIONS:
            self._connections.add(connection)
            with suppress(RuntimeError):  # the system has no more threads
                return threading.Thread(target=self._serve, args=[connection], daemon=True).start()
            self._connections.remove(connection)
        with connection, suppress(OSError):
            connection.setblocking(False)
            connection.send(messages.pack(messages.refusal(_full())))

    def _serve(self, connection: socket.socket) -> None:
        try:
            with connection, suppress(OSError, EOFError):
                try:
                    self._converse(connection, messages.Reader(connection))
                except (BadMessage, WsctlError) as error:
                    connection.sendall(messages.pack(_refusal(error)))
        finally:
            self._connections.remove(connection)

    def _converse(self, connection: socket.socket, reader: messages.Reader) -> None:
        connection.settimeout(GREETING_TIME)
        first = reader.read().head
        connection.settimeout(None)
        if not hmac.compare_digest(ascii(first.get("secret")), ascii(self.secret)):
            raise PortError("this daemon is another user's")
        if first.get("do") == "quit":  # in any version, so that an upgrade can end an old daemon
            connection.sendall(messages.pack({"ok": True, "is_away": not self._stage.is_connected}))
            return self._quit()
        self._admit(first)
        if first.get("do") == "hello":
            self._anchor(connection, first)
        else:
            self._serve_requests(connection, reader, first)

    def _admit(self, first: Head) -> None:
        if first.get("version") != messages.VERSION:
            raise PortError(
                f"the daemon is that of wsctl {__version__}, which takes messages of version "
                f"{messages.VERSION}; end it with 'wsctl stop'"
            )
        if len(self._connections) > MAX_CONNECTIONS:
            raise _full()

    def _serve_requests(
        self, connection: socket.socket, reader: messages.Reader, join: Head
    ) -> None:
        number = join.get("session")
        if join.get("do") != "join" or not isinstance(number, int):
            raise BadMessage("a connection begins with hello, join or quit")
        if not (session := self.sessions.get(number)):
            raise LinkError("the daemon has ended this program's session; connect again")
        connection.sendall(messages.pack({"ok": True}))
        while True:
            connection.sendall(_answer(session, reader.read(), connection))

    def _anchor(self, connection: socket.socket, hello: Head) -> None:
        """A session lasts as long as its first connection, on which nothing more is said."""
        stage, layout = self._stage, self._stage.layout
        try:
            if "wiring" in hello:
                pins = dict(zip(layout.bridges, stage.bridges.default_pins, strict=True))
                by_part = {part: pins[bridge] for bridge in layout.bridges for part in bridge.parts}
                ours = agreeing.describe(layout, stage.bridges.places())
                agreeing.check_same(hello["wiring"], ours, [by_part[part] for part in layout.parts])
                layout = own_options.with_own_options(layout, hello["options"])
        except InputError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError) as error:
            raise BadMessage(f"a bad hello ({error!r})") from None
        with self._door:
            if self._is_shut:
                return
            self.last_number = number = next(self._numbers)
            session = Session(stage, layout, wants_advice=bool(hello.get("advice")))
            self.sessions[number] = session
        try:
            connection.sendall(messages.pack({"ok": True, "session": number}))
            connection.recv(1)
        finally:
            try:
                session.end()
            finally:
                del self.sessions[number]


def _full() -> PortError:
    return PortError(f"the daemon takes at most {MAX_CONNECTIONS} connections; end some programs")


def _refusal(error: Exception) -> Head:
    if isinstance(error, WsctlError):
        return messages.refusal(error)
    if isinstance(error, OSError):  # such as a fake's log
        return messages.refusal(InputError(f"{error.strerror or error}: {error.filename}"))
    if isinstance(error, BadMessage | TypeError | ValueError | LookupError | AssertionError):
        return messages.refusal(InputError(f"the daemon cannot take that message: {error!s:.200}"))
    return messages.refusal(LinkError(f"the daemon failed: {error!r}"))


def _answer(session: Session, request: Message, connection: socket.socket) -> bytes:
    """Notices go ahead of a slow answer.

    Any thread may send them, so that must never block: they are few and short, and they wait for
    the answer if the client has stopped reading.
    """
    writing, room = threading.Lock(), MAX_NOTICES

    def send_notices() -> None:
        nonlocal room
        with writing, suppress(OSError):
            for notice in _take_all(session.notices, room if room and _has_room(connection) else 0):
                room -= 1
                connection.sendall(messages.pack(notice))

    session.on_notice = send_notices
    try:
        result = session.obey(*request)
        head: Head = {"ok": True} | ({} if isinstance(result, bytes) else {"result": result})
    except Exception as error:
        result, head = None, _refusal(error)
    with writing:
        room = 0
    head["stats"] = session.painter.stats
    if notices := _take_all(session.notices, MAX_NOTICES):
        head["notices"] = notices
    return messages.pack(head, result if isinstance(result, bytes) else b"")


def _has_room(connection: socket.socket) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_WRITE)
        return bool(selector.select(0))


def _take_all(notices: deque[Head], most: int) -> list[Head]:
    taken: list[Head] = []
    with suppress(IndexError):
        while len(taken) < most:
            taken.append(notices.popleft())
    return taken
