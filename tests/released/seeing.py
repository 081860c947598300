"""What a program can see of wsctl, in a form that can be recorded."""

import hashlib
import inspect
import json
import operator
import re

from cobs import cobs

import wsctl
from wsctl.fake.protocol_fake import Serial


def shape(value):
    """The keys, and the kind of each value. A list's items are merged."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list):
        items = [shape(item) for item in value]
        if items and all(isinstance(item, dict) for item in items):
            return [{key: kind for item in items for key, kind in item.items()}]
        return items[:1]
    kinds = {bool: "boolean", int: "number", float: "number", str: "text", type(None): None}
    return kinds[type(value)]


def lines(result):
    try:
        return [result.json()]
    except ValueError:
        return [json.loads(line) for line in result.out.splitlines()]


def flags(help_text):
    found = re.findall(r"^  (-[\w-]+(?:(?:,| /) -[\w-]+)*)( \S)?", help_text, re.M)
    kinds = {
        name: "value" if value else "switch"
        for names, value in found
        for name in re.split(", | / ", names)
    }
    assert "--help" in kinds
    return kinds


def check_signature(released, name):
    """Parameters keep their places and defaults, and no new one is required."""
    parameters = inspect.signature(operator.attrgetter(name)(wsctl)).parameters.values()
    seen = {}
    for place, p in enumerate(parameters):
        seen[p.name] = {"default": "required" if p.default is p.empty else repr(p.default)}
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            seen[p.name]["place"] = place
        if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD):
            seen[p.name]["named"] = True
    record = released(f"signature of {name}", seen)
    assert {n for n in seen if seen[n]["default"] == "required"} <= record.keys()


def in_brief(items, noun):
    """Some texts themselves, or if they are long, their count and their hash."""
    text = " ".join(items)
    if len(text) <= 200:
        return text
    return f"{len(items)} {noun}, sha256 {hashlib.sha256(text.encode()).hexdigest()[:24]}"


def tap_ports(monkeypatch):
    """A function that gives what each port has been sent.

    It leaves out the random sync token, and the padding between packets.
    """
    ports, write = {}, Serial.write

    def record(self, data):
        ports.setdefault(self.port.partition("?")[0], bytearray()).extend(data)
        return write(self, data)

    def describe(data):
        packets = [bytes(packet) for packet in data.split(b"\0") if packet]
        texts = ["sync" if cobs.decode(p)[0] & 0x80 else p.hex() for p in packets]
        return in_brief(texts, "packets")

    monkeypatch.setattr(Serial, "write", record)
    return lambda: sorted((port, describe(data)) for port, data in ports.items())
