"""The link's machine, with no port and no clock: against the fake bridge's model, and by hand."""

import math
import re
from itertools import groupby
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.tools import ROOT
from wsctl import LinkError, PortError
from wsctl.errors import PortLost
from wsctl.fake.bridge import FakeBridge
from wsctl.protocol.handshake import BASE, FAST
from wsctl.protocol.machine import Machine
from wsctl.protocol.spec import AVR_BOARDS, PICO
from wsctl.protocol.states import FROM_ANY, TRANSITIONS, Notice, Opened, State, Write
from wsctl.settings.resolve import resolve

NO_RESET = Opened(False)


class Desk:
    """A machine and a bridge, joined by a line that the test can spoil. Time is a number."""

    def __init__(self, pixels=2, reconnect=15, baud=None, opened=NO_RESET, board=AVR_BOARDS[0]):
        layout = resolve({"port": "desk", "leds": pixels, "chip": "gl2121rgb01h", "baud": baud})
        [self.part] = layout.parts
        self.machine = Machine(layout.bridges[0], reconnect=reconnect, token=0)
        self.now, self.baud, self.inbox = 0.0, BASE, b""
        self.shown, self.told, self.errors, self.states = [], [], [], []
        self.writes = 0
        self.plugged, self.is_open, self.refuses = True, True, None
        self.spoil_out = self.spoil_in = 0
        self.bridge = FakeBridge(board, self.latch, self.transmit, paced=True)
        self.inbox = b""
        self.tell(opened)

    def latch(self, _when, data, _settings):
        self.shown.append(data)

    def transmit(self, data, baud):
        if self.spoil_in:
            self.spoil_in -= 1
        elif baud == self.baud and self.is_open:
            self.inbox += data

    def tell(self, event):
        actions = self.machine.handle(event, self.now)
        self.states.append(self.machine.state.name)
        for action in actions:
            if outcome := self.do(action):
                self.tell(outcome)
                break
        if error := self.machine.error:
            self.errors.append(error)
            self.machine.error = None

    def do(self, action):
        match action:
            case Write(_, baud) if baud == self.refuses:
                pass
            case Write() | "open" if not self.plugged:
                return PortLost("unplugged")
            case Write(data, self.baud):
                assert self.is_open
                self.writes += 1
                if self.spoil_out or self.baud != self.bridge.baud:
                    self.spoil_out, data = max(0, self.spoil_out - 1), data[:-3] + b"\xff\0"
                    data = data if self.baud == self.bridge.baud else b"\xa5\0"
                self.bridge.receive(data, self.now, self.baud / 10)
            case Write(_, baud):
                self.baud = baud
                return self.do(action)
            case "open":
                self.is_open, self.baud = True, BASE
                return Opened(False)
            case "close":
                self.is_open, self.inbox = False, b""
            case Notice(text):
                self.told.append(text)

    def run(self, seconds=None):
        """For a time, or until the machine has nothing to do."""
        end = self.now + (120 if seconds is None else seconds)
        while True:
            data, self.inbox = self.inbox, b""
            self.tell(data if self.plugged or not self.is_open else PortLost("unplugged"))
            if self.now >= end or (seconds is None and not self.machine.is_busy):
                assert seconds is not None or not self.machine.is_busy, "a wait had no bound"
                return self
            assert self.machine.wake < math.inf or not self.machine.is_busy
            if not self.inbox:
                self.now = max(self.now, min(self.machine.wake, self.bridge.next_event, end))
                self.bridge.advance(self.now)

    def send(self, data, fill=False):
        self.machine.send({self.part: data}, fill=fill, at=0)
        return self

    def send_when_ready(self, data):
        return self.run().send(data).run()

    def restart(self):
        self.bridge.reset()

    def replug(self):
        if not self.plugged:
            self.plugged = True
            self.bridge.reset()


def test_the_usual_way_to_the_fast_rate_and_back():
    desk = Desk().run()
    desk.machine.want_best_rate()
    desk.send(b"abcdef").run()
    assert (desk.shown, desk.bridge.baud) == ([b"abcdef"], FAST)
    assert desk.machine.handshake.rate == pytest.approx(100_000, rel=0.01)
    desk.machine.close()
    desk.run()
    assert (desk.bridge.baud, desk.is_open) == (BASE, False)
    path = [state for state, _ in groupby(desk.states)]
    assert path == ["GREETING", "READY", "TUNING", "READY", "LEAVING", "CLOSED"]


def test_after_an_open_that_resets_nothing_is_sent_until_the_hello():
    desk = Desk(opened=Opened(True)).run(2)
    assert desk.writes == 0
    desk.restart()
    assert desk.run().now < 2.01 and desk.machine.state is State.READY


def test_silence_is_waited_out_once_then_named():
    desk = Desk()
    desk.spoil_in = math.inf
    [error] = desk.run().errors
    assert isinstance(error, PortError) and "no bridge answers" in str(error)
    assert 8.5 < desk.now < 12


def test_no_hello_is_awaited_on_native_usb():
    desk = Desk(opened=Opened(True, is_native_usb=True), board=PICO).run()
    assert desk.now < 0.01 and desk.machine.state is State.READY


def test_no_bootloader_is_waited_out_on_native_usb():
    desk = Desk(opened=Opened(False, is_native_usb=True), board=PICO)
    desk.spoil_in, desk.inbox = math.inf, b""
    [error] = desk.run().errors
    assert "another program may be reading" in str(error) and "flash" not in str(error)
    assert desk.now < 3.5


