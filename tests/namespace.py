"""Running a script in a network namespace of its own, which has no way out."""

import os
import subprocess
import sys

from rig import tools

OWN = "/proc/self/ns/net"


def run_inside(script, *arguments):
    unshare = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    env = os.environ | {
        "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin",
        "OUTSIDE": os.readlink(OWN),
    }
    tools.run(*unshare, sys.executable, tools.ROOT / "tests" / script, *arguments, env=env)


def make_network(route):
    """For that script: the address 10.9.9.1, on a link that leads nowhere."""
    assert os.readlink(OWN) != os.environ["OUTSIDE"], "this is not a namespace of its own"
    for command in (
        "link set lo up",
        "link add v0 type veth peer name v1",
        "link set v0 up",
        "link set v1 up",
        "address add 10.9.9.1/24 dev v0",
        f"route add {route} dev v0",
    ):
        subprocess.run(["ip", *command.split()], check=True)
