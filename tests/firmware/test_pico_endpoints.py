"""The standard requests with which a host's driver halts and restarts the Pico's endpoints."""

import pytest

from rig.pico import Pico
from wsctl.protocol import messages
from wsctl.protocol.packets import Decoder, Packet
from wsctl.protocol.spec import Reply, Settings
from wsctl.protocol.stream import Stream

pytestmark = pytest.mark.usefixtures("each_pico")

OUT, IN, NOTIFY = 0x01, 0x81, 0x82
HALT_BOTH = [("halt", OUT), ("halt", IN)]
REQUESTS = {
    "halt and clear OUT": [("halt", OUT), ("clearHalt", OUT)],
    "halt and clear IN": [("halt", IN), ("clearHalt", IN)],
    "halt and clear NOTIFY": [("halt", NOTIFY), ("clearHalt", NOTIFY)],
    "clear with no halt": [("clearHalt", OUT), ("clearHalt", IN)],
    "the control interface": [("setInterface", 0)],
    "the data interface": [("setInterface", 1)],
    "halt, then the data interface": [*HALT_BOTH, ("setInterface", 1)],
    "the same configuration": [("setConfiguration", 1)],
    "halt, then the same configuration": [*HALT_BOTH, ("setConfiguration", 1)],
}


def replies(board, seconds=0.004):
    board.run(seconds)
    return Decoder().feed(board.receive())


def ask(board, requests):
    for request in requests:
        board.request(*request)
        board.run(0.002)


def configure(board, pixels=1):
    stream, settings = Stream(0), Settings(1, 2, 3, pixels, 300, 3, 0)
    board.send(stream.sync() + stream.pack(messages.configure(settings)))
    assert messages.parse_status(replies(board)[-1])
    return stream


def latched(board):
    assert (board.violations, board.resets) == ([], 0)
    return [latch.data for latch in board.latches]


@pytest.mark.parametrize("requests", REQUESTS.values(), ids=REQUESTS)
def test_the_stream_goes_on_from_either_toggle(requests):
    board = Pico()
    ask(board, requests)  # before any packet has come
    stream, count = configure(board), 0
    for packets in (1, 2, 1):
        ask(board, requests)
        for _ in range(packets):
            count += 1
            board.send(stream.pack(messages.fill(b"abc")))
            assert replies(board) == [Packet(Reply.ACK, bytes([count]))]
    assert latched(board) == [b"abc"] * 4


def test_no_configuration_and_then_the_first_is_a_new_start():
    board = Pico()
    configure(board)
    board.request("setConfiguration", 0)
    board.request("setConfiguration", 1)
    assert [reply.tag for reply in replies(board)] == [Reply.HELLO]
    board.send(configure(board).pack(messages.fill(b"abc")))
    assert replies(board) == [Packet(Reply.ACK, b"\1")]
    assert latched(board) == [b"abc"]


@pytest.mark.parametrize("halted_for", [0, 0.03])
def test_no_byte_is_lost_when_out_is_restarted_while_the_buffers_are_full(halted_for):
    board = Pico(pins={2: "ws2812b"})
    stream, colors = configure(board, 400), [bytes([n] * 3) for n in range(1, 5)]
    commands = [*map(messages.fill, colors[:2]), *(messages.frame(c * 400) for c in colors[2:])]
    board.send(stream.pack(b"".join(commands)) + bytes(3000))
    board.run(0.005)
    assert board.backlog
    ask(board, [("clearHalt", OUT), ("clearHalt", OUT), ("halt", OUT)])
    board.run(halted_for)  # slots come free, and it must stay halted
    board.request("clearHalt", OUT)
    assert replies(board, 0.05)[-1] == Packet(Reply.ACK, b"\4")
    assert latched(board) == [color * 400 for color in colors]


@pytest.mark.parametrize("requests", [[("halt", IN)], []], ids=["halted", "not halted"])
def test_replies_go_on_when_in_is_restarted_with_one_on_its_way(requests):
    board, stream = Pico(), Stream(0)
    for _ in range(130):  # their answers are more than the driver holds
        board.send(stream.sync())
    board.run(0.02)
    ask(board, [*requests, ("clearHalt", IN)])
    board.receive()
    replies(board, 0.01)  # those that the board still held
    board.send(configure(board).pack(messages.fill(b"abc")))
    assert replies(board) == [Packet(Reply.ACK, b"\1")]
    assert latched(board) == [b"abc"]
