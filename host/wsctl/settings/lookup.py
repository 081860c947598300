"""Filling in the options that the user left out: from a saved strip, and by finding the port."""

import os
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..files.folders import config_folder
from ..pixels.chips import find_chip
from ..pixels.geometry import Matrix
from .options import PART_DEFAULTS, checked
from .resolve import split_port

BY_ID = "/serial/by-id/"


def settings_path() -> str:
    return os.environ.get("WSCTL_CONFIG") or os.path.join(config_folder(), "settings.toml")


def _gives_size(matrix: object, map_path: str) -> bool:
    """Whether a matrix is the size that a map lacks, and not another shape."""
    from .maps import read_map

    indexes, size = read_map(map_path, None)
    return size is None and len(indexes) == Matrix(str(matrix)).leds


def with_saved(given: Mapping[str, Any], name: str | None, *, use_default: bool) -> dict[str, Any]:
    """The given options over those of a saved strip."""
    if name is None and not (use_default and os.path.exists(settings_path())):
        return dict(given)
    from .saved import load_strip

    saved = load_strip(settings_path(), name)
    if "map" in saved:
        folder = os.path.dirname(settings_path())
        saved["map"] = os.path.join(folder, os.path.expanduser(saved["map"]))
    return over(saved, given)


def over(saved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Some options describe the same thing in two ways, and the given way must win whole."""
    saved = dict(saved)
    if "port" in given or "parts" in given:
        saved.pop("port", None)
        ports = checked("port", given["port"]) if "port" in given else []
        has_length = "parts" in given or any(split_port(port)[1] is not None for port in ports)
        if saved.pop("parts", None) or has_length:
            saved.pop("leds", None)
            saved.pop("lanes", None)
    if "map" in given and "matrix" in saved:
        for name in ("leds", "matrix", "panels"):
            saved.pop(name, None)
    elif "matrix" in given:
        if "map" not in saved or not _gives_size(given["matrix"], saved["map"]):
            saved.pop("map", None)
            saved.pop("leds", None)
        if checked("matrix", given["matrix"]) != saved.get("matrix"):
            saved.pop("panels", None)
    elif "leds" in given and "matrix" in saved:
        matrix = Matrix(saved["matrix"])
        if str(matrix.width * matrix.height) != str(given["leds"]):
            del saved["matrix"]
            saved.pop("panels", None)
    if "chip" in given and len(saved.get("order", "")) != find_chip(given["chip"]).channels:
        saved.pop("order", None)
    if "parts" in saved:
        overridden = dict.fromkeys(given.keys() & set(PART_DEFAULTS))
        ports = [part.port for part in saved["parts"]]
        if "pin" in overridden and len(set(ports)) < len(ports):
            raise InputError("the saved strip has several pins on a bridge; leave --pin out")
        saved["parts"] = [part._replace(**overridden) for part in saved["parts"]]
    return saved | dict(given)


def _own_port(port: str) -> str:
    """A port, or its board's socket if another board has the same name by id."""
    if BY_ID not in port:
        return port
    from ..link.twins import port_by_id

    name = split_port(port).port
    return port_by_id(name) + port.removeprefix(name)


def with_own_ports(options: dict[str, Any]) -> dict[str, Any]:
    options = dict(options)
    if "port" in options and BY_ID in str(options["port"]):
        options["port"] = [_own_port(port) for port in checked("port", options["port"])]
    if "parts" in options and BY_ID in str(options["parts"]):
        options["parts"] = [p._replace(port=_own_port(os.fspath(p.port))) for p in options["parts"]]
    return options


def with_port(options: dict[str, Any], stand_in: str | None = None) -> dict[str, Any]:
    """Options that name a port: their own, a stand-in, or the only likely one."""
    if options.keys() & {"port", "parts"}:
        return with_own_ports(options)
    from ..link.finding import only_port

    return options | {"port": stand_in or only_port().device}
