"""The strip, as one command has it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Self, cast

from ..attaching import painter_for
from ..pixels.layout import Layout
from ..playing.painter import Painter
from ..playing.plan import Stats
from ..strip import Strip, attach
from .common import Invocation

if TYPE_CHECKING:
    from ..sharing.client import RemotePainter


class Attached:
    """It connects once, when it is first asked to. A `fast` one moves to its best rate at once."""

    def __init__(
        self,
        run: Invocation,
        layout: Layout,
        *,
        fast: bool = False,
        on_locked: Callable[[], object] = lambda: None,
        painter: Painter | None = None,
    ) -> None:
        self.layout = layout
        self._run = run
        self._fast = fast
        self._on_locked = on_locked
        self._painter = painter

    def connect(self) -> Painter:
        if not self._painter:
            self._painter = painter_for(
                self.layout, self._run.listeners, fast=self._fast, on_locked=self._on_locked
            )
        return self._painter

    def through_daemon(self) -> "RemotePainter":
        """From now on, go through the strip's daemon, and start one if there is none."""
        from ..sharing.starting import daemon_for

        if not (self._painter and self._painter.is_shared):
            if self._painter:
                self._painter.close(briefly=False)
            self._painter = None
            self._painter = painter = daemon_for(
                self._run.options, self.layout, self._run.listeners
            )
            painter.check_presence()
        return cast("RemotePainter", self._painter)

    @property
    def stats(self) -> Stats:
        return self._painter.stats if self._painter else Stats(0, 0, 0, 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._painter:
            self._painter.close(briefly=kind is not None)


@contextmanager
def alone(run: Invocation, layout: Layout) -> Iterator[Strip]:
    """A strip on its own ports, which a daemon lends for the while."""
    from ..sharing.starting import borrowed

    with (
        borrowed([bridge.port for bridge in layout.bridges], run.listeners, layout.wait),
        attach(layout, run.listeners, alone=True) as strip,
    ):
        yield strip


@contextmanager
def painter_alone(run: Invocation, layout: Layout) -> Iterator[Painter]:
    """As `alone`, for what the public `Strip` does not offer."""
    from ..sharing.starting import borrowed

    with borrowed([bridge.port for bridge in layout.bridges], run.listeners, layout.wait):
        painter = painter_for(layout, run.listeners, alone=True)
        try:
            yield painter
        finally:
            painter.close(briefly=True)
