"""Several bridges as one strip."""

import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import repeat
from pathlib import Path

import pytest
import serial

import wsctl
from rig.board import Board
from rig.judge import assert_guarantees
from rig.server import Server
from support import logged, random_frames, wait_for
from wsctl import LinkError, Part, fake

A, B = "fake://a?log=a", "fake://b?log=b"
BOTH = ("--port", f"{A}@3", "--port", f"{B}@2")
RED, BLUE, BLACK = "ff0000", "0000ff", "000000"


def test_every_command_sees_one_strip(cli):
    cli(*BOTH, "fill", "red").ok()
    cli(*BOTH, "set", "2-3", "blue").ok()
    assert (logged("a")[-1], logged("b")[-1]) == ([RED, RED, BLUE], [BLUE, RED])
    assert cli(*BOTH, "get").out.split() == [RED, RED, BLUE, BLUE, RED]
    assert cli("--port", B, "--leds", 2, "get").out.split() == [BLUE, RED]
    cli(*BOTH, "play", "-", stdin="black black red blue black\n").ok()
    assert (logged("a")[-1], logged("b")[-1]) == ([BLACK, BLACK, RED], [BLUE, BLACK])
    assert cli(*BOTH, "batch", stdin="off\n").json()["ok"]
    assert [bridge["leds"] for bridge in cli(*BOTH, "info", "--json").json()["bridges"]] == [3, 2]
    assert len(cli(*BOTH, "doctor", "--json").ok().json()["checks"]) == 12
    assert cli(*BOTH, "power", "--json").json()["draw_ma"] == 305


def test_fakes_that_differ_only_in_their_options_have_their_own_pictures(cli):
    both = ("--port", "fake://?log=a@1", "--port", "fake://?log=b@1")
    cli(*both, "set", 0, "red", 1, "blue").ok()
    assert cli(*both, "get").out.split() == [RED, BLUE]


def test_several_ports_in_the_environment(cli, monkeypatch):
    monkeypatch.setenv("WSCTL_PORT", f"{A}@3 {B}@2")
    assert len(cli("get").out.split()) == 5


def test_mistakes(cli):
    cli("--port", A, "--port", f"{B}@2", "off").fails(2, "@300")
    cli(*BOTH, "--leds", 6, "off").fails(2, "add up to 5")
    cli("--port", f"{A}@0", "off").fails(2, "1 to 8192")
    cli("--port", "pty@1", "--port", "./pty@2", "off").fails(2, "twice")
    cli("--port", f"{A}@3", "--port", "ttyNone@2", "fill", "red").fails(3, "ttyNone")
    assert logged("a") == []


def test_each_saved_part_has_its_own_chip_order_direction_and_budget(cli, tmp_path):
    cli("setup", "wall", *BOTH).ok()
    file = tmp_path / "config/wsctl/settings.toml"
    assert len(tomllib.loads(file.read_text())["strips"]["wall"]["parts"]) == 2
    text = file.read_text().replace("leds = 3", 'leds = 3\nreverse = true\norder = "RGB"')
    file.write_text(text.replace("leds = 2", 'leds = 2\nchip = "sk6812-rgbw"\nmax_ma = 12'))
    cli("set", 0, "red", "last", "000000ff").ok()
    assert logged("a") == [[BLACK, BLACK, "00ff00"]]
    assert logged("b") == [["00000000", "0000007f"]]
    assert cli("get").out.split() == ["ff000000", *["00000000"] * 3, "000000ff"]


def test_the_whole_strips_budget_dims_all_parts_alike():
    with wsctl.connect([Part(A, 1), Part(B, 3, chip="xl-2121rgbc")], max_ma=31.1) as strip:
        strip.fill("red")
    assert logged("a")[0] + logged("b")[0] == ["7f0000"] * 4


def test_two_real_boards_show_every_frame():
    boards = Board(), Board("atmega2560", "xl-2121rgbc")
    frames = random_frames(30, 1500)
    parts = [Part("a", 300), Part("b", 200, chip="xl-2121rgbc")]
    with Server(boards[0], "a"), Server(boards[1], "b"), wsctl.connect(parts) as strip:
        strip.play(frames, fps=0)
    assert_guarantees(boards[0], [frame[:900] for frame in frames])
    assert_guarantees(boards[1], [frame[900:] for frame in frames])


def test_parts_are_driven_at_the_same_time():
    together = threading.Barrier(2, timeout=60)
    with fake.watch(lambda _: together.wait()), wsctl.connect([f"{A}@1", f"{B}@1"]) as strip:
        strip.play([bytes(6)] * 3, fps=0)
    assert not together.broken


