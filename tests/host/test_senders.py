"""The habits of real senders, as read from their source code, and what wsctl says of mistakes."""

import re
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from node import Node
from packets import art_dmx, art_poll, art_sync, ddp, sacn, sacn_sync
from support import random_frames

LEDS = 1001  # odd, and three DDP packets
IN_TIME = 0.045  # the rest of 100 ms is for sending and drawing 1,024 pixels


def cut(frame, size):
    return [frame[at : at + size] for at in range(0, len(frame), size)]


def by_ddp(frame, _n, *, kind, push="last", offset=0, size=1440):
    runs = cut(frame, size)
    pushed = {"last": [len(runs) - 1], "every": range(len(runs))}.get(push, [])
    packets = [
        ddp(run, offset + i * size, 0x40 | (i in pushed), kind) for i, run in enumerate(runs)
    ]
    return packets + [ddp(kind=0x80)] * (push == "apart")


def by_sacn(frame, n, *, size=510, pad=0, skip=0, sync=0, syncs=False):
    runs = enumerate(cut(bytes(skip) + frame, size), 1)
    packets = [sacn(u, run.ljust(pad, b"\0"), n, sync=sync) for u, run in runs]
    return packets + [sacn_sync(sync, n)] * syncs


def by_artnet(frame, n, *, size=510, pad=0, first=0, syncs=False, counts=True):
    runs = enumerate(cut(frame, size), first)
    return [art_dmx(u, run.ljust(pad, b"\0"), n * counts) for u, run in runs] + [art_sync()] * syncs


def with_only_its_length_even(frame, n):
    *packets, last = by_artnet(frame, n, first=1)
    return [*packets, art_dmx(len(packets) + 1, last[18:] + b"\0", n)[:-1]]


def backwards(frame, n):
    return by_artnet(frame, n, counts=False)[::-1]


RGBW = {"rgbw": True}
# Each sender's protocol, its packets, and the flags that it needs.
HABITS = {
    "xLights DDP": ("ddp", partial(by_ddp, kind=1), {}),
    "xLights DDP, RGBW under the same type": ("ddp", partial(by_ddp, kind=1), RGBW),
    "xLights DDP, a push of its own": ("ddp", partial(by_ddp, kind=1, push="apart"), {}),
    "xLights DDP, that push unheard": ("ddp", partial(by_ddp, kind=1, push="never"), {}),
    "xLights DDP, channel numbers kept": (
        "ddp",
        partial(by_ddp, kind=1, offset=9000, size=1410),
        {"start_channel": 9001},
    ),
    "xLights E1.31, with sync": ("sacn", partial(by_sacn, sync=99, syncs=True), {}),
    "xLights Art-Net, with sync": ("artnet", partial(by_artnet, syncs=True), {}),
    "FPP DDP": ("ddp", partial(by_ddp, kind=0), {}),
    "FPP DDP, its own channel numbers": (
        "ddp",
        partial(by_ddp, kind=0, offset=300),
        {"start_channel": 301},
    ),
    "FPP E1.31, multicast sync unheard": ("sacn", partial(by_sacn, sync=99), {}),
    "FPP Art-Net, with sync": ("artnet", partial(by_artnet, syncs=True), {}),
    "Hyperion DDP": ("ddp", partial(by_ddp, kind=0x8B), {}),
    "Hyperion DDP, RGBW": ("ddp", partial(by_ddp, kind=0x9B), RGBW),
    "Hyperion E1.31": ("sacn", partial(by_sacn, size=512), {"universe_channels": 512}),
    "Hyperion Art-Net": ("artnet", with_only_its_length_even, {"universe": 1}),
    "LedFx DDP": ("ddp", partial(by_ddp, kind=0x0B), {}),
    "LedFx E1.31": ("sacn", partial(by_sacn, pad=512, sync=63999), {}),
    "LedFx E1.31, a channel offset": (
        "sacn",
        partial(by_sacn, pad=512, skip=10),
        {"start_channel": 11},
    ),
    "LedFx Art-Net": ("artnet", partial(by_artnet, pad=510, counts=False), {}),
    "WLED DDP, RGBW": ("ddp", partial(by_ddp, kind=0x1B), RGBW),
    "older WLED DDP": ("ddp", partial(by_ddp, kind=0x0A), {}),
    "older WLED DDP, RGBW": ("ddp", partial(by_ddp, kind=0x1A), RGBW),
    "WLED Art-Net, RGBW": ("artnet", partial(by_artnet, size=512), RGBW),
    "OpenRGB DDP": ("ddp", partial(by_ddp, kind=1, push="every"), {}),
    "OpenRGB E1.31": ("sacn", partial(by_sacn, size=512, pad=512), {"universe_channels": 512}),
    "OLA Art-Net, in the client's order": ("artnet", backwards, {}),
}


