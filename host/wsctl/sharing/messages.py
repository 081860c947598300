"""What a daemon and its clients say to each other. docs/daemon.md has an example.

A message is two lengths, a JSON object, and perhaps some pixels.
"""

import json
import struct
from typing import Any, NamedTuple, Protocol

from ..errors import InputError, LinkError, PortError, WsctlError
from ..pixels.channels import MARKED
from ..playing.plan import Plan
from ..settings.options import MAX_LEDS

VERSION = 1
SIGNS_OF_LIFE = 4  # that a client gives in a show's host timeout
MAX_HEAD = 1 << 20
MAX_BODY = MARKED * MAX_LEDS
_LENGTHS = struct.Struct("!II")
_ERRORS = {kind.exit_status: kind for kind in (InputError, PortError, LinkError)}

Head = dict[str, Any]


class Socket(Protocol):
    def recv(self, size: int, /) -> bytes: ...
    def sendall(self, data: bytes, /) -> None: ...


class Message(NamedTuple):
    head: Head
    body: bytes = b""


class BadMessage(Exception):
    """Nothing more can be understood on its connection."""


def pack(head: Head, body: bytes = b"") -> bytes:
    text = json.dumps(head).encode()
    return _LENGTHS.pack(len(text), len(body)) + text + body


class Reader:
    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self._buffer = bytearray()

    def read(self) -> Message:
        """Raises EOFError if the other end has closed."""
        head_size, body_size = _LENGTHS.unpack(self._take(_LENGTHS.size))
        if head_size > MAX_HEAD or body_size > MAX_BODY:
            raise BadMessage(
                f"a message has at most {MAX_HEAD:,} bytes of JSON and {MAX_BODY:,} of pixels"
            )
        try:
            head = json.loads(self._take(head_size))
        except (ValueError, RecursionError):
            head = None
        if not isinstance(head, dict):
            raise BadMessage("a message begins with a JSON object")
        return Message(head, self._take(body_size))

    def _take(self, size: int) -> bytes:
        while len(self._buffer) < size:
            if not (data := self._socket.recv(1 << 16)):
                raise EOFError
            self._buffer += data
        taken = bytes(self._buffer[:size])
        del self._buffer[:size]
        return taken


def refusal(error: WsctlError) -> Head:
    return {"ok": False, "error": str(error), "status": error.exit_status}


def error_in(head: Head) -> WsctlError:
    return _ERRORS.get(head["status"], WsctlError)(head["error"])


def plan_as_data(plan: Plan) -> Head:
    data = plan._asdict() | {"pixels": f"{plan.pixels:x}"}
    del data["is_prompt"]  # a client can always keep a daemon waiting
    return data
