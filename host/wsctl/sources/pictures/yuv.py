"""The colour matrix of a film that names none."""

from typing import NamedTuple


class ColorMatrix(NamedTuple):
    name: str  # ffmpeg's
    red: float  # its share of luma
    blue: float


BT601, BT709 = ColorMatrix("bt601", 0.299, 0.114), ColorMatrix("bt709", 0.2126, 0.0722)


def assumed_matrix(width: int, height: int) -> ColorMatrix:
    """As players assume: what is larger than any standard-definition picture is HD."""
    return BT709 if width >= 1280 or height > 576 else BT601
