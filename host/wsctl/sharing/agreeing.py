"""A client and its daemon must agree on how the strip is wired."""

from binascii import crc32
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError
from ..files.folders import lasting_name
from ..pixels.geometry import Matrix
from ..pixels.layout import Layout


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
