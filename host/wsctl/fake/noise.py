"""A line that changes, drops and doubles bytes."""

import math
from random import Random


class Noise:
    """Each rate is the chance for each byte. The same seed gives the same damage."""

    def __init__(self, corrupt: float, drop: float, double: float, seed: int) -> None:
        self._rates = (corrupt, drop, double)
        self._random = Random(seed)
        self._clean = self._next_gap()

    def _next_gap(self) -> float:
        rate = sum(self._rates)
        if not 0 < rate < 1:
            return 0 if rate else math.inf
        return math.log(1 - self._random.random()) // math.log1p(-rate)

    def __call__(self, data: bytes) -> bytes:
        pieces = []
        while self._clean < len(data):
            at = int(self._clean)
            changed = bytes([data[at] ^ self._random.randrange(1, 256)])
            outcomes = (changed, b"", data[at : at + 1] * 2)
            pieces += [data[:at], *self._random.choices(outcomes, self._rates)]
            data, self._clean = data[at + 1 :], self._next_gap()
        self._clean -= len(data)
        return b"".join([*pieces, data])
