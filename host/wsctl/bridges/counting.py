"""Which SENSEs to send, to count one part's pixels and to try its chain.

A strip keeps the same number of bits of any frame that is long enough, and passes the rest on.
"""

from collections.abc import Callable, Sequence

from ..errors import InputError, PortError
from ..pixels.chips import Chip
from ..pixels.layout import CheckedPart
from ..protocol.errands import DARK, Reading
from ..protocol.machine import Machine
from ..protocol.messages import pin_name
from ..protocol.spec import BOARDS, MAX_SENSE_ZEROS, SENSE_PATTERN, Feature

# Bytes of zeros, with which to look for the end of a strip that is longer than was stated.
SEARCH = (1200, 4200, 12_400, MAX_SENSE_ZEROS)
BEYOND = (12, 216, 792)  # bytes past that end, in the frames that try the chain
PATTERN_BEYOND = 400
# The bits of the pattern that are ones, as far as the budget allows. Each is low in its byte.
ONES = (15, 46, 47, 103, 150, 151, 199, 247)

Ask = Callable[[int, bytes], Reading]  # is given the zeros and the pattern


def sense_pins(machine: Machine) -> Sequence[int]:
    """Those that can count."""
    status = machine.status
    if not machine.stream.abilities.features & Feature.COUNTS:
        return ()
    own = next((board.sense_pins for board in BOARDS if board.id == status.board), ())
    return own or range(status.first_pin, status.last_pin + 1)


def sense_pins_in_words(machine: Machine) -> str | None:
    pins = sense_pins(machine)
    names = [pin_name(machine.status, pin) for pin in pins]
    return f"{names[0]}-{names[-1]}" if isinstance(pins, range) else " or ".join(names) or None


def check_sense_pin(machine: Machine, pin: int) -> None:
    called = pin_name(machine.status, pin)
    if not sense_pins(machine):
        raise PortError(f"the firmware on {machine.name} cannot count pixels; run 'wsctl flash'")
    if pin not in sense_pins(machine):
        has_lanes = len(machine.sender.parts) > 1
        lanes = ", for one lane at a time: --lanes counts up from it" if has_lanes else ""
        raise InputError(
            f"the board on {machine.name} cannot count on {called}; "
            f"wire DOUT to {sense_pins_in_words(machine)}, and give that as --sense{lanes}"
        )
    if pin in machine.sender.pins:
        raise InputError(
            f"{called} on {machine.name} is a data pin, so it cannot be a sense pin too; "
            "change --pin or --sense"
        )


def steady_share(readings: Sequence[Reading]) -> int | None:
    """The bits that the strip keeps, if every reading agrees with one such number."""
    shares = {reading.kept for reading in readings if reading.pulses}
    if len(shares) != 1 or any(reading.flags for reading in readings):
        return None
    [share] = shares
    is_steady = all(reading.pulses == max(0, reading.sent - share) for reading in readings)
    return share if is_steady and share >= 0 else None


def is_whole_pixels(share: int) -> bool:
    """Whether so many bits are RGB pixels, or RGBW ones."""
    return share % 24 == 0 or share % 32 == 0


def sparse_pattern(chip: Chip, spare_ma: float) -> bytes:
    """It would draw no more than this, even if each 1 became the top bit of some pixel's colour."""
    count = int(min(len(ONES), max(0, spare_ma) / (chip.channel_ma * 128 / 255)))
    bits = sum(1 << (8 * SENSE_PATTERN - 1 - place) for place in ONES[:count])
    return bits.to_bytes(SENSE_PATTERN)


def take_readings(ask: Ask, part: CheckedPart, spare_ma: float | None) -> list[Reading]:
    """`spare_ma` is what the budget leaves for this part. It is None if the bridge only counts."""

    def send(zeros: int, pattern: bytes = DARK) -> Reading:
        """As a frame of whole pixels."""
        zeros = min(zeros, MAX_SENSE_ZEROS)
        return ask(zeros - (zeros + SENSE_PATTERN) % part.chip.channels, pattern)

    readings = [send(part.size)]
    for zeros in SEARCH:
        if zeros > part.size and not readings[-1].pulses:
            readings.append(send(zeros))
    if not readings[-1].pulses:
        return readings
    end = max(0, readings[-1].kept // 8)
    readings += [send(end + more) for more in BEYOND[:-1]]
    last = end + BEYOND[-1]
    if spare_ma is not None and _is_clean(readings):
        # A jumper says nothing of a strip that may be on the same pin, so go past any.
        zeros = max(end, part.size) + PATTERN_BEYOND if end else MAX_SENSE_ZEROS - SENSE_PATTERN
        pattern = sparse_pattern(part.chip, spare_ma - end // 3 * part.chip.idle_ma)
        if zeros + SENSE_PATTERN <= MAX_SENSE_ZEROS:
            readings.append(send(zeros, pattern))
            last = max(last, zeros) if end else last  # which wipes it, wherever it went
    return [*readings, send(last)]


def _is_clean(readings: Sequence[Reading]) -> bool:
    share = steady_share(readings)
    is_pixels = share is not None and is_whole_pixels(share)
    return is_pixels and not any(reading.wrong_bits for reading in readings)
