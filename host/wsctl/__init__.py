"""Drive WS2812B-family LED strips through an Arduino or a Pico.

with wsctl.connect("fake://", leds=60) as strip:
    strip.fill("red")
"""

__version__ = "1.2.0"

__all__ = [
    "Heard",
    "InputError",
    "LinkError",
    "Listener",
    "Part",
    "PortError",
    "Show",
    "Stats",
    "Strip",
    "Timed",
    "WsctlError",
    "connect",
    "listen",
]

# The names are imported at first use, since the command's entry point runs only after this file.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .errors import InputError, LinkError, PortError, WsctlError
    from .listening.decoding import Heard
    from .listening.listener import Listener
    from .listening.opening import listen
    from .pixels.frames import Timed
    from .playing.plan import Stats
    from .settings.resolve import Part
    from .show import Show
    from .strip import Strip, connect
else:
    _HOMES = {
        **dict.fromkeys(("InputError", "LinkError", "PortError", "WsctlError"), ".errors"),
        "Heard": ".listening.decoding",
        "Listener": ".listening.listener",
        "Part": ".settings.resolve",
        "Show": ".show",
        "Stats": ".playing.plan",
        "Strip": ".strip",
        "Timed": ".pixels.frames",
        "connect": ".strip",
        "listen": ".listening.opening",
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "fake":
            return import_module(".fake", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
