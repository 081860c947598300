"""Lighting protocols' packets, written from their layouts."""

import struct


def ddp(data=b"", offset=0, flags=0x41, kind=0x0B, destination=1):
    timecode = b"time" if flags & 0x10 else b""
    return struct.pack(">BBBBIH", flags, 1, kind, destination, offset, len(data)) + timecode + data


def _pdu(body):
    return struct.pack(">H", 0x7000 | len(body) + 2) + body


def _acn(vector, cid, framing):
    root = struct.pack(">I16s", vector, cid) + _pdu(framing)
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + _pdu(root)


def sacn(universe, data, sequence=0, *, cid=b"A", priority=100, sync=0, options=0, code=0):
    levels = _pdu(struct.pack(">BBHHHB", 2, 0xA1, 0, 1, len(data) + 1, code) + data)
    framing = struct.pack(
        ">I64sBHBBH", 2, b"desk", priority, sync, sequence & 255, options, universe
    )
    return _acn(4, cid, framing + levels)


def sacn_sync(address, sequence=0, cid=b"A"):
    return _acn(8, cid, struct.pack(">IBH2x", 1, sequence, address))


def _art(opcode, body):
    return b"Art-Net\0" + struct.pack("<H", opcode) + b"\0\x0e" + body


def art_dmx(universe, data, sequence=0):
    address = bytes([sequence & 255, 0]) + struct.pack("<H", universe)
    return _art(0x5000, address + struct.pack(">H", len(data)) + data)


def art_sync():
    return _art(0x5200, bytes(2))


def art_poll(target=None):
    return _art(0x2000, b"\x20\0" + struct.pack(">HH", target, target) if target else bytes(2))
