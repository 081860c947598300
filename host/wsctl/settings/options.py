"""The options that describe a strip: their one table, their checks, and the result."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..errors import InputError, counted, quote
from ..files.folders import lasting_name
from ..pixels.chips import DEFAULT_CHIP, Chip, find_chip
from ..pixels.colors import Color, parse_color
from ..pixels.frames import WHITE_RULES, Frame, convert, to_pixels
from ..pixels.matrix import AXES, CORNERS, WIRINGS, Matrix
from ..protocol.spec import BAUDS, BOARDS, MAX_PIXELS

MAX_PARTS = 128
MAX_LEDS = MAX_PARTS * MAX_PIXELS

Check = Callable[[Any], Any]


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


def choice(*choices: object) -> Check:
    def check(value: Any) -> Any:
        for candidate in choices:
            if str(candidate).lower() == str(value).strip().lower():
                return candidate
        raise ValueError(f"choose from {', '.join(str(c).lower() for c in choices)}")

    return check


def _order(value: Any) -> str:
    order = str(value).strip().upper()
    if sorted(order) not in (sorted("RGB"), sorted("RGBW")):
        raise ValueError("give the letters R, G, B and perhaps W once each, such as GRB")
    return order


def _pin(value: Any) -> int:
    match = re.fullmatch(r"[dD]?([0-9]{1,3})", str(value).strip())
    if not match or not any(b.first_pin <= int(match[1]) <= b.last_pin for b in BOARDS):
        raise ValueError("use D2 to D7 on an Uno or Nano, or D22 to D29 on a Mega")
    return int(match[1])


def _ports(value: Any) -> list[str]:
    ports = [value] if isinstance(value, str) or hasattr(value, "__fspath__") else value
    ports = ports if isinstance(ports, list | tuple) else []
    if not ports or not all(str(port).strip() for port in ports):
        raise ValueError("give a device such as /dev/ttyUSB0 or COM3, or fake://")
    if any(re.search("\0|://.*%00", str(port)) for port in ports):
        raise ValueError("a port's name cannot hold a NUL character")
    return [str(port) for port in ports]


class Option(NamedTuple):
    check: Check
    default: Any
    metavar: str
    help: str


# fmt: off
OPTIONS = {
    "port": Option(_ports, None, "PORT",
                   "A device, a pyserial URL, or fake://. Repeat as PORT@LEDS to join bridges."),
    "leds": Option(number(1, MAX_LEDS, int), None, "N", "The number of pixels."),
    "chip": Option(lambda name: find_chip(name).name, DEFAULT_CHIP, "NAME",
                   "The LED chip; see 'wsctl chips'."),
    "order": Option(_order, None, "GRB", "The colour order, if it is not the chip's."),
    "pin": Option(_pin, None, "D6", "The data pin: D2-D7, or D22-D29 on a Mega."),
    "brightness": Option(number(0, 1), 1, "0..1", "Scale every value."),
    "gamma": Option(number(0.1, 10), 1, "G", "Raise every value to this power."),
    "max_ma": Option(number(0, 1e9), None, "MA", "Dim frames that would draw more current."),
    "white": Option(choice(*WHITE_RULES), WHITE_RULES[0], "|".join(WHITE_RULES),
                    "How an RGBW strip makes white from RGB."),
    "matrix": Option(lambda size: str(Matrix(str(size))), None, "WxH", "Treat it as a matrix."),
    "wiring": Option(choice(*WIRINGS), WIRINGS[0], "|".join(WIRINGS),
                     "Whether the matrix's wire turns back at each edge."),
    "along": Option(choice(*AXES), AXES[0], "|".join(AXES), "Which way the wire runs."),
    "corner": Option(choice(*CORNERS), CORNERS[0], "CORNER",
                     "Where pixel 0 is: top-left, top-right, bottom-left or bottom-right."),
    "baud": Option(choice(*BAUDS), None, "|".join(map(str, BAUDS)), "Force a baud rate."),
    "wait": Option(number(0, 3600), 10, "SECONDS", "How long to wait for a port in use."),
    "reconnect": Option(number(0, 1e6), 15, "SECONDS", "How long to wait for a lost bridge."),
    "hold": Option(number(0, 86400), 0, "SECONDS", "Keep the port open this long afterwards, "
                   "so that the next command need not reset the board."),
}
# fmt: on

PART_CHECKS = {name: OPTIONS[name].check for name in ("chip", "order", "pin", "max_ma", "baud")} | {
    "port": lambda port: _ports([port])[0],
    "leds": number(1, MAX_PIXELS, int),
    "reverse": choice(True, False),
}


def checked(name: str, value: Any, check: Check | None = None) -> Any:
    """A value in its usual form, or an InputError that calls it `name`."""
    try:
        return (check or OPTIONS[name].check)(value)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"bad {name} {quote(value)}; {error}") from None


class Part(NamedTuple):
    """The pixels behind one bridge. A field left as None takes the whole strip's value."""

    port: str
    leds: int
    chip: str | None = None
    order: str | None = None
    pin: int | str | None = None
    reverse: bool = False
    max_ma: float | None = None
    baud: int | None = None


class Leg(NamedTuple):
    """A Part with everything checked and filled in."""

    port: str
    leds: int
    chip: Chip
    order: str
    pin: int | None
    reverse: bool
    max_ma: float | None
    baud: int | None


