"""Drive WS2812B-family LED strips through an Arduino.

with wsctl.connect("fake://", leds=60) as strip:
    strip.fill("red")
"""

from .driver import Stats
from .errors import InputError, LinkError, PortError, WsctlError
from .options import Part
from .pixels.frames import Timed
from .strip import Strip, connect

__version__ = "1.0.0"

__all__ = [
    "InputError",
    "LinkError",
    "Part",
    "PortError",
    "Stats",
    "Strip",
    "Timed",
    "WsctlError",
    "connect",
]
