"""A daemon whose bridge is unplugged."""

import signal
import time
from pathlib import Path
from threading import Event, Thread, Timer

import pytest

import wsctl
from support import finish, logged, start, wait_for
from wsctl.daemon.daemon import Daemon
from wsctl.notices import Listeners

RED, BLUE = "ff0000", "0000ff"
FOR_EVER = 3600  # as a --reconnect


class Outlet:
    """A fake that can be unplugged, with a daemon."""

    def __init__(self, cli, daemon):
        self.plug = Path("plug").resolve()
        self.plug.touch()
        cli.port += f"&plugged={self.plug}"
        self.process = daemon("--port", cli.port, "--leds", 2)
        cli.fake(2, "fill", "blue").ok()

    def hear(self, words):
        while words not in (line := self.process.stderr.readline().decode()):
            assert line

    def unplug(self):
        self.plug.unlink()
        self.hear("lost the bridge")


@pytest.fixture
def outlet(cli, daemon):
    return Outlet(cli, daemon)


def replug(cli, outlet):
    """Returns once the strip has been repainted."""
    before = len(cli.shown)
    outlet.plug.touch()
    wait_for(lambda: len(cli.shown) > before)
    return before


def test_an_idle_daemon_repaints(cli, outlet):
    outlet.unplug()
    cli.fake(2, "fill", "red").fails(3)
    replug(cli, outlet)
    assert cli.shown[-1] == [BLUE, BLUE]


def test_background_shows_survive_and_can_be_listed_and_stopped_meanwhile(cli, outlet):
    cli.fake(2, "play", "rainbow", "--on", 0, "--background", "--name", "a").ok()
    cli.fake(2, "set", 1, "red", "--for", "10m", "--background", "--name", "b").ok()
    outlet.unplug()
    cli.fake(2, "fill", "red").fails(3)
    assert [show["name"] for show in cli.fake(2, "shows", "--json").json()["shows"]] == ["a", "b"]
    assert cli.fake(2, "get", "--json").ok().json()["pixels"][1] == BLUE
    result = cli.fake(2, "stop", "b").ok()
    assert "stopped b" in result.out and "the bridge is away" in result.err
    before = replug(cli, outlet)
    wait_for(lambda: len({frame[0] for frame in cli.shown[before:]}) > 3)
    assert {frame[1] for frame in cli.shown[before:]} == {BLUE}


def test_a_daemon_that_started_itself_stays_to_undo_a_show_that_ended_unseen(cli, monkeypatch):
    monkeypatch.setattr("wsctl.daemon.daemon.LINGER", 0)
    monkeypatch.setattr("wsctl.daemon.daemon.LOOK_EVERY", 0.01)
    (plug := Path("plug").resolve()).touch()
    cli.port += f"&plugged={plug}"
    cli.fake(2, "fill", "blue").ok()
    options, said = {"port": [cli.port], "leds": 2, "reconnect": FOR_EVER}, []
    daemon = Daemon(options, Listeners(said.append), stays=False)
    thread = Thread(target=daemon.run, args=[(is_ready := Event()).set], daemon=True)
    thread.start()
    wait_for(is_ready.is_set)
    cli.fake(2, "fill", "red", "--for", "10m", "--background", "--name", "a").ok()
    plug.unlink()
    wait_for(lambda: any("check its USB cable" in text for text in said))
    cli.fake(2, "stop", "a").ok()
    thread.join(0.2)
    plug.touch()
    wait_for(lambda: not thread.is_alive())
    assert cli.shown[-2:] == [[RED, RED], [BLUE, BLUE]]


def test_a_dithered_picture_survives(cli, outlet):
    cli.fake(2, "fill", "warmwhite", "--brightness", "1%", "--dither").ok()
    outlet.unplug()
    cli.fake(2, "fill", "red").fails(3)
    before = replug(cli, outlet)
    wait_for(lambda: len(cli.shown) > before + 50)
    assert len({frame[0] for frame in cli.shown[-30:]}) > 1