class Layout(NamedTuple):
    """A whole strip, with everything checked and filled in."""

    legs: tuple[Leg, ...]
    matrix: Matrix | None
    brightness: float
    gamma: float
    max_ma: float | None
    white: str
    wait: float
    reconnect: float
    hold: float

    @property
    def leds(self) -> int:
        return sum(leg.leds for leg in self.legs)

    def pixel(self, color: Color) -> bytes:
        values = parse_color(color, self.channels)
        return convert(values, len(values), self.channels, self.white)

    def pixels(self, frame: Frame) -> bytes:
        """A frame that is in the order of the wire already."""
        return to_pixels(frame, self.leds, self.channels, self.white)

    def mapped_pixels(self, frame: Frame) -> bytes:
        """A frame that, on a matrix, goes row by row."""
        return self.matrix.to_wire(self.pixels(frame)) if self.matrix else self.pixels(frame)

    @property
    def is_fake(self) -> bool:
        return any(is_fake(leg.port) for leg in self.legs)

    @property
    def idle_ma(self) -> float:
        return _idle_ma(self.legs)

    @property
    def channels(self) -> int:
        return max(len(leg.order) for leg in self.legs)


def is_fake(port: str) -> bool:
    return port.lower().startswith("fake://")


def split_port(text: str) -> tuple[str, int | None]:
    """PORT@LEDS as its two halves."""
    match = re.fullmatch(r"(.+)@(-?[0-9]{1,9})", text, re.DOTALL)
    return (match[1], int(match[2])) if match else (text, None)


def resolve(given: Mapping[str, Any]) -> Layout:
    """Check options, named as in OPTIONS. `parts` may stand in the place of `port`."""
    values = {
        name: option.default if given.get(name) is None else checked(name, given[name])
        for name, option in OPTIONS.items()
    }
    matrix = None
    if values["matrix"]:
        matrix = Matrix(values["matrix"], values["wiring"], values["along"], values["corner"])
    area = matrix.width * matrix.height if matrix else None
    parts = given.get("parts") or _parts(values["port"], values["leds"] or area)
    if len(parts) > MAX_PARTS:
        raise InputError(f"{len(parts)} bridges are too many; the limit is {MAX_PARTS}")
    layout = Layout(
        tuple(_leg(part, values) for part in parts),
        matrix,
        *(values[name] for name in Layout._fields[2:]),
    )
    length = counted(layout.leds, "pixel")
    if values["leds"] not in (None, layout.leds):
        raise InputError(f"leds is {values['leds']}, but the ports add up to {length}")
    if area and area != layout.leds:
        raise InputError(
            f"a {matrix} matrix has {counted(area, 'pixel')}, but the strip has {layout.leds}"
        )
    if len(parts) > 1:
        real = [leg.port for leg in layout.legs if not is_fake(leg.port)]
        names = [lasting_name(port) for port in real]
        if twice := [port for n, port in enumerate(real) if names[n] in names[:n]]:
            raise InputError(f"the port {twice[0]} is given twice; a bridge drives one data line")
    _check_budget(layout.max_ma, layout.legs)
    return layout


def _parts(ports: list[str], leds: int | None) -> list[Part]:
    parts = []
    for text in ports:
        port, count = split_port(text)
        if count is None and len(ports) > 1:
            raise InputError(f"with several ports, give each its length: {port}@300")
        count = leds if count is None else count
        if count is None:
            raise InputError("the strip's length is not set; give --leds N, or run 'wsctl setup'")
        if count > MAX_PIXELS:
            raise InputError(
                f"{count} pixels are too many: one bridge drives 1 to {MAX_PIXELS}; "
                "for more, join bridges with --port A@N --port B@N"
            )
        parts.append(Part(port, count))
    return parts


def _leg(part: Part, strip: Mapping[str, Any]) -> Leg:
    own = {
        name: checked(name, value, PART_CHECKS[name])
        for name, value in part._asdict().items()
        if value is not None or name in ("port", "leds")
    }
    chip = find_chip(own.get("chip", strip["chip"]))
    order = own.get("order") or (None if "chip" in own else strip["order"]) or chip.order
    if len(order) != chip.channels:
        raise InputError(
            f"the order {order} has {len(order)} channels and {chip.name} has {chip.channels}; "
            "'wsctl chips' lists the chips with their orders"
        )
    leg = Leg(
        own["port"], own["leds"], chip, order, own.get("pin", strip["pin"]),
        own.get("reverse", False), own.get("max_ma"), own.get("baud", strip["baud"]),
    )  # fmt: skip
    _check_budget(leg.max_ma, (leg,))
    return leg


def _idle_ma(legs: tuple[Leg, ...]) -> float:
    return sum(leg.leds * leg.chip.idle_ma for leg in legs)


def _check_budget(max_ma: float | None, legs: tuple[Leg, ...]) -> None:
    idle = _idle_ma(legs)
    if max_ma is not None and max_ma < idle:
        pixels = counted(sum(leg.leds for leg in legs), "pixel draws", "pixels draw")
        raise InputError(
            f"a budget of {max_ma:g} mA is below the {idle:g} mA that {pixels} when dark; raise it"
        )
