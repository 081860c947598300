"""The strip that most of these tests drive, and its pictures."""

import json

LEDS = ("--leds", 3)
RED, GREEN, BLUE = b"\xff\0\0" * 3, b"\0\xff\0" * 3, b"\0\0\xff" * 3


def is_ok(answer):
    return json.loads(answer)["ok"]


def idle_batch(guest, port):
    """A `wsctl batch` that has filled the strip with red, and waits for its next line."""
    batch = guest.start(f"wsctl --port {port} --leds 3 --reconnect 200 batch")
    assert is_ok(batch.ask("fill red")), batch.errors()
    return batch
