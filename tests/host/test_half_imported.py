"""One thread may be importing a library while another shows frames, as in a daemon."""

import sys
from types import ModuleType

import pytest

import wsctl


@pytest.mark.parametrize("name", ["PIL.Image", "asyncio"])
def test_a_frame_is_shown_meanwhile(cli, monkeypatch, name):
    monkeypatch.setitem(sys.modules, name, ModuleType(name))
    with wsctl.connect(cli.port, leds=1) as strip, strip.frame():
        strip.show(["red"])
    assert cli.shown == [["ff0000"]]
