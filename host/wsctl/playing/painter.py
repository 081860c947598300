"""All that a program can ask of a strip, whether the strip is in this process or in a daemon."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Protocol

from ..pixels.layout import Layout
from ..pixels.pixel_sets import PixelSet
from .plan import Ending, Plan, Sign, Stats

if TYPE_CHECKING:
    from .sensing import Sounding

Ticket = Any  # stands for a show, to the painter that started it


class ChangeKind(StrEnum):
    FILL = "fill"  # one colour, which can go at any length
    PIXELS = "pixels"
    FRAME = "frame"  # for which the fast rate pays
    UNWAITED_FRAME = "unwaited frame"


class Painter(Protocol):
    """`colors` are those of just the pixels that go with them, in the order of the wire."""

    @property
    def layout(self) -> Layout:
        """With this program's colour options."""

    @property
    def is_shared(self) -> bool:
        """Whether it goes through a daemon."""

    @property
    def is_gone(self) -> bool:
        """Whether that daemon has."""

    @property
    def stats(self) -> Stats: ...

    def set_brightness(self, brightness: float) -> None: ...

    def change(self, kind: ChangeKind, pixels: PixelSet, name: str | None, colors: bytes) -> None:
        """Give pixels colours for good, and end any show of this name."""

    def start_color(self, plan: Plan, colors: bytes) -> Ticket:
        """A change that fades, or lasts for a duration. One of brightness needs no colours."""

    def start(self, plan: Plan) -> Ticket:
        """A show of frames, which `put` and `sign` feed."""

    def put(self, show: Ticket, seconds: float | None, colors: bytes) -> bool:
        """Returns when it is time for the next frame. False if the show wants no more."""

    def sign(self, show: Ticket, sign: Sign) -> None: ...

    def launch(self, show: Ticket) -> None:
        """Wait until a show's first frame has latched, or raise why it never will."""

    def wait(self, show: Ticket, timeout: float) -> Ending | None:
        """Run a show until what it leaves has latched, or raise its failure. None if time is up."""

    def watch(self, show: Ticket, timeout: float) -> Ending | None:
        """As `wait`, for a thread that leaves the running to another."""

    def name_of(self, show: Ticket) -> str: ...

    def stop(self, show: Ticket) -> None:
        """End a show for a program that is on its way out: soon, and with no error."""

    def stop_named(self, name: str | None) -> list[str]:
        """End any program's show of this name, or every show. Returns their names."""

    def shows(self) -> list[dict[str, Any]]: ...

    def colors(self) -> bytes:
        """What the strip shows, before dimming, with three or four channels a pixel."""

    def info(self) -> list[dict[str, Any]]: ...

    def sense(self, pins: Sequence[int | None]) -> "list[Sounding]":
        """Read each part on its pin here, if it has one, and draw its picture again."""

    def flush(self) -> None: ...

    def close(self, briefly: bool) -> None:
        """A program that is ending, or has an error of its own, wants no long wait and no error."""
