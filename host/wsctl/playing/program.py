"""One user of a stage: its brush, its counts and what it is told."""

from collections.abc import Callable

from ..notices import Listeners, once
from ..pixels.layout import WireBytes, is_fake
from ..pixels.power import USB_MA
from .brush import Brush


class Program:
    """A daemon has one for each of its clients."""

    def __init__(self, brush: Brush, listeners: Listeners) -> None:
        self.brush = brush
        self.listeners = listeners
        self.warn_once = once(listeners.notify)
        self.frames = self.dropped = 0
        self.has_new_brightness = False  # which its next frame gives to the still picture too
        self.has_unwaited = False  # frames that are not known to have latched
        self.error: Exception | None = None  # that befell those, for its next call to raise
        self._is_advised = bool(brush.layout.max_ma) or all(
            is_fake(bridge.port) for bridge in brush.layout.bridges
        )

    def advise_on_power(self, last_frame: Callable[[], WireBytes]) -> None:
        """Once, if a board would have to give its strip more than USB gives the board."""
        if self._is_advised or not self.listeners.advise:
            return
        layout = self.brush.layout
        unlimited = {part.start for part in layout.parts if part.max_ma is None}
        drawn = {part.start: part.draw_ma(sum(data)) for part, data in last_frame().items()}
        for bridge in layout.bridges:
            draw = sum(drawn[part.start] for part in bridge.parts if part.start in unlimited)
            if draw > USB_MA and not is_fake(bridge.port):
                self._is_advised = True
                return self.listeners.advise(
                    f"this picture draws about {draw:,.0f} mA and USB gives {USB_MA}: "
                    "power the strip from its own supply, or set --max-ma"
                )
