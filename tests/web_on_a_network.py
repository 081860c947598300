"""--http on addresses other than loopback.

test_access.py runs this in a new network namespace, which has no way out.
"""

import os
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from support import finish, start
from web import Served

assert os.readlink("/proc/self/ns/net") != sys.argv[1], "this is not a namespace of its own"
for command in (
    "link set lo up",
    "link add v0 type veth peer name v1",
    "link set v0 up",
    "link set v1 up",
    "address add 10.9.9.1/24 dev v0",
    "route add default dev v0",
):
    subprocess.run(["ip", *command.split()], check=True)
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
