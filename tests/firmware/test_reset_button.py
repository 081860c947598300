"""What Optiboot 4.4 makes of the noise that a show is to it, with the real bootloader."""

import pytest

from rig import tools
from rig.board import Board
from rig.judge import assert_exactly
from rig.port import SimPort, connect
from support import random_frames
from wsctl import PortError
from wsctl.flashing import image as images

PAGE = 128
ERASED = b"\xff" * PAGE
PROGRAM_PAGE, END = b"\x64", b"\x20"
ERASE = PROGRAM_PAGE + b"\xaa\x02\xaa"  # the middle byte is the length of the data


@pytest.fixture
def mcu():
    return "atmega328p"


def reset_and_hear(board, noise):
    """The bootloader hears this, whatever rate the host has chosen."""
    board.reset()
    baud, board.host_baud = board.host_baud, 115_200
    board.send(noise)
    board.host_baud = baud


def with_first_page_erased(image, bootloader="optiboot"):
    board = Board(image=image, bootloader=bootloader)
    board.run(0.5)  # it does not listen while it blinks
    board.host_baud = 115_200
    board.send(ERASE + b"abc")
    board.run(0.05)
    assert board.flash(PAGE) == ERASED
    return board


@pytest.mark.parametrize("bootloader", ["optiboot", "optiboot-blinking"])
def test_it_works_from_then_on_once_its_first_page_is_erased(image, bootloader):
    board, frames = with_first_page_erased(image, bootloader), random_frames(2, 3 * 700)
    with connect(board, 700) as strip:
        strip.show(frames[0])
    board.reset()
    with connect(board, 700) as strip:
        strip.show(frames[1])
    assert_exactly(board, frames)


@pytest.mark.parametrize("r31", [0x00, 0x80])
def test_it_starts_whether_or_not_erased_words_skip(tmp_path, r31):
    """One live word in the page sets the register, and makes the count of erased words odd."""
    ldi_r31 = bytes([0xF0, 0xE0 | r31 >> 4])
    binary, changed = tmp_path / "image.bin", tmp_path / "image.hex"
    binary.write_bytes(ldi_r31 + ERASED[2:] + images.shipped("atmega328p")[PAGE:])
    tools.run("avr-objcopy", "-I", "binary", "-O", "ihex", binary, changed)
    board = Board(image=changed)
    with connect(board, 1) as strip:
        strip.show(b"abc")
    assert_exactly(board, [b"abc"])


def test_a_show_goes_on_after_a_reset_that_erases_the_page(image):
    board, frames = Board(image=image, bootloader="optiboot"), random_frames(3, 180)
    port = SimPort(board)
    port.may_have_reset = True
    with connect(board, 60, port=port) as strip:
        strip.show(frames[0])
        port.at(board.now + 0.05, lambda: reset_and_hear(board, ERASE))
        strip.play(frames[1:], fps=10)
        assert strip.stats.resets == 1
    assert board.flash(PAGE) == ERASED
    assert_exactly(board, frames)


def test_the_released_image_did_not_survive_that():
    board = with_first_page_erased(tools.ROOT / "tests/released/images/7834677/atmega328p.hex")
    with pytest.raises(PortError, match="wsctl flash"):
        connect(board, 1)


def test_noise_that_also_ends_as_a_command_must_is_written_to_the_page():
    """No firmware survives this, so the user is told the cure."""
    board, loop = Board(bootloader="optiboot"), b"\xff\xcf"
    reset_and_hear(board, ERASE + loop + END)
    board.run(0.05)
    assert board.flash(2) == loop
    with pytest.raises(PortError, match="wsctl flash"):
        connect(board, 1)