@pytest.mark.parametrize("seconds", [3, 6, 14])
def test_a_pico_goes_on_as_soon_as_its_replies_are_no_longer_stolen(seconds):
    desk = Desk(board=PICO).send_when_ready(b"abcdef")
    desk.spoil_in = math.inf
    desk.send(b"ghijkl").run(seconds)
    assert "another program may be reading" in desk.told[0]
    desk.spoil_in, ended = 0, desk.now
    assert desk.run().now - ended < 0.7
    assert (desk.shown[-1], desk.errors) == (b"ghijkl", [])


def test_a_rate_that_the_adapter_refuses_is_given_up():
    desk = Desk().run()
    desk.refuses = FAST
    desk.machine.want_best_rate()
    desk.send(b"abcdef").run()
    assert (desk.shown, desk.machine.handshake.baud, desk.errors) == ([b"abcdef"], BASE, [])


@pytest.mark.parametrize("baud", [None, BASE])
def test_only_a_restart_is_taken_for_one_even_if_its_hello_is_lost(baud):
    desk = Desk(baud=baud).send_when_ready(b"abcdef")
    desk.machine.want_best_rate()
    assert (desk.send_when_ready(b"ghijkl").machine.resets, desk.told) == (0, [])
    desk.spoil_in = 1
    desk.restart()
    assert desk.send_when_ready(b"mnopqr").machine.resets == 1
    assert desk.shown == [b"abcdef", b"ghijkl", b"mnopqr"]


def test_after_giving_up_the_next_request_tries_again():
    desk = Desk(reconnect=1).run()
    desk.plugged = False
    [error] = desk.send(b"abcdef").run().errors
    assert isinstance(error, LinkError) and 1 <= desk.now < 1.3
    desk.replug()
    assert desk.send(b"xyz", fill=True).run().shown == [b"xyzxyz"]


MISHAPS = {
    "nothing": lambda desk: None,
    "damage out": lambda desk: setattr(desk, "spoil_out", 2),
    "lost replies": lambda desk: setattr(desk, "spoil_in", 2),
    "deafness": lambda desk: setattr(desk, "spoil_in", 12),
    "status": lambda desk: desk.machine.want_status(),
    "speed": lambda desk: desk.machine.want_best_rate(),
    "restart": Desk.restart,
    "unplug": lambda desk: setattr(desk, "plugged", False),
    "replug": Desk.replug,
}
ORDERS = st.lists(
    st.tuples(
        st.sampled_from(list(MISHAPS)),
        st.integers(0, 4),
        st.sampled_from([0, 0.0003, 0.002, 0.03, 0.3, 3]),
    ),
    max_size=12,
)


@settings(max_examples=500)
@given(ORDERS, st.sampled_from([2, 200]))
def test_in_any_order_of_events_every_frame_latches_in_order(order, pixels):
    desk, sent, random = Desk(pixels, reconnect=100).run(), [], Random(0)
    for mishap, frames, seconds in order:
        MISHAPS[mishap](desk)
        for _ in range(frames):
            sent.append(random.randbytes(3 * pixels))
            desk.send(sent[-1])
        desk.run(seconds)
    desk.replug()
    desk.run()
    assert desk.errors == []
    assert desk.machine.state is State.READY
    # Only a restart or a lost port, with acks that were lost too, may show frames again.
    may_repeat = {"restart", "unplug", "deafness"} & {mishap for mishap, *_ in order}
    assert (list(dict.fromkeys(desk.shown)) if may_repeat else desk.shown) == sent
    assert desk.shown[-1:] == sent[-1:]
    assert desk.machine.resets <= sum(mishap == "restart" for mishap, *_ in order)


@given(ORDERS)
def test_closing_at_any_moment_is_quick(order):
    desk = Desk(reconnect=1)
    for mishap, frames, seconds in order:
        MISHAPS[mishap](desk)
        for _ in range(frames):
            desk.send(b"abcdef")
        desk.run(seconds)
    began = desk.now
    desk.machine.close()
    desk.run()
    assert (desk.machine.state, desk.is_open) == (State.CLOSED, False)
    assert desk.now - began < 0.31


@pytest.mark.parametrize("outcome", [Opened(True), PortLost("unplugged")])
def test_a_port_that_was_being_opened_again_is_closed_too(outcome):
    machine = Desk().run().machine
    assert machine.handle(PortLost("unplugged"), 1)[0] == "close"
    assert machine.handle(b"", machine.wake) == ["open"]
    machine.close()
    assert (machine.handle(outcome, 2), machine.state) == (["close"], State.CLOSED)
    machine.handle(PortLost("a read that was under way"), 3)
    assert machine.state is State.CLOSED


def test_an_open_that_fails_after_giving_up_is_no_new_failure():
    machine = Desk(reconnect=1).run().machine
    machine.handle(PortLost("unplugged"), 1)
    assert machine.handle(b"", machine.wake) == ["open"]
    machine.give_up()
    assert machine.handle(PortLost("unplugged"), 5) == []
    assert (machine.error, machine.is_busy) == (None, False)


def test_the_manual_draws_the_table():
    text = (ROOT / "docs/architecture.md").read_text()
    drawn = set(re.findall(r"^ +(\w+) --> (\w+): (.*)$", text, re.MULTILINE))
    table = {("ANY", state.name, cause) for cause, state in FROM_ANY.items()}
    for source, ways in TRANSITIONS.items():
        for target, group in groupby(ways.items(), lambda way: way[1]):
            table.add((source.name, target.name, ", ".join(cause for cause, _ in group)))
    assert drawn == table
