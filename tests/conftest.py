import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support", "rig.judge")

from rig.pico.pico import MCUS, Pico  # noqa: E402
from support import Cli, VirtualTime  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Tests start many interpreters, which should not each compile the package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("PYTHONPYCACHEPREFIX", os.path.join(tempfile.gettempdir(), "wsctl-pycache"))


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees the user's settings, remembered pictures or serial ports."""
    for name in [name for name in os.environ if name.startswith("WSCTL_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [])
    monkeypatch.setattr("wsctl.system.linux.SYS", str(tmp_path / "sys"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(tmp_path, capfd, monkeypatch):
    return Cli(tmp_path, capfd, monkeypatch)


@pytest.fixture
def clock(monkeypatch):
    """Time for the fake and its port that passes only when they sleep."""
    time = VirtualTime()
    for module in ("wsctl.fake.protocol_fake", "wsctl.link.serial_port"):
        monkeypatch.setattr(f"{module}.time", time)
    return time


@pytest.fixture(params=MCUS)
def each_pico(request, monkeypatch):
    """Run the test on both chips: it is the one that a plain `Pico()` has."""
    monkeypatch.setattr(Pico, "mcu", request.param)
    return request.param
