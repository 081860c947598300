"""What to say of a word that is no command."""

import os
from collections.abc import Collection

from ..errors import InputError, quote, suggestion
from ..network.server import PROTOCOLS
from ..pixels.colors import is_color
from ..sources.effects.catalog import NAMES as EFFECTS
from ..system import system


def _meant(word: str) -> str | None:
    """The arguments that were likely meant, if the word is one that a command or a flag takes."""
    name, extension = word.lower(), os.path.splitext(word)[1].lower()
    typed = system.command_line([word])
    if name in ("help", "version"):
        return f"--{name}"
    if name in EFFECTS:
        return f"play {name}"
    if name in PROTOCOLS:
        return f"serve {name}"
    if is_color(word):
        return f"fill {typed}"
    if "://" in word or word.startswith("/dev/") or name.rstrip("0123456789") == "com" != name:
        return f"--port {typed} COMMAND"
    if extension in (".sr", ".vcd"):
        return f"check {typed}"
    if word == "-" or extension[1:].isalnum() or os.path.isfile(word) or word.endswith("/"):
        return f"play {typed}"
    return None


def unknown_command(word: str, commands: Collection[str]) -> InputError:
    meant = None if word.lower() in commands or len(word) > 300 else _meant(word)
    if meant:
        mark = '"' if "'" in meant else "'"
        hint = f" (did you mean {mark}wsctl {meant}{mark}?)"
    else:
        hint = suggestion(word, list(commands))
        hint = hint or suggestion(word, list(EFFECTS)).replace("'", "'wsctl play ", 1)
    return InputError(f"unknown command {quote(word)}{hint}; see 'wsctl --help'")
