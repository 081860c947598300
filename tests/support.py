"""Helpers that the tests and the benchmark share."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random
from typing import NamedTuple

from wsctl.cli import dispatch, main

WSCTL = str(Path(sys.executable).with_name("wsctl"))
PATIENCE = 120  # seconds after which a test that hangs is failed


def random_frames(count, size, seed=0):
    random = Random(seed)
    return [random.randbytes(size) for _ in range(count)]


def wait_for(condition):
    """Wait for what must come, however slow the machine is."""
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.005)
    return result


def start(*arguments, **options):
    """The installed command, as a process."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([WSCTL, *map(str, arguments)], **pipes | options)


def finish(process, stdin=None):
    try:
        out, err = process.communicate(stdin, timeout=PATIENCE)
    finally:
        process.kill()
    return Result(process.returncode, (out or b"").decode(), (err or b"").decode())


def on_terminal(*arguments, typed=b""):
    """Run the command on a pty. Returns its status and all that it wrote."""
    master, slave = os.openpty()
    env = os.environ | {"TERM": "xterm-256color", "COLORTERM": "truecolor", "COLUMNS": "100"}
    env.pop("NO_COLOR", None)
    process = start(*arguments, stdin=slave, stdout=slave, stderr=slave, env=env)
    os.close(slave)
    os.write(master, typed)
    output = b""
    try:
        while data := os.read(master, 65536):
            output += data
    except OSError:  # the other end has closed
        pass
    os.close(master)
    return process.wait(PATIENCE), output.decode()


def read_log(path):
    lines = Path(path).read_text().splitlines(keepends=True) if Path(path).exists() else []
    return [json.loads(line) for line in lines if line.endswith("\n")]


def logged(path):
    return [entry["pixels"] for entry in read_log(path)]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    def ok(self):
        assert self.status == 0, self.err
        return self

    def json(self):
        return json.loads(self.out)

    def fails(self, status, *words):
        """It ended with this status and one line of error, which has these words."""
        assert self.status == status, self.err
        errors = [line for line in self.err.splitlines() if line.startswith("wsctl: error: ")]
        assert len(errors) == 1, self.err
        assert all(line.startswith("wsctl: ") for line in self.err.splitlines()), self.err
        for word in words:
            assert word in errors[0]


class Cli:
    """Runs the command line in this process."""

    def __init__(self, folder, capfd, monkeypatch):
        self.log = folder / "log.jsonl"
        self.port = f"fake://?log={self.log}"
        self._capfd, self._monkeypatch = capfd, monkeypatch

    def __call__(self, *arguments, stdin=b"", is_terminal=False):
        self._monkeypatch.setattr(sys, "argv", ["wsctl", *map(str, arguments)])
        saved = os.dup(0)
        with tempfile.TemporaryFile() as file, open(0, closefd=False) as text:
            file.write(stdin.encode() if isinstance(stdin, str) else stdin)
            file.seek(0)
            os.dup2(file.fileno(), 0)
            text.isatty = lambda: is_terminal
            self._monkeypatch.setattr(sys, "stdin", text)
            try:
                status = dispatch.run(main.COMMANDS)
            finally:
                os.dup2(saved, 0)
                os.close(saved)
        return Result(status, *self._capfd.readouterr())

    def fake(self, leds, *arguments, **options):
        return self("--port", self.port, "--leds", leds, *arguments, **options)

    @property
    def shown(self):
        return logged(self.log)


class VirtualTime:
    def __init__(self):
        self.now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += max(seconds, 1e-7)
