"""What the strip model demands. This is kept apart from wsctl's own table on purpose.

Ranges are inclusive, in nanoseconds, so a sheet's "under 300" is 299 here.
"""

from math import inf
from typing import NamedTuple

ANY = (0, inf)


class Sheet(NamedTuple):
    t0h: tuple
    t1h: tuple
    t0l: tuple
    t1l: tuple
    min_period: float
    min_reset: float
    order: str

    def to_wire(self, rgb):
        """Pixels in RGB or RGBW order as this chip must receive them."""
        width = len(self.order)
        places = ["RGBW".index(letter) for letter in self.order]
        return bytes(rgb[n + place] for n in range(0, len(rgb), width) for place in places)


SHEETS = {
    "xl-2121rgbc": Sheet((0, 299), (620, 1000), ANY, ANY, 1200, 80_000, "GRB"),
    "gl2121rgb01h": Sheet((0, 300), (620, 1000), (0, 19_999), (0, 19_999), 1200, 80_000, "RGB"),
    "xl-1615rgbc": Sheet((300, inf), (900, inf), (900, 20e3), (300, 20e3), 1200, 200_001, "GRB"),
    "xl-4020rgbc": Sheet((0, 469), (580, 1000), ANY, ANY, 1200, 100_001, "GRB"),
    "xl-3528rgbw": Sheet((0, 469), (580, 1000), ANY, ANY, 1200, 80_000, "GRB"),
    # What both revisions of the WS2812B allow, with the reset that the newest parts need.
    "ws2812b": Sheet((250, 500), (750, 950), (750, 1000), (300, 500), 0, 300_000, "GRB"),
    "ws2812b-v5": Sheet((220, 380), (580, 1000), (580, 1000), (580, 1000), 0, 280_001, "GRB"),
    "ws2812": Sheet((200, 500), (550, 850), (650, 950), (450, 750), 0, 50_001, "GRB"),
    "ws2811": Sheet((220, 380), (580, 1600), (580, 1600), (220, 420), 0, 280_001, "RGB"),
    "ws2813": Sheet((300, 450), (750, 1000), (300, inf), (300, inf), 0, 300_000, "GRB"),
    "ws2814": Sheet((220, 380), (580, 1000), (580, 1000), (580, 1000), 0, 280_001, "WRGB"),
    "ws2815": Sheet((220, 380), (580, 1600), (580, 1600), (220, 420), 0, 280_001, "GRB"),
    "sk6812": Sheet((150, 450), (450, 750), (750, 1050), (450, 750), 0, 80_000, "GRB"),
    "sk6812-rgbw": Sheet((150, 450), (450, 750), (750, 1050), (450, 750), 0, 80_000, "GRBW"),
}
