"""The options that describe a strip: their one table, and their checks."""

import math
import os
import re
from collections.abc import Callable
from typing import Any

from ..errors import InputError, quote
from ..pixels.channels import WHITE_RULES
from ..pixels.chips import DEFAULT_CHIP, find_chip
from ..pixels.colors import parse_color
from ..pixels.geometry import AXES, CORNERS, WIRINGS, parse_size
from ..protocol.spec import BAUDS, BOARDS, MAX_PIXELS, PICO, PICO_2, Board

MAX_PARTS = 128  # as they are given; --lanes divides each
MAX_LANES = 32
MAX_LEDS = MAX_PARTS * MAX_PIXELS

Check = Callable[[Any], Any]

_TIME = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+) ?(ms|s|m|h) ?"
_MILLISECONDS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000}


def number(low: float, high: float, kind: type = float) -> Check:
    """A check for a number in a range, given as a number or as text."""

    def check(value: Any) -> Any:
        try:
            result = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            result = math.nan
        if not low <= result <= high or kind(result) != result:
            whole = "whole " if kind is int else ""
            raise ValueError(f"give a {whole}number from {low:.10g} to {high:.10g}")
        return kind(result)

    return check


def seconds(low: float, high: float) -> Check:
    """A check for a time: a number of seconds, or text such as 200ms, 1.5h or 1m30s."""

    def check(value: Any) -> Any:
        text = value.strip().lower() if isinstance(value, str) else ""
        if len(text) <= 100 and re.fullmatch(f"(?:{_TIME})+", text):
            amounts = re.findall(_TIME, text)
            value = sum(float(amount) * _MILLISECONDS[unit] for amount, unit in amounts) / 1000
        try:
            return number(low, high)(value)
        except ValueError:
            raise ValueError(
                f"give a number of seconds from {low:.10g} to {high:.10g}, "
                "or a time with its unit: ms, s, m or h"
            ) from None

    return check


def choice(*choices: object) -> Check:
    def check(value: Any) -> Any:
        for candidate in choices:
            if str(candidate).lower() == str(value).strip().lower():
                return candidate
        raise ValueError(f"choose from {', '.join(str(c).lower() for c in choices)}")

    return check


def fake_board(name: str) -> Board:
    """The board that a fake:// URL names."""
    boards = {"uno": BOARDS[0], "nano": BOARDS[0], "mega": BOARDS[1], "pico": PICO, "pico2": PICO_2}
    boards |= {board.mcu: board for board in BOARDS}
    return boards[choice(*boards)(name)]


def _order(value: Any) -> str:
    order = str(value).strip().upper()
    if sorted(order) not in (sorted("RGB"), sorted("RGBW")):
        raise ValueError("give the letters R, G, B and perhaps W once each, such as GRB")
    return order


class Pin(int):
    """A pin's number. Its `prefix` is D, GP or GPIO if the user wrote one, or else empty."""

    prefix = ""


def _pin(value: Any) -> Pin:
    if isinstance(value, Pin):
        return value
    match = re.fullmatch(r"(D|GP|GPIO|)([0-9]{1,3})", str(value).strip().upper())
    if not match or int(match[2]) > 255:
        raise ValueError("give a pin such as D6 or GP2; 'wsctl info' lists the board's")
    pin = Pin(match[2])
    pin.prefix = match[1]
    return pin


def _ports(value: Any) -> list[str]:
    ports = [value] if isinstance(value, str) or hasattr(value, "__fspath__") else value
    ports = ports if isinstance(ports, list | tuple) else []
    if not ports or not all(str(port).strip() for port in ports):
        raise ValueError("give a device such as /dev/ttyUSB0 or COM3, or fake://")
    if any("\0" in name or "%00" in name.partition("://")[2] for name in map(str, ports)):
        raise ValueError("a port's name cannot hold a NUL character")
    return [str(port) for port in ports]


def _brightness(value: Any) -> float:
    text = value.strip() if isinstance(value, str) else ""
    try:
        return float(number(0, 100)(text[:-1]) / 100 if text.endswith("%") else number(0, 1)(value))
    except ValueError:
        raise ValueError("give a number from 0 to 1, or from 0% to 100%") from None


def _balance(color: Any) -> str:
    """As it was written, if it is text, so that a saved strip stays readable."""
    values = parse_color(color)
    return color.strip() if isinstance(color, str) else values.hex()


def _white_point(color: Any) -> str:
    values = parse_color(color)
    if len(values) != 3 or not any(values):
        raise ValueError("give the colour of the white LED, such as 4500K")
    return _balance(color)


def _size(what: str) -> Check:
    return lambda size: "{}x{}".format(*parse_size(str(size), what))


def _file(path: Any) -> str:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise ValueError("give a file's name")
    return str(path)


def _switch(value: Any) -> bool:
    on = "true", "1", "yes", "on"
    return choice(*on, "false", "0", "no", "off")(value) in on


