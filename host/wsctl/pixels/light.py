"""The one rule of colour: a pixel becomes linear light first, and all else is done to that light.

A pixel's result depends on its own part's `Look`, and on nothing else. The functions take plain
numbers for one pixel, or a NumPy array for each channel, with the `least` that suits them.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from .layout import CheckedPart, Layout

Amount = Any  # from 0 to 255: a number, or an array of them
Least = Callable[[Amount, Amount], Amount]


class Look(NamedTuple):
    """What a part makes of a colour."""

    gamma: float
    tint: tuple[float, ...]  # the share of red, green and blue that a colour temperature leaves
    has_white: bool
    white_rule: str
    white_led: tuple[float, ...]  # the red, green and blue in its light
    gains: tuple[float, ...]  # for each LED: its balance, and the brightness

    @classmethod
    def of(cls, layout: Layout, part: CheckedPart) -> "Look":
        def shares(color: bytes) -> tuple[float, ...]:
            return tuple((value / 255) ** layout.gamma for value in color)

        return cls(
            gamma=layout.gamma,
            tint=shares(part.tint),
            has_white=part.chip.channels == 4,
            white_rule=layout.white,
            white_led=shares(layout.white_point),
            gains=tuple(layout.brightness * (full / 255) for full in part.balance),
        )

    @property
    def plain_gains(self) -> list[float]:
        """All that is done to each channel after gamma, where no light moves between them."""
        return [gain * share for gain, share in zip(self.gains, (*self.tint, 1), strict=True)]


def mixes(layout: Layout) -> bool:
    """Whether light can move between a pixel's channels."""
    has_rgb = any(part.chip.channels == 3 for part in layout.parts)
    return layout.channels == 4 and (layout.white != "none" or has_rgb)


def _light(pixel: Sequence[Amount], look: Look, least: Least, *, whole: bool) -> list[Amount]:
    """The light of each of four LEDs, from a marked pixel.

    If white is made in `whole` steps, the other three make up for its rounding.
    """
    *rgb, white = ((value / 255) ** look.gamma * 255 for value in pixel[:4])
    if not look.has_white:
        rgb = [least(c + white * share, 255) for c, share in zip(rgb, look.white_led, strict=True)]
        white = white * 0
    rgb = [c * share for c, share in zip(rgb, look.tint, strict=True)]
    if look.has_white and look.white_rule != "none":
        made = pixel[4] * 255  # none, unless the colour was given as RGB
        for c, share in zip(rgb, look.white_led, strict=True):
            made = least(made, c / share) if share else made
        made = (made + 0.5) // 1 if whole else made
        white = white + made
        if look.white_rule == "extract":
            rgb = [c - least(c, made * share) for c, share in zip(rgb, look.white_led, strict=True)]
    return [*rgb, white]


def to_values(pixel: Sequence[Amount], look: Look, least: Least, *, whole: bool) -> list[Amount]:
    """What each LED is sent, before the budget and before rounding."""
    light = _light(pixel, look, least, whole=whole)
    return [amount / 255 * gain * 255 for amount, gain in zip(light, look.gains, strict=True)]


def fold_white(rgbw: bytes, gamma: float, white_point: bytes) -> bytes:
    """RGB that gives the same light, for a strip that has no white LEDs at all."""
    rgb = bytearray(len(rgbw) // 4 * 3)
    for channel, share in enumerate(white_point):
        pairs = zip(rgbw[channel::4], rgbw[3::4], strict=True)
        rgb[channel::3] = bytes(map(_sums(gamma, share), pairs))
    return bytes(rgb)


@cache
def _sums(gamma: float, share: int) -> Callable[[tuple[int, int]], int]:
    @cache
    def total(pair: tuple[int, int]) -> int:
        light = (pair[0] / 255) ** gamma + (pair[1] / 255 * share / 255) ** gamma
        return int(min(light, 1) ** (1 / gamma) * 255 + 0.5)

    return total


def to_rgbw(pixel: Sequence[Amount], look: Look, least: Least) -> list[Amount]:
    """The four-channel colour that gives the same light, before rounding."""
    light = _light(pixel, look, least, whole=False)
    return [
        (amount / share / 255) ** (1 / look.gamma) * 255 if share else given
        for amount, share, given in zip(light, (*look.tint, 1), pixel, strict=False)
    ]
