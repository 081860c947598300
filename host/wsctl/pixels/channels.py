"""Gamma, brightness and colour order."""

CHANNELS = "RGBW"
CHANNEL_NAMES = ("red", "green", "blue", "white")


def levels(brightness: float, gamma: float) -> bytes:
    """A table for bytes.translate."""
    return bytes(int((n / 255) ** gamma * brightness * 255 + 0.5) for n in range(256))


def reorder(pixels: bytes, source: str, target: str) -> bytes:
    """Pixels in one channel order, such as RGB, put into another, such as GRB."""
    if source == target:
        return pixels
    width = len(source)
    result = bytearray(len(pixels))
    for position, channel in enumerate(target):
        result[position::width] = pixels[source.index(channel) :: width]
    return bytes(result)
