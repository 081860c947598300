"""The daemon that --background starts. It reads its options, answers one line, and goes silent."""

import json
import os
import signal
import sys

from ..errors import WsctlError
from ..notices import Listeners
from ..pixels.layout import is_fake
from ..settings.resolve import ports_of
from ..sharing import inheriting, messages
from .daemon import Daemon


def _answer(head: messages.Head) -> None:
    """Then let go of the starter's pipes."""
    print(json.dumps(head), flush=True)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1):
        os.dup2(nowhere, descriptor)
    os.close(nowhere)


def main() -> None:
    options = inheriting.from_data(json.loads(sys.stdin.readline()))
    if not any(map(is_fake, ports_of(options))):  # whose files may be in the working folder
        paths = {port: os.path.abspath(port) for port in ports_of(options) if os.path.islink(port)}
        options = inheriting.with_ports_called(options, paths)
        os.chdir(os.path.abspath(os.sep))
    notices: list[str] = []
    is_ready = False

    def notify(text: str) -> None:
        if not is_ready:
            notices.append(text)

    def on_ready() -> None:
        nonlocal is_ready
        is_ready = True
        _answer({"ok": True, "notices": notices})

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        Daemon(options, Listeners(notify), stays=False).run(on_ready)
    except WsctlError as error:
        _answer(messages.refusal(error) | {"notices": notices})


main()
