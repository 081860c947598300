"""A show while it is on the stage."""

import threading

from .brush import Paint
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
        self.dithers = False
        self.is_too_fast = False  # for the strip, and has been told so
        self.before: Still | None = None  # if it is a fade: the picture that it began from
        self.previous: Paint | None = None  # the frame that it is blending from
        self.ending: Ending | None = None
        self.error: Exception | None = None
        self.is_launched = False  # in the background, where a lost link does not end it
        self.has_begun = threading.Event()  # or never will
        self.is_done = threading.Event()  # it has ended, and what it left has latched
