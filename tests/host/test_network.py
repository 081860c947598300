"""The lighting protocols, with no socket and no clock."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from node import Node
from packets import art_dmx, art_poll, art_sync, ddp, sacn, sacn_sync

BLACK = bytes(6)
PREVIEW, END, FORCE = 0x80, 0x40, 0x20


def two_pixels(protocol, **options):
    """Where the protocol has universes, they are two, from 1."""
    universes = {} if protocol == "ddp" else {"universe": 1, "universe_pixels": 1}
    return Node(protocol, 2, **universes, **options)


def test_ddp_offsets_and_push():
    node = two_pixels("ddp")
    assert node.send(ddp(b"123456")) == [b"123456"]
    assert node.send(ddp(b"def", 3, 0x40), ddp(b"abc", 0, 0x40)) == []
    assert node.send(ddp()) == [b"abcdef"]
    assert node.send(ddp(b"XY", 2, 0x51, kind=0)) == [b"abXYef"]
    assert node.send(ddp(b"12345678", 0, 0x40), ddp(b"9", 2**32 - 1, destination=255)) == [
        b"123456"
    ]
    assert node.send(ddp(bytes([1, 2, 3, 10] * 2), kind=0x1B)) == [bytes([11, 12, 13] * 2)]


@pytest.mark.parametrize(
    ("packet", "reason"),
    [
        (b"A", "malformed"),
        (ddp(b"abc", flags=0x81), "malformed"),
        (ddp(b"abc")[:-1], "malformed"),
        (ddp(b"abc", destination=2), "not for this strip"),
        (ddp(b"abc", kind=0x0C), "not for this strip"),
        (ddp(b"abc", flags=0x45), "not for this strip"),
    ],
)
def test_ddp_drops(packet, reason):
    node = two_pixels("ddp")
    assert (node.send(packet), node.server.drops) == ([], {reason: 1})


def test_ddp_answers_discovery():
    node = two_pixels("ddp")
    node.send(ddp(flags=0x42, destination=251))
    [(reply, address)] = node.server.receiver.replies
    assert (reply[0], reply[3], address) == (0x45, 251, ("127.0.0.1", 5000))
    assert json.loads(reply[10:])["status"]["man"] == "wsctl"


each_dmx = pytest.mark.parametrize(("protocol", "dmx"), [("sacn", sacn), ("artnet", art_dmx)])


@each_dmx
def test_a_frame_is_shown_only_when_it_is_whole(protocol, dmx):
    node = two_pixels(protocol)
    assert node.send(dmx(1, b"abc and more", 1), dmx(3, b"xyz", 1)) == []
    assert node.send(dmx(2, b"def", 1), after=0.03) == [b"abcdef"]
    assert node.send(dmx(2, b"456", 2), dmx(1, b"123", 2)) == [b"123456"]


@each_dmx
@pytest.mark.parametrize("pause", [0, 0.02])
@given(st.lists(st.booleans(), min_size=20, max_size=20))
def test_lost_packets_never_tear_a_frame(protocol, dmx, pause, losses):
    node, shown, whole = two_pixels(protocol), [], []
    for n in range(1, 31):
        lost = losses[n // 3 * 2 - 2 : n // 3 * 2] if n % 3 == 0 else [False, False]
        packets = [dmx(u, bytes([n] * 3), n) for u in (1, 2) if not lost[u - 1]]
        shown += node.send(*packets, after=pause)
        whole += [bytes([n] * 6)] * (len(packets) == 2)
    assert shown == whole


@each_dmx
def test_joining_in_the_middle_of_a_frame(protocol, dmx):
    node = two_pixels(protocol)
    assert node.send(dmx(2, b"old", 7)) == []
    assert node.send(dmx(1, b"abc", 8), dmx(2, b"def", 8)) == [b"abcdef"]


@each_dmx
def test_a_sender_that_covers_only_part_of_the_strip(protocol, dmx):
    node = two_pixels(protocol)
    shown = [frame for n in range(1, 7) for frame in node.send(dmx(1, bytes([n] * 3), n))]
    assert shown + node.send(after=0.1) == [bytes([n] * 3) + bytes(3) for n in range(2, 7)]


@each_dmx
def test_a_sender_that_skips_unchanged_universes(protocol, dmx):
    node, shown = two_pixels(protocol), []
    for n in range(120):  # four seconds, with the second universe kept alive once in each
        keep_alive = [dmx(2, b"def", 1 + n // 30)] * (n % 30 == 0)
        shown += node.send(dmx(1, bytes([n] * 3), 1 + n), *keep_alive, after=1 / 30)
    shown += node.send(after=0.1)
    assert shown == [bytes([n] * 3) + b"def" for n in range(120)]


@each_dmx
def test_half_a_frame_is_not_waited_for_for_ever(protocol, dmx):
    node = two_pixels(protocol)
    assert node.send(dmx(1, b"abc")) + node.send(after=0.03) == []
    assert node.send(after=0.015) == [b"abc\0\0\0"]


def test_a_sync_does_not_show_a_frame_that_lost_a_packet():
    node, shown = two_pixels("sacn"), []
    for n in range(1, 5):
        packets = frame(bytes([n] * 6), n, sync=9)[: 1 if n == 3 else 2]
        shown += node.send(*packets, sacn_sync(9, n))
    assert shown == [bytes([n] * 6) for n in (1, 2, 4)]


@each_dmx
def test_sequence_numbers(protocol, dmx):
    node = two_pixels(protocol)
    accepted = [
        bool(node.send(dmx(1, b"abc", n), dmx(2, b"def", n))) for n in (254, 255, 1, 255, 240, 200)
    ]
    assert accepted == [True, True, True, False, False, True]
    assert node.server.drops == {"out of order": 4}


@pytest.mark.parametrize("blank", [True, False])
def test_when_the_source_goes_quiet(blank):
    node = two_pixels("ddp", blank=blank)
    node.send(ddp(b"abcdef"))
    assert node.send(after=2.4) == []
    assert node.send(after=0.2) == [BLACK] * blank
    assert node.send(after=10) == []
    assert node.send(ddp(b"X")) == [b"X" + (bytes(5) if blank else b"bcdef")]


def frame(data, sequence, **options):
    return sacn(1, data[:3], sequence, **options), sacn(2, data[3:], sequence, **options)


def test_sacn_priority_and_source_timeout():
    node = two_pixels("sacn", blank=False)
    assert node.send(*frame(b"aaaaaa", 1)) == [b"aaaaaa"]
    assert node.send(*frame(b"bbbbbb", 1, cid=b"B")) == []
    assert node.send(*frame(b"cccccc", 1, cid=b"C", priority=101)) == [b"cccccc"]
    assert node.send(*frame(b"aaaaaa", 2), after=2.4) == []
    assert node.send(*frame(b"aaaaaa", 3), after=0.2) == [b"aaaaaa"]
    assert node.server.receiver.source == "desk at 127.0.0.1"


def test_sacn_stream_end_hands_over_or_blanks_at_once():
    node = two_pixels("sacn")
    node.send(*frame(b"aaaaaa", 1), *frame(b"cccccc", 1, cid=b"C", priority=200))
    assert node.send(*frame(b"xxxxxx", 2, cid=b"C", options=END)) == []
    assert node.send(*frame(b"aaaaaa", 2)) == [b"aaaaaa"]
    assert node.send(*frame(b"xxxxxx", 3, options=END)) == [BLACK]


@pytest.mark.parametrize(
    "options", [{"options": PREVIEW}, {"code": 0xDD}, {"priority": 201}], ids=str
)
def test_sacn_data_that_is_not_for_showing(options):
    node = two_pixels("sacn")
    assert node.send(*frame(b"xxxxxx", 1, cid=b"X", **{"priority": 200} | options)) == []
    assert node.send(*frame(b"aaaaaa", 1)) == [b"aaaaaa"]


@pytest.mark.parametrize("force", [0, FORCE])
def test_sacn_sync_and_its_loss(force):
    node = two_pixels("sacn", blank=False)
    assert node.send(*frame(b"000000", 255, sync=9), sacn_sync(9, 0)) == [b"000000"]
    assert node.send(*frame(b"aaaaaa", 1, sync=9), sacn_sync(8)) == []
    assert node.send(sacn_sync(9, 1)) == [b"aaaaaa"]
    assert "239.255.0.9" in node.server.receiver.groups
    assert node.send(sacn(1, b"bbb", 2, sync=9), sacn_sync(9, 1)) == []
    assert node.send(sacn_sync(9, 2)) + node.send(after=0.025) == [b"bbbaaa"]
    assert node.send(*frame(b"cccccc", 3, sync=9, options=force), after=3) == [b"cccccc"] * bool(
        force
    )
    assert node.send(*frame(b"dddddd", 4))[-1] == b"dddddd"


def test_sacn_does_not_wait_for_a_sync_that_never_comes():
    node = two_pixels("sacn")
    assert node.send(*frame(b"aaaaaa", 1, sync=9)) == [b"aaaaaa"]
    assert node.send(*frame(b"bbbbbb", 2, sync=9)) == [b"bbbbbb"]


def test_sacn_remembers_few_sources_and_keeps_the_best():
    node = two_pixels("sacn")
    for n in range(500):
        node.send(*frame(b"xxxxxx", 1, cid=str(n).encode()), after=0)
    for n in reversed(range(500)):  # a repeat is noticed only if its source is remembered
        node.send(*frame(b"xxxxxx", 1, cid=str(n).encode()), after=0)
    assert node.server.drops["out of order"] == 2 * 16
    assert node.send(*frame(b"aaaaaa", 1, priority=101)) == [b"aaaaaa"]


def test_art_sync_and_its_timeout():
    node, both = two_pixels("artnet", blank=False), (art_dmx(1, b"abc"), art_dmx(2, b"def"))
    assert node.send(*both, art_sync()) == [b"abcdef"]
    assert node.send(*both) == []
    assert node.send(art_sync(), sender="127.0.0.2") == []
    assert node.send(art_sync()) == [b"abcdef"]
    assert node.send(*both, after=4.1) == [b"abcdef"]


def test_art_net_keeps_to_one_source():
    node, both = two_pixels("artnet", blank=False), (art_dmx(1, b"abc"), art_dmx(2, b"def"))
    node.send(*both)
    assert node.send(*both, sender="127.0.0.2") == []
    assert node.send(*both, sender="127.0.0.2", after=3) == [b"abcdef"]


def test_art_poll_replies_name_every_universe():
    node = Node("artnet", 1024, universe=0x1FD)
    receiver = node.server.receiver
    node.send(art_poll(), art_poll(target=9))
    universes = []
    for number, (reply, _) in enumerate(receiver.replies, 1):
        assert reply[:16] == b"Art-Net\0\0\x21\x7f\0\0\1\x36\x19"
        assert (len(reply), reply[26:32], reply[174], reply[211]) == (239, b"wsctl\0", 0x80, number)
        universes += [
            reply[18] << 8 | reply[19] << 4 | low for low in reply[190 : 190 + reply[173]]
        ]
    assert universes == list(range(0x1FD, 0x204))


def test_floods_oversized_packets_and_strangers_are_counted():
    node = two_pixels("artnet", allow=["127.0.0.1", "10.0.0.0/8,127.0.0.9"])
    node.send(*[art_poll()] * 50, bytes(2000), art_dmx(1, bytes(514)))
    assert node.send(art_dmx(1, b"abc"), art_dmx(2, b"def"), sender="127.0.0.2") == []
    assert node.server.drops == {"flood": 40, "oversized": 2, "sender not allowed": 2}


SAMPLES = {
    "ddp": [ddp(b"abcdef"), ddp(flags=0x42), ddp(b"abc", flags=0x51)],
    "sacn": [*frame(b"abcdef", 1), sacn(1, b"abc", 2, sync=1), sacn_sync(1)],
    "artnet": [art_dmx(1, b"abc"), art_dmx(2, b"def"), art_sync(), art_poll(1)],
}


@pytest.mark.parametrize("protocol", SAMPLES)
@given(data=st.data())
def test_no_packet_upsets_a_receiver(protocol, data):
    node = two_pixels(protocol)
    for sample in data.draw(st.lists(st.sampled_from(SAMPLES[protocol]), max_size=8)):
        at, packet = data.draw(st.integers(0, len(sample))), bytearray(sample)
        packet[at : at + data.draw(st.sampled_from([0, 1, 1, 2, 999]))] = data.draw(
            st.binary(max_size=2)
        )
        assert {len(shown) for shown in node.send(bytes(packet))} <= {6}
