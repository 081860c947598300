"""Put the Home Assistant that suits this Python, with what its MQTT needs, into a new venv.

Usage: home_assistant.py FOLDER. The result is FOLDER/bin/python.
"""

import json
import subprocess
import sys
import venv
from pathlib import Path

VERSIONS = {(3, 11): "2024.3.3", (3, 13): "2026.2.3"}  # the last for Debian 12's and 13's
# It would fetch these integrations' requirements as it starts, but it is to run with no network.
INTEGRATIONS = ("mqtt", "http", "file_upload", "camera", "stream")


def build(folder: Path, version: str) -> None:
    venv.create(folder, symlinks=True, with_pip=True)
    pip = [folder / "bin/pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, f"homeassistant=={version}"], check=True)
    [package] = folder.glob("lib/*/site-packages/homeassistant")
    manifests = (package / "components" / name / "manifest.json" for name in INTEGRATIONS)
    needs = [json.loads(manifest.read_text()).get("requirements", []) for manifest in manifests]
    wanted = [each for some in needs for each in some if not each.startswith(("av=", "ha-av="))]
    subprocess.run([*pip, *wanted], check=True)


if __name__ == "__main__":
    if not (version := VERSIONS.get(sys.version_info[:2])):
        sys.exit("the test of Home Assistant needs Python 3.11 or 3.13")
    build(Path(sys.argv[1]).resolve(), version)
