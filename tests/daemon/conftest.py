import json
import os
import signal
from contextlib import suppress

import pytest

from support import finish, start, wait_for
from wsctl.claims.daemons import all_daemons
from wsctl.claims.shows import running_shows


@pytest.fixture(autouse=True)
def nothing_left_behind(isolated):
    """Ends each daemon and detached show that has a note in this test's state folder."""
    state = os.environ["XDG_STATE_HOME"]
    yield
    os.environ["XDG_STATE_HOME"] = state

    def none_is_left():
        processes = {each.process for each in (*all_daemons(), *running_shows())} - {os.getpid()}
        for process in processes:
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
        return not processes

    wait_for(none_is_left)


@pytest.fixture
def daemon(isolated):
    """`daemon("--port", port, "--leds", 4)` is the process of `wsctl daemon`, once it is ready."""
    processes = []

    def start_daemon(*arguments, **options):
        processes.append(process := start(*arguments, "--json", "daemon", **options))
        line = process.stdout.readline()
        assert line, finish(process).err
        assert json.loads(line)["ok"]
        return process

    yield start_daemon
    for process in processes:
        with process:
            process.kill()
