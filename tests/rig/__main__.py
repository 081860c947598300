"""Start a simulated board on a pty, and print what its strip latches."""

import argparse
import signal
import tempfile
import threading
import time
from pathlib import Path

from .board import INPUTS, PORTS, Board
from .chain import FAULTS, Chain, Fault
from .datasheets import SHEETS
from .pico import Pico
from .pico.pico import LANES
from .server import Server

AVR_BOARDS = {
    "nano": ("atmega328p", "optiboot"),
    "uno": ("atmega328p", "optiboot"),
    "old-nano": ("atmega328p", "old-nano"),
    "mega": ("atmega2560", "mega"),
}
PICOS = {"pico": "rp2040", "pico2": "rp2350"}
PICO_INPUT = 15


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


def fault(text):
    kind, at, *chance = text.split(":")
    if kind not in FAULTS or len(chance) > 1:
        raise ValueError(text)
    return Fault(kind, int(at), *map(float, chance))


def data_pin(args):
    if args.pin is not None:
        return args.pin
    return 2 if args.board in PICOS else PORTS[AVR_BOARDS[args.board][0]][2]


def pico_pins(args):
    return range(data_pin(args), data_pin(args) + LANES[PICOS[args.board]])


def sense_pin(args):
    if args.board in PICOS:
        return 0 if PICO_INPUT in pico_pins(args) else PICO_INPUT
    return next(iter(INPUTS[AVR_BOARDS[args.board][0]]))


def make_board(args):
    first, wiring = data_pin(args), {}
    if args.dout is not None:
        chain = Chain(args.dout, len(SHEETS[args.chip].order), args.fault)
        wiring["chains"] = {first: (chain, sense_pin(args))}
    if args.board in PICOS:
        return Pico(mcu=PICOS[args.board], pins=dict.fromkeys(pico_pins(args), args.chip), **wiring)
    mcu, bootloader = AVR_BOARDS[args.board]
    return Board(
        mcu,
        args.chip,
        pin=args.pin,
        image=None if args.blank else "shipped",
        bootloader=bootloader if args.bootloader or args.blank else None,
        **wiring,
    )


def main():
    parser = argparse.ArgumentParser(prog="make sim ARGS=...", description=__doc__)
    parser.add_argument("--board", choices=[*AVR_BOARDS, *PICOS], default="nano")
    parser.add_argument("--chip", choices=SHEETS, default="ws2812b", help="judge the pin as this")
    parser.add_argument("--pin", type=int, help="on a Pico, the first of its lanes")
    parser.add_argument("--link", help="make the port appear at this path")
    parser.add_argument(
        "--bootloader", action="store_true", help="and reset on DTR, like a real one"
    )
    parser.add_argument("--blank", action="store_true", help="only a bootloader, for wsctl flash")
    parser.add_argument(
        "--dout", type=int, metavar="LEDS", help="wire back the DOUT of this many; 0 is a jumper"
    )
    parser.add_argument(
        "--fault",
        type=fault,
        metavar="KIND:AT[:CHANCE]",
        help=f"after AT of those pixels: {', '.join(FAULTS)}",
    )
    args = parser.parse_args()

    real = args.bootloader or args.blank
    if real and args.board in PICOS:
        parser.error("--bootloader and --blank are for the AVR boards")
    if args.fault and args.dout is None:
        parser.error("--fault needs --dout")
    try:
        board = make_board(args)
    except ValueError as error:
        parser.error(str(error))
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with tempfile.TemporaryDirectory(prefix="wsctl-") as folder:
        path = args.link or Path(folder, args.board)
        with Server(board, path, "hupcl" if real else "none"):
            pin = "" if args.pin is None else f" --pin {args.pin}"
            command = f"wsctl --port {path}{pin} --chip {args.chip}"
            print(f"{command} --leds 60 fill red", flush=True)
            if args.dout is not None:
                print(f"{command} --sense {sense_pin(args)} verify", flush=True)
            while not stop.is_set():
                time.sleep(1)
                report(board)


if __name__ == "__main__":
    main()
