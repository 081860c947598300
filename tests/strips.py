"""Seeded strips on the shipped images, and the verdicts that each deserves."""

from random import Random
from typing import NamedTuple

from rig.board import Board
from rig.chain import FAULTS, Chain, Fault
from rig.pico import Pico
from rig.port import connect

CHIPS = {3: "ws2812b", 4: "sk6812-rgbw"}
PINS = {"atmega328p": (6, 4), "atmega2560": (22, 47), "rp2040": (2, 10)}  # data, and sense
MOST = 8192


def wired(mcu, chain, chip=CHIPS[3]):
    """A board whose sense pin is on the DOUT of a chain."""
    data, sense = PINS[mcu]
    chains = {data: (chain, sense)}
    return Pico(chip, chains=chains) if mcu == "rp2040" else Board(mcu, chip, chains=chains)


def verified(mcu, chain, leds, chip=CHIPS[3], **options):
    """The result, and the simulated seconds that it took."""
    board = wired(mcu, chain, chip)
    with connect(board, leds, sense=PINS[mcu][1], **options) as strip:
        began = board.now
        return strip.verify(), board.now - began


class Case(NamedTuple):
    mcu: str
    leds: int
    channels: int
    fault: Fault | None
    stated: int
    stated_channels: int

    @classmethod
    def seeded(cls, seed, mcu, most=MOST):
        """Half have a fault. Short strips are the likelier, as they are in life."""
        random = Random(seed)
        leds = round((most + 1) ** random.random()) - 1
        leds = random.choice([0, most]) if random.random() < 0.02 else leds
        channels = stated_channels = random.choice([3, 4])
        stated, fault = max(leds, 1), None
        if random.random() < 0.5:
            kind = random.choice(FAULTS)
            chance = 0.6 if kind == "flaky" else random.choice([0.002, 0.02])
            fault = Fault(kind, random.randint(0, leds), chance, seed)
        elif random.random() < 0.2:
            stated_channels = 7 - channels
        elif random.random() < 0.6:
            stated = min(
                max(leds + random.choice([-1, 1]) * random.choice([1, 2, 32, 700]), 1), most
            )
        return cls(mcu, leds, channels, fault, stated, stated_channels)

    def _if_sound(self):
        if self.leds and self.channels != self.stated_channels:
            return "wrong kind", self.leds
        if self.leds * self.channels == self.stated * (7 - self.channels):  # just as many bits
            return "wrong kind", self.stated
        if self.leds == self.stated:
            return "whole", self.leds
        return "too short" if self.leds < self.stated else "too long", self.leds

    def _deserved(self, chain):
        """Each right pair of a verdict and a count."""
        nothing, stuck = ("nothing comes back", None), ("stuck high", None)
        pulses = ("pulses lost or added", None)
        if not self.fault:
            return [self._if_sound()]
        is_last = self.fault.at == self.leds
        match self.fault.kind:
            case "break":  # an Arduino pulls a floating input up
                return [stuck if is_last and self.mcu != "rp2040" else nothing]
            case "stuck-high":
                return [stuck if is_last else nothing]
            case "flip":  # which counting cannot see
                return [("bits changed", self.leds) if self.mcu == "rp2040" else self._if_sound()]
            case "flaky":  # one strike may have been on the picture that is drawn afterwards
                return [pulses, nothing] * bool(chain.struck) + [self._if_sound()] * (
                    chain.struck < 2
                )
        return [pulses]

    def mistake(self):
        """What `verify` gets wrong about it, if anything."""
        chain = Chain(self.leds, self.channels, self.fault)
        result, _ = verified(self.mcu, chain, self.stated, CHIPS[self.stated_channels])
        found = result["parts"][0]["verdict"], result["leds"]
        if found not in self._deserved(chain) or result["ok"] != (found[0] == "whole"):
            return f"{self}: {result['message']}"
        if any(chain.ever_shown) and not (self.fault and self.fault.kind == "flip"):
            return f"{self}: it was lit"
        return None
