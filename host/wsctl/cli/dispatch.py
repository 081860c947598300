"""Finding the command, and turning errors into one line and an exit status."""

import gc
import os
import sys
from collections.abc import Mapping
from importlib import import_module

import click

from .. import __version__
from ..errors import InputError, Interrupted, WsctlError
from .common import COMPLETE_VARIABLE, QuickCommand, printing_option, shared_options
from .output import discard, notice, tell

INTERRUPTED = 130  # 128 + SIGINT


class Commands(QuickCommand, click.Group):
    modules: Mapping[str, str]

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.modules)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.modules:
            if ctx.resilient_parsing or (cmd_name.startswith("-") and cmd_name != "-"):
                return None
            from .unknown import unknown_command

            raise unknown_command(cmd_name, self.modules)
        module = import_module(f"{__package__}.{self.modules[cmd_name]}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        if self.modules[cmd_name] != "paint":  # whose commands are over at once, unless they stream
            gc.enable()
        return command


@click.group(
    cls=Commands,
    params=[
        *shared_options(),
        printing_option(
            ["--version"], "Show the version and exit.", lambda _: f"wsctl {__version__}"
        ),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    invoke_without_command=True,
)
@click.pass_context
def cli(ctx: click.Context, /, **_: object) -> None:
    """Drive WS2812B-family LED strips through an Arduino or a Pico.

    Options go before or after the command, or in the environment as WSCTL_PORT, WSCTL_LEDS and
    so on. A TIME is in seconds, or has a unit: 200ms, 30m, 1h. Exit status: 0 done, 1 a check
    failed, 2 bad usage or input, 3 no usable port or bridge, 4 the link failed.

    \b
    Examples:
      wsctl flash
      wsctl --leds 60 fill red
      wsctl --port fake:// --leds 20 play rainbow     (needs no hardware)
    """
    if ctx.invoked_subcommand is None:
        for line in ctx.get_help().splitlines():
            tell(line)
        ctx.exit(InputError.exit_status)


def _dispatch() -> int:
    # click's own main() would turn a closed pipe into status 1, which here means a failed check.
    if COMPLETE_VARIABLE in os.environ:
        cli.main(prog_name="wsctl", complete_var=COMPLETE_VARIABLE)
    try:
        with cli.make_context("wsctl", sys.argv[1:]) as ctx:
            return int(cli.invoke(ctx) or 0)
    except click.exceptions.Exit as end:
        return end.exit_code


def run(modules: Mapping[str, str]) -> int:
    """Obey the command line. `modules` names the module of each command."""
    cli.modules = modules
    try:
        return _dispatch()
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        path = context.command_path if context else "wsctl"
        notice(f"error: {' '.join(error.format_message().split())} See '{path} --help'.")
        return InputError.exit_status
    except WsctlError as error:
        notice(f"error: {error}")
        return error.exit_status
    except Interrupted as interruption:
        return 128 + interruption.number
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except BrokenPipeError:
        discard(1)
        return 0
    except OSError as error:
        notice(f"error: {error.strerror or error}: {error.filename or 'standard output'}")
        discard(1)
        return InputError.exit_status
