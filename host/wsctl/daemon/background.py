"""--background: a show that the daemon keeps when its command has returned."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import WsctlError
from ..notices import Listeners
from ..playing.local_painter import LocalPainter
from ..playing.plan import Plan
from ..playing.resident import ResidentStage
from ..show import wait_for


class Background:
    """It is a program of its own, with the colour options of the client that asked for it.

    That client hears its notices until the first frame has latched, and the daemon's log after.
    """

    def __init__(self, stage: ResidentStage, client: LocalPainter, listeners: Listeners) -> None:
        self._stage = stage
        self._client = client
        self._listeners: Listeners | None = listeners
        advise = self._advise if listeners.advise else None
        self._painter = LocalPainter(
            stage, client.layout, Listeners(self._notify, advise), owns=False
        )

    def _notify(self, text: str) -> None:
        (self._listeners.notify if self._listeners else self._stage.log)(text)

    def _advise(self, text: str) -> None:
        if self._listeners and self._listeners.advise:
            self._listeners.advise(text)

    def color(self, plan: Plan, colors: bytes) -> str:
        painter = self._painter

        def start() -> tuple[str, Callable[[], object]]:
            show = painter.start_color(plan._replace(background=True), colors)
            painter.launch(show)
            return show.name, lambda: wait_for(painter, show)

        return self._launch(start)

    def play(self, plan: Plan, source: str, on: str | None, choices: dict[str, Any]) -> str:
        from ..performance import Performance

        def start() -> tuple[str, Callable[[], object]]:
            # The client has opened the source too, and has said all that there is to say of that.
            performance = Performance(
                self._painter.layout,
                source,
                plan._replace(background=True),
                lambda text: None if self._listeners else self._stage.log(text),
                on=on,
                choices=choices,
            )
            show = performance.start(self._painter, wait_for_first=True)
            return show.name, show.wait

        return self._launch(start)

    def _launch(self, start: Callable[[], tuple[str, Callable[[], object]]]) -> str:
        try:
            name, wait = start()
        except BaseException:
            self._painter.close(briefly=True)
            raise
        self._listeners = None
        self._client.program.frames += 1
        threading.Thread(target=self._see_out, args=[name, wait], daemon=True).start()
        return name

    def _see_out(self, name: str, wait: Callable[[], object]) -> None:
        try:
            wait()
        except Exception as error:
            self._stage.log(f"the show {name} has ended: {error}")
        finally:
            with suppress(WsctlError):
                self._painter.close(briefly=True)
