"""Start a simulated board on a pty, and print what its strip latches."""

import argparse
import signal
import tempfile
import threading
import time
from pathlib import Path

from .board import Board
from .datasheets import SHEETS
from .pico import Pico
from .server import Server

AVR_BOARDS = {
    "nano": ("atmega328p", "optiboot"),
    "uno": ("atmega328p", "optiboot"),
    "old-nano": ("atmega328p", "old-nano"),
    "mega": ("atmega2560", "mega"),
}


def report(board):
    """Take what has latched, and say how it went."""
    for pin, strip in board.strips.items():
        latches, strip.latches = strip.latches, []
        if not latches:
            continue
        last, width = latches[-1], len(strip.sheet.order)
        span = last.time - latches[0].time
        rate = f", {(len(latches) - 1) / span:.1f} fps" if span else ""
        print(
            f"{last.time:8.3f} s, pin {pin}: {len(latches)} latched{rate}, "
            f"{len(last.data) // width} pixels, "
            f"{strip.sheet.order} {last.data[: 4 * width].hex(' ', width)} ..., "
            f"{board.overruns} overruns, {board.resets} resets",
            flush=True,
        )
    while board.violations:
        print(f"OUT OF SPEC: {board.violations.pop(0)}", flush=True)


def make_board(args):
    if args.board == "pico":
        first = 2 if args.pin is None else args.pin
        return Pico(pins=dict.fromkeys(range(first, first + 8), args.chip))
    mcu, bootloader = AVR_BOARDS[args.board]
    return Board(
        mcu,
        args.chip,
        pin=args.pin,
        image=None if args.blank else "shipped",
        bootloader=bootloader if args.bootloader or args.blank else None,
    )


def main():
    parser = argparse.ArgumentParser(prog="make sim ARGS=...", description=__doc__)
    parser.add_argument("--board", choices=[*AVR_BOARDS, "pico"], default="nano")
    parser.add_argument("--chip", choices=SHEETS, default="ws2812b", help="judge the pin as this")
    parser.add_argument("--pin", type=int, help="on a Pico, the first of eight")
    parser.add_argument("--link", help="make the port appear at this path")
    parser.add_argument(
        "--bootloader", action="store_true", help="and reset on DTR, like a real one"
    )
    parser.add_argument("--blank", action="store_true", help="only a bootloader, for wsctl flash")
    args = parser.parse_args()

    real = args.bootloader or args.blank
    if real and args.board == "pico":
        parser.error("--bootloader and --blank are for the AVR boards")
    board = make_board(args)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with tempfile.TemporaryDirectory(prefix="wsctl-") as folder:
        path = args.link or Path(folder, args.board)
        with Server(board, path, "hupcl" if real else "none"):
            pin = "" if args.pin is None else f" --pin {args.pin}"
            print(f"wsctl --port {path}{pin} --chip {args.chip} --leds 60 fill red", flush=True)
            while not stop.is_set():
                time.sleep(1)
                report(board)


if __name__ == "__main__":
    main()
