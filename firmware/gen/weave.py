"""Weave ordinary AVR assembly into the free cycles of the strip's waveform.

One pass of the loop sends one byte: 8 bits of 20 cycles. Each bit spends four cycles on its edges.
The stages run one after another in the other sixteen. Where a stage branches, each side gets its
own copy of the edges that follow, so no path is balanced by hand. The sides meet again by jumping
into a run of nops that ends when the slowest would have.

Every line of the output carries the cycle on which it starts. A loop that does not fit is an error.
"""

from dataclasses import dataclass
from itertools import count

ONE_CYCLE = "adc add andi clr cp cpc cpi dec eor inc ldi lsl mov movw or sbc sbci set sub tst"
# `when` is the macro in registers.h: two cycles whether or not its condition holds.
CYCLES = (
    dict.fromkeys(ONE_CYCLE.split(), 1)
    | dict.fromkeys(["ld", "lds", "sbi", "sbiw", "st", "sts", "when"], 2)
    | {"lpm": 3}
)
SKIPS = {"cpse", "sbrc", "sbrs"}
OPPOSITE = {"breq": "brne", "brne": "breq", "brcs": "brcc", "brcc": "brcs"}
NEXT_DATA = ("mov data, next", 1)
LOOP_END = [("brts .+2", 1), ("rjmp {top}", 2)]


class WeaveError(Exception):
    """The work cannot be placed in the cycles that there are."""


@dataclass
class Stage:
    """Instructions and their labels. Jumping to an unknown label leaves the stage."""

    code: list[str]
    labels: dict[str, int]

    @classmethod
    def parse(cls, source: str) -> "Stage":
        stage = cls([], {})
        for raw in source.splitlines():
            line = " ".join(raw.partition("//")[0].split())
            if line.endswith(":"):
                stage.labels[line[:-1]] = len(stage.code)
            elif line:
                stage.code.append(line)
        return stage

    def target(self, jump: str) -> int:
        return self.labels.get(jump.split()[1], len(self.code))


class Loop:
    """The output loop for one waveform. With no `one_high` it sends zeros, and has no `data`."""

    def __init__(self, name: str, zero_high: int, one_high: int | None, period: int) -> None:
        self.name = name
        self.length = 8 * period
        self.lines: list[str] = []
        self.serial = count()
        self.end = [NEXT_DATA, *LOOP_END] if one_high else LOOP_END
        self.edges: dict[int, str] = {}
        for bit in range(8):
            start = bit * period
            self.edges[start] = "out STRIP_PORT, high"
            self.edges[start + zero_high] = "out STRIP_PORT, low"
            if one_high:
                self.edges[start + zero_high - 1] = f"sbrs data, {7 - bit}"
                self.edges[start + one_high] = "out STRIP_PORT, low"

    def weave(self, stages: list[Stage]) -> str:
        """Return the loop. It runs until a stage sets the T flag, then falls out at its end."""
        self.lines = [f"{self.name}:"]
        cycle = 0
        for stage in stages:
            cycle = self._stage(stage, cycle)
        tail = self.length - sum(cycles for _, cycles in self.end)
        if cycle > tail or max(self.edges) >= tail:
            raise WeaveError(f"{self.name}: the work ends at cycle {cycle}, later than {tail}")
        self.lines.append(f"    // the slowest path leaves {tail - cycle} cycles unused")
        while cycle < tail:
            cycle = self._idle(cycle)
        for text, cycles in self.end:
            cycle = self._emit(text.format(top=self.name), cycle, cycles)
        return "\n".join(self.lines) + "\n"

    def _emit(self, text: str, cycle: int, cycles: int) -> int:
        self.lines.append(f"    {text:<44}// {cycle:3}")
        return cycle + cycles

    def _idle(self, cycle: int) -> int:
        return self._emit(self.edges.get(cycle, "nop"), cycle, 1)

    def _make_room(self, cycle: int, cycles: int) -> int:
        while any(cycle + n in self.edges for n in range(cycles)):
            cycle = self._idle(cycle)
        return cycle

    def _stage(self, stage: Stage, start: int) -> int:
        meet = f".L{self.name}_meet{next(self.serial)}_"
        paths = [(f".L{self.name}_{next(self.serial)}", 0, start)]
        ends = []
        while paths:
            label, index, cycle = paths.pop()
            self.lines.append(f"{label}:")
            cycle = self._make_room(self._path(stage, index, cycle, paths), 2)
            ends.append(self._emit(f"rjmp {meet}{cycle + 2}", cycle, 2))
        for cycle in range(min(ends), max(ends) + 1):
            if cycle in ends:
                self.lines.append(f"{meet}{cycle}:")
            if cycle < max(ends):
                self._idle(cycle)
        return max(ends)

    def _path(self, stage: Stage, index: int, cycle: int, forks: list[tuple[str, int, int]]) -> int:
        """Emit one way through a stage, note the ways not taken, and return its last cycle."""
        while index < len(stage.code):
            text = stage.code[index]
            op = text.split()[0]
            index += 1
            if op == "rjmp":
                index = stage.target(text)
                continue
            if op in OPPOSITE:  # a branch reaches 64 words, so it becomes a skip over a jump
                test, guarded = f"{OPPOSITE[op]} .+2", f"rjmp {text.split()[1]}"
            elif op in SKIPS:
                test, guarded = text, stage.code[index]
                index += 1
            elif op in CYCLES:
                cycle = self._emit(text, self._make_room(cycle, CYCLES[op]), CYCLES[op])
                continue
            else:
                raise WeaveError(f"no cycle count is known for '{text}'")
            if guarded.startswith("rjmp"):  # three cycles when it jumps, two when it does not
                cycle = self._make_room(cycle, 3)
                label = f".L{self.name}_{guarded.split()[1]}{next(self.serial)}"
                forks.append((label, stage.target(guarded), cycle + 3))
                guarded = f"rjmp {label}"
            elif CYCLES.get(guarded.split()[0]) == 1:
                cycle = self._make_room(cycle, 2)
            else:
                raise WeaveError(f"'{text}' may skip only a jump or a one-cycle instruction")
            cycle = self._emit(guarded, self._emit(test, cycle, 1), 1)
        return cycle
