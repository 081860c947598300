"""The boot ROM's drive, as a computer uses it: SCSI commands over bulk-only transport."""

import struct

SECTOR = 512
READ, WRITE = 0x28, 0x2A
PATIENCE = 2


class Drive:
    def __init__(self, pico):
        self._pico = pico
        # The first sector has the partition table, and the partition's first has its layout.
        [start] = struct.unpack_from("<I", self.read(0), 454)
        layout = struct.unpack_from("<BHBH3xH", self.read(start), 13)
        self._cluster, reserved, tables, entries, table_size = layout
        self._root = start + reserved + tables * table_size
        self._data = self._root + entries * 32 // SECTOR

    def _command(self, code, sector, size, data=b""):
        pico, wanted = self._pico, size - len(data)
        block = struct.pack(">BxIxHx", code, sector, size // SECTOR)
        pico.send(struct.pack("<4sIIBxB16s", b"USBC", 1, size, 0 if data else 0x80, 10, block))
        pico.send(data)
        reply, end = b"", pico.now + PATIENCE
        while len(reply) < wanted + 13:
            assert pico.now < end, f"the drive does not answer: {pico.violations}"
            pico.run(end - pico.now, until_input=True)
            reply += pico.receive()
        assert reply[wanted:] == struct.pack("<4sIIB", b"USBS", 1, 0, 0), "the command failed"
        return reply[:wanted]

    def read(self, sector):
        return self._command(READ, sector, SECTOR)

    def files(self):
        """The root folder's files, each of which fits in a sector, as {name: bytes}."""
        found = {}
        for name, kind, flags, cluster, size in struct.iter_unpack(
            "<8s3sB14xHI", self.read(self._root)
        ):
            if size and not flags & 0x08:  # not the volume's label
                data = self.read(self._data + (cluster - 2) * self._cluster)
                found[f"{name.decode().strip()}.{kind.decode()}"] = data[:size]
        return found

    def copy(self, data):
        """Write a file's contents to free clusters. The boot ROM heeds nothing else of a copy."""
        first, most = self._data + 8 * self._cluster, 64 * SECTOR
        for start in range(0, len(data), most):
            piece = data[start : start + most]
            self._command(WRITE, first + start // SECTOR, len(piece), piece)
