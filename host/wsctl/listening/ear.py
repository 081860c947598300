"""A bridge that listens: asking it to, reading what it sends, and asking again after a break."""

import math
import struct
from contextlib import closing, suppress

from ..errors import InputError, LinkError, PortError, PortLost
from ..link.link import Link
from ..link.port import Port
from ..notices import Listeners
from ..pixels.layout import Layout, is_fake
from ..protocol import messages
from ..protocol.handshake import BASE
from ..protocol.machine import REOPEN_POLL, Machine
from ..protocol.packets import Decoder
from ..protocol.spec import LISTEN_FORMAT, Command, Fault, Feature, Reply
from ..protocol.spec_extras import Listen
from .pieces import Loss, Pieces, WireFrame

POLL = 0.02
TRIES = 5
REPLY_TIME = 0.5
ARMING = 0.005  # for the bridge to refuse, or else to begin and to see a whole reset
STALE = 1.0  # after this long with no packet, a frame that has begun will not end


class Ear:
    """It has no thread, and its time is the port's."""

    def __init__(self, port: Port, layout: Layout, request: Listen, listeners: Listeners) -> None:
        self.port = port
        self._layout = layout
        self._request = request
        self._listeners = listeners
        self._link = self._new_link()
        self._decoder = Decoder()
        self._pieces = Pieces()
        self._news: list[WireFrame | Loss] = []
        self._replies: dict[int, bytes] = {}  # since it was last asked to listen
        self._last_packet = 0.0
        self._outage = ""  # why it is not listening
        self._give_up_at = math.inf

    def _new_link(self) -> Link:
        """A link only greets the bridge. It never has work, so it leaves the port to us."""
        layout = self._layout._replace(reconnect=0)
        return Link(self.port, layout, layout.bridges[0], self._listeners)

    @property
    def is_listening(self) -> bool:
        return not self._outage

    def open(self) -> None:
        """When this returns, the next frame on the line will be heard."""
        try:
            self._link.open(self._layout.wait)
            self._start()
        except PortLost as lost:
            self.port.close()
            raise PortError(f"{self.port.name} stopped working ({lost})") from None
        except BaseException:
            self.port.close()
            raise

    def close(self) -> None:
        with closing(self.port), suppress(PortLost):
            if not self._outage:
                self.port.write(self._link.machine.stream.sync())
                self.port.sleep(ARMING)

    def poll(self) -> list[WireFrame | Loss]:
        """What has come, after a short wait if nothing has."""
        if self._outage:
            self._reconnect()
        elif not self._news:
            try:
                self._read(POLL)
            except PortLost as lost:
                self._break_off(str(lost))
        if not self._outage and self._replies.keys() & {Reply.HELLO, Reply.NAK}:
            self._break_off("it was reset" if Reply.HELLO in self._replies else "it gave up")
        news, self._news = self._news, []
        return news

    def _start(self) -> None:
        for _ in range(TRIES):
            self._link = self._new_link()
            self._link.greet()
            self._link.wait()
            if self._link.machine.error:
                raise self._link.machine.error
            _check_can_listen(self._link.machine, self._request.pin)
            if self._ask():
                return
        raise LinkError(
            f"the bridge on {self.port.name} does not begin to listen; try another cable"
        )

    def _ask(self) -> bool:
        """LISTEN has no answer, so a PROBE in the same packet tells that it has arrived."""
        self._decoder, self._pieces, self._replies = Decoder(), Pieces(), {}
        listen = bytes([Command.LISTEN]) + struct.pack(LISTEN_FORMAT, *self._request)
        self.port.write(self._link.machine.stream.pack(messages.probe(1) + b"\0" + listen))
        end = self.port.now() + REPLY_TIME
        while not self._replies and self.port.now() < end:
            self._read(POLL)
        self.port.sleep(ARMING)
        self._read(0)
        if self._replies.get(Reply.NAK, b"")[1:2] == bytes([Fault.REFUSED]):
            pin = messages.pin_name(self._link.machine.status, self._request.pin)
            raise InputError(f"the board on {self.port.name} cannot listen on {pin}; use another")
        return Reply.TIMED in self._replies and not self._replies.keys() & {Reply.HELLO, Reply.NAK}

    def _read(self, timeout: float) -> None:
        packets = self._decoder.feed(self.port.read(timeout))
        for packet in packets:
            if trace := self._listeners.trace:
                trace(f"<- {self.port.name} {messages.describe(packet, from_host=False)}")
            if packet:
                self._replies[packet.tag] = packet.payload
            self._news += self._pieces.take(packet)
        if packets:
            self._last_packet = self.port.now()
        elif self.port.now() - self._last_packet > STALE:
            self._news += self._pieces.give_up()

    def _break_off(self, cause: str) -> None:
        """How many frames pass meanwhile nobody knows, so it counts as one."""
        self._outage = f"lost the bridge on {self.port.name} ({cause})"
        self._give_up_at = self.port.now() + self._layout.reconnect
        self._news.append(Loss(1, f"{self._outage}; more may pass until it is back"))

    def _reconnect(self) -> None:
        self.port.close()
        try:
            self.port.open(BASE, 0)
            self._start()
        except (PortError, PortLost, LinkError):
            if self.port.now() >= self._give_up_at:
                raise LinkError(f"{self._outage}; check its USB cable") from None
            self.port.sleep(REOPEN_POLL)
        else:
            self._outage = ""
            self._listeners.notify(f"the bridge on {self.port.name} is back")


def _check_can_listen(machine: Machine, pin: int) -> None:
    name, status = machine.name, machine.status
    if not machine.stream.abilities.features & Feature.READS:
        if messages.is_pico(status):
            raise PortError(f"the firmware on {name} is too old to listen; run 'wsctl flash'")
        cure = "; add board=pico to the URL" if is_fake(name) else ""
        raise PortError(f"listening needs a Pico, and the board on {name} is an Arduino{cure}")
    if not status.first_pin <= pin <= status.last_pin:
        first, last = (messages.pin_name(status, n) for n in (status.first_pin, status.last_pin))
        raise InputError(f"the board on {name} has no pin {pin}; use one from {first} to {last}")
