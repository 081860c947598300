import json
import os

import pytest

from rig import tools

pytest.register_assert_rewrite("interop.programs")


@pytest.fixture(scope="session", autouse=True)
def namespace():
    """No program starts except in a new network namespace, where even loopback is still down."""
    env = os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}
    if any(json.loads(tools.run("ip", "-json", "link", "show", "up", env=env))):
        pytest.exit("these tests need a network namespace of their own; run 'make interop'", 2)
    tools.run("ip", "link", "set", "lo", "up", env=env)
