"""Why a port would not open on Windows, from the messages that pyserial makes there."""

import pytest
import serial

from wsctl.system.windows import Windows

OPENING = "could not open port 'COM3': {}"
CONFIGURING = "Cannot configure port, something went wrong. Original message: {}"


@pytest.mark.parametrize(
    ("step", "error", "words"),
    [
        (OPENING, "PermissionError(13, 'Zugriff verweigert', None, 5)", "in use"),
        (OPENING, "PermissionError(13, 'It is being used, 31)', None, 32)", "in use"),
        (OPENING, "PermissionError(13, 'A device is not functioning.', None, 31)", "its driver"),
        (CONFIGURING, "PermissionError(13, 'A device is not functioning.', None, 31)", "CH340"),
        (CONFIGURING, "PermissionError(13, 'Access is denied.', None, 5)", "cannot open"),
        (OPENING, "PermissionError(13, 'The device is not ready.', None, 21)", "is not ready"),
        (OPENING, "FileNotFoundError(2, 'Not found.', None, 2)", "there is no port"),
    ],
)
def test_only_two_errors_on_opening_mean_busy(cli, monkeypatch, clock, step, error, words):
    def fail(*_, **__):
        raise serial.SerialException(step.format(error))

    monkeypatch.setattr(serial, "serial_for_url", fail)
    for module in ("serial_port", "diagnosis"):
        monkeypatch.setattr(f"wsctl.link.{module}.system", Windows())
    began = clock.now
    cli("--port", "COM3", "--leds", 1, "fill", "red").fails(3, words)
    assert (clock.now > began + 1) == (words == "in use")