@pytest.mark.parametrize("period", [0.01, 0.05, 1])
@pytest.mark.parametrize("sender", HABITS)
def test_every_frame_is_shown_whole_at_once_and_nothing_is_said(sender, period):
    protocol, packets, flags = HABITS[sender]
    node = Node(protocol, LEDS, **flags)
    for n, frame in enumerate(random_frames(5, node.layout.channels * LEDS), 1):
        shown = node.send(*packets(frame, n), after=period)
        # Only a second push shows that the first did not end a frame.
        assert shown[(sender, n) == ("OpenRGB DDP", 1) :] == [frame]
    assert (node.send(after=1), node.notices, node.server.drops) == ([], [], {})


@pytest.mark.parametrize("leds", [100, 600, 1500])
@pytest.mark.parametrize("sender", ["OpenRGB DDP", "xLights DDP, that push unheard", "LedFx E1.31"])
def test_a_sender_with_more_or_fewer_pixels_than_the_strip(sender, leds):
    protocol, packets, _ = HABITS[sender]
    node, frames = Node(protocol, leds), random_frames(8, 3 * LEDS)
    shown = [each for n, frame in enumerate(frames) for each in node.send(*packets(frame, n))]
    shown += node.send(after=IN_TIME)
    assert shown[-7:] == [frame[: 3 * leds].ljust(3 * leds, b"\0") for frame in frames[1:]]
    assert node.notices == []


def test_a_ddp_type_that_names_rgbw_needs_no_flag():
    assert Node("ddp", 1).send(ddp(bytes([1, 2, 3, 10]), kind=0x9B)) == [bytes([11, 12, 13])]


def test_once_a_push_is_seen_frames_wait_for_one():
    node = Node("ddp", 1)
    assert node.send(ddp(b"abc", flags=0x40), ddp()) == [b"abc"]
    assert node.send(ddp(b"def", flags=0x40)) + node.send(after=1) == []
    assert node.send(ddp()) == [b"def"]


def test_fpp_skips_unchanged_ddp_packets_but_for_the_push():
    node, (old, new) = Node("ddp", LEDS), random_frames(2, 3 * LEDS)
    node.send(*by_ddp(old, 1, kind=0))
    first, _, last = by_ddp(new, 2, kind=0)
    assert node.send(first, last) == [new[:1440] + old[1440:2880] + new[2880:]]


@pytest.mark.parametrize(
    ("protocol", "sync", "data"),
    [("ddp", ddp(), ddp(b"abc", flags=0x40)), ("artnet", art_sync(), art_dmx(0, b"abc"))],
)
def test_another_senders_broadcast_sync_holds_nothing(protocol, sync, data):
    node = Node(protocol, 1)
    node.send(sync, sender="127.0.0.2")
    assert node.send(data) == [b"abc"]


