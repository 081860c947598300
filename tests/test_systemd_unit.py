"""The manual's systemd user unit is one that systemd accepts. No service is started."""

import os
import re
import subprocess

import pytest

from rig.tools import ROOT
from support import PATIENCE, WSCTL, finish, start

[UNIT] = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/daemon.md").read_text(), re.DOTALL)


def complaints(unit, home):
    """systemd-analyze exits 0 after some mistakes, so what it says of the unit counts too."""
    (home / ".local/bin").mkdir(parents=True)
    (home / ".local/bin/wsctl").symlink_to(WSCTL)
    (home / "run").mkdir(0o700)
    (home / "wsctl.service").write_text(unit)
    done = subprocess.run(
        ["systemd-analyze", "--user", "--man=no", "verify", home / "wsctl.service"],
        env={"PATH": os.environ["PATH"], "HOME": home, "XDG_RUNTIME_DIR": home / "run"},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    said = [line for line in done.stderr.splitlines() if "wsctl.service" in line]
    return said or ([done.stderr] if done.returncode else [])


def test_systemd_accepts_the_unit(tmp_path):
    assert complaints(UNIT, tmp_path) == []


@pytest.mark.parametrize(("right", "wrong"), [("Restart=", "Restarts="), ("/bin/", "/sbin/")])
def test_a_mistake_in_it_would_be_found(tmp_path, right, wrong):
    assert complaints(UNIT.replace(right, wrong), tmp_path)


def test_the_unit_takes_the_daemons_status_after_sigterm_for_success():
    daemon = start("--port", "fake://desk", "--leds", 3, "daemon", "--json")
    try:
        assert daemon.stdout.readline()
    finally:
        daemon.terminate()
        status = finish(daemon).status
    assert f"\nSuccessExitStatus={status}\n" in UNIT
