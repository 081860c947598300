"""What `wsctl doctor` looks at, for one bridge."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import WsctlError, counted
from ..link import diagnosis
from ..link.finding import Kind, all_ports, explain_other_program
from ..link.link import Link
from ..link.port import PortBusy
from ..protocol.budget import ACK_DELAY, STRIP_RATE
from ..protocol.handshake import FAST, NoBridge
from ..protocol.machine import Machine
from ..protocol.versions import gains
from ..system import system
from ..system.drives import HOLD_BOOTSEL

PROBES = 20
LOCK_WAIT = 1.0
NEED_REPLIES = ("firmware", "baud", "errors")  # checks that fail if another program takes those


class Finding(NamedTuple):
    check: str
    verdict: str  # ok, warn or fail
    detail: str
    cure: str = ""


def failure(check: str, message: object) -> Finding:
    """Error messages give the cause, a semicolon, and the cure."""
    detail, _, cure = str(message).partition("; ")
    return Finding(check, "fail", detail, cure)


def examine(link: Link, *, has_length: bool) -> Iterator[Finding]:
    """The strip's picture is not touched. A failure that blocks the later checks is the last."""
    suspicion = ""
    for finding in _findings(link, has_length):
        if finding.check == "lock":
            suspicion = _suspicion(link.port.name)
        elif suspicion and finding.verdict == "fail" and finding.check in NEED_REPLIES:
            finding = finding._replace(cure=f"{suspicion}. Otherwise, {finding.cure}")
        yield finding


def _findings(link: Link, has_length: bool) -> Iterator[Finding]:
    port = link.port.name
    if os.path.exists(port) and not os.access(port, os.R_OK | os.W_OK):
        yield failure("permissions", diagnosis.explain_permission(port))
        return
    check = "port"
    try:
        link.open(LOCK_WAIT)
        yield Finding("permissions", "ok", f"{port} can be read and written")
        yield _lock(port)
        check = "firmware"
        link.greet()
        link.do(Machine.want_status)
        yield _firmware(link.machine)
        check = "baud"
        link.do(Machine.want_best_rate)
        yield _baud(link.machine)
        check = "errors"
        link.do(lambda machine: machine.want_best_rate(PROBES))
        yield _errors(link.machine)
        check = "frame rate"
        yield _frame_rate(link, has_length)
    except NoBridge as error:
        yield _silence(port, error)
    except WsctlError as error:
        yield failure("lock" if isinstance(error, PortBusy) else check, error)
    finally:
        link.close()


def _lock(port: str) -> Finding:
    if others := diagnosis.holders(port):
        cure = diagnosis.modem_manager_hint() or "stop it, or it will take some of the replies"
        return Finding("lock", "fail", f"{' and '.join(others)} also has the port open", cure)
    if _may_be_shared_unseen(port):
        detail = "no other program has locked the port, but not all that may read it can be seen"
        return Finding("lock", "ok", f"{detail}, such as root's and other users'")
    return Finding("lock", "ok", "no other program has the port")


def _may_be_shared_unseen(port: str) -> bool:
    return "://" not in port and not system.sees_all_holders()


def _suspicion(port: str) -> str:
    """What to rule out first if replies go missing."""
    if others := diagnosis.holders(port):
        return f"stop {' and '.join(others)}, which may be taking the replies"
    if _may_be_shared_unseen(port):
        command = system.command_line(["sudo", "lsof", system.device_of(port)])
        return f"a program of root's or another user's may be taking the replies: see '{command}'"
    return ""


def _silence(port: str, error: NoBridge) -> Finding:
    """A Pico says over USB which program it runs, even if no reply arrives."""
    kinds = {p.kind for p in all_ports() if system.device_of(p.device) == system.device_of(port)}
    if Kind.BRIDGE in kinds:
        detail = f"USB names the board on {port} as a bridge, but its replies do not arrive"
        return Finding("firmware", "fail", detail, "plug it in again")
    if Kind.OTHER_PICO in kinds:
        return failure("firmware", explain_other_program(port))
    if Kind.UNNAMED_PICO in kinds:
        return Finding("firmware", "fail", f"no bridge answers on {port}", HOLD_BOOTSEL)
    return failure("firmware", error)


def _firmware(machine: Machine) -> Finding:
    status = machine.status
    detail = f"version {status.version}, protocol {status.protocol}"
    if gained := gains(status):
        cure = f"run 'wsctl flash' to gain {', and '.join(gained)}"
        return Finding("firmware", "warn", f"{detail}, works but is not the latest", cure)
    return Finding("firmware", "ok", detail)


def _baud(machine: Machine) -> Finding:
    line = "native USB" if machine.stream.is_usb else f"{machine.handshake.baud:,} baud"
    detail = f"{line}, sustaining {machine.handshake.rate:,.0f} bytes a second"
    if machine.handshake.rate < 0.95 * (machine.handshake.forced or FAST) / 10:
        cure = "long frames are slower; unless there are errors too, try a CH340 or FT232R adapter"
        return Finding("baud", "warn", detail, cure)
    return Finding("baud", "ok", detail)


def _errors(machine: Machine) -> Finding:
    failed, size = machine.handshake.failed_probes, len(machine.handshake.probe_data)
    detail = f"{failed} of {PROBES} test bursts of {size} bytes were damaged"
    if failed:
        slower = "give --baud 500000, or " if machine.handshake.baud == FAST else ""
        return Finding("errors", "fail", detail, f"{slower}try a shorter cable and no hub")
    return Finding("errors", "ok", detail)


def _frame_rate(link: Link, has_length: bool) -> Finding:
    for _ in range(3):
        link.do(Machine.want_status)
    machine = link.machine
    round_trip = machine.handshake.round_trip
    trip = f"a round trip takes {round_trip * 1000:.1f} ms"
    if not has_length:
        detail = f"frames can have up to {machine.longest} pixels; {trip}"
        return Finding("frame rate", "ok", detail, "give --leds to see the rate")
    if why := machine.too_long():
        return failure("frame rate", why)
    plan, turns = machine.sender.plan, machine.sender.turns
    fps = min(1 / plan.period, plan.window / len(turns) / (plan.latency + round_trip))
    length = counted(sum(part.wire_leds for part in machine.sender.parts), "pixel")
    limit = 1 / sum(max(p.size / STRIP_RATE + p.chip.latch_us * 1e-6 for p in t) for t in turns)
    detail = f"{fps:.1f} fps for {length}, where the wire allows {limit:.1f}; {trip}"
    if round_trip > ACK_DELAY:
        return Finding("frame rate", "warn", detail, "plug the board in directly, with no hub")
    return Finding("frame rate", "ok", detail)
