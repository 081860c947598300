"""tools/packages.sh with the real apt, on a root folder of its own and with a stand-in for dpkg."""

import fcntl
import hashlib
import os
import subprocess
from pathlib import Path

import pytest

from rig.tools import ROOT
from support import finish

PACKAGE = "wsctl-test-package"
LOCKS = [
    "var/lib/apt/lists/lock",
    "var/lib/dpkg/lock-frontend",
    "var/lib/dpkg/lock",
    "var/cache/apt/archives/lock",
]


@pytest.fixture
def install(tmp_path):
    """install(package) starts the script."""
    folders = "bin repo etc/apt/preferences.d var/lib/dpkg var/lib/apt/lists/partial var/log/apt"
    for folder in [*folders.split(), "var/cache/apt/archives/partial"]:
        Path(folder).mkdir(parents=True)
    files = {
        "apt.conf": f'Dir "{tmp_path}/"; Dir::State::status "{tmp_path}/var/lib/dpkg/status";\n'
        f'Dir::Bin::dpkg "{tmp_path}/bin/stand-in"; APT::Sandbox::User "root";\n',
        "etc/apt/sources.list": f"deb [trusted=yes] file:{tmp_path}/repo ./\n",
        "var/lib/dpkg/status": "",
        "repo/a.deb": "a",
        "repo/Packages": f"Package: {PACKAGE}\nVersion: 1\nArchitecture: all\nFilename: a.deb\n"
        f"Size: 1\nSHA256: {hashlib.sha256(b'a').hexdigest()}\n",
        "bin/stand-in": f'#!/bin/sh\necho "$@" >>{tmp_path}/dpkg.log\n',
        "bin/sudo": '#!/bin/sh\nexec "$@"\n',
    }
    for name, text in files.items():
        Path(name).write_text(text)
        Path(name).chmod(0o755)
    env = {"APT_CONFIG": f"{tmp_path}/apt.conf", "PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}

    def start(package, **more):
        pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        command = ["sh", ROOT / "tools/packages.sh", package]
        return subprocess.Popen(command, env=env | more, bufsize=0, **pipes)

    return start


@pytest.mark.parametrize("name", LOCKS)
def test_it_waits_for_each_lock(install, name):
    with open(name, "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        script = install(PACKAGE)
        waiting = next((line for line in script.stdout if line.startswith(b"Waiting")), b"")
        assert name.encode() in waiting
    finish(script).ok()
    assert "a.deb" in Path("dpkg.log").read_text()


def test_it_does_not_wait_for_ever(install):
    with open(LOCKS[0], "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        result = finish(install(PACKAGE, APT_PATIENCE="0"))
    assert result.status == 100
    assert "Could not get lock" in result.err


def test_another_error_ends_it_at_once(install):
    result = finish(install("wsctl-no-such-package"))
    assert result.status == 100
    assert "Unable to locate" in result.err
    assert "Waiting" not in result.out