ONE_UNIVERSE = {
    "Art-Net": ("artnet", lambda u, data, n: [art_dmx(u, data, n)]),
    "Art-Net with sync": ("artnet", lambda u, data, n: [art_dmx(u, data, n), art_sync()]),
    "sACN": ("sacn", lambda u, data, n: [sacn(u, data, n)]),
    "sACN with sync promised": ("sacn", lambda u, data, n: [sacn(u, data, n, sync=9)]),
    "DDP with no push": ("ddp", lambda u, data, _: [ddp(data, 3 * u - 3, 0x40)]),
}


@pytest.mark.parametrize("way", ONE_UNIVERSE)
@given(st.lists(st.tuples(st.integers(1, 3), st.sampled_from([0, 1, 4, 11, 40])), max_size=20))
def test_a_change_is_shown_in_time_whatever_the_other_universes_do(way, changes):
    """OLA sends only the universe that changed; xLights and FPP can."""
    protocol, packets = ONE_UNIVERSE[way]
    flags = {} if protocol == "ddp" else {"universe": 1, "universe_pixels": 1}
    node, strip, due = Node(protocol, 3, **flags), bytes(9), []
    for n, (universe, ticks) in enumerate([*changes, (1, 20)], 1):
        strip = [strip, *node.send(*packets(universe, bytes([n] * 3), n), after=0)][-1]
        due.append((node.now + IN_TIME, universe, n))
        for _ in range(ticks):
            strip = [strip, *node.send(after=0.005)][-1]
            assert all(strip[3 * u - 1] >= value for time, u, value in due if time <= node.now)


def test_a_still_art_net_frame_that_comes_every_four_seconds_stays_lit():
    node = Node("artnet", 1)
    assert [node.send(art_dmx(0, b"abc", n), after=4.1) for n in (1, 2, 3)] == [[b"abc"]] * 3


@pytest.mark.parametrize("blank", [True, False])
def test_ola_never_repeats_a_still_frame(blank):
    node = Node("artnet", 1, blank=blank)
    node.send(art_dmx(0, b"abc"))
    assert node.send(after=6) == [bytes(3)] * blank
    assert ["--on-quiet hold" in text for text in node.notices] == [True] * blank


# The protocol, the packets, the flags that were given, and the flag that is to be advised.
MISMATCHES = {
    "data past the end": ("ddp", partial(by_ddp, kind=1, offset=9000), {}, "--start-channel 9001"),
    "data that starts late": ("ddp", partial(by_ddp, kind=1, offset=30), {}, "--start-channel 31"),
    "full universes": ("sacn", partial(by_sacn, size=512), {}, "--universe-channels 512"),
    "short universes": ("artnet", partial(by_artnet, size=300), {}, "--universe-channels 300"),
    "universes of 510": ("sacn", by_sacn, {"universe_channels": 512}, "--universe-channels 510"),
    "one universe late": ("artnet", partial(by_artnet, first=1), {}, "--universe 1"),
    "other universes": ("artnet", partial(by_artnet, first=40), {}, "--universe 40"),
}


@pytest.mark.parametrize("case", MISMATCHES)
def test_the_flag_that_is_advised_is_the_cure(case):
    protocol, packets, flags, cure = MISMATCHES[case]
    node, [frame] = Node(protocol, LEDS, **flags), random_frames(1, 3 * LEDS)
    for n in range(1, 14):
        assert frame not in node.send(*packets(frame, n))
    [notice] = node.notices
    assert re.search(rf"give {cure}\b", notice)
    flag, value = cure.split()
    node = Node(protocol, LEDS, **flags | {flag[2:].replace("-", "_"): int(value)})
    assert node.send(*packets(frame, 1)) == [frame]


