"""What a program asks of a show, and how one can end. All of it can go to a daemon as JSON."""

from enum import StrEnum
from typing import NamedTuple

from ..pixels.pixel_sets import PixelSet

MAX_SHOWS = 128
MAX_NAME = 64


class Regains(StrEnum):
    """Whether a show gets back pixels that a newer command has taken."""

    NEVER = "never"
    FROM_ITS_PROGRAM = "from its program"  # a plain `Strip.play`: with each frame
    FOR_A_SENDER = "for a sender"  # `serve`: whenever one starts


class Plan(NamedTuple):
    pixels: PixelSet
    source: str = ""  # for `shows`
    name: str | None = None
    restore: bool = False  # it is temporary
    keep: bool = True  # its picture stays if it is stopped
    background: bool = False  # it outlives its program, and a lost link
    regains: Regains = Regains.NEVER
    duration: float | None = None
    length: float | None = None  # how long its source lasts, where that is known
    brightness: float | None = None  # for all that is shown, in place of a colour
    fade: float = 0  # for either; the rest is for frames
    fps: float | None = None
    live: bool = False
    host_timeout: float = 0
    is_prompt: bool = False  # its source has each frame at once, as an effect does

    @property
    def takes_time(self) -> bool:
        """Whether a colour with this plan is a show, and not just a change."""
        return bool(self.pixels and (self.fade or self.duration is not None))


class Sign(StrEnum):
    """What a source can say, besides giving a frame."""

    SENDER_STARTED = "sender started"
    SENDER_QUIET = "sender quiet"  # a temporary show gives its pixels back
    NO_MORE = "no more"
    BROKEN = "broken"  # no more, because of an error


class Ending(StrEnum):
    FINISHED = "finished"
    STOPPED = "stopped"  # by `stop`, by a signal, or with its program
    REPLACED = "replaced"  # by a command of the same name
    TAKEN = "taken"  # newer commands have all its pixels
    FAILED = "failed"


class Stats(NamedTuple):
    """Counts since the strip was connected."""

    frames: int  # handed to the bridges
    dropped: int  # stale frames passed over in live play
    retries: int  # times that frames were sent again
    resets: int  # times that a bridge restarted


def check_name(name: object) -> str:
    if not isinstance(name, str) or not 0 < len(name) <= MAX_NAME or not name.isprintable():
        raise ValueError(f"give 1 to {MAX_NAME} printable characters")
    return name
