"""Test patterns that are safe on USB power."""

from collections.abc import Iterator

from ...pixels.frames import Timed
from ...pixels.layout import Layout

SAFE_MA = 400  # leaves the board its share of USB's 500
HEADROOM_MA = 100  # for a strip that draws more than that when dark, and so has its own supply
BRIGHT, DIM = 128, 16
COLOR_TIME = 1.0
WALK_TIME = 4.0  # at most, so a long strip is walked in strides
WALK_FPS = 20


def safe_budget(layout: Layout) -> float:
    safe = max(SAFE_MA, layout.idle_ma + HEADROOM_MA)
    return safe if layout.max_ma is None else min(safe, layout.max_ma)


def solid(layout: Layout, channel: int) -> bytes:
    """One channel, as bright as is safe. Where all pixels would be too dim to see, some are lit."""
    channel_ma = max(part.chip.channel_ma for part in layout.parts)
    spare = max(1, int((safe_budget(layout) - layout.idle_ma) * 255 / channel_ma))
    level = min(max(spare // layout.leds, DIM), BRIGHT, spare)
    stride = -(-layout.leds // (spare // level))
    frame = bytearray(layout.leds * layout.channels)
    lit = slice(channel, None, stride * layout.channels)
    frame[lit] = bytes([level]) * len(frame[lit])
    return bytes(frame)


def marks(layout: Layout, colors: dict[int, tuple[int, int, int]]) -> bytes:
    frame = bytearray(layout.leds * layout.channels)
    for place, color in colors.items():
        frame[place * layout.channels : place * layout.channels + 3] = color
    return bytes(frame)


def walk(layout: Layout, most_fps: float) -> Iterator[Timed]:
    steps = min(layout.leds, int(WALK_TIME * WALK_FPS))
    for step in range(steps):
        place = round(step * (layout.leds - 1) / max(steps - 1, 1))
        yield Timed(marks(layout, {place: (BRIGHT,) * 3}), 1 / min(WALK_FPS, most_fps))
