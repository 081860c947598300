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
from ..pixels.channels import convert
from ..pixels.layout import Layout
from .output import printable

REFRESH = 20  # times a second
MAX_CELLS = 2048  # drawn for each picture; more would take time from the show


def _colors(shown: fake.Shown) -> list[Color]:
    rgb = convert(shown.data, shown.channels, 3)
    return [Color.from_rgb(*rgb[n : n + 3]) for n in range(0, len(rgb), 3)]


def draw(shown: fake.Shown, layout: Layout, width: int) -> Text:
    """A strip as blocks that wrap; a matrix as half blocks, two rows to a line."""
    text = Text(overflow="fold")
    matrix = layout.matrix
    if matrix and len(layout.parts) == 1:
        colors = _colors(shown._replace(data=matrix.to_rows(shown.data)))
        skip = max(-(-matrix.width // width), int((layout.leds / 2 / MAX_CELLS) ** 0.5) + 1)
        rows = [colors[n : n + matrix.width : skip] for n in range(0, layout.leds, matrix.width)]
        rows = rows[::skip]
        for y in range(0, len(rows), 2):
            text.append("\n" if y else "")
            for x, color in enumerate(rows[y]):
                below = rows[y + 1][x] if y + 1 < len(rows) else None
                text.append("▀", Style(color=color, bgcolor=below))
        return text
    colors = _colors(shown)
    colors = colors[:: -(-layout.leds // MAX_CELLS)]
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
        self._pictures: dict[str, fake.Shown] = {}
        self._stack = ExitStack()

    def _keep(self, shown: fake.Shown) -> None:
        self._pictures[shown.url] = shown

    def _render(self) -> RenderableType:
        ports = [bridge.port for bridge in self._layout.bridges]
        pictures = sorted(
            self._pictures.copy().values(),
            key=lambda shown: [shown.url.startswith(port) for port in ports],
            reverse=True,
        )
        strips = [draw(shown, self._layout, self._console.width) for shown in pictures]
        return Group(*strips, *([_plain(self._status())] if self._status else []))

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
            if self._pictures and not self._moving:
                self._console.print(self._render())
