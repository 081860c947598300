"""What a terminal shows: the fake strip, and a line of progress under it."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Self

from rich.color import Color
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.style import Style
from rich.text import Text

from .. import fake
from ..fake.view import View, part_rgb
from ..pixels.layout import CheckedPart, Layout
from .output import printable

REFRESH = 20  # times a second
MAX_CELLS = 2048  # drawn for each picture; more would take time from the show


def _colors(rgb: bytes, step: int) -> list[Color]:
    return [Color.from_rgb(*rgb[n : n + 3]) for n in range(0, len(rgb), 3 * step)]


def _draw_matrix(rgb: bytes, columns: int, width: int) -> Text:
    """Half blocks, two rows to a line."""
    text, row = Text(overflow="fold"), 3 * columns
    step = max(-(-columns // width), int((len(rgb) / 3 / 2 / MAX_CELLS) ** 0.5) + 1)
    rows = [_colors(rgb[n : n + row], step) for n in range(0, len(rgb), row * step)]
    for y in range(0, len(rows), 2):
        text.append("\n" if y else "")
        for x, color in enumerate(rows[y]):
            below = rows[y + 1][x] if y + 1 < len(rows) else None
            text.append("▀", Style(color=color, bgcolor=below))
    return text


def _draw_strip(rgb: bytes, places: int, width: int) -> Text:
    """Blocks that wrap, for some or all of a strip of so many places."""
    text, colors = Text(overflow="fold"), _colors(rgb, -(-places // MAX_CELLS))
    for color in colors:
        text.append("██" if 2 * len(colors) <= width else "█", Style(color=color))
    return text


def _plain(status: RenderableType) -> RenderableType:
    """A status line in words may hold a name, such as a sender's."""
    return Text(printable(str(status))) if isinstance(status, str | Text) else status


class Display:
    """With a status line it redraws all the time. Without one, it draws once, at the end."""

    def __init__(self, layout: Layout, status: Callable[[], RenderableType] | None = None) -> None:
        self._layout = layout
        self._status = status if sys.stderr.isatty() else None
        self._moving = status is not None
        self._console = Console(file=sys.stderr if sys.stderr.isatty() else sys.stdout)
        self._view = View(layout)
        self._latches: dict[CheckedPart, fake.Shown] = {}
        self._stack = ExitStack()

    def _keep(self, shown: fake.Shown) -> None:
        if part := self._view.part_of(shown):
            self._latches[part] = shown

    def _pictures(self) -> list[Text]:
        """A matrix or a map is drawn whole. A plain strip has a line for each part."""
        layout, latches, width = self._layout, self._latches.copy(), self._console.width
        if not latches or not layout.geometry:
            strips = [part_rgb(part, latches[part]) for part in layout.parts if part in latches]
            return [_draw_strip(rgb, layout.places, width) for rgb in strips]
        if layout.matrix:
            return [_draw_matrix(self._view.frame(latches), layout.matrix.width, width)]
        return [_draw_strip(self._view.frame(latches), layout.places, width)]

    def _render(self) -> RenderableType:
        return Group(*self._pictures(), *([_plain(self._status())] if self._status else []))

    def __enter__(self) -> Self:
        self._stack.enter_context(fake.watch(self._keep))
        if self._moving:
            self._stack.enter_context(
                Live(
                    console=self._console,
                    get_renderable=self._render,
                    refresh_per_second=REFRESH,
                    redirect_stdout=False,
                    redirect_stderr=sys.stderr.isatty(),
                )
            )
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # the terminal may have hung up
            self._stack.close()
            if self._latches and not self._moving:
                self._console.print(self._render())
