"""The doors of `wsctl daemon`, and the batches that they are given."""

from contextlib import suppress
from typing import Any, Protocol

from ..daemon.daemon import Daemon
from ..daemon.watching import Watcher
from ..doors.control import Answer, Control
from ..errors import InputError, WsctlError
from ..files.folders import lasting_name
from ..notices import Listeners
from ..settings.lookup import settings_path
from ..settings.saved import saved_strips
from ..sharing.client import Client, RemotePainter
from . import lines
from .attached import Attached
from .common import Invocation
from .output import notice

NEED_NO_BRIDGE = ("get", "shows", "stop")


class Door(Protocol):
    def open(self, control: Control) -> None: ...

    def close(self) -> None: ...


class RemoteBatch:
    """A client of the daemon's own socket, so it can do nothing that a command could not."""

    def __init__(self, run: Invocation, daemon: Daemon, brightness: float | None) -> None:
        listeners = Listeners()  # the daemon tells of its bridges itself
        client = Client(daemon.note, {}, listeners, daemon.layout.wait)
        self._painter = RemotePainter(client, daemon.layout, listeners)
        self._attached = Attached(run, daemon.layout, painter=self._painter)
        self._has_bridge = False
        if brightness is not None:
            self._painter.set_brightness(brightness)

    def answer(self, number: int, line: str) -> Answer | None:
        return lines.answer(number, line, self._obey)

    def _obey(self, line: str) -> Answer:
        if not self._has_bridge and line.split()[0].lower() not in NEED_NO_BRIDGE:
            self._painter.check_presence()
            self._has_bridge = True
        return lines.obey(line, self._attached, is_remote=True)

    def close(self) -> None:
        with suppress(WsctlError):
            self._painter.close(briefly=True)


def doors_for(run: Invocation, daemon: Daemon, flags: dict[str, Any]) -> dict[str, Any]:
    """By the name of its flag."""
    doors: dict[str, Door] = {}
    if flags["mqtt"]:
        from ..doors.mqtt import MqttDoor

        doors["mqtt"] = MqttDoor(flags["mqtt"], flags["mqtt_password_file"], _called(run, daemon))
    elif flags["mqtt_password_file"]:
        raise InputError("--mqtt-password-file is for --mqtt; give that too")
    if flags["http"] is not None:
        from ..doors.http import HttpDoor

        doors["http"] = HttpDoor(flags["http"])
    return doors


def control_of(run: Invocation, daemon: Daemon) -> Control:
    return Control(Watcher(daemon.stage), lambda level: RemoteBatch(run, daemon, level), notice)


def _called(run: Invocation, daemon: Daemon) -> str:
    """A saved strip's name outlasts a move to another socket."""
    saved = None if "port" in run.given else run.strip_name or saved_strips(settings_path())[1]
    return saved or ",".join(lasting_name(bridge.port) for bridge in daemon.layout.bridges)
