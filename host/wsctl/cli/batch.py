"""batch."""

import json
import re
from typing import Any

import click

from ..errors import InputError, WsctlError, quote, suggestion
from ..files.reading import MAX_LINE, TOO_LONG, Input
from ..pixels.colors import is_color
from ..pixels.layout import Layout
from ..settings.options import PLAY_CHECKS, checked
from ..sources.cells import split_cells
from ..sources.rows import Rows
from ..sources.target import Target
from ..strip import Strip
from .common import Invocation, StripCommand
from .output import notice, put
from .paint import fill_color, hex_colors, set_changes
from .streaming import streaming

READER_LEFT = 141  # what a shell reports of a program that SIGPIPE has ended
# Each command, and the most words that may follow it.
VERBS = {"fill": None, "set": None, "show": None, "off": 0, "get": 1, "info": 0}
_COMMENT = re.compile(r"\s#(?!\S).*")  # a # with a word joined to it is a colour
_FADE = re.compile(r"(?<!\S)--fade(?:=|\s+|$)(\S*)")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|“([^”]*)”|([^\s(]*\([^()]*\)|\S+)""")


def _obey(line: str, strip: Strip, layout: Layout) -> dict[str, Any]:
    verb, *rest = _COMMENT.sub("", line).split(maxsplit=1)
    verb, text = verb.lower(), "".join(rest)
    if verb not in VERBS:
        hint = suggestion(verb, list(VERBS))
        hint = f" (did you mean {quote(f'fill {verb}')}?)" if is_color(verb) else hint
        raise InputError(f"unknown command {quote(verb)}{hint}; use {', '.join(VERBS)}")
    fade = 0
    if verb in ("fill", "set", "off") and (found := _FADE.search(text)):
        fade = checked("--fade", found[1], PLAY_CHECKS["fade"])
        text = text[: found.start()] + text[found.end() :]
    words = ["".join(groups) for groups in _WORD.findall(text)]
    most = VERBS[verb]
    if most is not None and len(words) > most:
        raise InputError(f"{quote(words[most])} does not belong after {verb}")
    if verb == "get":
        return {"pixels": hex_colors(strip.get(*words))}
    if verb == "info":
        return {"bridges": strip.info()}
    if verb == "set":
        strip.update(set_changes(words, layout), fade=fade)
    elif verb == "show":
        rows = Rows(Target.of(layout), table=False)
        strip.show(rows.frame(split_cells(text, table=False)[0]))
    else:
        strip.fill(fill_color(words, layout) if verb == "fill" else "black", fade=fade)
    return {}


@click.command("batch", cls=StripCommand)
def batch_command(run: Invocation) -> int:
    """Hold the port open and obey one command a line.

    The commands are fill, set, off, get and info, as on the command line, and 'show' with one frame
    of text. Each is answered with one line of JSON once the strip has latched. A bad line is
    answered with "ok": false and changes nothing. Empty lines and # comments get no answer.

    \b
    Example:
      printf 'fill red\\nset 3 #00ff00\\nget 2-4\\n' | wsctl --leds 60 batch
    """
    layout = run.layout()
    with streaming(run, layout) as strip:
        for number, line in Input("-").lines(clip=True):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            try:
                if len(line) > MAX_LINE:
                    raise InputError(TOO_LONG)
                reply = {"ok": True, "line": number, **_obey(line, strip, layout)}
            except WsctlError as error:
                status = error.exit_status
                reply = {"ok": False, "line": number, "error": str(error), "status": status}
                if not isinstance(error, InputError):
                    put(json.dumps(reply))
                    raise
            if not put(json.dumps(reply)):
                notice(f"error: nothing reads the answers, so the batch ended after line {number}")
                return READER_LEFT
    return 0
