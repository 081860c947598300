"""Saved strips, in a TOML file. docs/settings.md describes it."""

import os
import re
import time
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any
from unicodedata import normalize

from ..errors import InputError, quote, suggestion
from ..files.folders import write_atomically
from ..files.reading import text_encoding
from ..system import system
from .options import OPTIONS, PART_CHECKS, checked
from .resolve import Part

VERSION = 1
MAX_SIZE = 1 << 20
LOCK_WAIT = 20  # seconds


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_SIZE + 1)
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_SIZE:
        raise InputError(f"{path} is over the limit of {MAX_SIZE:,} bytes")
    try:
        text = data.decode(text_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8; save it as UTF-8") from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _table(value: object, where: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a table")
    for key in value:
        if keys is not None and key not in keys:
            hint = suggestion(key, list(keys)) or f"; the keys are {', '.join(keys)}"
            raise InputError(f"unknown key {quote(key)} in {where}{hint}")
    return value


def _part(value: object, where: str) -> Part:
    part = _table(value, where, PART_CHECKS)
    if not part.keys() >= {"port", "leds"}:
        raise InputError(f"{where} needs a port and leds")
    return Part(**{key: checked(f"{where}.{key}", part[key], PART_CHECKS[key]) for key in part})


def _strip(value: object, where: str) -> dict[str, Any]:
    table = dict(_table(value, where, [*OPTIONS, "parts"]))
    parts = table.pop("parts", None)
    strip = {key: checked(f"{where}.{key}", table[key], OPTIONS[key].check) for key in table}
    if parts is not None:
        if not isinstance(parts, list) or not parts or "port" in strip:
            raise InputError(f"{where} takes either a port or some [[{where}.parts]] tables")
        strip["parts"] = [_part(part, f"{where}.parts[{n}]") for n, part in enumerate(parts, 1)]
    return strip


def as_saved(name: str, strips: Collection[str]) -> str:
    """A strip's name as the file spells it. An accent can be one character or two."""
    alike = (other for other in strips if normalize("NFC", other) == normalize("NFC", name))
    return name if name in strips else next(alike, name)


def _show_line(error: tomllib.TOMLDecodeError, text: str) -> str:
    """The line that is not TOML, in a form that shows an invisible character."""
    place = re.search(r"at line ([0-9]+)", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    cure = "; put text with a backslash in single quotes" if "\\" in line else ""
    return f" in {quote(line, 80)}{cure}"


def _parse(text: str, path: str) -> tuple[dict[str, dict[str, Any]], str | None]:
    """Every strip, and the name of the one to use when none is named."""
    try:
        document = tomllib.loads(text)
        version = document.get("version", None if document else VERSION)
        if type(version) is int and version > VERSION:
            raise InputError(f"version {version} is from a newer wsctl; upgrade wsctl")
        _table(document, "the top level", ("version", "default", "strips"))
        if version != VERSION:
            found = "" if version is None else f", and has version = {quote(version)}"
            raise InputError(f"the file must begin with 'version = {VERSION}'{found}")
        tables = _table(document.get("strips", {}), "strips")
        strips = {name: _strip(table, f"strips.{name}") for name, table in tables.items()}
        default = document.get("default", next(iter(strips)) if len(strips) == 1 else None)
        default = as_saved(default, strips) if isinstance(default, str) else default
        if default not in [None, *strips]:
            raise InputError(f"default is {quote(default)}, and there is no such strip")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}{_show_line(error, text)}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return strips, default


def saved_strips(path: str) -> tuple[dict[str, dict[str, Any]], str | None]:
    return _parse(_text(path), path)


def load_strip(path: str, name: str | None) -> dict[str, Any]:
    """The options of a saved strip. With no name, those of the default strip, if there is one."""
    strips, default = saved_strips(path)
    if name is None:
        return strips[default] if default else {}
    name = as_saved(name, strips)
    if name not in strips:
        known = f"it has {', '.join(strips)}" if strips else "'wsctl setup' saves one"
        raise InputError(f"there is no strip {quote(name)} in {path}; {known}")
    return strips[name]


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Keep other writers out, from reading the file to saving it. Readers need no lock."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it is not a plain file; check WSCTL_CONFIG")
    folder, name = os.path.split(os.path.realpath(path))
    with ExitStack() as stack:
        try:
            os.makedirs(folder, exist_ok=True)
            # A file of its own, since saving replaces the settings file with another.
            lock = os.open(os.path.join(folder, f".{name}.lock"), os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        stack.callback(os.close, lock)
        deadline = time.monotonic() + LOCK_WAIT
        while not system.try_lock(lock):
            if time.monotonic() > deadline:
                raise InputError(f"another 'wsctl setup' is still writing {path}; end it first")
            time.sleep(0.01)
        yield


def check_savable(what: str, text: str) -> None:
    """TOML cannot hold the bytes of a name that is in another encoding."""
    if any("\ud800" <= character <= "\udfff" for character in text):
        raise InputError(f"the {what} '{text}' is not UTF-8, so it cannot be saved; choose another")


def save_strip(path: str, name: str, options: Mapping[str, Any], *, make_default: bool) -> None:
    """Change one strip's options, and keep the rest of the file as it is, comments included.

    An option whose value is None is removed. The caller holds `locked`.
    """
    import tomlkit

    text = _text(path)
    _, default = _parse(text, path)
    document: Any = tomlkit.parse(text)
    document.setdefault("version", VERSION)
    document["default"] = name if make_default else default or name
    document.setdefault("strips", tomlkit.table(True)).setdefault(name, {})
    strip = document["strips"][name]
    for key, value in options.items():
        if value is None:
            strip.pop(key, None)
        else:
            strip[key] = value
    text = tomlkit.dumps(document)
    _parse(text, path)
    try:
        write_atomically(path, text.encode())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
