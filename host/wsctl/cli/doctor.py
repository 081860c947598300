"""doctor and list."""

from collections.abc import Iterator

import click

from ..bridges.bridges import port_of
from ..doctor.checks import Finding, examine, failure
from ..errors import PortError, WsctlError
from ..link.finding import Kind, all_ports, none_found, waiting_boards
from ..link.link import Link
from ..pixels.layout import Layout
from ..sharing.starting import borrowed
from .attached import Attached
from .common import Invocation, StripCommand, table
from .output import notice, printable


def _strip_findings(run: Invocation, layout: Layout) -> Iterator[tuple[str | None, Finding]]:
    """The verdict of `verify` on each part that has a sense pin, and that part's port."""
    from ..verifying.rounds import Verification

    try:
        with Attached(run, layout) as attached:
            result = Verification(layout, has_length=run.has_length).run(attached.connect())
    except WsctlError as error:
        yield None, failure("strip", error)
        return
    for part in result["parts"]:
        words = f"on {part['pin']}, {part['message']}"
        if part["ok"] is not None:
            yield (
                part["port"],
                Finding("strip", "ok", words) if part["ok"] else failure("strip", words),
            )


@click.command("doctor", cls=StripCommand)
def doctor_command(run: Invocation) -> int:
    """Check the port, the bridge and the link, and say what to mend.

    With --sense it also verifies the strip. The strip keeps its picture. The exit status is 1 if
    a check fails.

    \b
    Examples:
      wsctl doctor
      wsctl --leds 300 doctor --json
    """
    checks = []

    def tell(port: str | None, finding: Finding) -> None:
        checks.append({"port": port, **finding._asdict()})
        cure = f"\n{'':19}-> {printable(finding.cure)}" if finding.cure else ""
        run.say(f"{finding.verdict:<6}{finding.check:<13}{printable(finding.detail)}{cure}")

    try:
        layout = run.layout(any_length=True)
    except PortError as error:
        tell(None, failure("port", error))
    else:
        with borrowed([bridge.port for bridge in layout.bridges], run.listeners, layout.wait):
            for bridge in layout.bridges:
                link = Link(port_of(layout, bridge), layout, bridge, run.listeners)
                for finding in examine(link, has_length=run.has_length):
                    tell(bridge.port, finding)
        has_sense = any(part.sense is not None for part in layout.parts)
        if has_sense and all(check["verdict"] != "fail" for check in checks):
            for port, finding in _strip_findings(run, layout):
                tell(port, finding)
    healthy = all(check["verdict"] != "fail" for check in checks)
    run.report({"ok": healthy, "checks": checks})
    return 0 if healthy else 1


@click.command("list", cls=StripCommand)
@click.option("--all", "everything", is_flag=True, help="Include the unlikely ports.")
def list_command(run: Invocation, everything: bool) -> None:
    """List the ports that may be bridges, without opening them.

    An Arduino is told by its USB adapter, which other devices use too, and a Pico by its product
    string. A Pico in BOOTSEL mode is listed as its drive.

    \b
    Example:
      wsctl list
    """
    ports = [port for port in all_ports() if port.likely or everything] + waiting_boards()
    if not ports:
        notice(none_found())
    rows = [[p.device, p.adapter, p.usb_id or "", p.serial_number or ""] for p in ports]
    data = [port._asdict() for port in ports]
    for entry in data:
        entry["bootsel"] = entry.pop("kind") is Kind.DRIVE
        del entry["model"]  # its name is in "adapter"
    run.report(data, table(rows) or None)
