"""The shipped image on the emulated Pico."""

from rig.pico import Pico
from rig.pico.pico import FIRST_PIN
from rig.port import connect
from support import random_frames

from .report import line

RGBW, RGBW_LATCH = "sk6812-rgbw", 80e-6
NAMES = {"rp2040": "Pico", "rp2350": "Pico 2"}
HOSTS = {"interleaved": "asks between packets", "back-to-back": "sends back to back"}
HYPERSERIALPICO = {300: 83, 600: 42, 900: 28}  # its published frames a second, on one pin


def assert_lanes(board, frames):
    """Each strip latched its equal share of every frame: once, whole, in order and in spec."""
    assert board.violations == []
    for lane, strip in enumerate(board.strips.values()):
        shares = ((frame, len(frame) // len(board.strips)) for frame in frames)
        expected = [strip.sheet.to_wire(f[lane * size : (lane + 1) * size]) for f, size in shares]
        assert [latch.data for latch in strip.latches] == expected


def played(board, leds, count, fps=0, **options):
    """The board, once random frames have been played on `leds` pixels of each of its strips."""
    lanes = len(board.strips)
    frames = random_frames(count, lanes * leds * len(board.sheet.order))
    with connect(board, lanes * leds, lanes=lanes, **options) as strip:
        strip.play(frames, fps=fps)
        assert strip.stats.retries == 0
    assert_lanes(board, frames)
    return board


def rate(board):
    return (len(board.latches) - 1) / (board.latches[-1].time - board.latches[0].time)


def skew(board):
    """The most by which two lanes' first edges differed in a frame."""
    starts = ([latch.start for latch in strip.latches] for strip in board.strips.values())
    return max(max(frame) - min(frame) for frame in zip(*starts, strict=True))


def wall(mcu, lanes, leds, target):
    pins, limit = range(FIRST_PIN, FIRST_PIN + lanes), 1 / (30e-6 * leds + 300e-6)
    for host, habit in HOSTS.items():
        board = played(Pico(mcu=mcu, pins=dict.fromkeys(pins, "ws2812b"), host=host), leds, 20)
        fps, apart = rate(board), skew(board)
        figure = (
            f"{fps:6.1f} fps  of the wire's {limit:.1f}, {fps * lanes * leds * 3 / 1000:4.0f} kB/s "
            f"of pixels, skew {apart * 1e9:.0f} ns"
        )
        met = round(fps, 1) >= target and apart < 1e-6
        line(f"{NAMES[mcu]}, {lanes} x {leds}, host {habit}", figure, f"{target} fps, 1 us", met)


def one_line(leds):
    measured, limit = rate(played(Pico(pins={2: RGBW}), leds, 15)), 1 / (40e-6 * leds + RGBW_LATCH)
    figure = (
        f"{measured:6.1f} fps  {measured / limit:5.1%} of the wire's {limit:4.1f}  "
        f"HyperSerialPico publishes {HYPERSERIALPICO[leds]}"
    )
    line(f"1 x {leds} RGBW", figure, "99%", measured >= 0.99 * limit)


def run():
    print("An emulated Pico, in simulated time, with random pixels")
    for mcu in NAMES:
        wall(mcu, 8, 1024, 32.2)
    wall("rp2350", 12, 900, 30)
    for leds in HYPERSERIALPICO:
        one_line(leds)
