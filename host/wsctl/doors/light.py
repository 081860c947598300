"""The strip as one of Home Assistant's lights: its messages as batch's lines, and back."""

import json
from collections import Counter
from typing import Any, NamedTuple

from .. import __version__
from ..daemon.watching import Look
from ..errors import InputError, quote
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
    color_temp: int | None  # if that is how its colour was given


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

    def __init__(self, channels: int) -> None:
        self._channels = channels
        self._color = b"\xff\xff\xff".ljust(channels, b"\0")
        self._effect: str | None = None
        self._brightness = 1.0
        self._is_on = False
        self._picture = b""
        self._as_temperature: tuple[bytes, int] | None = None  # a picture, and what it was asked as

    def state(self, look: Look, brightness: float) -> State:
        """Many colours are told as the commonest. An effect keeps the colour before it."""
        self._is_on = bool(look.sources) or (any(look.colors) and brightness > 0)
        if not self._is_on:
            return {"state": "OFF"}
        self._brightness = brightness
        self._effect = next((each for each in reversed(look.sources) if each in EFFECTS), None)
        if not look.sources:
            self._picture, size = look.colors, self._channels
            pixels = Counter(look.colors[n : n + size] for n in range(0, len(look.colors), size))
            self._color = next(color for color, _ in pixels.most_common(2) if any(color))
        state: State = {
            "state": "ON",
            "brightness": max(1, round(brightness * 255)),
            "effect": self._effect or NO_EFFECT,
        }
        if mireds := self._mireds:
            return state | {"color_mode": "color_temp", "color_temp": mireds}
        mode = "rgbw"[: self._channels]
        return state | {"color_mode": mode, "color": dict(zip(mode, self._color, strict=True))}

    @property
    def _mireds(self) -> int | None:
        picture, mireds = self._as_temperature or (None, None)
        return mireds if picture == self._picture else None

    def note_done(self, order: Order, look: Look) -> None:
        if order.color_temp:
            self._as_temperature = look.colors, order.color_temp

    def order(self, payload: bytes) -> Order:
        """The whole message is checked here, so that a bad one changes nothing."""
        message = _parse(payload)
        is_on = _field(message, "state", choice("ON", "OFF")) != "OFF"
        level = _field(message, "brightness", _BYTE)
        effect = _field(message, "effect", choice(NO_EFFECT, "off", *EFFECTS))
        mireds = _field(message, "color_temp", number(*MIREDS))
        color = self._color_in(message) or (mireds and f"{round(1e6 / mireds)}K")
        seconds = _field(message, "transition", _SECONDS)
        flash = _field(message, "flash", lambda value: FLASHES.get(str(value)) or _SECONDS(value))
        fade = f" --fade {seconds} --background" if seconds else ""
        brightness = level / 255 if level else self._brightness
        if flash:
            blink = f"play blink --color {color or 'white'} --duration {flash} --restore"
            return Order([*["off"] * (not is_on), f"{blink} --background"], brightness, None)
        if not is_on or level == 0:
            return Order([f"off{fade}"], self._brightness, None)
        if not (color or effect) and self._is_on:
            return Order([f"brightness {brightness}{fade}"] if level else [], brightness, None)
        effect = effect or (None if color else self._effect)
        if effect in EFFECTS:
            tinted = f" --color {color}" if color and EFFECTS[effect].color else ""
            return Order([f"play {effect}{tinted} --background"], brightness, None)
        if not color:
            mireds = self._mireds
            color = f"{round(1e6 / mireds)}K" if mireds else self._color.hex()
        is_temperature = color.endswith("K")
        return Order([f"fill {color}{fade}"], brightness, round(mireds) if is_temperature else None)

    def _color_in(self, message: dict[str, Any]) -> str | None:
        if (color := message.get("color")) is None:
            return None
        names = set(color) if isinstance(color, dict) else set()
        if not set("rgb") <= names <= set("rgbw"[: self._channels]):
            wanted = ", ".join("rgbw"[: self._channels])
            raise InputError(f"bad color {quote(color)}; give {wanted}, each from 0 to 255")
        values = (checked(f"color.{name}", color[name], _BYTE) for name in "rgbw" if name in color)
        return bytes(map(round, values)).hex()


def _parse(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_MESSAGE:
        raise InputError(f"it is over the limit of {MAX_MESSAGE} bytes")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        message = None
    known = {"state", "brightness", "color", "color_temp", "effect", "flash"}
    if not isinstance(message, dict) or not known & message.keys():
        raise InputError(f'{quote(payload)} is no command; send JSON such as {{"state": "ON"}}')
    return message


def _field(message: dict[str, Any], name: str, check: Check) -> Any:
    return None if message.get(name) is None else checked(name, message[name], check)
