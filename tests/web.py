"""A daemon with --http, and a browser for its page. The tests and the benchmark share them."""

import http.client
import json
import os
import shutil
import socket
import tempfile
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

from support import PATIENCE, finish, start

CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
PHONE = {"width": 390, "height": 844}


class Reply(NamedTuple):
    status: int
    text: str
    headers: dict


class Served:
    """It is ready once it is made."""

    def __init__(self, *options, address=0):
        self.process = start(*options, "daemon", "--json", "--http", address)
        line = self.process.stdout.readline()
        assert line, finish(self.process).err
        self.link = json.loads(line)["link"]
        self.address = urlsplit(self.link).hostname, urlsplit(self.link).port

    def close(self):
        """Returns what it wrote to stderr."""
        self.process.terminate()
        return "" if self.process.stderr.closed else finish(self.process).err

    def ask(self, path, body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        with closing(http.client.HTTPConnection(*self.address, timeout=PATIENCE)) as connection:
            method, data = ("GET", None) if body is None else ("POST", body.encode())
            connection.request(method, path, data, headers)
            response = connection.getresponse()
            return Reply(response.status, response.read().decode(), dict(response.headers))

    def batch(self, text):
        reply = self.ask("/api/batch", text)
        assert reply.status == 200, reply
        return [json.loads(line) for line in reply.text.splitlines()]

    def do(self, text):
        answers = self.batch(text)
        assert answers and all(answer["ok"] for answer in answers), answers

    def state(self):
        return json.loads(self.ask("/api/state").text)

    def connect(self):
        return socket.create_connection(self.address, PATIENCE)

    def begin(self, text, length=None):
        """A connection that has sent a batch, and has not read the answer."""
        connection = self.connect()
        head = (
            f"POST /api/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length or len(text)}"
        )
        connection.sendall(f"{head}\r\n\r\n{text}".encode())
        return connection


@contextmanager
def chromium():
    """A Playwright context, in the Chromium that is on PATH."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium")
    assert program, "chromium is not on PATH; `make tools` installs it"
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile,
        sync_playwright() as playwright,
    ):
        flags = [*CHROMIUM_FLAGS.split(), f"--user-data-dir={profile}", "--remote-debugging-pipe"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        context = playwright.chromium.launch_persistent_context(
            profile,
            executable_path=program,
            ignore_default_args=True,
            args=[*flags, "about:blank"],
            viewport=PHONE,
        )
        with closing(context):
            yield context
