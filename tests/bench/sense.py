"""`verify` on the shipped images, in simulated time."""

from rig.chain import Chain
from strips import PINS, Case, verified

from .report import line

# The emulated Pico is slow, so it has fewer of the strips.
STRIPS = {"atmega328p": 200, "atmega2560": 200, "rp2040": 100}


def run():
    print("verify, in simulated time")
    for mcu in PINS:
        for label, stated in (("verify", 1024), ("count", 1)):
            result, seconds = verified(mcu, Chain(1024), stated)
            met = seconds < 1 and result["leds"] == 1024 and result["ok"] == (stated == 1024)
            line(f"{label} 1024 pixels, {mcu}", f"{seconds:.2f} s", "under 1 s", met)
    boards = [mcu for mcu, count in STRIPS.items() for _ in range(count)]
    cases = [Case.seeded(seed, mcu) for seed, mcu in enumerate(boards)]
    mistakes = list(filter(None, map(Case.mistake, cases)))
    lengths, faulty = [case.leds for case in cases], sum(bool(case.fault) for case in cases)
    figure = (
        f"{len(mistakes)} wrong; {min(lengths)} to {max(lengths)} pixels, {faulty} with a fault"
    )
    line(f"{len(cases)} seeded strips", figure, "no wrong verdict", not mistakes)
    for mistake in mistakes:
        print(f"    {mistake}")
