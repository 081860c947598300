"""From the options that a user gave to a checked layout."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import InputError, counted
from ..files.folders import lasting_name
from ..pixels.chips import find_chip
from ..pixels.colors import Color, parse_color
from ..pixels.geometry import Geometry, Map, Matrix, parse_size
from ..pixels.layout import Bridge, CheckedPart, Layout, is_fake
from ..protocol.spec import MAX_PIXELS
from .options import MAX_PARTS, OPTIONS, PART_CHECKS, checked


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


def split_port(text: str) -> tuple[str, int | None]:
    """PORT@LEDS as its two halves."""
    match = re.fullmatch(r"(.+)@(-?[0-9]{1,9})", text, re.DOTALL)
    return (match[1], int(match[2])) if match else (text, None)


def ports_of(options: Mapping[str, Any]) -> list[str]:
    """The ports that options name, each once."""
    ports = [part.port for part in options.get("parts", [])]
    return list(dict.fromkeys(ports + [split_port(port)[0] for port in options.get("port", [])]))


def resolve(given: Mapping[str, Any]) -> Layout:
    """Check options, named as in OPTIONS. `parts` may stand in the place of `port`."""
    values = {
        name: option.default if given.get(name) is None else checked(name, given[name])
        for name, option in OPTIONS.items()
    }
    lengths = [split_port(port)[1] for port in values["port"] or []]
    lengths = [
        checked("leds", p.leds, PART_CHECKS["leds"]) for p in given.get("parts", [])
    ] or lengths
    stated = sum(filter(None, lengths)) if all(n and n > 0 for n in lengths) else values["leds"]
    geometry = _geometry(values, stated)
    area = geometry.leds if geometry else None
    bridges = _bridges(given.get("parts") or _parts(values["port"], values["leds"] or area), values)
    parts = tuple(sorted(part for bridge in bridges for part in bridge.parts))
    leds = sum(part.leds for part in parts)
    if values["leds"] not in (None, leds):
        raise InputError(f"leds is {values['leds']}, but the ports add up to {leds}")
    if area and area != leds:
        pixels = counted(area, "pixel")
        raise InputError(f"a {geometry} matrix has {pixels}, but the strip has {leds}")
    _check_budget(values["max_ma"], parts)
    channels = max(part.chip.channels for part in parts)
    rest = (values[name] for name in Layout._fields[5:])
    return Layout(bridges, parts, leds, channels, geometry, *rest)


def _geometry(values: Mapping[str, Any], leds: int | None) -> Geometry | None:
    if values["panels"] and (values["map"] or not values["matrix"]):
        raise InputError("--panels divides a --matrix; give that, and no --map")
    if not values["map"]:
        wiring = values["wiring"], values["along"], values["corner"], values["panels"] or "1x1"
        return Matrix(values["matrix"], *wiring) if values["matrix"] else None
    from .maps import read_map

    indexes, size = read_map(values["map"], leds)
    if values["matrix"]:
        width, height = wanted = parse_size(values["matrix"])
        if size not in (None, wanted) or width * height != len(indexes):
            has = "is {}x{}".format(*size) if size else f"has {counted(len(indexes), 'place')}"
            raise InputError(f"the map {has}, not {values['matrix']}; leave --matrix out")
        size = wanted
    return Map(indexes, leds or max(indexes) + 1, size)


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


def _bridges(parts: Sequence[Part], strip: Mapping[str, Any]) -> tuple[Bridge, ...]:
    if len(parts) > MAX_PARTS:
        raise InputError(f"{len(parts)} bridges are too many; the limit is {MAX_PARTS}")
    owns = [
        {
            name: checked(name, value, PART_CHECKS[name])
            for name, value in part._asdict().items()
            if value is not None or name in ("port", "leds")
        }
        for part in parts
    ]
    bridges: dict[object, Bridge] = {}
    before, leds = 0, sum(own["leds"] for own in owns)
    for number, own in enumerate(owns):
        start = leds - before - own["leds"] if strip["reverse"] else before
        port = own["port"]
        name = number if is_fake(port) or len(parts) == 1 else lasting_name(port)
        if name in bridges:
            raise InputError(f"the port {port} is given twice; a bridge drives one data line")
        bridges[name] = Bridge(port, own.get("baud", strip["baud"]), (_part(own, strip, start),))
        before += own["leds"]
    return tuple(bridges.values())


def _part(own: Mapping[str, Any], strip: Mapping[str, Any], start: int) -> CheckedPart:
    chip = find_chip(own.get("chip", strip["chip"]))
    order = own.get("order") or (None if "chip" in own else strip["order"]) or chip.order
    if len(order) != chip.channels:
        raise InputError(
            f"the order {order} has {len(order)} channels and {chip.name} has {chip.channels}; "
            "'wsctl chips' lists the chips with their orders"
        )
    pin, skip, balance = (own.get(name, strip[name]) for name in ("pin", "skip", "balance"))
    reverse = own.get("reverse", False) != strip["reverse"]
    full = parse_color(balance or "white").ljust(4, b"\xff")
    part = CheckedPart(start, own["leds"], chip, order, pin, reverse, own.get("max_ma"), skip, full)
    if part.wire_leds > MAX_PIXELS:
        raise InputError(
            f"with --skip, {part.wire_leds} pixels are too many: a data line has up to {MAX_PIXELS}"
        )
    _check_budget(part.max_ma, [part])
    return part


def _check_budget(max_ma: float | None, parts: Sequence[CheckedPart]) -> None:
    idle = sum(part.idle_ma for part in parts)
    if max_ma is not None and max_ma < idle:
        pixels = counted(sum(part.wire_leds for part in parts), "pixel draws", "pixels draw")
        raise InputError(
            f"a budget of {max_ma:g} mA is below the {idle:g} mA that {pixels} when dark; raise it"
        )
