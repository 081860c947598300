"""The strip as one of Home Assistant's lights: its messages as batch's lines, and back."""

import json
from collections import Counter
from typing import Any, NamedTuple

from .. import __version__
from ..daemon.watching import Look
from ..errors import InputError, quote
from ..pixels import pixel_sets
from ..pixels.layout import Layout
from ..settings.options import Check, checked, choice, number
from ..sources.effects.catalog import EFFECTS

NO_EFFECT = "none"
MIREDS = 100, 1000  # 10,000 K to 1000 K
FLASHES = {"short": 2, "long": 10}  # seconds
MAX_MESSAGE = 4096
_BYTE, _SECONDS = number(0, 255), number(0, 86400)

State = dict[str, Any]


class Order(NamedTuple):
    lines: list[str]
    brightness: float  # for its batch
    color_temp: int | None = None  # if that is how its colour was given
    tint: tuple[str, str] | None = None  # an effect, and the colour that it was given


class Effect(NamedTuple):
    name: str
    pixels: str | None  # if not all


def description(channels: int) -> dict[str, Any]:
    return {
        "schema": "json",
        "brightness": True,  # without which Home Assistant dims the colour itself
        "color_mode": True,  # which releases before 2024.4 need
        "supported_color_modes": ["rgbw" if channels == 4 else "rgb", "color_temp"],
        "min_mireds": MIREDS[0],
        "max_mireds": MIREDS[1],
        "effect": True,
        "effect_list": [NO_EFFECT, *EFFECTS],
        **{f"flash_time_{name}": seconds for name, seconds in FLASHES.items()},
        "origin": {"name": "wsctl", "sw_version": __version__},
    }


