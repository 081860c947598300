"""From the options that a user gave to a checked layout."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import InputError, counted
from ..files.folders import lasting_name
from ..pixels.chips import find_chip
from ..pixels.colors import Color, is_temperature, parse_color
from ..pixels.geometry import Geometry, Map, Matrix, parse_size
from ..pixels.layout import Bridge, CheckedPart, Layout, is_fake
from ..protocol.spec import MAX_PIXELS
from .options import MAX_PARTS, OPTIONS, PART_CHECKS, checked, fake_board, number


class Part(NamedTuple):
    """The pixels on one data line. A field left as None takes the whole strip's value."""

    port: str
    leds: int
    chip: str | None = None
    order: str | None = None
    pin: int | str | None = None
    reverse: bool = False
    max_ma: float | None = None
    baud: int | None = None
    balance: Color | None = None
    skip: int | None = None
    sense: int | str | None = None


class PortText(NamedTuple):
    port: str
    leds: int | None = None
    pin: str | None = None


def split_port(text: str) -> PortText:
    """PORT, PORT@LEDS or PORT@LEDS:PIN."""
    if "@" not in text:
        return PortText(text)
    match = re.fullmatch(r"(.+)@(-?[0-9]{1,9})(?::([A-Za-z]*[0-9]+))?", text, re.DOTALL)
    return PortText(match[1], int(match[2]), match[3]) if match else PortText(text)


def ports_of(options: Mapping[str, Any]) -> list[str]:
    """The ports that options name, each once."""
    ports = [checked("port", part.port, PART_CHECKS["port"]) for part in options.get("parts", [])]
    texts = checked("port", options["port"]) if "port" in options else []
    return list(dict.fromkeys(ports + [split_port(text).port for text in texts]))


def is_all_fake(options: Mapping[str, Any]) -> bool:
    ports = ports_of(options)
    return bool(ports) and all(map(is_fake, ports))


def resolve(given: Mapping[str, Any]) -> Layout:
    """Check options, named as in OPTIONS. `parts` may stand in the place of `port`."""
    values = {
        name: option.default if given.get(name) is None else checked(name, given[name])
        for name, option in OPTIONS.items()
    }
    given_parts = given.get("parts") or [split_port(port) for port in values["port"]]
    if len(given_parts) > MAX_PARTS:
        raise InputError(f"{len(given_parts)} parts are too many; the limit is {MAX_PARTS}")
    lengths = [part.leds for part in given_parts if isinstance(part.leds, int) and part.leds > 0]
    geometry = _geometry(values, sum(lengths) if lengths else values["leds"])
    area = geometry.leds if geometry else None
    owns = [_own(part, values, area, alone=len(given_parts) == 1) for part in given_parts]
    bridges = _bridges(owns, values)
    parts = tuple(sorted(part for bridge in bridges for part in bridge.parts))
    leds = sum(part.leds for part in parts)
    if values["leds"] not in (None, leds):
        raise InputError(f"leds is {values['leds']}, but the ports add up to {leds}")
    if area and area != leds:
        pixels = counted(area, "pixel")
        raise InputError(f"a {geometry} matrix has {pixels}, but the strip has {leds}")
    _check_budget(values["max_ma"], parts)
    channels = max(part.chip.channels for part in parts)
    values["white_point"] = parse_color(values["white_point"] or "white")
    rest = (values[name] for name in Layout._fields[5:])
    return Layout(bridges, parts, leds, channels, geometry, *rest)


def _geometry(values: Mapping[str, Any], leds: int | None) -> Geometry | None:
    if values["panels"] and (values["map"] or not values["matrix"]):
        raise InputError("--panels divides a --matrix; give that, and no --map")
    if not values["map"]:
        wiring = values["wiring"], values["along"], values["corner"], values["panels"] or "1x1"
        return Matrix(values["matrix"], *wiring) if values["matrix"] else None
    from .maps import read_map

    notices = [
        f"--{name} does nothing here; the map gives each pixel's place"
        for name in ("wiring", "along", "corner")
        if values[name] != OPTIONS[name].default
    ]
    indexes, size = read_map(values["map"], leds, notices.append)
    if not leds and max(indexes) >= (most := MAX_PIXELS * values["lanes"]):
        read_map(values["map"], most)  # which says where that index is
    if values["matrix"]:
        width, height = wanted = parse_size(values["matrix"])
        if size not in (None, wanted) or width * height != len(indexes):
            has = "is {}x{}".format(*size) if size else f"has {counted(len(indexes), 'place')}"
            raise InputError(f"the map {has}, not {values['matrix']}; leave --matrix out")
        size = wanted
    return Map(indexes, leds or max(indexes) + 1, size, notices=tuple(notices))


