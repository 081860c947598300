"""The rig must be able to fail."""

import re

import pytest

from rig import tools
from rig.board import Board
from rig.datasheets import SHEETS
from rig.port import connect
from support import random_frames
from wsctl.pixels.chips import CHIPS

ECHO = """
#include <avr/io.h>
int main(void) {
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
    __builtin_avr_delay_cycles(WAIT);
    for (;;) {
        while (!(UCSR0A & _BV(RXC0)));
        uint8_t byte = UDR0;
        while (!(UCSR0A & _BV(UDRE0)));
        UDR0 = byte;
        __builtin_avr_delay_cycles(DELAY);
    }
}
"""
PULSES = """
#include <avr/io.h>
int main(void) {
    DDRD = _BV(6);
    __builtin_avr_delay_cycles(16000);
    for (uint8_t bit = 0; bit < BITS; bit++) {
        PORTD |= _BV(6);
        __builtin_avr_delay_cycles(2);
        PORTD &= ~_BV(6);
        __builtin_avr_delay_cycles(LOW);
    }
    for (;;);
}
"""


def board_running(tmp_path, source, **macros):
    (tmp_path / "main.c").write_text(source)
    flags = [f"-D{name}={value}" for name, value in macros.items()]
    return Board(chip="xl-2121rgbc", image=tools.compile_avr("main.c", "main.hex", *flags))


def echo(tmp_path, data, baud=1_000_000, wait=0, delay=0):
    board = board_running(tmp_path, ECHO, WAIT=wait, DELAY=delay)
    board.host_baud = baud
    board.send(data)
    board.run(0.02)
    return board.receive(), board.overruns


def test_a_reader_that_keeps_up_loses_nothing(tmp_path):
    assert echo(tmp_path, bytes(range(200)), delay=100) == (bytes(range(200)), 0)


def test_a_slow_reader_overruns(tmp_path):
    data, overruns = echo(tmp_path, bytes(range(200)), delay=160)
    assert overruns > 0
    assert len(data) == 200 - overruns


def test_three_bytes_wait_and_a_fourth_destroys_the_third(tmp_path):
    assert echo(tmp_path, b"abc", wait=50_000) == (b"abc", 0)
    assert echo(tmp_path, b"abcd", wait=50_000) == (b"abd", 1)


def test_the_wrong_baud_rate_gives_garbage(tmp_path):
    assert echo(tmp_path, b"hello, board", baud=921_600)[0] != b"hello, board"


@pytest.mark.parametrize(
    ("bits", "low", "fault"),
    [
        (24, 20, None),
        (24, 100, "low inside a frame"),
        (24, 4, "period"),
        (20, 20, "part of a pixel"),
    ],
)
def test_the_strip_model_judges_lows_and_lengths(tmp_path, bits, low, fault):
    board = board_running(tmp_path, PULSES, BITS=bits, LOW=low)
    board.run(0.005)
    assert {text.partition(":")[0] for text in board.violations} == ({fault} if fault else set())


def test_the_strip_model_rejects_another_chips_waveform():
    board = Board(chip="xl-2121rgbc")
    with connect(board, 1, chip="xl-1615rgbc") as strip:
        strip.fill("red")
    assert board.violations[0].startswith("T0H: 312.5")


def test_the_model_knows_every_chip():
    assert SHEETS.keys() == CHIPS.keys()


def test_sigrok_decodes_the_same_colours(tmp_path):
    board = Board(record_edges=True)
    frames = random_frames(2, 3 * 20)
    with connect(board, 20) as strip:
        strip.play(frames, fps=0)
    (tmp_path / "pin.vcd").write_text(board.vcd())
    options = (
        "-I",
        "vcd:downsample=125",
        "-P",
        "rgb_led_ws281x:din=data",
        "-A",
        "rgb_led_ws281x=rgb",
    )
    decoded = re.findall("#([0-9a-f]{6})", tools.run("sigrok-cli", "-i", "pin.vcd", *options))
    assert "".join(decoded) == b"".join(frames).hex()
