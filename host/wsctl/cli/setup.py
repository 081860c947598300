"""setup."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import click

from ..errors import InputError, PortError, counted, quote, suggestion
from ..link.finding import likely_ports, none_found, only_port
from ..link.twins import name_to_save
from ..pixels.channels import CHANNEL_NAMES, CHANNELS
from ..pixels.chips import CHIPS, DEFAULT_CHIP
from ..pixels.layout import Layout
from ..protocol.spec import MAX_PIXELS
from ..settings.lookup import settings_path, with_own_ports, with_saved
from ..settings.options import (
    OPTIONS,
    PART_CHECKS,
    Check,
    checked,
    choice,
)
from ..settings.resolve import resolve, split_port
from ..settings.saved import as_saved, check_savable, load_strip, locked, save_strip, saved_strips
from ..sources.effects import safe_patterns
from ..system import system
from .attached import alone, painter_alone
from .common import Invocation, StripCommand, flag
from .output import printable, tell

SAMPLE = 8  # pixels lit to find the colour order
MAX_ANSWER = 10_000  # characters


class OutOfAnswers(InputError):
    """Standard input has ended."""


def _ask(question: str, check: Check, default: object = None) -> Any:
    while True:
        tell(f"{question}{'' if default is None else f' [{default}]'}: ", end="")
        line = ""
        with suppress(OSError):  # nohup leaves it open for writing only
            line = sys.stdin.readline(MAX_ANSWER)
        if not line:
            tell("")
            raise OutOfAnswers(
                "the answers ran out, so nothing was saved; "
                "to set up with no questions, give --port and --leds"
            )
        if len(line) == MAX_ANSWER:
            raise InputError(f"an answer is over {MAX_ANSWER:,} characters, so nothing was saved")
        try:
            return checked("answer", line.removeprefix("\ufeff").strip() or default or "", check)
        except InputError as error:
            tell(str(error))


def _one_of(*words: str) -> Check:
    """A word, or its first letter."""
    initials = {word[0]: word for word in words}
    return lambda answer: choice(*words)(initials.get(answer.lower(), answer))


def _current(answer: str) -> float | None:
    """A budget in mA, or None for no limit."""
    words = {"usb": safe_patterns.SAFE_MA, "u": safe_patterns.SAFE_MA, "none": None, "n": None}
    if answer.lower() in words:
        return words[answer.lower()]
    match = re.fullmatch(r"([0-9]*\.?[0-9]+) *(ma|a|)", answer.lower())
    if not match:
        raise ValueError("give usb, a current such as 2000mA or 2A, or none")
    budget: float = OPTIONS["max_ma"].check(float(match[1]) * (1000 if match[2] == "a" else 1))
    return budget


class Interview:
    """Asks for what the flags did not give. The chip comes early, since the patterns need it."""

    def __init__(self, run: Invocation, before: dict[str, Any]) -> None:
        self._run = run
        self._before = before
        self.answers = dict(run.given)

    def conduct(self) -> None:
        steps = {"port": self._port, "chip": self._chip, "order": self._order, "leds": self._leds}
        for name, step in steps.items():
            if name not in self.answers:
                self.answers[name] = step()
        if self.answers["order"] == CHIPS[self.answers["chip"]].order:
            self.answers["order"] = None  # so that it follows a later change of chip
        if "max_ma" not in self.answers:
            with suppress(OutOfAnswers):  # a script may leave this last question unanswered
                self.answers["max_ma"] = self._max_ma()

    def _layout(self, leds: int, order: str | None, lanes: int = 1) -> Layout:
        options = self._before | self.answers
        kept = {
            name: options.get(name) for name in ("chip", "pin", "sense", "baud", "wait", "skip")
        }
        port = split_port(options["port"][0])[0]
        return resolve({**kept, "port": port, "leds": leds, "order": order, "lanes": lanes})

    @contextmanager
    def _showing(self, pattern: Callable[[Layout], bytes], leds: int, order: str) -> Iterator[None]:
        layout = self._layout(leds, order)
        with alone(self._run, layout) as strip:
            with self._run.drawing(layout):
                strip.show(pattern(layout))
            try:
                yield
            finally:
                strip.off()

    def _port(self) -> list[str]:
        found = likely_ports()
        for number, port in enumerate(found, 1):
            tell(f"  {number}  {port.device} ({port.adapter})")
        if not found:
            tell(none_found())
        numbered = {str(n): name_to_save(port.device) for n, port in enumerate(found, 1)}
        default = self._before.get("port", ["1" if len(found) == 1 else None])[0]
        while True:
            answer = _ask("Port", PART_CHECKS["port"], default)
            self.answers["port"] = chosen = [numbered.get(answer, answer)]
            try:
                with alone(self._run, self._layout(1, None)):
                    return chosen
            except PortError as error:
                tell(str(error))

    def _chip(self) -> Any:
        tell(f"Chips: {', '.join(CHIPS)}")
        return _ask("Chip", OPTIONS["chip"].check, self._before.get("chip", DEFAULT_CHIP))

    def _order(self) -> str:
        """Light each place of a pixel's data in turn. The last is the colour that is left."""
        plain = CHANNELS[: CHIPS[self.answers["chip"]].channels]
        left, order = list(CHANNEL_NAMES[: len(plain)]), ""
        for place in range(len(plain) - 1):
            with self._showing(partial(safe_patterns.solid, channel=place), SAMPLE, plain):
                question = f"What colour are the first pixels ({', '.join(left)}, none)"
                seen = _ask(question, _one_of(*left, "none"))
            if seen == "none":
                raise InputError(
                    "nothing lit, so nothing was saved; check that the data pin (--pin) goes to "
                    "DIN, that the grounds are joined, and that the strip has power"
                )
            left.remove(seen)
            order += seen[0]
        return (order + left[0][0]).upper()

    def _count(self) -> int | None:
        """The pixels on the first lane, if there is a sense pin and it can tell."""
        layout = self._layout(1, self.answers["order"])
        if layout.parts[0].sense is None:
            return None
        from ..verifying.rounds import Verification

        try:
            with painter_alone(self._run, layout) as painter:
                result = Verification(layout, has_length=False).run(painter)
        except (InputError, PortError) as error:
            result = {"ok": False, "message": str(error)}
        leds: int | None = result["leds"] if result["ok"] else None
        tell(f"Counted {counted(leds, 'pixel')}." if leds else f"Not counted: {result['message']}")
        return leds

    def _leds(self) -> int:
        """Lanes are equal, so the first stands for all."""
        lanes: int = (self._before | self.answers).get("lanes", 1)
        if found := self._count():
            return found * lanes
        question = "Number of pixels" + (" in each lane" if lanes > 1 else "")
        saved = self._before.get("leds")
        while True:
            leds: int = _ask(question, PART_CHECKS["leds"], saved and saved // lanes)
            # One more is sent, to show up a strip that is longer than the answer.
            length = min(leds + 1, MAX_PIXELS)
            ends = {0: (0, 64, 0), length - 1: (64, 0, 0), leds - 1: (0, 0, 64)}
            with self._showing(
                partial(safe_patterns.marks, colors=ends), length, self.answers["order"]
            ):
                tell("A red pixel means that there are more; no blue one, that there are fewer.")
                if _ask("Is the last pixel blue (yes, no)", _one_of("yes", "no"), "yes") == "yes":
                    return leds * lanes

    def _max_ma(self) -> float | None:
        lanes = (self._before | self.answers).get("lanes", 1)
        layout = self._layout(self.answers["leds"], None, lanes)
        full = sum(part.draw_ma(255 * part.leds * layout.channels) for part in layout.parts)

        def check(answer: str) -> float | None:
            budget = _current(answer)
            if budget is not None and budget < layout.idle_ma:
                raise ValueError(f"the strip draws {layout.idle_ma:g} mA even when dark")
            return budget

        saved = self._before.get("max_ma")
        tell(f"At full white it draws {full:,.0f} mA. Pictures are dimmed to fit a power limit.")
        question = f"Power limit (usb for {safe_patterns.SAFE_MA} mA, a current such as 2A, none)"
        budget: float | None = _ask(question, check, "none" if saved is None else f"{saved:.10g}mA")
        return budget


def _has_length(options: dict[str, Any]) -> bool:
    return bool(options.keys() & {"leds", "matrix", "map", "parts"}) or any(
        split_port(port)[1] for port in options.get("port", [])
    )


def _as_stored(
    answers: dict[str, Any], merged: dict[str, Any], before: dict[str, Any]
) -> dict[str, Any]:
    """The changes to make in the file, where None removes a key."""
    changes: dict[str, Any] = dict.fromkeys(before.keys() - merged.keys()) | answers
    if changes.get("map"):
        changes["map"] = os.path.abspath(changes["map"])
        check_savable("map", changes["map"])
    ports = [split_port(port) for port in changes.get("port") or []]
    ports = [
        p._replace(port=os.path.abspath(p.port)) if os.path.lexists(p.port) else p for p in ports
    ]
    for port in ports:
        check_savable("port", port.port)
    parts = [{key: value for key, value in p._asdict().items() if value is not None} for p in ports]
    if len(parts) > 1:
        changes |= {"port": None, "leds": None, "parts": parts}
    elif parts:
        changes |= parts[0]
    return changes


def _to_unset(run: Invocation, words: tuple[str, ...]) -> set[str]:
    """The keys of the file that --unset names, as flags or as keys."""
    keys = set()
    for word in words:
        key = word.lower().lstrip("-").replace("-", "_")
        if key not in (*OPTIONS, "parts"):
            names = [flag(name)[2:] for name in OPTIONS]
            hint = suggestion(word, names) or f"; the settings are {', '.join(names)}"
            raise InputError(f"--unset: unknown setting {quote(word)}{hint}")
        if key in run.flagged:
            raise InputError(f"{flag(key)} sets what --unset removes; give one of them")
        keys |= {key, "parts"} if key == "port" else {key}
    return keys


def _save(
    path: str, name: str, answers: dict[str, Any], unset: set[str], *, make_default: bool
) -> int | None:
    """Check the strip as it will be, and save it. Returns its length, unless it is to have none."""
    strips, _ = saved_strips(path)
    before = load_strip(path, name) if unset else strips.get(name, {})
    merged = with_saved(answers, name, use_default=False) if before else answers
    merged = {key: value for key, value in merged.items() if key not in unset}
    if name not in strips and "port" not in merged:
        answers["port"] = merged["port"] = [name_to_save(only_port().device)]
    # A saved strip may leave its port or its length to the command line.
    stand_ins: dict[str, Any] = {"port": "fake://"}
    if name in strips and not _has_length(merged):
        stand_ins["leds"] = 1
    layout = resolve(stand_ins | merged)
    with suppress(PortError):  # this notes each board's socket, in case a twin joins it
        with_own_ports(merged)
    save_strip(path, name, _as_stored(answers, merged, before), make_default=make_default)
    return None if "leds" in stand_ins else layout.leds


@click.command("setup", cls=StripCommand)
@click.argument("name", required=False)
@click.option("-y", "--yes", is_flag=True, help="Ask nothing; save the options as they are given.")
@click.option("--unset", multiple=True, metavar="SETTING", help="Remove a setting; ask nothing.")
@click.option("--default", "make_default", is_flag=True, help="Use it when --strip is not given.")
def setup_command(
    run: Invocation, name: str | None, yes: bool, unset: tuple[str, ...], make_default: bool
) -> None:
    """Save a strip's settings for the other commands to use.

    It asks for the port, chip, colour order, length and power, and lights patterns to check them.
    With --sense it counts the pixels. Given a length, it asks nothing and saves the options as they
    are. The first strip saved is the default; choose another with --strip NAME.

    \b
    Examples:
      wsctl setup
      wsctl setup desk --port /dev/ttyUSB0 --leds 60 --chip sk6812-rgbw --max-ma 400
      wsctl setup desk --yes --brightness 0.5     (changes one setting)
      wsctl setup desk --unset brightness
    """
    path = settings_path()
    strips, default = saved_strips(path)
    name = as_saved(name or run.strip_name or default or "main", strips)
    check_savable("name", name)
    removed = _to_unset(run, unset)
    answers = {key: value for key, value in run.given.items() if key not in removed}
    if not yes and not removed and not _has_length(answers):
        interview = Interview(run, strips.get(name, {}))
        interview.conduct()
        answers = interview.answers
    with locked(path):
        leds = _save(path, name, answers, removed, make_default=make_default)
        is_default = saved_strips(path)[1] == name
    length = counted(leds, "pixel") if leds else "with no length"
    flags = ("" if is_default else f"--strip {system.command_line([name])} ") + (
        "" if leds else "--leds N "
    )
    lines = f"Saved '{name}', {length}, in {path}", f"Try: wsctl {flags}test"
    run.report({"name": name, "path": path, "leds": leds}, "\n".join(map(printable, lines)))
