"""completion."""

import click
from click.shell_completion import get_completion_class

from .common import COMPLETE_VARIABLE


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion_command(ctx: click.Context, shell: str) -> None:
    """Print the script that gives a shell tab completion.

    \b
    Examples:
      eval "$(wsctl completion bash)"     (in ~/.bashrc; likewise zsh)
      wsctl completion fish > ~/.config/fish/completions/wsctl.fish
    """
    completer = get_completion_class(shell)
    assert completer
    click.echo(completer(ctx.find_root().command, {}, "wsctl", COMPLETE_VARIABLE).source())