def test_each_client_has_its_own_patience(cli, outlet):
    with (
        wsctl.connect(cli.port, 2, reconnect=0.3) as hasty,
        wsctl.connect(cli.port, 2, reconnect=FOR_EVER) as patient,
    ):
        outlet.unplug()
        began = time.monotonic()
        with pytest.raises(wsctl.LinkError, match="lost the bridge"):
            hasty.set(0, "red")
        assert time.monotonic() - began >= 0.3
        Timer(1, outlet.plug.touch).start()
        patient.set(1, "red")
    assert cli.shown[-1] == [BLUE, RED]


def test_a_hasty_client_does_not_wait_behind_a_patient_one(cli, outlet):
    with (
        wsctl.connect(cli.port, 2, reconnect=0.3) as hasty,
        wsctl.connect(cli.port, 2, reconnect=FOR_EVER) as patient,
    ):
        show = patient.start("rainbow", on=0, keep=False)
        wait_for(lambda: cli.shown[-1][0] != BLUE)
        outlet.unplug()
        with pytest.raises(wsctl.LinkError, match="lost the bridge"):
            hasty.set(1, "red")
        before = replug(cli, outlet)
        wait_for(lambda: len(cli.shown) > before + 5)
        show.stop()
    assert cli.shown[-1] == ["000000", BLUE]


@pytest.fixture
def waiting(cli, outlet):
    """A show in the foreground, which is waiting for the lost bridge."""
    with start("--port", cli.port, "--reconnect", FOR_EVER, "play", "rainbow") as show:
        wait_for(lambda: cli.shown[-1] != [BLUE, BLUE])
        outlet.unplug()
        yield show
        show.kill()


def test_a_patient_show_holds_up_no_command_and_goes_on(cli, outlet, waiting):
    cli.fake(2, "fill", "red").fails(3, "USB cable")
    assert "rainbow" in cli.fake(2, "shows").ok().out
    cli.fake(2, "get").ok()
    before = replug(cli, outlet)
    wait_for(lambda: len(cli.shown) > before + 5)
    assert waiting.poll() is None


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_the_search_ends_with_its_client(cli, outlet, waiting, number):
    waiting.send_signal(number)
    assert "has gone" not in finish(waiting).err
    wait_for(lambda: "no show" in cli.fake(2, "shows").ok().out)


def test_a_patient_show_can_be_stopped_by_name(cli, outlet, waiting):
    assert "stopped 1" in cli.fake(2, "stop", 1).ok().out
    assert finish(waiting).status


def test_a_daemon_ends_though_a_client_is_waiting_for_the_bridge(cli, outlet, waiting):
    outlet.process.terminate()
    assert "may still be lit" in finish(outlet.process).err
    assert finish(waiting).status


def test_stop_answers_in_an_outage(cli, outlet):
    cli.fake(2, "play", "rainbow", "--background").ok()
    outlet.unplug()
    assert "may still be lit" in cli.fake(2, "stop").ok().err
    finish(outlet.process).ok()


def test_one_of_several_bridges_is_replugged(cli, daemon):
    (plug := Path("plug")).touch()
    ports = ["--port", "fake://a?log=a.log@1", "--port", "fake://b?log=b.log&plugged=plug@1"]
    process = daemon(*ports)
    cli(*ports, "fill", "blue").ok()
    cli(*ports, "play", "rainbow", "--on", 0, "--background").ok()
    plug.unlink()
    assert any(b"lost the bridge" in line for line in process.stderr)
    cli(*ports, "fill", "red").fails(3)
    a, b = len(logged("a.log")), len(logged("b.log"))
    plug.touch()
    wait_for(lambda: len(logged("b.log")) > b and len(logged("a.log")) > a + 10)
    cli(*ports, "set", 0, "red").ok()
    assert logged("a.log")[-1] + logged("b.log")[-1] == [RED, BLUE]
