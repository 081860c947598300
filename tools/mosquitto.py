"""Put Debian's MQTT broker, with the libraries that it needs, into a folder.

Usage: mosquitto.py FOLDER. The result is the program FOLDER/mosquitto. It is only unpacked, since
installing it would start a service.
"""

import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from linux_guest import private_apt, run, unpack


def build(folder: Path) -> None:
    tree = folder / "tree"
    shutil.rmtree(tree, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder) as downloads:
        unpack(private_apt(Path(downloads)), ("mosquitto",), tree)
    libraries = tree / "usr/lib" / run("gcc", "-print-multiarch").strip()
    [loader] = libraries.glob("ld-linux*")
    command = [loader, "--library-path", libraries, tree / "usr/sbin/mosquitto"]
    launcher = folder / "mosquitto"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    launcher.chmod(0o755)


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    build(folder)
