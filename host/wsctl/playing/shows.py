"""A show while it is on the stage, and the program that it belongs to."""

import threading

from ..notices import Listeners, once
from ..pixels.layout import WireBytes, is_fake
from ..pixels.power import USB_MA
from .brush import Brush, Paint
from .layers import Still
from .plan import Ending, Plan
from .schedules import Schedule


class Program:
    """One user of a stage. A daemon has one for each of its clients."""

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

    def advise_on_power(self, frame: WireBytes) -> None:
        """Once, if a board would have to give its strip more than USB gives the board."""
        if self._is_advised or not self.listeners.advise:
            return
        layout = self.brush.layout
        unlimited = {part.start for part in layout.parts if part.max_ma is None}
        drawn = {part.start: part.draw_ma(sum(data)) for part, data in frame.items()}
        for bridge in layout.bridges:
            draw = sum(drawn[part.start] for part in bridge.parts if part.start in unlimited)
            if draw > USB_MA and not is_fake(bridge.port):
                self._is_advised = True
                return self.listeners.advise(
                    f"this picture draws about {draw:,.0f} mA and USB gives {USB_MA}: "
                    "power the strip from its own supply, or set --max-ma"
                )


class StagedShow:
    def __init__(self, plan: Plan, program: Program, schedule: Schedule, name: str) -> None:
        self.plan = plan
        self.program = program
        self.schedule = schedule
        self.name = name
        self.claim = plan.pixels  # those that no newer command has taken for good
        self.began: float | None = None  # when it first showed something
        self.dithers = False
        self.is_too_fast = False  # for the strip, and has been told so
        self.before: Still | None = None  # if it is a fade: the picture that it began from
        self.previous: Paint | None = None  # the frame that it is blending from
        self.ending: Ending | None = None
        self.error: Exception | None = None
        self.is_launched = False  # in the background, where a lost link does not end it
        self.has_begun = threading.Event()  # or never will
        self.is_done = threading.Event()  # it has ended, and what it left has latched
