"""From what fakes latch, in the order of their wires, back to the frame that the user meant."""

from collections.abc import Mapping

from ..pixels.channels import convert, reverse
from ..pixels.geometry import Matrix
from ..pixels.layout import Bridge, CheckedPart, Layout, is_fake
from . import Shown
from .url import parse_url


def fake_url(layout: Layout, bridge: Bridge) -> str:
    """A fake is told its strips, as it cannot be asked, and its number if another is just alike."""
    url = _described(layout, bridge)
    others = (b for b in layout.bridges if b.port == bridge.port and b != bridge)
    if any(_described(layout, other) == url for other in others):
        url += f"&bridge={layout.bridges.index(bridge)}"
    return url


def _described(layout: Layout, bridge: Bridge) -> str:
    url = f"{bridge.port}{'&' if '?' in bridge.port else '?'}chip={bridge.parts[0].chip.name}"
    if isinstance(matrix := layout.matrix, Matrix) and len(layout.parts) == 1:
        url += f"&matrix={matrix},{matrix.wiring},{matrix.along},{matrix.start}"
    if is_fake(bridge.port) and len(bridge.parts) > 1:
        default = parse_url(bridge.port).board.default_pin
        strips = (f"{p.pin_on(default)}:{p.chip.name}:{p.wire_leds}" for p in bridge.parts)
        url += "&parts=" + ",".join(strips)
    return url


def part_url(url: str, number: int) -> str:
    """What the latches of one of a fake's several parts are known by."""
    return f"{url}&part={number}"


def part_rgb(part: CheckedPart, shown: Shown) -> bytes:
    """A part's own pixels, from its pixel 0."""
    rgb = convert(shown.data, shown.channels, 3)[3 * part.skip : 3 * part.wire_leds]
    rgb = rgb.ljust(3 * part.leds, b"\0")
    return reverse(rgb, 3) if part.reverse else rgb


class View:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._parts: dict[str, CheckedPart] = {}
        for bridge in layout.bridges:
            url = fake_url(layout, bridge)
            self._parts[url] = bridge.parts[0]
            self._parts |= {part_url(url, n): part for n, part in enumerate(bridge.parts)}

    def part_of(self, shown: Shown) -> CheckedPart | None:
        """None for a latch of another strip."""
        return self._parts.get(shown.url)

    def frame(self, latches: Mapping[CheckedPart, Shown]) -> bytes:
        """RGB, row by row. Gaps are dark, and so is a part that has no latch."""
        layout = self._layout
        rgb = b"".join(
            part_rgb(part, latches[part]) if part in latches else bytes(3 * part.leds)
            for part in layout.parts
        )
        return layout.geometry.to_rows(rgb) if layout.geometry else rgb
