"""What each version of the firmware brought."""

from typing import NamedTuple

from .spec import AVR_BOARDS, BOARDS, PICO, Board, Status

UNO_OR_NANO = AVR_BOARDS[0]


class Change(NamedTuple):
    version: tuple[int, int, int]
    boards: tuple[Board, ...]
    gain: str  # in words that can follow "to gain"


CHANGES = (
    Change((1, 2, 0), (UNO_OR_NANO,), "protection from the reset button during a show"),
    Change((1, 2, 0), AVR_BOARDS, "--host-timeout with several parts"),
    Change((1, 2, 0), (PICO,), "recovery when the computer's USB driver clears an error"),
    Change((1, 3, 0), BOARDS, "wsctl verify"),
    Change((1, 3, 0), (PICO,), "wsctl listen"),
    Change((1, 4, 0), (PICO,), "dithering and blending on the board"),
)


def gains(status: Status) -> list[str]:
    """What `wsctl flash` would bring a board that has this status. Empty if nothing."""
    version = status.major, status.minor, status.patch
    return [
        change.gain
        for change in CHANGES
        if version < change.version and status.board in (board.id for board in change.boards)
    ]
