"""Getting at a strip: through its daemon if it has one, and else through its ports."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from .claims.daemons import held_note
from .notices import Listeners
from .pixels.layout import Layout
from .playing.painter import Painter

if TYPE_CHECKING:
    from .bridges.bridges import Bridges, PortMaker
    from .settings.memory import Memory


class _DaemonCame(Exception):
    """While we waited for the port, so there is no end to that wait."""


def painter_for(
    layout: Layout,
    listeners: Listeners,
    *,
    remember: bool = True,
    offline: bool = False,
    alone: bool = False,
    make_port: "PortMaker | None" = None,
    fast: bool = False,
    on_locked: Callable[[], object] = lambda: None,
) -> Painter:
    """An `offline` strip can only be read. A `fast` one moves to its best rate at once.

    A strip that is `alone` has its own ports, whatever daemon there may be.
    """
    for text in layout.geometry.notices if layout.geometry else ():
        listeners.notify(text)
    ports = [] if alone or make_port else [bridge.port for bridge in layout.bridges]

    def give_way() -> None:
        if held_note(ports):
            raise _DaemonCame

    while True:
        if held_note(ports) and (remote := _through_daemon(layout, listeners, offline=offline)):
            on_locked()
            return remote
        painter, bridges, memory = _on_own_ports(layout, listeners, make_port, remember=remember)
        if offline:
            return painter
        with suppress(_DaemonCame):
            bridges.open(layout.wait, while_waiting=give_way, on_locked=on_locked, fast=fast)
            memory.note_default_pins(bridges.default_pins)
            return painter


def _on_own_ports(
    layout: Layout, listeners: Listeners, make_port: "PortMaker | None", *, remember: bool
) -> "tuple[Painter, Bridges, Memory]":
    """Each way imports only its own half, since importing is most of a short command's time."""
    from .bridges.bridges import Bridges, port_of
    from .playing.local_painter import LocalPainter
    from .playing.stage import Stage
    from .settings.memory import Memory

    bridges = Bridges(layout, listeners, make_port or port_of)
    memory = Memory(layout, bridges.places, listeners.notify, lasting=remember)
    painter = LocalPainter(Stage(layout, bridges, memory), layout, listeners, owns=True)
    return painter, bridges, memory


def _through_daemon(layout: Layout, listeners: Listeners, *, offline: bool) -> Painter | None:
    from .sharing.client import RemotePainter

    painter = RemotePainter.find(layout, listeners)
    if painter and not offline:
        try:
            painter.check_presence()  # a board that is gone fails now, as opening its port would
        except BaseException:
            painter.client.close()
            raise
    return painter