class Option:
    def __init__(self, check: Check, default: Any, metavar: str, help: str) -> None:
        self.check = check
        self.default = default
        self.metavar = metavar  # empty for a switch, which also has a --no- form
        self.help = help


# fmt: off
OPTIONS = {
    "port": Option(_ports, None, "PORT",
                   "A device, pyserial URL or fake://. Repeat as PORT@LEDS[:PIN] to join strips."),
    "leds": Option(number(1, MAX_LEDS, int), None, "N", "The number of pixels."),
    "chip": Option(lambda name: find_chip(name).name, DEFAULT_CHIP, "NAME",
                   "The LED chip; see 'wsctl chips'."),
    "order": Option(_order, None, "GRB", "The colour order, if it is not the chip's."),
    "pin": Option(_pin, None, "D6", "The data pin. [D6; Mega D22; Pico GP2]"),
    "sense": Option(_pin, None, "D4", "The pin that the last pixel's DOUT is wired to."),
    "lanes": Option(number(1, MAX_LANES, int), 1, "N",
                    "Divide the pixels among N pins of the bridge, from --pin up."),
    "brightness": Option(_brightness, 1, "0..1", "Dim the strip: 0.5, or 50%."),
    "gamma": Option(number(0.1, 10), 1, "G", "2.2 makes colours look as on a screen."),
    "balance": Option(_balance, None, "COLOR", "White balance: 3000K, or ffd8b0."),
    "dither": Option(_switch, False, "", "Keep dim shades, by refreshing fast."),
    "smooth": Option(_switch, False, "", "Blend between a show's frames."),
    "max_ma": Option(number(0, 1e9), None, "MA", "Dim frames that would draw more current."),
    "white": Option(choice(*WHITE_RULES), WHITE_RULES[0], "|".join(WHITE_RULES),
                    "How an RGBW strip makes white from RGB."),
    "white_point": Option(_white_point, None, "4500K", "The colour of an RGBW strip's white LED."),
    "matrix": Option(_size("matrix size"), None, "WxH", "The strip is a matrix, such as 32x8."),
    "wiring": Option(choice(*WIRINGS), WIRINGS[0], "|".join(WIRINGS),
                     "Whether the matrix's wire turns back at each edge."),
    "along": Option(choice(*AXES), AXES[0], "|".join(AXES), "Which way the wire runs."),
    "corner": Option(choice(*CORNERS), CORNERS[0], "CORNER",
                     "Where pixel 0 is: top-left, top-right, bottom-left or bottom-right."),
    "panels": Option(_size("number of panels"), None, "AxB",
                     "The matrix is so many equal panels, chained row by row."),
    "map": Option(_file, None, "FILE", "Any shape, from WLED's ledmap.json or a CSV grid."),
    "reverse": Option(_switch, False, "", "Pixel 0 is at the far end."),
    "skip": Option(number(0, MAX_PIXELS - 1, int), 0, "N",
                   "Leave the first N pixels of each data line dark."),
    "baud": Option(choice(*BAUDS), None, "|".join(map(str, BAUDS)), "Force a baud rate."),
    "wait": Option(seconds(0, 3600), 10, "TIME", "How long to wait for a port in use."),
    "reconnect": Option(seconds(0, 1e6), 15, "TIME", "How long to wait for a lost bridge."),
    "hold": Option(seconds(0, 86400), 0, "TIME", "Keep the port open this long afterwards, "
                   "so that the next command need not reset the board."),
}
# fmt: on

# A part takes these from the strip, unless it has its own.
PART_DEFAULTS = ("chip", "order", "pin", "baud", "balance", "skip", "sense")
PART_CHECKS = {name: OPTIONS[name].check for name in (*PART_DEFAULTS, "max_ma", "reverse")} | {
    "port": lambda port: _ports([port])[0],
    "leds": number(1, MAX_PIXELS, int),
}


def _fps(value: object) -> float:
    fps: float = number(0, 100_000)(value)
    if 0 < fps < 0.0001:
        raise ValueError("give 0, or at least 0.0001")
    return fps


# The numbers that shows and fades take.
PLAY_CHECKS = {
    "fps": _fps,
    "duration": seconds(0, 1e9),
    "host_timeout": seconds(0.2, 60),
    "seconds": seconds(0, 1e9),
    "fade": seconds(0, 86400),
    "loops": number(1, 1e9, int),
    "start_channel": number(1, 2**32, int),
    "speed": number(0.001, 1000),
    "seed": number(0, 2**53, int),
}


def checked_number(name: str, value: Any) -> float | None:
    """One of the numbers that shows and fades take, if it is given."""
    return None if value is None else float(checked(name, value, PLAY_CHECKS[name]))


def checked(name: str, value: Any, check: Check | None = None) -> Any:
    """A value in its usual form, or an InputError that calls it `name`."""
    try:
        return (check or OPTIONS[name].check)(value)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"bad {name} {quote(value)}; {error}") from None
