"""Simulated boards on ptys, which the system's list of ports shows as USB devices."""

from contextlib import ExitStack

from serial.tools.list_ports_common import ListPortInfo

from rig.server import Server

CH340, UNO, PICO = (0x1A86, 0x7523), (0x2341, 0x0043), (0x2E8A, 0x000A)


class UsbDesk(ExitStack):
    def __init__(self, monkeypatch):
        super().__init__()
        self.ports, self._servers = {}, {}
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: list(self.ports.values()))

    def plug(self, board, name, socket, number=None, usb_id=UNO):
        self._servers[name] = server = self.enter_context(ExitStack())
        server.enter_context(Server(board, name))
        self.show(name, socket, number, usb_id)
        return board

    def show(self, name, socket, number, usb_id):
        self.ports[name] = port = ListPortInfo(name, skip_link_detection=True)
        (port.vid, port.pid), port.serial_number, port.location = usb_id, number, socket
        port.product = "wsctl bridge" if usb_id == PICO else None

    def unplug(self, name):
        del self.ports[name]
        self._servers.pop(name).close()
