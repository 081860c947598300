"""How each effect is drawn. catalog.py has their colours and the lengths of their cycles."""

import math
from collections.abc import Callable
from colorsys import hsv_to_rgb

import numpy as np

from .canvas import Array, Canvas, Noise, Palette

Drawing = Callable[[float], bytes]  # from the cycles that have elapsed to a frame

WHEEL = 768  # hues
FLAME_PLACES = 256  # across or up; a larger flame is drawn at this size, and enlarged


def rainbow(canvas: Canvas) -> Drawing:
    hues = (hsv_to_rgb(step / WHEEL, 1, 1) for step in range(WHEEL))
    wheel = Palette([bytes(round(value * 255) for value in hue) for hue in hues])
    places = WHEEL * np.arange(canvas.length) / canvas.length
    return lambda cycles: wheel.pick((places - cycles * WHEEL).astype(np.int64) % WHEEL)


def chase(canvas: Canvas) -> Drawing:
    """Comets, each with a tail that fades."""
    gap = canvas.length / max(1, round(canvas.length / 30))
    tail, places = max(gap / 3, 1.5), np.arange(canvas.length, dtype=float)

    def draw(cycles: float) -> bytes:
        behind = (cycles * gap - places) % gap
        return canvas.shade(np.maximum(0, 1 - behind / tail) ** 2)

    return draw


def breathe(canvas: Canvas) -> Drawing:
    return lambda cycles: canvas.shade(math.sin(math.pi * cycles) ** 4)


def blink(canvas: Canvas) -> Drawing:
    return lambda cycles: canvas.shade((cycles + 1e-9) % 1 < 0.5)


def wipe(canvas: Canvas) -> Drawing:
    """The colour sweeps in, then black sweeps in after it."""
    places = np.arange(canvas.length, dtype=float)

    def draw(cycles: float) -> bytes:
        edge = cycles % 1 * 2 * canvas.length
        return canvas.shade(np.minimum(edge - places, places + 1 + canvas.length - edge))

    return draw


def twinkle(canvas: Canvas) -> Drawing:
    """Each pixel glints at its own pace."""
    random = canvas.random
    stars = [(random.random(), random.uniform(0.5, 1.5)) for _ in range(canvas.length)]
    starts, paces = np.array(stars).T.copy()

    def draw(cycles: float) -> bytes:
        phases = starts + cycles * paces
        phases -= np.floor(phases)
        return canvas.shade(np.maximum(0, 1 - abs(phases - 0.5) * 6) ** 2)

    return draw


def candle(canvas: Canvas) -> Drawing:
    """One flame lights all: it sways, trembles, and now and then gutters in a draught."""
    columns = min(canvas.width, FLAME_PLACES)
    column_of = np.tile(np.arange(canvas.width) * columns // canvas.width, canvas.height)
    xs = np.linspace(0, min(canvas.width / 12, 8), columns)
    sway, tremble, draught = (Noise(canvas.random, across) for across in (xs, xs / 2, xs[:1]))

    def draw(cycles: float) -> bytes:
        time = np.array([cycles])
        unrest = 0.1 + 0.5 * draught.at(time * 3) ** 3
        levels = 1 - 0.22 * sway.at(time * 9) - unrest * tremble.at(time * 45)
        return canvas.shade(levels.take(column_of))

    return draw


def fire(canvas: Canvas) -> Drawing:
    """Heat rises from the bottom of a matrix, or the start of a strip, and cools as it does."""
    is_strip = canvas.height == 1
    across, up = (1, canvas.width) if is_strip else (canvas.width, canvas.height)
    columns, rows = min(across, FLAME_PLACES), min(up, FLAME_PLACES)
    heights = (np.arange(rows) + 0.5) / rows
    # A tongue is about a third as wide as the fire is high, but no less than two pixels.
    xs = np.arange(columns) * across / columns / max(up / 3.5, 2.2)
    layers = [
        (Noise(canvas.random, xs * fineness), fineness, speed, weight)
        for fineness, speed, weight in ((1, 5, 0.55), (1.9, 11, 0.3), (4.3, 26, 0.15))
    ]
    row_of, column_of = np.arange(up) * rows // up, np.arange(across) * columns // across
    cells = ((row_of if is_strip else row_of[::-1])[:, None] * columns + column_of).ravel()
    rising, palette = heights[:, None], canvas.palette()

    def draw(cycles: float) -> bytes:
        gusts: Array = sum(
            weight * noise.at(heights * 1.5 * fineness - cycles * speed)
            for noise, fineness, speed, weight in layers
        )
        heat = 1.02 - 1.35 * rising + (gusts - 0.5) * (0.7 + 1.9 * rising)
        return palette.along(heat.ravel().take(cells))

    return draw


def plasma(canvas: Canvas) -> Drawing:
    """Four waves cross: along each side, on a slant, and out from a point."""
    size = max(math.sqrt(canvas.length) if canvas.height > 1 else min(canvas.width, 120) / 2, 4)
    ys, xs = np.indices((canvas.height, canvas.width)).reshape(2, -1) / size
    ring = np.hypot(xs - xs.max() * 0.35, ys - ys.max() * 0.6)
    angles, turns = np.array([xs * 5, ys * 6, (xs - ys) * 3.3, ring * 7]), np.array([2, -3, 1, -2])
    waves = np.concatenate([np.sin(angles), np.cos(angles)]).astype(np.float32)
    palette = canvas.palette()

    def draw(cycles: float) -> bytes:
        phases = 2 * math.pi * (cycles % 1) * turns
        weights = np.concatenate([np.cos(phases), np.sin(phases)]).astype(np.float32)
        swell = np.einsum("w,wp->p", weights, waves)  # a matrix product would start BLAS's threads
        return palette.along(0.5 + 0.5 * np.sin(swell * 0.8))

    return draw
