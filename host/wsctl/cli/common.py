"""What every command shares: the strip's options, and how things are printed."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, TypeVar

import click

from ..notices import Listeners
from ..pixels.chips import CHIPS
from ..pixels.layout import Layout, is_fake
from ..playing.plan import Stats, check_name
from ..settings.lookup import with_port, with_saved
from ..settings.options import OPTIONS, Check, checked
from ..settings.resolve import resolve, split_port
from ..sharing.inheriting import with_daemon
from .output import notice, printable, put, tell

COMPLETE_VARIABLE = "_WSCTL_COMPLETE"
SHARED = (*OPTIONS, "strip", "json", "verbose")
F = TypeVar("F", bound=Callable[..., Any])


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def numeric(
    flag: str, metavar: str, check: Check, text: str, default: float | None = None
) -> Callable[[F], F]:
    def convert(_context: click.Context, _parameter: click.Parameter, value: str | None) -> Any:
        return default if value is None else checked(flag, value, check)

    return click.option(flag, metavar=metavar, callback=convert, help=text)


on_option = click.option("--on", metavar="WHERE", help="Use only these pixels, such as 0-9.")
restore_option = click.option(
    "--restore", is_flag=True, help="When it ends, put back what was there."
)
keep_option = click.option("--keep", is_flag=True, help="Leave the strip lit when interrupted.")


def sharing_options(command: F) -> F:
    def name(_context: click.Context, _parameter: click.Parameter, value: str | None) -> Any:
        return None if value is None else checked("--name", value, check_name)

    background = click.option(
        "--background", is_flag=True, help="Return once it has begun; a daemon carries it on."
    )
    named = click.option(
        "--name", metavar="NAME", callback=name, help="Name it for 'stop', ending any so named."
    )
    return background(named(command))


def _completer(name: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    def candidates(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
        if name == "port":
            from ..link.finding import likely_ports

            words = [*(port.device for port in likely_ports()), "fake://"]
        else:
            words = list(CHIPS) if name == "chip" else OPTIONS[name].metavar.split("|")
        return [word for word in words if word.startswith(start)]

    return candidates


@cache
def shared_options() -> list[click.Parameter]:
    options: list[click.Parameter] = []
    for name, option in OPTIONS.items():
        default = "" if option.default is None or not option.metavar else f" [{option.default}]"
        completes = name in ("port", "chip") or "|" in option.metavar
        options.append(
            click.Option(
                [flag(name) if option.metavar else f"--{name}/--no-{name}"],
                default=None,
                metavar=option.metavar or None,
                help=option.help + default,
                multiple=name == "port",
                shell_complete=_completer(name) if completes else None,
            )
        )
    return [
        *options,
        click.Option(["--strip"], metavar="NAME", help="A strip saved by 'wsctl setup'."),
        click.Option(["--json"], is_flag=True, default=None, help="Print data as JSON."),
        click.Option(
            ["-v", "--verbose"], is_flag=True, default=None, help="Trace packets on standard error."
        ),
    ]


class Invocation:
    """The shared options of one run: flags after the command, flags before it, the environment."""

    def __init__(self, *flag_sets: dict[str, Any]) -> None:
        self.given: dict[str, Any] = {}
        self.flagged: set[str] = set()  # those that are not from the environment
        for name in SHARED:
            flags = [flags[name] for flags in flag_sets if flags.get(name) not in (None, ())]
            source, value = (flag(name), flags[0]) if flags else _from_environment(name)
            if flags:
                self.flagged.add(name)
            if name == "port" and flags:
                value = [port for ports in reversed(flags) for port in ports]
            if value is not None:
                self.given[name] = (
                    checked(source, value, OPTIONS[name].check) if name in OPTIONS else value
                )
        self.options: dict[str, Any] = {}  # those that `layout` was made from
        self.has_length = True  # False once `layout` has had to make one up
        self.json = bool(self.given.pop("json", False))
        self.verbose = bool(self.given.pop("verbose", False))
        self.strip_name: str | None = self.given.pop("strip", None)
        lengths = [split_port(port)[1] for port in self.given.get("port", [])]
        if any(lengths) and not any(flags.get("leds") for flags in flag_sets):
            self.given.pop("leds", None)  # the environment's length gives way to PORT@LEDS

    def saved(self) -> dict[str, Any]:
        """The options, over those of the saved strip."""
        return with_saved(self.given, self.strip_name, use_default=True)

    def layout(self, *, any_length: bool = False, any_port: bool = False) -> Layout:
        """Wiring that the options leave out is that of the port's daemon, if it has one."""
        saved = self.saved()
        needs_none = any_port and not saved.keys() & {"port", "parts"}
        self.options = options = with_port(saved, "fake://") if needs_none else with_daemon(saved)
        if any_length and not options.keys() & {"leds", "matrix", "map", "parts"}:
            ports, lanes = checked("port", options["port"]), options.get("lanes", 1)
            self.has_length = all(split_port(port)[1] for port in ports)
            options["port"] = [port if split_port(port)[1] else f"{port}@{lanes}" for port in ports]
        return resolve(options)

    @property
    def listeners(self) -> Listeners:
        advise = notice if sys.stderr.isatty() else None
        return Listeners(notice, advise, tell if self.verbose else None)

    def drawing(
        self, layout: Layout, status: Callable[[], Any] | None = None
    ) -> AbstractContextManager[object]:
        """On a terminal, draw a fake strip's last picture or, over a `status` line, every one."""
        has_terminal = sys.stderr.isatty() or (sys.stdout.isatty() and not self.json)
        if not has_terminal or not (status or any(is_fake(b.port) for b in layout.bridges)):
            return nullcontext()
        from .display import Display

        return Display(layout, status)

    def say(self, text: str) -> None:
        """Print part of a command's result for people."""
        if not self.json:
            put(text)

    def report(self, data: object, text: str | None = None) -> None:
        """Print the result of a command."""
        if self.json:
            put(json.dumps(data))
        elif text is not None:
            put(text)

    def report_each(self, bridges: list[dict[str, Any]], text: str) -> None:
        for bridge in bridges:  # `put` would take a newline in a name for one of the text's own
            text = text.replace(bridge["port"], printable(bridge["port"]))
        self.report(bridges[0] if len(bridges) == 1 else {"bridges": bridges}, text)

    def report_done(self, stats: Stats, **more: object) -> None:
        self.report({"ok": True, **stats._asdict(), **more})


