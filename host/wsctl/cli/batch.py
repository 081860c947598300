"""batch."""

import json

import click

from ..errors import InputError, WsctlError
from ..files.reading import Input
from .common import Invocation, StripCommand
from .lines import obey
from .output import notice, put
from .streaming import streaming

READER_LEFT = 141  # what a shell reports of a program that SIGPIPE has ended


@click.command("batch", cls=StripCommand)
def batch_command(run: Invocation) -> int:
    """Hold the port open and obey one command a line.

    The commands are fill, set, off, get, meter, text, info, verify, play, shows and stop, with
    their own flags as on the command line, and 'show' with one frame of text. Each gets one
    line of JSON once the strip has latched. A bad line is answered with "ok": false and changes
    nothing. Empty lines and # comments get no answer.

    \b
    Example:
      printf 'fill red\\nset 3 #00ff00\\nget 2-4\\n' | wsctl --leds 60 batch
    """
    layout = run.layout()
    with streaming(run, layout) as attached:
        attached.connect()
        for number, line in Input("-").lines(clip=True):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            try:
                reply = {"ok": True, "line": number, **obey(line, attached)}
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
