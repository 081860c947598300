"""What a client and its daemon must agree on, and what is each client's own."""

import os
from binascii import crc32
from collections.abc import Mapping, Sequence
from typing import Any

from ..claims.daemons import Note, all_daemons, held_note, read_note
from ..errors import InputError, PortError
from ..files.folders import lasting_name
from ..pixels.geometry import Matrix
from ..pixels.layout import Layout
from ..settings.lookup import over, with_port
from ..settings.options import checked
from ..settings.resolve import Part, ports_of, split_port

WIRING = (
    *("port", "parts", "leds", "chip", "order", "pin", "lanes", "reverse", "skip"),
    *("matrix", "wiring", "along", "corner", "panels", "map"),
)
OWN = ("brightness", "gamma", "max_ma", "white", "dither", "smooth", "wait", "reconnect")


def as_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options as JSON, for a process that has another working folder."""
    data = dict(options)
    if "parts" in data:
        data["parts"] = [part._asdict() for part in data["parts"]]
    if "map" in data:
        data["map"] = os.path.abspath(data["map"])
    return data


def from_data(data: Mapping[str, Any]) -> dict[str, Any]:
    parts = {"parts": [Part(**part) for part in data["parts"]]} if "parts" in data else {}
    return {**data, **parts}


def with_ports_called(options: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    def called(text: str) -> str:
        port = split_port(text).port
        return names.get(port, port) + text.removeprefix(port)

    if "parts" in options:
        parts = [part._replace(port=names.get(part.port, part.port)) for part in options["parts"]]
        return {**options, "parts": parts}
    return {**options, "port": list(map(called, options["port"]))}


def with_daemon(options: dict[str, Any]) -> dict[str, Any]:
    """Options that name a port. Any wiring that they leave out is that of its daemon."""
    try:
        options = with_port(options)
    except PortError:
        if len(daemons := all_daemons()) != 1:
            raise
        options = options | {"port": daemons[0].ports}
    if "port" in options:
        options = options | {"port": checked("port", options["port"])}
    note = read_note(held_note(ports_of(options)))
    return _inherit(options, note) if note else options


def _inherit(options: dict[str, Any], note: Note) -> dict[str, Any]:
    spelt = {lasting_name(port): port for port in ports_of(options)}
    theirs = with_ports_called(from_data(note.wiring), spelt)
    has_lengths = "parts" in options or any(split_port(port).leds for port in options["port"])
    if not has_lengths and spelt.keys() <= set(note.ports):
        options = {name: value for name, value in options.items() if name != "port"}
    return over(theirs, options)


def describe(layout: Layout, places: Sequence[str] | None = None) -> dict[str, Any]:
    """The wiring, by the options that set it. A list has an entry for each part."""
    places = places or [bridge.port for bridge in layout.bridges]
    bridge_of = {part: n for n, bridge in enumerate(layout.bridges) for part in bridge.parts}
    parts, shape = layout.parts, layout.geometry
    facts: dict[str, Any] = {
        "port": sorted({lasting_name(place) for place in places}),
        "leds": layout.leds,
        "lanes": len(parts),
        "reverse": [part.reverse for part in parts],
        "port's length": [part.leds for part in parts],
        "port's place": [lasting_name(places[bridge_of[part]]) for part in parts],
        "chip": [part.chip.name for part in parts],
        "order": [part.order for part in parts],
        "pin": [[part.pin, part.lane] for part in parts],
        "skip": [part.skip for part in parts],
        "map": None,
        "matrix": str(layout.matrix) if layout.matrix else None,
    }
    if isinstance(shape, Matrix):
        facts |= {"wiring": shape.wiring, "along": shape.along, "corner": shape.start}
        facts["panels"] = shape.panels
    elif shape:
        facts["map"] = f"a map with the checksum {crc32(str(list(shape.indexes)).encode()):08x}"
    return facts


def check_same(theirs: Mapping[str, Any], ours: Mapping[str, Any], pins: Sequence[int]) -> None:
    """Raise an error that names the first difference. `pins` has each part's board's default."""

    def value(facts: Mapping[str, Any], name: str) -> Any:
        if name != "pin":
            return facts.get(name)
        pairs = zip(facts[name], pins, strict=True)
        return [default + lane if pin is None else pin for (pin, lane), default in pairs]

    shapes = [name for name in ("map", "matrix") if theirs.get(name)]  # which also set the length
    for name in (*shapes, *ours):
        if (here := value(theirs, name)) != (there := value(ours, name)):
            raise InputError(
                f"--{name} is {_in_words(here)} here, and {_in_words(there)} in the daemon that "
                f"has {ours['port'][0]}; leave it out, or end that daemon with 'wsctl stop'"
            )


def _in_words(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_in_words, value[:1] if len(set(value)) == 1 else value))
    if isinstance(value, bool):
        return "on" if value else "off"
    return "not set" if value is None else str(value)


def own_options(layout: Layout) -> dict[str, Any]:
    """Those that are each client's own."""
    parts = [[part.balance.hex(), part.tint.hex(), part.max_ma] for part in layout.parts]
    own = {name: getattr(layout, name) for name in OWN}
    return own | {"white_point": layout.white_point.hex(), "parts": parts}


def with_own_options(layout: Layout, own: Mapping[str, Any]) -> Layout:
    def color(text: str, size: int) -> bytes:
        if len(values := bytes.fromhex(text)) != size:
            raise ValueError(f"a colour here has {size} channels")
        return values

    def option(name: str, value: object) -> Any:
        return None if name == "max_ma" and value is None else checked(name, value)

    parts = tuple(
        part._replace(balance=color(full, 4), tint=color(tint, 3), max_ma=option("max_ma", max_ma))
        for part, (full, tint, max_ma) in zip(layout.parts, own["parts"], strict=True)
    )
    options = {name: option(name, own[name]) for name in OWN}
    return layout._replace(parts=parts, white_point=color(own["white_point"], 3), **options)
