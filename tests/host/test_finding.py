import re

import pytest

from rig import tools

CH340, UNO, OTHER = (0x1A86, 0x7523), (0x2A03, 0x0043), (0x1234, 0x5678)


@pytest.fixture
def plug(monkeypatch):
    def plug(**ports):
        from serial.tools.list_ports_common import ListPortInfo

        infos = [ListPortInfo(device) for device in ports]
        for info, usb_id in zip(infos, ports.values(), strict=True):
            info.vid, info.pid = usb_id
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: infos)

    return plug


@pytest.fixture
def opened(monkeypatch):
    """The ports that are opened. Each turns out to be a fake bridge."""
    import serial

    ports, real = [], serial.serial_for_url

    def serial_for_url(url, *arguments, **options):
        ports.append(url)
        return real("fake://", *arguments, **options)

    monkeypatch.setattr(serial, "serial_for_url", serial_for_url)
    return ports


def test_list_shows_likely_ports_and_opens_none(cli, plug, opened):
    plug(ttyA=CH340, ttyB=OTHER, ttyC=UNO, ttyS=(None, None))
    assert cli("list").ok().out == "ttyA  CH340        1a86:7523\nttyC  Arduino Uno  2a03:0043\n"
    assert [port["likely"] for port in cli("list", "--all", "--json").json()] == [1, 0, 1, 0]
    assert opened == []


def test_every_arduino_that_can_be_a_bridge_is_listed(cli, plug):
    text = (tools.BOOTLOADERS.parent / "boards.txt").read_text()
    suitable = set(re.findall(r"(?m)^(\w+)\..*mcu=atmega(?:328p|2560)$", text))
    ids = re.findall(r"(?m)^(\w+)\.vid\.(\d)=(\w+)\n\1\.pid\.\2=(\w+)", text)
    plug(**{f"{board}.{n}": (int(vid, 16), int(pid, 16)) for board, n, vid, pid in ids})
    listed = {line.split()[0] for line in cli("list").ok().out.splitlines()}
    assert listed >= {f"{board}.{n}" for board, n, *_ in ids if board in suitable}
    assert {"unomini.0", "megaADK.0", "megaADK.1"} < listed
    assert "leonardo.0" not in listed


def test_the_adapters_of_clones_are_listed(cli, plug):
    plug(a=(0x1A86, 0x7522), b=(0x1A86, 0x55D3), c=(0x1A86, 0x55D4), d=(0x0403, 0x6015))
    names = [line.split()[1] for line in cli("list").ok().out.splitlines()]
    assert names == ["CH340K", "CH343", "CH9102", "FT231X"]


def test_one_candidate_needs_no_port(cli, plug, opened):
    plug(ttyA=CH340, ttyB=OTHER)
    cli("--leds", 1, "fill", "red").ok()
    assert opened == ["ttyA"]


def test_several_candidates_are_listed(cli, plug, opened):
    plug(ttyA=CH340, ttyC=UNO)
    cli("--leds", 1, "fill", "red").fails(3, "ttyA (CH340)", "ttyC (Arduino Uno)", "--port")
    assert opened == []


def test_flash_does_not_touch_a_guessed_port_unasked(cli, plug, opened):
    plug(ttyA=CH340)
    cli("flash", stdin="y\n").fails(2, "ttyA", "--yes")
    assert opened == []


@pytest.mark.parametrize(
    ("answer", "status", "words"), [("n", 2, "nothing was written"), ("y", 3, "no port ttyA")]
)
def test_flash_asks_on_a_terminal_before_it_opens_the_port(cli, plug, answer, status, words):
    plug(ttyA=CH340)
    result = cli("flash", stdin=f"{answer}\n", is_terminal=True)
    assert result.status == status
    assert "Replace the program on ttyA" in result.err and words in result.err


def test_doctor(cli):
    result = cli.fake(300, "doctor").ok()
    assert [line.split()[0] for line in result.out.splitlines()] == ["ok"] * 6
    assert "104.5 fps" in result.out
    assert cli.shown == []
    assert cli("doctor").status == 1
    too_long = cli("--port", "fake://?max_baud=500000", "--leds", 2000, "doctor")
    assert (too_long.status, "longest frame" in too_long.out) == (1, True)


def test_version_and_trace(cli):
    assert cli("--version").ok().out == "wsctl 1.2.0\n"
    trace = cli("--port", "fake://", "--leds", 1, "-v", "fill", "red").ok().err
    assert trace.splitlines()[-2:] == ["-> fake:// data 1 03 00 ff 00", "<- fake:// ack 01"]
