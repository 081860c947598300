"""batch."""

import json
from functools import partial

import click

from ..errors import InputError
from ..files.reading import Input
from .common import Invocation, StripCommand
from .lines import answer, obey
from .output import notice, put
from .streaming import streaming

READER_LEFT = 141  # what a shell reports of a program that SIGPIPE has ended


@click.command("batch", cls=StripCommand)
def batch_command(run: Invocation) -> int:
    """Hold the port open and obey one command a line.

    The commands are fill, set, off, get, meter, text, info, verify, play, shows and stop, with
    their own flags as on the command line; 'show' with one frame of text; and 'brightness' with a
    level for all that is shown. Each gets one line of JSON once the strip has latched. A bad line
    is answered with "ok": false and changes nothing. Empty lines and # comments get no answer.

    \b
    Example:
      printf 'fill red\\nset 3 #00ff00\\nget 2-4\\n' | wsctl --leds 60 batch
    """
    layout = run.layout()
    with streaming(run, layout) as attached:
        attached.connect()
        for number, line in Input("-").lines(clip=True):
            if not (reply := answer(number, line, partial(obey, attached=attached))):
                continue
            if reply.get("status", 0) > InputError.exit_status:  # the link has failed
                put(json.dumps(reply))
                notice(f"error: {reply['error']}")
                return int(reply["status"])
            if not put(json.dumps(reply)):
                notice(f"error: nothing reads the answers, so the batch ended after line {number}")
                return READER_LEFT
    return 0
