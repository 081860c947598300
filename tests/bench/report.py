"""Printing a figure beside its target, and measuring a process."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

ATTEMPTS = 5

misses = []

# Peak memory is inherited through exec on Linux, so the process reads its own high-water mark.
_MEASURED = """
import atexit, os, re, sys
from wsctl.cli.main import main
def peak():
    text = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
    os.write(int(os.environ["PEAK_FD"]), text.encode())
atexit.register(peak)
main()
"""


def line(label, figure, target=None, met=True):
    verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"  {label:<44}{figure}{verdict}", flush=True)
    if not met:
        misses.append(label)


def noisy_line(label, target, trial):
    """A row in real time. `trial()` gives its figure and whether that meets the target.

    A busy machine only ever makes a figure worse, so a miss counts only if every attempt misses.
    """
    for _ in range(ATTEMPTS):
        figure, met = trial()
        if met:
            break
    line(label, figure, target, met)


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float
    out: bytes


def measure(*arguments, stdin=subprocess.DEVNULL):
    """Run wsctl, and say what it took."""
    reader, writer = os.pipe()
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-c", _MEASURED, *map(str, arguments)],
        stdin=stdin,
        stdout=subprocess.PIPE,
        pass_fds=[writer],
        env=os.environ | {"PEAK_FD": str(writer)},
    )
    os.close(writer)
    out = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    assert status == 0, arguments
    with open(reader) as peak:
        return Cost(seconds, usage.ru_utime + usage.ru_stime, int(peak.read()) / 1024, out)