class Light:
    """It remembers what the strip showed when it was last on, for an ON that says no more."""

    def __init__(self, layout: Layout) -> None:
        self._leds, self._channels = layout.leds, layout.channels
        self._is_matrix = layout.matrix is not None
        self._brightness = layout.brightness or 1.0
        self._is_on = False
        self._picture = b""  # the last that stood still, or had an effect on only a part of it
        self._effects: list[Effect] = []
        self._color = b"\xff\xff\xff".ljust(layout.channels, b"\0")
        self._as_temperature: tuple[bytes, int] | None = None  # a picture, and what it was asked as
        self._tint: tuple[str, str] | None = None  # an effect, and the colour that it was asked in

    def state(self, look: Look, brightness: float, shows: list[dict[str, Any]]) -> State:
        """Many colours are told as the commonest. An effect keeps the colour before it."""
        self._is_on = brightness > 0 and bool(look.sources or any(look.colors))
        if not self._is_on:
            return {"state": "OFF"}
        self._brightness = brightness
        self._note_effects([show for show in shows if show["source"] in look.sources])
        if any(look.colors) and all(effect.pixels for effect in self._effects):
            self._picture = look.colors
        if not look.sources:
            commonest = Counter(self._pixels()).most_common(2)
            self._color = next(color for color, _ in commonest if any(color))
        state: State = {
            "state": "ON",
            "brightness": max(1, round(brightness * 255)),
            "effect": self._effects[-1].name if self._effects else NO_EFFECT,
        }
        if mireds := self._mireds:
            return state | {"color_mode": "color_temp", "color_temp": mireds}
        mode = "rgbw"[: self._channels]
        return state | {"color_mode": mode, "color": dict(zip(mode, self._color, strict=True))}

    def _note_effects(self, shows: list[dict[str, Any]]) -> None:
        everything = pixel_sets.in_words(pixel_sets.first(self._leds))
        self._effects = [
            Effect(show["source"], None if show["pixels"] == everything else show["pixels"])
            for show in shows
            if show["source"] in EFFECTS and show["pixels"]
        ]
        if self._tint and self._tint[0] not in (effect.name for effect in self._effects):
            self._tint = None

    def _pixels(self) -> list[bytes]:
        picture, size = self._picture, self._channels
        return [picture[n : n + size] for n in range(0, len(picture), size)]

    @property
    def _mireds(self) -> int | None:
        picture, mireds = self._as_temperature or (None, None)
        return mireds if picture == self._picture else None

    def note_done(self, order: Order, look: Look) -> None:
        if order.color_temp:
            self._as_temperature = look.colors, order.color_temp
        if order.tint:
            self._tint = order.tint

    def order(self, payload: bytes) -> Order:
        """The whole message is checked here, so that a bad one changes nothing.

        No text of the message reaches a line: only numbers, and names from our own lists.
        """
        message = _parse(payload)
        is_on = _field(message, "state", choice("ON", "OFF")) != "OFF"
        level = _field(message, "brightness", _BYTE)
        effect = _field(message, "effect", choice(NO_EFFECT, "off", *EFFECTS))
        mireds = _field(message, "color_temp", number(*MIREDS))
        given = self._color_in(message)
        color = given or (mireds and f"{round(1e6 / mireds)}K")
        seconds = _field(message, "transition", _SECONDS)
        flash = _field(message, "flash", lambda value: FLASHES.get(str(value)) or _SECONDS(value))
        fade = f" --fade {seconds:.3f} --background" if seconds else ""
        brightness = level / 255 if level else self._brightness
        if flash:
            blink = f"play blink --color {color or 'white'} --duration {flash:.3f} --restore"
            before = [] if is_on and self._is_on else ["off"]
            return Order([*before, f"{blink} --background --name flash"], brightness)
        if not is_on or level == 0:
            return Order([f"off{fade}"], self._brightness)
        if effect in EFFECTS:
            tint = (effect, color) if color and EFFECTS[effect].color else None
            return Order([_play(Effect(effect, None), tint)], brightness, tint=tint)
        if color:
            mireds = round(mireds) if mireds and not given else None
            return Order([f"fill {color}{fade}"], brightness, mireds)
        if self._is_on and not (effect and self._effects):
            return Order([f"brightness {brightness:.6f}{fade}"] if level else [], brightness)
        return Order(self._bring_back([] if effect else self._effects, fade), brightness)

    def _bring_back(self, effects: list[Effect], fade: str) -> list[str]:
        """Only a name is known of another program's effect, so it returns in its usual form."""
        if self._is_matrix:  # where --on would read a list of pixels as X,Y
            effects = [effect for effect in effects if not effect.pixels]
        plays = [_play(effect, self._tint) for effect in effects]
        if not all(effect.pixels for effect in effects):
            return plays
        pixels = self._pixels() or [self._color]
        if len(set(pixels)) == 1:
            return [f"fill {pixels[0].hex()}{fade}", *plays]
        pairs = " ".join(f"{n} {pixel.hex()}" for n, pixel in enumerate(pixels))
        return [f"set {pairs}{fade}", *plays]

    def _color_in(self, message: dict[str, Any]) -> str | None:
        if (color := message.get("color")) is None:
            return None
        names = set(color) if isinstance(color, dict) else set()
        if not set("rgb") <= names <= set("rgbw"[: self._channels]):
            wanted = ", ".join("rgbw"[: self._channels])
            raise InputError(f"bad color {quote(color)}; give {wanted}, each from 0 to 255")
        values = (checked(f"color.{name}", color[name], _BYTE) for name in "rgbw" if name in color)
        return bytes(map(round, values)).hex()


def _play(effect: Effect, tint: tuple[str, str] | None) -> str:
    where = f" --on {effect.pixels}" if effect.pixels else ""
    color = f" --color {tint[1]}" if tint and tint[0] == effect.name else ""
    return f"play {effect.name}{where}{color} --background"


def _parse(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_MESSAGE:
        raise InputError(f"it is over the limit of {MAX_MESSAGE} bytes")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        message = None
    known = {"state", "brightness", "color", "color_temp", "effect", "flash"}
    if not isinstance(message, dict) or all(message.get(key) is None for key in known):
        raise InputError(f'{quote(payload)} is no command; send JSON such as {{"state": "ON"}}')
    return message


def _field(message: dict[str, Any], name: str, check: Check) -> Any:
    return None if message.get(name) is None else checked(name, message[name], check)
