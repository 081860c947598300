import pytest

from web import Served


@pytest.fixture
def serve(cli):
    """`serve("--leds", 3)` is a daemon on the fake of `cli`. It must leave no traceback."""
    daemons = []

    def start_daemon(*options, address=0):
        daemons.append(Served("--port", cli.port, *options, address=address))
        return daemons[-1]

    yield start_daemon
    assert "Traceback" not in "".join([daemon.close() for daemon in daemons])


@pytest.fixture
def door(serve):
    return serve("--leds", 3)


@pytest.fixture
def plug(cli, tmp_path):
    """The bridge is there while this file is."""
    (path := tmp_path / "plug").touch()
    cli.port += f"&plugged={path}"
    return path
