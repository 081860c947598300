"""Start a simulated board on a pty, and print what its strip latches."""

import argparse
import signal
import tempfile
import threading
import time
from pathlib import Path

from .board import Board
from .datasheets import SHEETS
from .server import Server

AVR_BOARDS = {
    "nano": ("atmega328p", "optiboot"),
    "uno": ("atmega328p", "optiboot"),
    "old-nano": ("atmega328p", "old-nano"),
    "mega": ("atmega2560", "mega"),
}


def report(board):
    """Take what has latched, and say how it went."""
    latches, board.latches = board.latches, []
    if latches:
        last, width = latches[-1], len(board.sheet.order)
        span = last.time - latches[0].time
        rate = f", {(len(latches) - 1) / span:.1f} fps" if span else ""
        print(
            f"{last.time:8.3f} s: {len(latches)} latched{rate}, {len(last.data) // width} pixels, "
            f"{board.sheet.order} {last.data[: 4 * width].hex(' ', width)} ..., "
            f"{board.overruns} overruns, {board.resets} resets",
            flush=True,
        )
    while board.violations:
        print(f"OUT OF SPEC: {board.violations.pop(0)}", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="make sim ARGS=...", description=__doc__)
    parser.add_argument("--board", choices=AVR_BOARDS, default="nano")
    parser.add_argument("--chip", choices=SHEETS, default="ws2812b", help="judge the pin as this")
    parser.add_argument("--pin", type=int)
    parser.add_argument("--link", help="make the port appear at this path")
    parser.add_argument(
        "--bootloader", action="store_true", help="and reset on DTR, like a real one"
    )
    parser.add_argument("--blank", action="store_true", help="only a bootloader, for wsctl flash")
    args = parser.parse_args()

    mcu, bootloader = AVR_BOARDS[args.board]
    real = args.bootloader or args.blank
    board = Board(
        mcu,
        args.chip,
        pin=args.pin,
        image=None if args.blank else "shipped",
        bootloader=bootloader if real else None,
    )
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with tempfile.TemporaryDirectory(prefix="wsctl-") as folder:
        path = args.link or Path(folder, args.board)
        with Server(board, path, "hupcl" if real else "none"):
            print(f"wsctl --port {path} --chip {args.chip} --leds 60 fill red", flush=True)
            while not stop.is_set():
                time.sleep(1)
                report(board)


if __name__ == "__main__":
    main()
