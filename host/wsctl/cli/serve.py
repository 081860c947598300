"""serve."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import Any

import click

from ..claims.daemons import held_note
from ..errors import PortError, counted
from ..network.listener import LOOPBACK, listen_on, parse_listen
from ..network.server import PROTOCOLS, Server, make_receiver, parse_allowed
from ..network.universes import UniverseReceiver
from ..performance import Performance
from ..pixels.layout import Layout
from ..pixels.region import Region
from ..playing.painter import ChangeKind, Painter
from ..playing.plan import Plan, Regains, Sign
from ..settings.options import number, seconds
from ..system.sockets import EVERYWHERE, UdpPort
from . import detaching
from .attached import Attached
from .common import Invocation, StripCommand, numeric
from .output import notice
from .play import perform, perform_detached
from .status import Rate
from .streaming import obey_ending, plan_of, stream_options, streaming

LEAVING_TIME = 5.0  # for a server that has been replaced, to let go of its address


def _replace_namesake(painter: Painter, plan: Plan) -> None:
    """Other shows do that with their first frame, but a server's may be hours away."""
    if any(show["name"] == plan.name for show in painter.shows()):
        painter.change(ChangeKind.PIXELS, 0, plan.name, b"")


def _listen(run: Invocation, layout: Layout, plan: Plan, listen: Callable[[], UdpPort]) -> UdpPort:
    """The address may be in use by the very server that this one is to replace."""
    try:
        return listen()
    except PortError:
        if not (plan.name and held_note(bridge.port for bridge in layout.bridges)):
            raise
        with Attached(run, layout) as attached:
            sources = [s["source"] for s in attached.connect().shows() if s["name"] == plan.name]
            if plan.source not in sources:
                raise
            _replace_namesake(attached.connect(), plan)
    end = time.monotonic() + LEAVING_TIME
    while time.monotonic() < end:
        with suppress(PortError):
            return listen()
        time.sleep(0.02)
    return listen()


def _announce(protocol: str, listener: UdpPort, server: Server, allowed: list[Any]) -> None:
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
    notice(f"listening for {what} on {listener.host}:{listener.number} ({who})")
    if listener.is_contested:
        notice(f"another program also has port {listener.number}, and may take packets")


def _counts(server: Server, attached: Attached) -> dict[str, Any]:
    return {
        "source": server.receiver.source,
        "frames_in": server.frames_in,
        "frames_shown": max(0, attached.stats.frames - server.blanks),
        "frames_dropped": attached.stats.dropped + server.receiver.assembler.skipped,
        "packets_dropped": server.drops,
        "retries": attached.stats.retries,
    }


def _in_words(server: Server, attached: Attached) -> str:
    counts = _counts(server, attached)
    drops = counts["packets_dropped"]
    reasons = f" ({', '.join(f'{count} {why}' for why, count in drops.items())})" if drops else ""
    return (
        f"source {counts['source'] or 'none'}; {counted(counts['frames_in'], 'frame')} in, "
        f"{counts['frames_shown']} shown, {counts['frames_dropped']} dropped; "
        f"{counted(sum(drops.values()), 'packet')} dropped{reasons}"
    )


@click.command("serve", cls=StripCommand)
@click.argument("protocol", type=click.Choice(list(PROTOCOLS), case_sensitive=False))
@click.option(
    "--listen",
    default=LOOPBACK,
    metavar="ADDRESS[:PORT]",
    help=f"Where to listen; {EVERYWHERE} is everywhere. [{LOOPBACK}]",
)
@click.option("--allow", multiple=True, metavar="ADDRESS[/BITS]", help="Hear only these senders.")
@numeric("--universe", "N", number(0, 63999, int), "The first universe. [sACN 1, Art-Net 0]")
@numeric("--universe-pixels", "N", number(1, 170, int), "Pixels per universe. [170, or 128 RGBW]")
@numeric(
    "--universe-channels",
    "N",
    number(1, 512, int),
    "Channels in each, if a pixel may span two. [510, or 512 RGBW]",
)
@numeric(
    "--start-channel",
    "N",
    number(1, 1 << 32, int),
    "The strip's first channel, in DDP's data or the first universe. [1]",
    1,
)
@click.option("--rgbw", is_flag=True, help="The sender gives four channels a pixel.")
@click.option(
    "--on-quiet",
    type=click.Choice(["blank", "hold", "restore"]),
    default="blank",
    help="When the source stops: go dark, keep its picture, or put back what was there. [blank]",
)
@numeric(
    "--quiet-after",
    "TIME",
    seconds(0.05, 1e6),
    "How long a silence means that it has stopped. [2.5, Art-Net 5]",
)
@stream_options
def serve_command(
    run: Invocation,
    protocol: str,
    listen: str,
    allow: tuple[str, ...],
    universe: int | None,
    universe_pixels: int | None,
    universe_channels: int | None,
    start_channel: int,
    rgbw: bool,
    on_quiet: str,
    quiet_after: float | None,
    **flags: Any,
) -> int | None:
    """Be an output for xLights, LedFx, Hyperion, QLC+ and the like.

    The newest whole frame is shown. Pixels are in the order of the wire, even on a matrix. These
    protocols have no authentication, so only this computer can send unless --listen says otherwise.

    \b
    Examples:
      wsctl --leds 300 serve ddp
      wsctl --leds 600 serve sacn --universe 5 --listen 0.0.0.0 --allow 192.168.1.20
    """
    layout, allowed = run.layout(), parse_allowed(allow)
    if flags["background"] and not detaching.is_detached():
        return detaching.detach()
    receiver = make_receiver(
        protocol,
        Region.of(layout, flags["on"]).shape.leds,
        notice,
        rgbw=rgbw,
        start_channel=start_channel,
        universe=universe,
        universe_pixels=universe_pixels,
        universe_channels=universe_channels,
    )
    server = Server(receiver, allowed, quiet_after, blank=on_quiet == "blank")
    plan = plan_of(flags)._replace(
        source=f"serve {protocol}",
        live=True,
        restore=flags["restore"] or on_quiet == "restore",
        regains=Regains.FOR_A_SENDER,
    )
    address, shared = parse_listen(listen, receiver.PORT), bool(receiver.UNIVERSES)
    listener = _listen(run, layout, plan, lambda: listen_on(address, shared=shared))
    rate = Rate()

    def status() -> object:
        from rich.text import Text

        state = f"{rate(attached.stats.frames):.1f} fps" if server.is_active else "waiting"
        return Text(f"{state}; {_in_words(server, attached)}")

    def frames() -> Iterator[bytes | Sign]:
        for item in server.frames(listener):
            if not isinstance(item, Sign):
                yield item.for_strip(layout)
            elif item is Sign.SENDER_STARTED or on_quiet == "restore":
                yield item

    performance = Performance(layout, frames(), plan, notice, on=flags["on"], wire_order=True)

    def report_start(name: str) -> None:
        _announce(protocol, listener, server, allowed)
        run.report({"ok": True, "name": name})

    with closing(listener), streaming(run, layout, performance.plan) as attached:
        _replace_namesake(
            attached.through_daemon() if flags["background"] else attached.connect(), plan
        )
        server.join(listener)
        if flags["background"]:
            perform_detached(attached, performance, report_start, at_once=True)
            return None
        try:
            _announce(protocol, listener, server, allowed)
            with run.drawing(layout, status):
                ending = perform(attached, performance)
        finally:
            if run.json:
                run.report(_counts(server, attached))
            else:
                notice(_in_words(server, attached))
    obey_ending(ending, plan)
    return None
