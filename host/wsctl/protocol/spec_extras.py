"""The records of SENSE, LISTEN and SHADE, apart from spec.py so that a plain change starts sooner.

The firmware's build reads this file too, so it imports only the standard library.
"""

from enum import IntEnum
from typing import NamedTuple


class Line(IntEnum):
    """Bits of `Sensed.flags` and `HeardEnd.flags`."""

    STUCK_HIGH = 1  # the input was high when it should have been idle
    OVERRUN = 2  # pulses came faster than the bridge could take them, so some are missing


class Sense(NamedTuple):
    """The arguments of SENSE. The pattern follows them."""

    pin: int
    zeros: int
    threshold_ns: int


class Sensed(NamedTuple):
    """The payload of SENSED. From a bridge that reads, a `Read` and the last bytes follow."""

    pulses: int
    flags: int


class Read(NamedTuple):
    """What a bridge that reads has found of some pulses. Times are in nanoseconds."""

    ones: int
    resolution: int
    t0h_min: int
    t0h_max: int
    t1h_min: int
    t1h_max: int
    t0l_min: int
    t0l_max: int
    t1l_min: int
    t1l_max: int
    period_min: int
    period_max: int


class Listen(NamedTuple):
    """The arguments of LISTEN."""

    pin: int
    threshold_ns: int
    reset_us: int


class Heard(NamedTuple):
    """The start of HEARD's payload. Some of the frame's bytes follow."""

    frame: int
    offset: int


class HeardEnd(NamedTuple):
    """The payload of HEARD_END. A `Read` follows."""

    frame: int
    bits: int
    began_us: int
    gap_us: int
    flags: int


class Shade(NamedTuple):
    """The arguments of SHADE. A `LaneBudget` for each lane follows, and then the values."""

    blend_ms: int
    gamma: int  # in hundredths
    bits: int
    budget: int


class LaneBudget(NamedTuple):
    weight: int
    budget: int
