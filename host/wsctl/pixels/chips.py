"""The chips that wsctl knows, with their datasheets' figures. docs/chips.md has the notes."""

import re
from typing import NamedTuple

from ..errors import InputError, quote, suggestion

DEFAULT_CHIP = "ws2812b"


class Limit(NamedTuple):
    """The allowed range of a time, in nanoseconds. `strict` excludes the bounds themselves."""

    low: int | None = None
    high: int | None = None
    strict: bool = False

    def as_data(self) -> dict[str, object]:
        return {"min_ns": self.low, "max_ns": self.high, "strict": self.strict}

    def __str__(self) -> str:
        equal = "" if self.strict else "="
        if self.low is None:
            return "any" if self.high is None else f"<{equal}{self.high}"
        return f">{equal}{self.low}" if self.high is None else f"{self.low}-{self.high}"


class Chip(NamedTuple):
    name: str
    t0h: Limit
    t1h: Limit
    t0l: Limit
    t1l: Limit
    period: Limit
    reset: Limit
    latch_us: int  # how long wsctl holds the reset; the bridge adds about 30
    waveform: tuple[int, int]  # the cycles that wsctl holds a 0 and a 1 high
    order: str
    channel_ma: float
    idle_ma: float
    source: str

    @property
    def channels(self) -> int:
        return len(self.order)

    @property
    def threshold_ns(self) -> int:
        """Half way between the longest high of a 0 and the shortest of a 1."""
        return ((self.t0h.high or self.t0h.low or 0) + (self.t1h.low or 0)) // 2


_ANY = Limit()
_PERIOD = Limit(1200)
_SHEET = "datasheet"
_SHEET_TIMES = "datasheet; currents assumed"
_QUOTED = "quoted from the datasheet; currents assumed"

# fmt: off
_SK6812 = Chip(
    "sk6812", Limit(150, 450), Limit(450, 750), Limit(750, 1050), Limit(450, 750),
    _ANY, Limit(80_000), 80, (5, 10), "GRB", 20, 1, _SHEET_TIMES)
_XL3528 = Chip(
    "xl-3528rgbw", Limit(None, 470, True), Limit(580, 1000), _ANY, _ANY,
    _PERIOD, Limit(80_000), 80, (4, 14), "GRB", 12, 0.5, _SHEET)

CHIPS = {chip.name: chip for chip in (
    Chip("ws2812b", Limit(200, 500), Limit(750, 1050), Limit(750, 1050), Limit(200, 500),
         _ANY, Limit(50_000, None, True), 300, (5, 15), "GRB", 20, 1, _SHEET_TIMES),
    Chip("ws2812b-v5", Limit(220, 380), Limit(580, 1000), Limit(580, 1000), Limit(580, 1000),
         _ANY, Limit(280_000, None, True), 300, (5, 10), "GRB", 20, 1, _QUOTED),
    Chip("ws2812", Limit(200, 500), Limit(550, 850), Limit(650, 950), Limit(450, 750),
         _ANY, Limit(50_000, None, True), 300, (5, 10), "GRB", 20, 1, _QUOTED),
    Chip("ws2811", Limit(220, 380), Limit(580, 1600), Limit(580, 1600), Limit(220, 420),
         _ANY, Limit(280_000, None, True), 300, (5, 15), "RGB", 20, 1, _QUOTED),
    Chip("ws2813", Limit(300, 450), Limit(750, 1000), Limit(300), Limit(300),
         _ANY, Limit(300_000), 300, (5, 15), "GRB", 20, 1, _QUOTED),
    Chip("ws2814", Limit(220, 380), Limit(580, 1000), Limit(580, 1000), Limit(580, 1000),
         _ANY, Limit(280_000, None, True), 300, (5, 10), "WRGB", 20, 1, _QUOTED),
    Chip("ws2815", Limit(220, 380), Limit(580, 1600), Limit(580, 1600), Limit(220, 420),
         _ANY, Limit(280_000, None, True), 300, (5, 15), "GRB", 20, 1, _QUOTED),
    _SK6812,
    _SK6812._replace(name="sk6812-rgbw", order="GRBW"),
    Chip("xl-2121rgbc", Limit(None, 300, True), Limit(620, 1000), _ANY, _ANY,
         _PERIOD, Limit(80_000), 80, (4, 14), "GRB", 12, 0.7, _SHEET),
    Chip("gl2121rgb01h", Limit(None, 300), Limit(620, 1000),
         Limit(None, 20_000, True), Limit(None, 20_000, True),
         _PERIOD, Limit(80_000), 80, (4, 14), "RGB", 12, 0.7, _SHEET),
    Chip("xl-1615rgbc", Limit(300), Limit(900), Limit(900, 20_000), Limit(300, 20_000),
         _PERIOD, Limit(200_000, None, True), 200, (5, 15), "GRB", 5, 0.35, _SHEET),
    _XL3528._replace(name="xl-4020rgbc", reset=Limit(100_000, None, True), latch_us=100,
                     source="datasheet; idle current assumed"),
    _XL3528,
)}
# fmt: on


def _relatives(name: str) -> list[str]:
    """The chips that a name may mean: those with its part number and its channels.

    One digit apart, parts differ in their channels, so a near number is no guide.
    """
    match = re.search("([0-9]{4})(.*)", name.lower())
    family = [chip for chip in CHIPS.values() if match and match[1] in chip.name]
    if not match or not family or re.search("cct|rgbcw", match[2]):  # those have two whites
        return []
    ending = match[2].replace("wwa", "rgb")  # three kinds of white, on three channels
    if "w" in ending:
        return [chip.name for chip in family if chip.channels == 4 or chip.name.endswith("w")]
    channels = 3 if "rgb" in ending else min(chip.channels for chip in family)
    return [chip.name for chip in family if chip.channels == channels]


def find_chip(name: str) -> Chip:
    chip = CHIPS.get(str(name).strip().lower())
    if chip is None:
        hint = suggestion(str(name), _relatives(str(name)))
        raise InputError(f"unknown chip {quote(name)}{hint}; 'wsctl chips' lists them")
    return chip
