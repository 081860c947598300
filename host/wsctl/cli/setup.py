"""setup."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

from .. import patterns
from ..errors import InputError, PortError
from ..files import lasting_name
from ..link.finding import Candidate, likely_ports, none_found, only_port
from ..lookup import settings_path, with_saved
from ..options import OPTIONS, PART_CHECKS, Check, Layout, checked, choice, resolve, split_port
from ..pixels.chips import CHIPS, DEFAULT_CHIP
from ..pixels.encoding import CHANNEL_NAMES, CHANNELS
from ..protocol.spec import MAX_PIXELS
from ..settings import save_strip, saved_strips
from ..strip import Strip
from .common import Command, Invocation

SAMPLE = 8  # pixels lit to find the colour order


def _say(text: str) -> None:
    click.echo(text, err=True)


def _ask(question: str, check: Check, default: object = None) -> Any:
    while True:
        click.echo(f"{question}{'' if default is None else f' [{default}]'}: ", nl=False, err=True)
        line = sys.stdin.readline()
        if not line:
            _say("")
            raise InputError(
                "the answers ran out, so nothing was saved; "
                "to set up with no questions, give --port and --leds"
            )
        try:
            return checked("answer", line.strip() or default or "", check)
        except InputError as error:
            _say(str(error))


def _one_of(*words: str) -> Check:
    """A word, or its first letter."""
    initials = {word[0]: word for word in words}
    return lambda answer: choice(*words)(initials.get(answer.lower(), answer))


def _name_to_save(port: Candidate) -> str:
    return lasting_name(port.device, "id" if port.serial_number else "path")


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

    def _layout(self, leds: int, order: str | None) -> Layout:
        options = self._before | self.answers
        kept = {name: options.get(name) for name in ("chip", "pin", "baud", "wait")}
        port = split_port(options["port"][0])[0]
        return resolve({**kept, "port": port, "leds": leds, "order": order})

    @contextmanager
    def _showing(self, pattern: Callable[[Layout], bytes], leds: int, order: str) -> Iterator[None]:
        layout = self._layout(leds, order)
        with Strip(self._run.driver(layout).open()) as strip:
            with self._run.drawing(layout):
                strip.show(pattern(layout))
            try:
                yield
            finally:
                strip.off()

    def _port(self) -> list[str]:
        found = likely_ports()
        for number, port in enumerate(found, 1):
            _say(f"  {number}  {port.device} ({port.adapter})")
        if not found:
            _say(none_found())
        numbered = {str(n): _name_to_save(port) for n, port in enumerate(found, 1)}
        default = self._before.get("port", ["1" if len(found) == 1 else None])[0]
        while True:
            answer = _ask("Port", PART_CHECKS["port"], default)
            self.answers["port"] = chosen = [numbered.get(answer, answer)]
            try:
                with self._run.driver(self._layout(1, None)):
                    return chosen
            except PortError as error:
                _say(str(error))

    def _chip(self) -> Any:
        _say(f"Chips: {', '.join(CHIPS)}")
        return _ask("Chip", OPTIONS["chip"].check, self._before.get("chip", DEFAULT_CHIP))

    def _order(self) -> str:
        """Light each place of a pixel's data in turn. The last is the colour that is left."""
        plain = CHANNELS[: CHIPS[self.answers["chip"]].channels]
        left, order = list(CHANNEL_NAMES[: len(plain)]), ""
        for place in range(len(plain) - 1):
            with self._showing(partial(patterns.solid, channel=place), SAMPLE, plain):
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

    def _leds(self) -> int:
        while True:
            leds: int = _ask("Number of pixels", PART_CHECKS["leds"], self._before.get("leds"))
            # One more is sent, to show up a strip that is longer than the answer.
            length = min(leds + 1, MAX_PIXELS)
            ends = {0: (0, 64, 0), length - 1: (64, 0, 0), leds - 1: (0, 0, 64)}
            with self._showing(partial(patterns.marks, colors=ends), length, self.answers["order"]):
                _say("A red pixel means that there are more; no blue one, that there are fewer.")
                if _ask("Is the last pixel blue (yes, no)", _one_of("yes", "no"), "yes") == "yes":
                    return leds


def _has_length(options: dict[str, Any]) -> bool:
    return bool(options.keys() & {"leds", "matrix"}) or any(
        split_port(port)[1] for port in options.get("port", [])
    )


def _as_stored(
    answers: dict[str, Any], merged: dict[str, Any], before: dict[str, Any]
) -> dict[str, Any]:
    """The changes to make in the file, where None removes a key."""
    changes: dict[str, Any] = dict.fromkeys(before.keys() - merged.keys()) | answers
    ports = [split_port(port) for port in changes.get("port") or []]
    ports = [(os.path.abspath(p) if os.path.lexists(p) else p, leds) for p, leds in ports]
    if len(ports) > 1:
        parts = [{"port": port, "leds": leds} for port, leds in ports]
        changes |= {"port": None, "leds": None, "parts": parts}
    elif ports:
        changes["port"], leds = ports[0]
        changes |= {"leds": leds} if leds else {}
    return changes


@click.command("setup", cls=Command)
@click.argument("name", required=False)
@click.option("-y", "--yes", is_flag=True, help="Ask nothing; save the options as they are given.")
@click.option("--default", "make_default", is_flag=True, help="Use it when --strip is not given.")
def setup_command(run: Invocation, name: str | None, yes: bool, make_default: bool) -> None:
    """Save a strip's settings for the other commands to use.

    It asks for the port, chip, colour order and length, and lights patterns to check them. Given a
    length, it asks nothing and saves the options as they are. The first strip saved is the default;
    choose another with --strip NAME.

    \b
    Examples:
      wsctl setup
      wsctl setup desk --port /dev/ttyUSB0 --leds 60 --chip sk6812-rgbw --max-ma 400
      wsctl setup desk --yes --brightness 0.5     (changes one setting)
    """
    path = settings_path()
    strips, default = saved_strips(path)
    name = name or run.strip_name or default or "main"
    before = strips.get(name, {})
    answers = dict(run.given)
    if not yes and not _has_length(answers):
        interview = Interview(run, before)
        interview.conduct()
        answers = interview.answers
    merged = with_saved(answers, name, use_default=False) if before else answers
    if not merged.keys() & {"port", "parts"}:
        answers["port"] = merged["port"] = [_name_to_save(only_port())]
    layout = resolve(merged)
    save_strip(path, name, _as_stored(answers, merged, before), make_default=make_default)
    usage = "" if make_default or default in (None, name) else f"--strip {name} "
    run.report(
        {"name": name, "path": path, "leds": layout.leds},
        f"Saved '{name}', {layout.leds} pixels, in {path}\nTry: wsctl {usage}test",
    )