def _own(
    part: Part | PortText, strip: Mapping[str, Any], area: int | None, *, alone: bool
) -> dict[str, Any]:
    """What a part says for itself, checked."""
    given = {name: value for name, value in part._asdict().items() if value is not None}
    if isinstance(part, PortText) and part.leds is None:
        if not alone:
            raise InputError(f"with several ports, give each its length: {part.port}@300")
        given["leds"] = strip["leds"] or area
        if not given["leds"]:
            raise InputError("the strip's length is not set; give --leds N, or run 'wsctl setup'")
    leds, lanes = given.pop("leds", None), strip["lanes"]
    if isinstance(leds, int) and leds > MAX_PIXELS * lanes:
        raise InputError(
            f"{leds} pixels are too many: a data line has 1 to {MAX_PIXELS}; for more, "
            "give --lanes, or join bridges with --port A@N --port B@N"
        )
    own = {name: checked(name, value, PART_CHECKS[name]) for name, value in given.items()}
    own["port"] = checked("port", part.port, PART_CHECKS["port"])
    own["leds"] = checked("leds", leds, number(1, MAX_PIXELS * lanes, int))
    if own["leds"] % lanes:
        raise InputError(
            f"{counted(own['leds'], 'pixel')} cannot be {lanes} equal lanes; for unequal ones, "
            f"give each as --port {part.port}@LEDS:PIN"
        )
    return own


def _bridges(owns: Sequence[Mapping[str, Any]], strip: Mapping[str, Any]) -> tuple[Bridge, ...]:
    """Parts on one port share a bridge. A part whose pins a fake has in use gets a new fake."""
    bridges: list[Bridge] = []
    numbers: dict[str, int] = {}
    before, leds, lanes = 0, sum(own["leds"] for own in owns), strip["lanes"]
    for own in owns:
        start = leds - before - own["leds"] if strip["reverse"] else before
        before += own["leds"]
        port, parts = own["port"], _lanes(_part(own, strip, start), lanes)
        name = port if is_fake(port) or len(owns) == 1 else lasting_name(port)
        others = bridges[numbers[name]].parts if name in numbers else ()
        wanted, taken = _pins(port, parts), _pins(port, others)
        if is_fake(port) and wanted <= taken:
            others = ()
        elif wanted & taken:
            cure = "--lanes counts up from each part's pin" if lanes > 1 else "write PORT@LEDS:PIN"
            raise InputError(f"a pin of {port} is given twice, and each part needs its own; {cure}")
        if others:
            bridge = bridges[numbers[name]]
            baud = bridge.baud or own.get("baud")
            bridges[numbers[name]] = Bridge(bridge.port, baud, others + parts)
        else:
            numbers[name] = len(bridges)
            bridges.append(Bridge(port, own.get("baud", strip["baud"]), parts))
    return tuple(bridges)


def _pins(port: str, parts: Sequence[CheckedPart]) -> set[object]:
    """Where parts are on a bridge. A real board's default pin is unknown until it answers."""
    if not is_fake(port):
        return {(part.pin, part.lane) for part in parts}
    named = "board=" in port and re.search("[?&]board=([^&#%]*)(?:[&#]|$)", port)
    board = checked("fake:// option board", named[1] if named else "uno", fake_board)
    return {part.pin_on(board.default_pin) for part in parts}


def _lanes(whole: CheckedPart, count: int) -> tuple[CheckedPart, ...]:
    """Equal parts on consecutive pins, and sense pins. Each has an equal share of the budget."""
    leds, max_ma = whole.leds // count, whole.max_ma and whole.max_ma / count
    parts = tuple(
        whole._replace(
            start=whole.start + leds * (count - 1 - lane if whole.reverse else lane),
            leds=leds,
            pin=None if whole.pin is None else whole.pin + lane,
            lane=lane if whole.pin is None else 0,
            max_ma=max_ma,
            sense=None if whole.sense is None else whole.sense + lane,
        )
        for lane in range(count)
    )
    if parts[0].wire_leds > MAX_PIXELS:
        raise InputError(
            f"with --skip, {parts[0].wire_leds} pixels are too many: "
            f"a data line has up to {MAX_PIXELS}"
        )
    _check_budget(whole.max_ma, parts)
    return parts


def _part(own: Mapping[str, Any], strip: Mapping[str, Any], start: int) -> CheckedPart:
    chip = find_chip(own.get("chip", strip["chip"]))
    order = own.get("order") or (None if "chip" in own else strip["order"]) or chip.order
    if len(order) != chip.channels:
        raise InputError(
            f"the order {order} has {len(order)} channels and {chip.name} has {chip.channels}; "
            "'wsctl chips' lists the chips with their orders"
        )
    pin, skip, balance = (own.get(name, strip[name]) for name in ("pin", "skip", "balance"))
    sense = own.get("sense", strip["sense"])
    reverse = own.get("reverse", False) != strip["reverse"]
    full = tint = parse_color("white")
    if is_temperature(balance):
        tint = parse_color(balance)
    elif balance:
        full = parse_color(balance)
    part = CheckedPart(
        start=start,
        leds=own["leds"],
        chip=chip,
        order=order,
        pin=None,
        lane=0,
        reverse=reverse,
        max_ma=own.get("max_ma"),
        skip=skip,
        balance=full.ljust(4, b"\xff"),
        tint=tint,
        sense=None if sense is None else int(sense),
    )
    return part if pin is None else part._replace(pin=int(pin), pin_name=pin.prefix)


def _check_budget(max_ma: float | None, parts: Sequence[CheckedPart]) -> None:
    idle = sum(part.idle_ma for part in parts)
    if max_ma is not None and max_ma < idle:
        pixels = counted(sum(part.wire_leds for part in parts), "pixel draws", "pixels draw")
        raise InputError(
            f"a budget of {max_ma:g} mA is below the {idle:g} mA that {pixels} when dark; raise it"
        )
