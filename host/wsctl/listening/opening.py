"""From a user's options to a `Listener`."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

from ..bridges.bridges import PortMaker, port_of
from ..errors import InputError
from ..notices import Listeners
from ..pixels.layout import Layout
from ..settings.lookup import with_port, with_saved
from ..settings.options import checked, checked_number, number
from ..settings.resolve import ports_of, resolve
from ..sharing.starting import borrowed
from .decoding import Decoding, request_for
from .ear import Ear
from .listener import Limits, Listener, checked_timeout

check_frames = number(1, 1e15, int)
RGBW_CHIP = "sk6812-rgbw"


def line_layout(options: Mapping[str, Any]) -> Layout:
    """One pixel on one port, as a line has no length. Only the options that bear on it count."""
    ports = ports_of(with_port(dict(options)))
    if len(ports) > 1:
        raise InputError("listen reads one line; choose its Pico with --port")
    if options.get("sense") is None:
        raise InputError("give the pin that the controller's line is wired to, as in --sense GP3")
    used = {name: options.get(name) for name in ("chip", "order", "sense", "wait", "reconnect")}
    if not used["chip"] and used["order"] and "W" in checked("order", used["order"]):
        used["chip"] = RGBW_CHIP
    return resolve(used | {"port": ports, "leds": 1})


def open_listener(
    layout: Layout,
    limits: Limits,
    listeners: Listeners,
    *,
    judges: bool,
    make_port: PortMaker = port_of,
) -> Listener:
    [bridge], [part] = layout.bridges, layout.parts
    assert part.sense is not None
    chip = part.chip if judges else None
    request = request_for(part.sense, chip)
    decoding = Decoding(part.order, chip, request.threshold_ns, listeners.notify)
    with ExitStack() as held:
        held.enter_context(borrowed([bridge.port], listeners, layout.wait))
        ear = Ear(make_port(layout, bridge), layout, request, listeners)
        ear.open()
        return Listener(ear, decoding, limits, listeners, held.pop_all())


def listen(
    port: str | os.PathLike[str] | None = None,
    *,
    sense: int | str | None = None,
    strip: str | None = None,
    chip: str | None = None,
    order: str | None = None,
    frames: int | None = None,
    duration: float | str | None = None,
    timeout: float | str | None = None,
    wait: float | str | None = None,
    reconnect: float | str | None = None,
    on_notice: Callable[[str], None] | None = None,
) -> Listener:
    """Have a Pico read another controller's line. It is listening when this returns.

    sense: the pin that the line is wired to.
    chip: gives the colour order, and has the timing judged.
    frames, duration: it ends after so many frames, or so long.
    timeout: how long to wait for each frame; without it, for ever.
    on_notice: called with each warning, such as that a frame was lost, from another thread.
    """
    options = {
        "port": port,
        "sense": sense,
        "chip": chip,
        "order": order,
        "wait": wait,
        "reconnect": reconnect,
    }
    given = {name: value for name, value in options.items() if value is not None}
    limits = Limits(
        None if frames is None else checked("frames", frames, check_frames),
        checked_number("duration", duration),
        checked_timeout(timeout),
    )
    layout = line_layout(with_saved(given, strip, use_default=False))
    listeners = Listeners(on_notice or (lambda _: None))
    return open_listener(layout, limits, listeners, judges=chip is not None)
