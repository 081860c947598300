"""Run every part of the benchmark, or those named. The exit status is 1 if a target is missed."""

import os
import sys
import tempfile
from importlib import import_module

from . import report

PARTS = (
    "wire",
    "pico",
    "sense",
    "listen",
    "host",
    "shades",
    "effects",
    "formats",
    "bridges",
    "network",
    "daemon",
    "doors",
)

parts = [import_module(f"bench.{name}") for name in sys.argv[1:] or PARTS]
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for name in [name for name in os.environ if name.startswith("WSCTL_")]:
        del os.environ[name]
    os.environ["XDG_STATE_HOME"] = os.environ["XDG_CONFIG_HOME"] = folder
    for part in parts:
        part.run()
sys.exit(f"Missed: {'; '.join(report.misses)}" if report.misses else 0)