def _from_environment(name: str) -> tuple[str, Any]:
    variable = f"WSCTL_{name.upper()}"
    text = os.environ.get(variable) or None
    if text and name == "port" and all(split_port(word)[1] for word in text.split()):
        return variable, text.split()
    if text and name in ("json", "verbose"):
        return variable, text.lower() not in ("0", "false", "no")
    return variable, text


def printing_option(
    flags: list[str], text: str, answer: Callable[[click.Context], str]
) -> click.Option:
    """A flag that prints and exits. click's own look for translations, which slows every start."""

    def show(context: click.Context, _parameter: click.Parameter, is_given: bool) -> None:
        if is_given and not context.resilient_parsing:
            click.echo(answer(context), color=context.color)
            context.exit()

    return click.Option(
        flags, is_flag=True, expose_value=False, is_eager=True, callback=show, help=text
    )


HELP = printing_option(["-h", "--help"], "Show this message and exit.", click.Context.get_help)


class QuickCommand(click.Command):
    """It spends no time on translations, or on shared options that were not given."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        every = self.params
        known = {flag: each for each in every for flag in (*each.opts, *each.secondary_opts)}
        flags = {word.partition("=")[0] for word in args if word.startswith("-")}
        if flags <= known.keys() and not ctx.resilient_parsing:  # help and hints need them all
            given = {known[flag] for flag in flags}
            self.params = [each for each in every if each in given or each.name not in SHARED]
        try:
            return super().parse_args(ctx, args)
        finally:
            self.params = every

    def get_help_option(self, ctx: click.Context) -> click.Option:
        return HELP


class StripCommand(QuickCommand):
    """A command that also takes the shared options, and gets them as its first argument."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.params += shared_options()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = (
            parameter.get_help_record(ctx)
            for parameter in self.get_params(ctx)
            if isinstance(parameter, click.Option) and parameter.name not in SHARED
        )
        with formatter.section("Options"):
            formatter.write_dl([record for record in own if record])
        formatter.write_paragraph()
        formatter.write_text("The options in 'wsctl --help', such as --port, work here too.")

    def invoke(self, ctx: click.Context) -> Any:
        assert self.callback
        own = {name: value for name, value in ctx.params.items() if name not in SHARED}
        return self.callback(Invocation(ctx.params, ctx.find_root().params), **own)


def table(rows: list[list[str]]) -> str:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