DRAFT = sacn(1, b"abc")[:21] + b"\3" + sacn(1, b"abc")[22:]
CAUSES = {
    "0x23": ("ddp", {}, [ddp(b"ab", kind=0x23)]),
    "destination 2": ("ddp", {}, [ddp(b"abc", destination=2)]),
    "give --rgbw": ("ddp", {}, [ddp(bytes(8), kind=1)]),
    "leave out --rgbw": ("sacn", RGBW, [sacn(1, bytes(6))]),
    "data ends before": ("ddp", {"start_channel": 7}, [ddp(bytes(6))]),
    "lower --start-channel": ("artnet", {"start_channel": 7}, [art_dmx(0, bytes(6))]),
    "pushes come, but no pixels": ("ddp", {}, [ddp()]),
    "waiting for a push": ("ddp", {}, [ddp(b"abc"), ddp(b"def", flags=0x40)]),
    "waiting for an ArtSync": ("artnet", {}, [art_sync(), art_dmx(0, b"abc")]),
    "always_broadcast": ("artnet", {}, [art_poll()]),
    "no such universe": ("sacn", {}, [sacn(0, b"abc")]),
    "preview": ("sacn", {}, [sacn(1, b"abc", options=0x80)]),
    "start code 0xDD": ("sacn", {}, [sacn(1, b"abc", code=0xDD)]),
    "draft": ("sacn", {}, [DRAFT]),
    "not sACN": ("sacn", {}, [art_dmx(1, b"abc")]),
    "too long": ("artnet", {}, [art_dmx(0, bytes(600))]),
    "sequence number": ("sacn", {}, [sacn(1, b"abc"), sacn(1, b"def")]),
    "second sender": ("sacn", {}, [sacn(1, b"abc"), sacn(1, b"def", cid=b"B")]),
    "--allow 127.0.0.1": ("ddp", {"allow": ["127.0.0.2"]}, [ddp(b"abc")]),
}


@pytest.mark.parametrize("words", CAUSES)
def test_each_cause_is_told_at_once_and_once(words):
    protocol, flags, packets = CAUSES[words]
    node = Node(protocol, 2, **flags)
    node.send(*packets)
    node.send(after=0.21)
    assert [words in text for text in node.notices] == [True]
    node.send(*packets)
    node.send(after=0.21)
    assert sum(words in text for text in node.notices) == 1


def test_other_strips_universes_and_polls_are_not_remarked_on():
    node = Node("artnet", 1, universe=5)
    for n in range(1, 4):
        assert node.send(art_poll(), *by_artnet(b"abc" * 9, n, size=3), after=1) == [b"abc"]
    assert (node.send(after=1), node.notices) == ([], [])


def notices(protocol, leds, packets, **flags):
    node = Node(protocol, leds, **flags)
    for n in range(1, 4):
        node.send(*packets(n), after=0.15)
    return node.notices


@pytest.mark.parametrize(
    ("leds", "sent"), [(171, 171), (200, 200), (201, 201), (341, 341), (600, 600), (300, 201)]
)
def test_lengths_betray_full_universes_whose_last_channels_are_dark(leds, sent):
    frame = bytes(3 * sent)
    [notice] = notices("sacn", leds, partial(by_sacn, frame, size=512))
    assert "give --universe-channels 512" in notice
    assert notices("sacn", leds, partial(by_sacn, frame, pad=512)) == []


def test_padding_all_but_the_last_universe_is_not_remarked_on():
    assert (
        notices("artnet", 201, lambda n: [art_dmx(0, bytes(512), n), art_dmx(1, bytes(94), n)])
        == []
    )


@pytest.mark.parametrize("start", [4, 5])
@pytest.mark.parametrize(
    ("protocol", "packets"), [("ddp", partial(by_ddp, kind=1)), ("sacn", by_sacn)]
)
def test_a_start_channel_that_the_sender_does_not_use(protocol, packets, start):
    [notice] = notices(protocol, 10, partial(packets, bytes(30)), start_channel=start)
    assert "leave out --start-channel" in notice
    assert notices(protocol, 10, partial(packets, bytes(40 + start)), start_channel=start) == []


def test_only_a_middle_universe_is_no_reason_to_move_the_strip():
    [notice] = notices("artnet", 400, lambda n: [art_dmx(1, bytes(510), n)])
    assert "universe 0" in notice
    assert "--universe 1" not in notice
