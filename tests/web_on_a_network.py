"""--http on addresses other than loopback.

test_access.py runs this in a new network namespace, which has no way out.
"""

import os
import socket
from contextlib import closing
from pathlib import Path

from namespace import make_network
from support import finish, start
from web import Served

make_network("default")
STRIP = "--port", "fake://", "--leds", 1


def token_at(address):
    with closing(Served(*STRIP, address=f"{address}:8080")) as door:
        page, _, token = door.link.partition("?token=")
        assert page == "http://10.9.9.1:8080/" and len(token) >= 32
        assert door.ask("/api/state").status == door.ask("/", Host="localhost").status == 401
        assert door.ask(f"/?token={token}").status == 200
        assert door.ask(f"/?token={token}", Host=socket.gethostname()).status == 200
        assert door.ask(f"/?token={token}", Host="site.example").status == 403
        return token


first = token_at("0.0.0.0")
file = Path(os.environ["XDG_STATE_HOME"], "wsctl/http-token")
assert file.read_text() == f"{first}\n" and file.stat().st_mode & 0o777 == 0o600
assert token_at("10.9.9.1") == first
file.write_bytes(b"\xff")
assert token_at("0.0.0.0") != first
finish(start(*STRIP, "daemon", "--http", "10.9.9.2:8080")).fails(2, "address of this computer")
