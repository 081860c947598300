"""A plain change imports only what it needs, since importing is most of its time."""

import subprocess
import sys

import pytest

UNNEEDED = (
    *("wsctl.sources", "wsctl.performance", "wsctl.network", "wsctl.capture", "wsctl.flashing"),
    *("wsctl.listening", "wsctl.verifying", "wsctl.playing.sensing", "wsctl.protocol.errands"),
    *("wsctl.bridges.counting", "wsctl.link.finding", "wsctl.link.identity", "wsctl.daemon"),
    *("wsctl.sharing.client", "wsctl.settings.maps", "wsctl.pixels.arrays"),
    *("wsctl.protocol.spec_extras", "locale", "signal"),
)
CODE = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import wsctl.__main__"


@pytest.mark.parametrize("words", [["fill", "red"], ["set", "3", "red"], ["off"]])
def test_a_plain_change_imports_nothing_that_it_does_not_need(words):
    command = [sys.executable, "-c", CODE, "--port", "fake://", "--leds", "60", *words]
    modules = subprocess.check_output(command, text=True).split()
    assert "wsctl.playing.stage" in modules
    assert [name for name in UNNEEDED if name in modules] == []
