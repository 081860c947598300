"""The host's side of the numbered stream, and its window of frames in flight."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from . import messages
from .packets import DELIMITER, Packet, encode, encode_run
from .spec import MAX_PAYLOAD, SEQUENCE_MASK, SYNC, Abilities, Fault, Feature, Reply, Status

if TYPE_CHECKING:
    from .shading import Shading

FAULTS: dict[int, str] = {
    Fault.DAMAGED: "packets arrive damaged",
    Fault.SEQUENCE: "packets go missing",
    Fault.OVERFLOW: "the bridge's buffer overflows",
    Fault.DRY: "data reaches the bridge too slowly or damaged",
    Fault.REFUSED: "the bridge refuses a command",
    Fault.TIMEOUT: "the bridge gave this host up for dead",
}


class Draw:
    """A command that the bridge acknowledges once it has latched."""

    def __init__(
        self,
        command: bytes,
        is_fill: bool = False,
        at: float = 0,
        turn: int = 0,
        tag: object = None,
        shading: "Shading | None" = None,
    ) -> None:
        self.command = command
        self.is_fill = is_fill
        self.at = at  # not to be sent before this time
        self.turn = turn
        self.tag = tag  # the caller's, for the frame of which this is a turn
        self.shading = shading


class Stream:
    """Numbers packets, and works out from the replies which frames have latched."""

    def __init__(self, token: int) -> None:
        self.unacked: deque[Draw] = deque()  # oldest first
        self.open = False  # the last sync was answered, and nothing has gone wrong since
        self.fault = ""  # why it is not open
        self.status: Status | None = None
        self.abilities = Abilities(1, 0, 0)
        self.foreign: int | None = None  # the protocol version of a bridge that we cannot use
        self.restarted = False  # since the machine last looked
        self.timeouts = 0  # after each of which the bridge blanked its strip
        self.replies: dict[int, bytes] = {}  # the latest payload for each tag
        self.on_latch: Callable[[Draw], None] = lambda _: None
        self._has_drawn = False  # since the last status that had no settings
        self._token = token
        self._sequence = 0
        self._shown: int | None = None  # the bridge's count of frames, where it is known

    @property
    def is_usb(self) -> bool:
        """The bridge has its own USB, so a baud rate means nothing."""
        return bool(self.abilities.features & Feature.FLOW_CONTROL)

    @property
    def blanks_turns(self) -> bool:
        """The bridge's timeout blanks all the pins that it draws in turn, not only the last."""
        return bool(self.abilities.features & Feature.BLANKS_TURNS)

    def close(self, fault: str) -> None:
        self.open, self.fault = False, fault

    def forget(self, fault: str) -> None:
        """Close, and stop trusting the bridge's count: it was reset, or others may have used it."""
        self.open, self.fault, self._shown = False, fault, None

    def sync(self) -> bytes:
        """A request to start again at sequence number 0. It voids earlier requests."""
        self.open = False
        self._token = (self._token + 1) & SEQUENCE_MASK
        return DELIMITER + encode(SYNC | self._token)

    def pack(self, data: bytes, boundary: int = 0) -> bytes:
        """Stream bytes as packets, one of which ends at `boundary`."""
        packets = encode_run(self._sequence, data, boundary % MAX_PAYLOAD or MAX_PAYLOAD)
        self._sequence = (self._sequence + len(packets)) & SEQUENCE_MASK
        return DELIMITER.join([*packets, b""])

    def receive(self, packet: Packet) -> None:
        tag, payload = packet
        self.replies[tag] = payload
        if tag == Reply.ACK and payload:
            return self._take_latched(payload[0])
        status = messages.parse_status(packet)
        if isinstance(status, messages.Foreign):
            self.foreign = status.protocol
        elif status and tag == Reply.HELLO:
            self.close("the USB bus keeps being reset")
            if not status.configured:  # which only a restart undoes
                self.restarted = True
                self.forget("the bridge keeps restarting")
        elif status and tag == SYNC | self._token and not self.open:
            if status.configured:
                self._take_latched(status.shown)
            elif self._has_drawn:
                self.restarted, self._has_drawn = True, False
            self._shown = status.shown
            self._sequence = 0
            self.status, self.abilities = status, messages.parse_abilities(packet, status)
            self.open = True
        elif tag == Reply.NAK and len(payload) >= 2:
            self._take_latched(payload[0])
            self.timeouts += payload[1] == Fault.TIMEOUT
            self.close(FAULTS.get(payload[1], f"the bridge reports fault {payload[1]}"))

    def _take_latched(self, shown: int) -> None:
        """`shown` is the bridge's count of draws, which wraps at 256."""
        if self._shown is not None and (count := (shown - self._shown) & 0xFF) <= len(self.unacked):
            self._shown, self._has_drawn = shown, self._has_drawn or count > 0
            for _ in range(count):
                self.on_latch(self.unacked.popleft())
