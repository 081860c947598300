"""serve."""

from contextlib import closing
from typing import Any

import click

from ..driver import Driver
from ..errors import counted
from ..network.listener import EVERYWHERE, LOOPBACK, Listener, parse_listen
from ..network.receiver import Picture
from ..network.server import PROTOCOLS, Server, make_receiver, parse_allowed
from ..network.universes import UniverseReceiver
from ..options import number
from ..player import Player
from .common import Command, Invocation, notice
from .status import Rate
from .streaming import numeric, stream_options, streaming


def _announce(protocol: str, listener: Listener, server: Server, allowed: list[Any]) -> None:
    what = protocol
    if isinstance(server.receiver, UniverseReceiver):
        first, last = server.receiver.universes[0], server.receiver.universes[-1]
        what += f", universe {first}," if first == last else f", universes {first}-{last},"
    if listener.is_private:
        who = f"loopback, so only this computer can send; --listen {EVERYWHERE} lets others"
    elif allowed:
        who = f"only {', '.join(map(str, allowed))} may send"
    else:
        who = "there is no authentication, so anyone who can reach it may send; --allow limits that"
    notice(f"listening for {what} on {listener.host}:{listener.port} ({who})")


def _counts(server: Server, driver: Driver) -> dict[str, Any]:
    return {
        "source": server.receiver.source,
        "frames_in": server.frames_in,
        "frames_shown": max(0, driver.stats.frames - server.blanks),
        "frames_dropped": driver.stats.dropped + server.receiver.incomplete,
        "packets_dropped": server.drops,
        "retries": driver.stats.retries,
    }


def _hint(server: Server) -> str:
    """What is likely wrong, while no frame has come."""
    receiver = server.receiver
    if server.frames_in or (receiver.source is None and receiver.stray_universe is None):
        return ""
    if receiver.source is None:
        return f"; heard universe {receiver.stray_universe}, so check --universe"
    return "; data came, but no frame was finished, so check the sender's length and push flag"


def _in_words(server: Server, driver: Driver) -> str:
    counts = _counts(server, driver)
    drops = counts["packets_dropped"]
    reasons = f" ({', '.join(f'{count} {why}' for why, count in drops.items())})" if drops else ""
    return (
        f"source {counts['source'] or 'none'}; {counted(counts['frames_in'], 'frame')} in, "
        f"{counts['frames_shown']} shown, {counts['frames_dropped']} dropped; "
        f"{counted(sum(drops.values()), 'packet')} dropped{reasons}{_hint(server)}"
    )


@click.command("serve", cls=Command)
@click.argument("protocol", type=click.Choice(list(PROTOCOLS), case_sensitive=False))
@click.option(
    "--listen",
    default=LOOPBACK,
    metavar="ADDRESS[:PORT]",
    help=f"Where to listen; {EVERYWHERE} is everywhere. [{LOOPBACK}]",
)
@click.option("--allow", multiple=True, metavar="ADDRESS[/BITS]", help="Hear only these senders.")
@numeric("--universe", "N", number(0, 63999, int), "The first universe. [sACN 1, Art-Net 0]")
@numeric("--universe-pixels", "N", number(1, 170, int), "Pixels in each. [170, or 128 RGBW]")
@click.option("--rgbw", is_flag=True, help="The sender gives four channels a pixel.")
@click.option(
    "--on-quiet",
    type=click.Choice(["blank", "hold"]),
    default="blank",
    help="What the strip does when the source stops. [blank]",
)
@numeric(
    "--quiet-after",
    "SECONDS",
    number(0.05, 1e6),
    "How long a silence means that it has stopped. [2.5]",
    2.5,
)
@stream_options
def serve_command(
    run: Invocation,
    protocol: str,
    listen: str,
    allow: tuple[str, ...],
    universe: int | None,
    universe_pixels: int | None,
    rgbw: bool,
    on_quiet: str,
    quiet_after: float,
    duration: float | None,
    keep: bool,
    host_timeout: float | None,
) -> None:
    """Be an output for xLights, LedFx, Hyperion, QLC+ and the like.

    The newest whole frame is shown. Pixels are in the order of the wire, even on a matrix. These
    protocols have no authentication, so only this computer can send unless --listen says otherwise.

    \b
    Examples:
      wsctl --leds 300 serve ddp
      wsctl --leds 600 serve sacn --universe 5 --listen 0.0.0.0 --allow 192.168.1.20
    """
    layout, allowed = run.layout(), parse_allowed(allow)
    receiver = make_receiver(protocol, layout.leds, 4 if rgbw else 3, universe, universe_pixels)
    server = Server(receiver, allowed, quiet_after, blank=on_quiet == "blank")
    listener = Listener(
        parse_listen(listen, receiver.PORT), notice, shared=bool(receiver.UNIVERSES)
    )
    driver, rate = run.driver(layout), Rate()

    def status() -> object:
        from rich.text import Text

        state = f"{rate(driver.stats.frames):.1f} fps" if server.is_active else "waiting"
        return Text(f"{state}; {_in_words(server, driver)}")

    def to_pixels(picture: Picture) -> bytes:
        return picture.for_strip(layout.channels, layout.white)

    listening = False
    try:
        with closing(listener), run.drawing(layout, status), streaming(driver, keep=keep):
            driver.speed_up()
            listener.join(receiver.groups)
            _announce(protocol, listener, server, allowed)
            listening = True
            player = Player(driver, duration=duration, live=True, host_timeout=host_timeout)
            player.play(server.frames(listener), to_pixels)
    finally:
        if listening and not run.json:
            notice(_in_words(server, driver))
        elif listening:
            run.report(_counts(server, driver))
