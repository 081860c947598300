"""What the HTTP door answers: the page, the strip's state, and batches."""

import base64
import hashlib
import json
import re
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from importlib.resources import files
from typing import Any, NamedTuple

from ..changes import places_to_get
from ..errors import InputError, WsctlError
from ..pixels.colors import hex_pixels
from ..pixels.geometry import GAP
from ..sources.effects.catalog import EFFECTS
from .access import Access
from .control import Allowance, Answer, Control

MAX_BODY = 1 << 20
MAX_LINES = 1000
MAX_BATCHES = 8  # at once
BATCH_RATE, LOOK_RATE = 100, 200  # a second
BURST = 3  # seconds' worth
FRESH = 0.05  # for which one view serves every page
LOOK_FOR_CLIENT = 0.1

Request = dict[str, Any]


class Response(NamedTuple):
    status: int
    body: bytes
    kind: str = "application/json"


def _refusal(status: int, reason: str) -> Response:
    return Response(status, json.dumps({"ok": False, "error": reason}).encode() + b"\n")


def _policy(page: str) -> str:
    """The page may run its own script and style, talk to its own host, and nothing else."""

    def hash_of(tag: str) -> str:
        [text] = re.findall(f"<{tag}>(.*?)</{tag}>", page, re.DOTALL)
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    return (
        f"default-src 'none'; script-src {hash_of('script')}; style-src {hash_of('style')}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )


class Api:
    """A WSGI application."""

    def __init__(self, control: Control, access: Access) -> None:
        self._control, self._watcher, self._access = control, control.watcher, access
        page = (files(__package__) / "page.html").read_text("utf-8")
        self._page = Response(200, page.encode(), "text/html; charset=utf-8")
        self._headers = [
            ("Content-Security-Policy", _policy(page)),
            ("Cache-Control", "no-store"),
            ("Referrer-Policy", "same-origin"),
            ("X-Content-Type-Options", "nosniff"),
        ]
        looks, batches = (Allowance(rate, BURST * rate) for rate in (LOOK_RATE, BATCH_RATE))
        self._routes: dict[str, tuple[str, Allowance, Callable[[Request], Response]]] = {
            "/": ("GET", looks, lambda _: self._page),
            "/api/state": ("GET", looks, self._state),
            "/api/view": ("GET", looks, self._view),
            "/api/batch": ("POST", batches, self._batch),
        }
        self._room = threading.BoundedSemaphore(MAX_BATCHES)
        self._viewer = ThreadPoolExecutor(1)  # each thread that drew would grow a heap of its own
        self._last_view = -FRESH, Response(200, b"")
        layout = self._watcher.layout
        self._places = places_to_get(layout, None)
        width = layout.matrix.width if layout.matrix else len(self._places)
        self._shape = {"width": width, "height": len(self._places) // width}
        self._gaps = [place for place, index in enumerate(self._places) if index == GAP]
        self._to_rows = _rows_picker(self._places, layout.leds)

    def __call__(self, request: Request, start: Callable[..., object]) -> Iterable[bytes]:
        status, body, kind = self._respond(request)
        headers = [("Content-Type", kind), ("Content-Length", str(len(body))), *self._headers]
        headers += [("Retry-After", "1")] if status in (429, 503) else []
        start(f"{status} {HTTPStatus(status).phrase}", headers)
        return [body]

    def _respond(self, request: Request) -> Response:
        if refusal := self._access.refusal(request):
            return _refusal(*refusal)
        if request["PATH_INFO"] not in self._routes:
            return _refusal(404, f"there is only {', '.join(self._routes)}")
        method, allowance, respond = self._routes[request["PATH_INFO"]]
        if request["REQUEST_METHOD"] != method:
            return _refusal(405, f"this takes {method}")
        if not allowance.take():
            return _refusal(
                429, f"the limit is {BATCH_RATE} batches and {LOOK_RATE} looks a second"
            )
        return respond(request)

    def _facts(self) -> dict[str, Any]:
        watcher = self._watcher
        return self._shape | {
            "connected": watcher.is_connected,
            "brightness": watcher.brightness,
            "shows": watcher.shows(),
            "effects": list(EFFECTS),
        }

    def _state(self, _: Request) -> Response:
        watcher = self._watcher
        colors = self._to_rows(watcher.look(watcher.scene).colors)
        state = {"pixels": hex_pixels(colors, watcher.layout.channels), **self._facts()}
        return Response(200, json.dumps(state).encode() + b"\n")

    def _view(self, _: Request) -> Response:
        """For the page, which draws the light and not the colours."""
        return self._viewer.submit(self._fresh_view).result()

    def _fresh_view(self) -> Response:
        if (now := time.monotonic()) - self._last_view[0] >= FRESH:
            light = base64.b64encode(self._to_rows(self._watcher.light())).decode()
            view = {"light": light, "gaps": self._gaps, **self._facts()}
            self._last_view = now, Response(200, json.dumps(view).encode())
        return self._last_view[1]

    def _batch(self, request: Request) -> Response:
        text = request["wsgi.input"].read(MAX_BODY).decode("utf-8-sig", "replace")
        lines = re.split(r"\r\n|\r|\n", text.rstrip(), maxsplit=MAX_LINES)
        if len(lines) > MAX_LINES:
            return _refusal(413, f"a request has at most {MAX_LINES} lines")
        if not self._room.acquire(blocking=False):
            return _refusal(503, f"{MAX_BATCHES} batches are running; give a show --background")
        try:
            answers = self._answers(lines, request["waitress.client_disconnected"])
        except (WsctlError, OSError, EOFError):
            return _refusal(503, "the daemon is leaving, or has too many clients")
        finally:
            self._room.release()
        body = "".join(json.dumps(answer) + "\n" for answer in answers)
        return Response(200, body.encode(), "application/x-ndjson")

    def _answers(self, lines: list[str], has_left: Callable[[], bool]) -> list[Answer]:
        """A client that leaves ends as a killed command does. A failed link ends the batch."""
        batch, is_over = self._control.open_batch(None), threading.Event()
        answers: list[Answer] = []

        def watch_client() -> None:
            while not is_over.wait(LOOK_FOR_CLIENT):
                if has_left():
                    is_over.set()
                    batch.close()

        threading.Thread(target=watch_client, daemon=True).start()
        try:
            for number, line in enumerate(lines, 1):
                if answer := not is_over.is_set() and batch.answer(number, line):
                    answers.append(answer)
                    if answer.get("status", 0) > InputError.exit_status:
                        break
        finally:
            is_over.set()
            batch.close()
        return answers


def _rows_picker(places: list[int], leds: int) -> Callable[[bytes], bytes]:
    """From the order of the wire to that of a frame."""
    if places == list(range(leds)):
        return lambda pixels: pixels
    from ..pixels.arrays import InArrays

    return InArrays().picker(places, leds)
