"""The `strip`, `shown_frames` and `listener` fixtures.

pytest loads every installed plugin, so this one stands outside the wsctl package and imports it
only when a test asks for a strip.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from wsctl import Listener, Strip
    from wsctl.fake import Shown

FAKE_LEDS = 60
FAKE_LISTENER = "fake://?board=pico"
FAKE_SENSE = "GP3"
LISTEN_TIMEOUT = 5


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("wsctl", "the LED strip behind the strip fixture").addoption
    add("--wsctl-port", action="append", metavar="PORT", help="use real hardware, not the fake")
    add("--wsctl-leds", metavar="N", help=f"its length (default: {FAKE_LEDS})")
    add("--wsctl-chip", metavar="NAME", help="its chip")
    add("--wsctl-strip", metavar="NAME", help="use a strip saved by 'wsctl setup'")
    add("--wsctl-listen-port", metavar="PORT", help="a real Pico for the listener fixture")
    add("--wsctl-listen-sense", metavar="PIN", help="its pin that the line is wired to")
    add("--wsctl-listen-chip", metavar="NAME", help="the chip to judge the line's timing against")


@pytest.fixture
def wsctl_options() -> dict[str, Any]:
    """Arguments for wsctl.connect. Override this fixture to change them; the flags still win."""
    return {}


@pytest.fixture
def _wsctl_arguments(pytestconfig: pytest.Config, wsctl_options: dict[str, Any]) -> dict[str, Any]:
    flags = {n: pytestconfig.getoption(f"wsctl_{n}") for n in ("port", "leds", "chip", "strip")}
    arguments = {"remember": False} | wsctl_options | {n: v for n, v in flags.items() if v}
    if "strip" not in arguments:
        arguments.setdefault("port", "fake://")
        if not arguments.keys() & {"matrix", "map"} and "@" not in str(arguments["port"]):
            arguments.setdefault("leds", FAKE_LEDS)
    return arguments


@pytest.fixture
def strip(_wsctl_arguments: dict[str, Any]) -> Iterator["Strip"]:
    """A dark wsctl.Strip: the fake, or real hardware with --wsctl-port. It is dark afterwards."""
    import wsctl

    try:
        connected = wsctl.connect(**_wsctl_arguments)
    except wsctl.WsctlError as error:
        raise pytest.fail.Exception(f"wsctl: {error}", pytrace=False) from None
    with connected:
        connected.off()
        yield connected
        with suppress(wsctl.InputError):  # the test has closed it
            connected.off()


@pytest.fixture
def shown_frames(strip: "Strip") -> Iterator[list["Shown"]]:
    """The frames that the fake strip latches during the test. On hardware, the test is skipped."""
    from wsctl import fake

    if not any(bridge["port"].lower().startswith("fake://") for bridge in strip.info()):
        pytest.skip("only the fake strip can tell what it showed")
    frames: list[Shown] = []
    with fake.watch(frames.append):
        yield frames


@pytest.fixture
def wsctl_listen_options() -> dict[str, Any]:
    """Arguments for wsctl.listen. Override this fixture to change them; the flags still win."""
    return {}


@pytest.fixture
def listener(
    pytestconfig: pytest.Config, wsctl_listen_options: dict[str, Any]
) -> Iterator["Listener"]:
    """A wsctl.Listener: a Pico with --wsctl-listen-port, or a fake that hears the fake strips."""
    import wsctl

    notices: list[str] = []
    flags = {n: pytestconfig.getoption(f"wsctl_listen_{n}") for n in ("port", "sense", "chip")}
    arguments: dict[str, Any] = {"timeout": LISTEN_TIMEOUT, "on_notice": notices.append}
    arguments |= wsctl_listen_options | {n: v for n, v in flags.items() if v}
    if "strip" not in arguments:
        port = arguments.setdefault("port", FAKE_LISTENER)
        if str(port).lower().startswith("fake://"):
            arguments.setdefault("sense", FAKE_SENSE)
    try:
        listening = wsctl.listen(**arguments)
    except wsctl.WsctlError as error:
        raise pytest.fail.Exception(f"wsctl: {error}", pytrace=False) from None
    with listening:
        yield listening
    for notice in dict.fromkeys(notices):
        warnings.warn(f"wsctl: {notice}", stacklevel=1)
