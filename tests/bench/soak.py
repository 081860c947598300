"""Stream for ten simulated minutes, with random faults, resets and unpluggings."""

import argparse
import re
import sys
from collections import deque
from itertools import count
from pathlib import Path
from random import Random

from rig.board import Board
from rig.port import SimPort, connect
from wsctl import LinkError
from wsctl.fake.noise import Noise
from wsctl.flashing.image import shipped

LEDS = 1024
FAULT_RATE = 1e-5  # for each of changing, dropping and doubling a byte, in each direction
MEAN_CALM = 20  # seconds between resets and unpluggings
PAGE = 128  # of flash


class Judge:
    """Checks each latch as it comes, and keeps only the frames still in flight."""

    def __init__(self):
        self.pending = deque()
        self.recent = deque(maxlen=4)
        self.whole = self.cut = self.repeated = self.wrong = 0

    def __call__(self, latch):
        if self.pending and self.pending[0] == latch.data:
            self.recent.append(self.pending.popleft())
            self.whole += 1
        elif self.pending and self.pending[0].startswith(latch.data):
            self.cut += 1
        elif any(frame.startswith(latch.data) for frame in self.recent):
            self.repeated += 1  # a reset or an unplugging destroyed its ack
        else:
            self.wrong += 1


def megabytes():
    return int(re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def firmware_on(board):
    """What the bootloader has made of the noise. docs/firmware.md gives the chances."""
    image = shipped(board.mcu)
    flash = board.flash(len(image))
    if flash == b"\xff" * PAGE + image[PAGE:]:
        return "first page erased by the bootloader"
    return "intact" if flash == image else "overwritten by the bootloader"


def soak(seconds, seed):
    random, judge, memory = Random(seed), Judge(), []
    board = Board(chip="xl-2121rgbc", bootloader="optiboot")
    board.on_latch = judge
    board.to_board, board.to_host = (Noise(*[FAULT_RATE] * 3, seed + n) for n in (0, 1))
    port = SimPort(board)
    port.may_have_reset = True

    def mishap():
        if random.random() < 0.3:
            port.plugged = False
            port.at(board.now + random.uniform(0.1, 2), recover)
        else:
            recover()

    def recover():
        board.reset()
        port.plugged = True
        port.at(board.now + 2 + random.expovariate(1 / MEAN_CALM), mishap)

    def frames():
        for number in count():
            if board.now >= seconds:
                return
            frame = random.randbytes(3 * LEDS)
            judge.pending.append(board.sheet.to_wire(frame))
            if number % 50 == 0:
                memory.append(megabytes())
            yield frame

    with connect(board, LEDS, port=port) as strip:
        port.at(board.now + 2, mishap)
        try:
            strip.play(frames(), fps=0)
        except LinkError as error:
            sys.exit(f"after {board.now:.0f} s: {error}\nfirmware: {firmware_on(board)}")
    return board, strip.stats, judge, memory


def main():
    parser = argparse.ArgumentParser(prog="make soak ARGS=...", description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    board, stats, judge, memory = soak(args.minutes * 60, args.seed)
    early, late = memory[len(memory) // 4], memory[-1]
    print(
        f"simulated      {board.now:.0f} s of {LEDS} pixels, {board.resets} resets and unpluggings"
    )
    print(f"frames         {stats.frames} sent, {judge.whole} shown whole and in order")
    print(f"retries        {stats.retries}; {judge.cut} cut short, {judge.repeated} shown again")
    print(f"wrong colours  {judge.wrong}")
    print(f"out of spec    {len(board.violations)} pulses; {board.overruns} UART overruns")
    print(f"firmware       {firmware_on(board)}")
    print(f"memory         {early:.1f} MB a quarter of the way in, {late:.1f} MB at the end")
    sys.exit(bool(judge.wrong or judge.pending or board.violations or late > early + 1))


if __name__ == "__main__":
    main()
