"""The lines of `batch`. A command's flags are read by the command's own parser."""

import re
from collections.abc import Callable
from contextlib import closing
from functools import cache
from typing import Any

import click

from ..changes import Coloring
from ..errors import InputError, WsctlError, quote, suggestion
from ..files.reading import MAX_LINE, TOO_LONG
from ..pixels import pixel_sets
from ..pixels.colors import is_color
from ..playing.painter import ChangeKind
from ..playing.plan import Plan, check_name
from ..reading import FrameReader
from ..settings.options import checked
from ..show import wait_for
from ..sources.effects.catalog import ALWAYS, NAMES
from ..sources.strip_and_choices import Target
from ..sources.text.cells import split_cells
from ..sources.text.rows import Rows
from . import paint, readouts
from .attached import Attached
from .common import SHARED

# Each command, and the most words that may follow it, besides its flags.
VERBS = {
    **{"fill": None, "set": None, "show": None, "off": 0, "get": 1, "info": 0},
    **{"play": 1, "shows": 0, "stop": 1, "verify": 0, "meter": None, "text": None},
    "brightness": 1,
}
PAINTS = {"fill": paint.fill_command, "set": paint.set_command, "off": paint.off_command}
READOUTS = {"meter": readouts.meter_command, "text": readouts.text_command}
_COMMENT = re.compile(r"\s#(?!\S).*")  # a # with a word joined to it is a colour
_QUOTED_OR_COMMENT = re.compile(rf"""(?<!\S)("[^"]*"|'[^']*'|“[^“”]*”)|{_COMMENT.pattern}""")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|“([^”]*)”|([^\s(]*\([^()]*\)|\S+)""")
_QUOTED_NAME = re.compile(r'\s*stop\s+"((?:[^"]|"")+)"\s*', re.IGNORECASE)  # as in CSV


def answer(number: int, line: str, obey: Callable[[str], dict[str, Any]]) -> dict[str, Any] | None:
    """None for an empty line or a comment."""
    if not line.strip() or line.lstrip().startswith("#"):
        return None
    try:
        return {"ok": True, "line": number, **obey(line)}
    except WsctlError as error:
        return {"ok": False, "line": number, "error": str(error), "status": error.exit_status}


def obey(line: str, attached: Attached, *, is_remote: bool = False) -> dict[str, Any]:
    """Returns what its answer has, besides being ok. A line that `is_remote` can name no file."""
    if len(line) > MAX_LINE:
        raise InputError(TOO_LONG)
    if quoted := _QUOTED_NAME.fullmatch(line):
        return _stop([quoted[1].replace('""', '"')], attached)
    verb, *rest = _COMMENT.sub("", line).split(maxsplit=1)
    verb, text = verb.lower(), "".join(rest)
    if verb not in VERBS:
        hint = suggestion(verb, list(VERBS))
        hint = f" (did you mean {quote(f'fill {verb}')}?)" if is_color(verb) else hint
        raise InputError(f"unknown command {quote(verb)}{hint}; use {', '.join(VERBS)}")
    if verb in ("text", "stop", "play"):  # where a # between quotes is no comment
        text = _QUOTED_OR_COMMENT.sub(lambda match: match[1] or "", line).strip()[len(verb) :]
    if verb == "show":
        return _show(text, attached)
    words, flags = _parse(verb, ["".join(groups) for groups in _WORD.findall(text)])
    most, layout = VERBS[verb], attached.layout
    if most is not None and len(words) > most:
        raise InputError(f"{quote(words[most])} does not belong after {verb}")
    if is_remote:
        _check_names_no_file(verb, words, flags)
    if verb == "brightness":
        return _dim(words, flags, attached)
    if verb in PAINTS:
        return paint.PaintCommand(verb, words, layout, flags).run(attached)
    if verb in READOUTS:
        if not words:
            raise InputError(f"here, {verb} needs what it is to show, as in: {verb} 42")
        return readouts.Readout(verb, words, layout, flags).run(attached)
    if verb == "play":
        return _play(words, flags, attached, is_remote)
    if verb == "verify":
        return _verify(flags["duration"], attached)
    if verb == "get":
        return {"pixels": paint.hex_colors(attached.connect(), *words)}
    if verb == "stop":
        return _stop(words, attached)
    return (
        {"bridges": attached.connect().info()}
        if verb == "info"
        else {"shows": attached.connect().shows()}
    )


def _check_names_no_file(verb: str, words: list[str], flags: dict[str, Any]) -> None:
    """The disk is not looked at, so that a refusal says nothing of what is there."""
    is_file = verb == "play" and any(word.lower() not in NAMES for word in words)
    if is_file or flags.get("font") is not None:
        raise InputError(
            f"from the network, no file can be named; the effects are {', '.join(NAMES)}"
        )


def _stop(words: list[str], attached: Attached) -> dict[str, Any]:
    name = checked("name", words[0], check_name) if words else None
    return {"shows": attached.connect().stop_named(name)}


def _dim(words: list[str], flags: dict[str, Any], attached: Attached) -> dict[str, Any]:
    if not words or flags["for"] is not None or flags["name"]:
        raise InputError("brightness takes a level, --fade and --background, as in: brightness 50%")
    level = checked("brightness", words[0])
    pixels, source = pixel_sets.first(attached.layout.leds), f"brightness {words[0]}"
    plan = Plan(pixels, source, brightness=level, fade=flags["fade"])
    stays = flags["background"] and plan.fade
    painter = attached.through_daemon() if stays else attached.connect()
    painter.set_brightness(level)
    attached.layout = painter.layout
    if stays:
        return {"name": attached.through_daemon().leave_color(plan, b"")}
    wait_for(painter, painter.start_color(plan, b""))
    return {}


def _show(text: str, attached: Attached) -> dict[str, Any]:
    layout = attached.layout
    frame = Rows(Target.of(layout), table=False).frame(split_cells(text, table=False)[0])
    colors = FrameReader(layout).colors(frame)
    Coloring(ChangeKind.FRAME, pixel_sets.first(layout.leds), colors).apply(attached.connect())
    return {}


def _play(
    words: list[str], flags: dict[str, Any], attached: Attached, is_remote: bool
) -> dict[str, Any]:
    from .play import PlayCommand, is_stream

    if not words or (not is_remote and is_stream(words[0])):
        raise InputError("here, play takes an effect or a file; for one frame, use show")
    source = ALWAYS + words[0] if is_remote else words[0]
    with closing(PlayCommand(source, attached.layout, flags)) as command:
        return command.run(attached)


def _verify(duration: float | None, attached: Attached) -> dict[str, Any]:
    from ..verifying.rounds import Verification

    result = Verification(attached.layout).run(attached.connect(), duration)
    return result if result["ok"] else result | {"error": result["message"], "status": 1}


def _parse(verb: str, words: list[str]) -> tuple[list[str], dict[str, Any]]:
    """The words that are no flags, and the flags."""
    if verb not in (*PAINTS, *READOUTS, "play", "verify", "brightness"):
        return words, {}
    if not any(word.startswith("--") for word in words):
        return words, _defaults(verb)
    literal = words[words.index("--") + 1 :] if verb == "text" and "--" in words else []
    try:
        flags = _parser(verb).make_context(verb, words).params
    except click.ClickException as error:
        raise InputError(" ".join(error.format_message().split())) from None
    words = list(flags.pop("words"))
    for word in words:
        if word.startswith("--") and word not in literal:
            raise InputError(f"{verb} takes no {quote(word)} here; the strip's options go to batch")
    return words, flags


@cache
def _defaults(verb: str) -> dict[str, Any]:
    return _parser(verb).make_context(verb, []).params


@cache
def _parser(verb: str) -> click.Command:
    if verb == "play":
        from .play import play_command as command
    elif verb == "verify":
        from .verify import verify_command as command
    else:
        command = (PAINTS | READOUTS | {"brightness": paint.off_command})[verb]
    own = [p for p in command.params if isinstance(p, click.Option) and p.name not in SHARED]
    return click.Command(
        verb,
        params=[*own, click.Argument(["words"], nargs=-1)],
        context_settings={"ignore_unknown_options": True},
        add_help_option=False,
    )
