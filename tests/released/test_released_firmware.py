"""Today's host drives boards that still have the released images."""

import hashlib
from pathlib import Path

import pytest

from rig.board import MCUS, Board
from rig.pico import Pico
from rig.port import connect
from support import random_frames
from wsctl import Part

IMAGES = Path(__file__).with_name("images")
SHA256 = {
    "501349e/atmega328p.hex": "dd37db7c88a786e1",
    "501349e/atmega2560.hex": "48f16817e1abd14d",
    "7834677/atmega328p.hex": "dd37db7c88a786e1",
    "7834677/atmega2560.hex": "48f16817e1abd14d",
    "7834677/rp2040.uf2": "438cc0b38e6c0c4e",
}
PINS = {"atmega328p": (6, 7, 3), "atmega2560": (22, 23, 25), "rp2040": (2, 3, 19)}  # usual first

every_image = pytest.mark.parametrize("image", SHA256)
images_with_parts = pytest.mark.parametrize("image", [n for n in SHA256 if "7834677" in n])


def pins_of(image):
    return PINS[Path(image).stem]


def old_board(image, pins=None):
    mcu, pins = Path(image).stem, pins or {pins_of(image)[0]: "ws2812b"}
    if mcu in MCUS:
        return Board(mcu, pins=pins, image=IMAGES / image)
    return Pico(pins=pins, image=IMAGES / image)


def latched(board, pin=None):
    assert not board.violations
    return [latch.data for latch in (board if pin is None else board.strips[pin]).latches]


@every_image
def test_the_image_is_the_released_one(image):
    assert hashlib.sha256((IMAGES / image).read_bytes()).hexdigest().startswith(SHA256[image])


@every_image
def test_fill_set_info_and_a_reset(image):
    board = old_board(image)
    with connect(board, 2) as strip:
        strip.fill("red")
        strip.set(1, "blue")
        assert board.mcu in strip.info()[0].values()
        board.reset()
        strip.set(0, "lime")
    shown = [data.hex(" ", 3) for data in latched(board)]
    assert shown[:2] == ["00ff00 00ff00", "00ff00 0000ff"]
    assert shown[-1] == "ff0000 0000ff"


@every_image
@pytest.mark.parametrize("leds", [60, 3000])
def test_show_and_play(image, leds):
    board, frames = old_board(image), random_frames(3, 3 * leds)
    with connect(board, leds, order="RGB") as strip:
        strip.show(frames[0])
        strip.play(frames[1:], 0)
        assert strip.stats.retries == 0
    assert latched(board) == frames


@every_image
def test_rgbw_on_another_pin(image):
    pin = pins_of(image)[2]
    board = old_board(image, {pin: "sk6812-rgbw"})
    with connect(board, 2, pin=pin) as strip:
        strip.show(bytes(range(1, 9)))
    assert latched(board) == [bytes([2, 1, 3, 4, 6, 5, 7, 8])]


@images_with_parts
def test_lanes(image):
    first, second, _ = pins_of(image)
    board, frames = old_board(image, {first: "ws2812b", second: "ws2812b"}), random_frames(3, 120)
    with connect(board, 40, lanes=2, order="RGB") as strip:
        strip.play(frames, 0)
        assert strip.stats.retries == 0
    assert latched(board, first) == [frame[:60] for frame in frames]
    assert latched(board, second) == [frame[60:] for frame in frames]


@images_with_parts
def test_parts_of_different_chips_with_a_host_timeout_where_the_image_has_one(image):
    first, _, other = pins_of(image)
    board = old_board(image, {first: "ws2812b", other: "sk6812-rgbw"})
    parts = [Part("sim", 2, "ws2812b", pin=first, reverse=True)]
    parts += [Part("sim", 1, "sk6812-rgbw", pin=other)]
    frame = bytes.fromhex("01020300 04050600 0708090a")
    with connect(board, None, parts=parts) as strip:
        strip.play([frame], 0, host_timeout=None if board.mcu in MCUS else 10)
        strip.fill("blue")
    assert [data.hex() for data in latched(board, first)] == ["050406020103", "0000ff0000ff"]
    assert [data.hex() for data in latched(board, other)] == ["0807090a", "0000ff00"]
