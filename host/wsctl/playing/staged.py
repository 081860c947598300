"""A show while it is on the stage."""

import threading

from .brush import Brush, Paint
from .layers import Still
from .plan import Ending, Plan
from .program import Program
from .schedules import Schedule


class StagedShow:
    def __init__(self, plan: Plan, program: Program, schedule: Schedule, name: str) -> None:
        self.plan = plan
        self.program = program
        self.schedule = schedule
        self.name = name
        self.claim = plan.pixels  # those that no newer command has taken for good
        self.began: float | None = None  # when it first showed something
        self.is_too_fast = False  # for the strip, and has been told so
        self.before: Still | None = None  # if it is a fade: the picture that it began from
        self.previous: Paint | None = None  # the frame that it is blending from
        self.lit: Paint | None = None  # its frame, while it is kept dark
        self.ending: Ending | None = None
        self.error: Exception | None = None
        self.is_launched = False  # in the background, where a lost link does not end it
        self.has_begun = threading.Event()  # or never will
        self.is_done = threading.Event()  # it has ended, and what it left has latched
        self._dimmed: tuple[Brush, Brush] | None = None  # its program's brush, and its own instead

    @property
    def brush(self) -> Brush:
        """Its program's, unless another has dimmed the show since that last changed."""
        replaced, own = self._dimmed or (None, None)
        return own if own and replaced is self.program.brush else self.program.brush

    def dim(self, brightness: float) -> None:
        self._dimmed = self.program.brush, self.program.brush.at(brightness)
