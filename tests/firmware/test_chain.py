"""The rig's chain of pixels, given pulses whose outcome can be worked out by hand."""

from array import array

import pytest

from rig.chain import Chain, Fault
from rig.strip import JudgedStrip


def drive(chain, *frames):
    """Send frames a millisecond apart, the first at 1 ms."""
    strip = JudgedStrip(0, "ws2812b", [])
    strip.attach(chain)
    for number, frame in enumerate(frames, 1):
        edges = array("d")
        for n, bit in enumerate("".join(f"{byte:08b}" for byte in frame)):
            rose = number * 1e6 + n * 1250
            edges.extend([rose, rose + (875 if bit == "1" else 250)])
        strip.replay(edges.tobytes(), (number + 0.9) * 1e6)
    return chain


@pytest.mark.parametrize("channels", [3, 4])
def test_pixels_keep_their_bits_and_pass_the_rest_on_late_and_reshaped(channels):
    kept = b"abcdefgh"[: 2 * channels]
    chain = drive(Chain(2, channels, delay=300), kept + b"\x80")
    assert (chain.shown, chain.returned) == (kept, 8)
    first = 1e6 + len(kept) * 10_000 + 600
    assert [chain.pulse(0), chain.pulse(1)] == [(first, 800), (first + 1250, 320)]


def test_a_jumper_changes_nothing():
    chain = drive(Chain(0), b"\x80")
    assert [chain.pulse(0), chain.pulse(1)] == [(1e6, 875), (1e6 + 1250, 250)]


def test_a_pixel_without_all_its_bits_keeps_its_colour():
    chain = drive(Chain(3), b"abcdef", bytes(5))
    assert (chain.shown, chain.ever_shown) == (b"\0\0\0def\0\0\0", b"abcdef\0\0\0")


@pytest.mark.parametrize(
    ("kind", "second", "returned"),
    [
        ("break", b"\0\0\0", 0),
        ("stuck-high", b"\0\0\0", 0),
        ("lose", b"\0\0\0", 0),
        ("flaky", b"\0\0\0", 0),
        ("flip", b"\xf0\0\0", 8),
        ("add", b"\0\xff\xff", 12),
    ],
)
def test_a_fault_spares_the_pixels_before_it(kind, second, returned):
    chain = drive(Chain(2, fault=Fault(kind, 1, chance=1)), b"abc\x0f\xff\xff\xff")
    assert (chain.shown, chain.returned) == (b"abc" + second, returned)


def test_a_flaky_joint_loses_whole_frames_as_its_seed_says():
    chains = [
        drive(Chain(0, fault=Fault("flaky", 0, 0.3, seed)), *[b"a"] * 200) for seed in (1, 1, 2)
    ]
    assert all(40 < c.struck < 80 and c.returned == 8 * (200 - c.struck) for c in chains)
    assert chains[0].struck == chains[1].struck != chains[2].struck
