"""A client may leave out how its strip is wired, and then takes that from the daemon."""

import os
from collections.abc import Mapping
from typing import Any

from ..claims.daemons import Note, all_daemons, held_note, read_note
from ..errors import PortError
from ..files.folders import lasting_name
from ..settings.lookup import over, with_port
from ..settings.options import checked
from ..settings.resolve import Part, ports_of, split_port

WIRING = (
    *("port", "parts", "leds", "chip", "order", "pin", "lanes", "reverse", "skip", "sense"),
    *("matrix", "wiring", "along", "corner", "panels", "map"),
)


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