def test_no_part_runs_ahead_of_one_that_is_in_trouble():
    counts, leads = {"a": 0, "b": 0}, []

    def note(shown):
        counts[shown.url[7]] += 1
        leads.append(abs(counts["a"] - counts["b"]))

    with fake.watch(note), wsctl.connect([f"{A}@300", f"{B}&corrupt=0.0003@300"]) as strip:
        strip.play(random_frames(40, 1800), fps=0)
        assert strip.stats.retries > 3
    assert counts == {"a": 40, "b": 40}
    assert max(leads) <= 3


@pytest.fixture
def plug():
    Path("plug").touch()
    return Path("plug")


def test_the_error_names_the_bridge_that_is_lost(plug):
    def frames():
        yield bytes(6)
        plug.unlink()
        yield from [bytes(6)] * 100

    strip = wsctl.connect([f"{A}@1", f"{B}&plugged=plug@1"], reconnect=0)
    with strip, pytest.raises(LinkError, match="lost the bridge on fake://b"):
        strip.play(frames(), fps=0)
    assert len(logged("a")) < 6


@pytest.mark.parametrize("reconnect", [0, 100])
def test_in_live_use_the_others_go_on_and_it_rejoins(plug, reconnect):
    notices = []

    def frames():
        for n in range(1, 10):
            if n == 2:
                wait_for(lambda: logged("b"))
                plug.unlink()
            yield bytes([n] * 6)
            wait_for(lambda n=n: [f"0{n}" * 3] in logged("a"))
        wait_for(lambda: notices)
        plug.touch()
        wait_for(lambda: logged("b")[-1] == ["090909"])

    ports = [f"{A}@1", f"{B}&plugged=plug@1"]
    with wsctl.connect(ports, reconnect=reconnect, on_notice=notices.append) as strip:
        strip.play(frames(), live=True)
    assert "lost the bridge on fake://b" in notices[0]
    assert "is back" in notices[-1]


def test_live_use_ends_when_every_bridge_is_lost(plug):
    def frames():
        plug.unlink()
        yield bytes(6)
        threading.Event().wait(100)

    strip = wsctl.connect([f"{A}&plugged=plug@1", f"{B}&plugged=plug@1"], reconnect=0)
    with strip, pytest.raises(LinkError, match="lost the bridge"):
        strip.play(frames(), live=True)


def test_a_show_that_is_interrupted_with_a_bridge_lost_remembers_the_blanking(plug):
    def frames():
        yield ["red"] * 2
        wait_for(lambda: logged("b"))
        plug.unlink()
        raise KeyboardInterrupt

    with wsctl.connect([f"{A}@1", f"{B}&plugged=plug@1"], reconnect=0) as strip:
        with pytest.raises(KeyboardInterrupt):
            strip.play(frames(), keep=False)
        assert (logged("a")[-1], strip[0]) == ([BLACK], (0, 0, 0))


def test_closing_again_lets_go_after_ctrl_c_at_any_line_of_closing(monkeypatch):
    def interrupt(frame, event, _):
        nonlocal left
        if event == "line" and frame.f_code.co_filename.endswith(("bridges.py", "machine.py")):
            left -= 1
            if left == 0:
                raise KeyboardInterrupt
        return interrupt

    ports, for_url = [], serial.serial_for_url
    monkeypatch.setattr(
        serial, "serial_for_url", lambda *a, **k: ports.append(for_url(*a, **k)) or ports[-1]
    )
    for line in range(1, 150):
        left = line
        with suppress(KeyboardInterrupt), wsctl.connect([f"{A}@1", f"{B}@1"]) as strip:
            sys.settrace(interrupt)
            try:
                strip.close()
            finally:
                sys.settrace(None)
        assert len(ports) == 2 * line
        wait_for(lambda: not any(port.is_open for port in ports))


def test_after_a_show_fails_a_bridge_that_was_still_away_is_tried_afresh(plug):
    other, notices = Path("other"), []
    other.touch()

    def frames():
        plug.unlink()
        yield bytes(6)
        wait_for(lambda: any("fake://a" in notice for notice in notices))
        other.unlink()
        yield from repeat(bytes(6))

    ports = [f"{A}&plugged=plug@1", f"{B}&plugged=other@1"]
    with wsctl.connect(ports, reconnect=0.6, on_notice=notices.append) as strip:
        with pytest.raises(LinkError):
            strip.play(frames(), live=True)
        plug.touch(), other.touch()
        strip.fill("red")
    assert logged("a")[-1] + logged("b")[-1] == [RED, RED]


def test_a_show_that_starts_does_not_take_the_failure_of_another_threads_frame(plug):
    notices = []
    ports = [f"{A}&plugged=plug@1", f"{B}@1"]
    with wsctl.connect(ports, reconnect=0.3, on_notice=notices.append) as strip:
        strip.info()
        plug.unlink()
        with ThreadPoolExecutor() as pool:
            fill = pool.submit(strip.fill, "red")
            wait_for(lambda: notices)
            with pytest.raises(LinkError):
                strip.play([bytes(6)])
        assert isinstance(fill.exception(), LinkError)
