"""`listen`, on the fake."""

import json
import signal
from pathlib import Path

import pytest

import wsctl
from support import finish, logged, random_frames, start, wait_for
from wsctl.protocol import spec

pytest_plugins = ["pytester"]

PICO = "fake://?board=pico"
HEARS = f"{PICO}&hear=sent.txt"
COLORS = ["ff0000 00ff00 0000ff", "010203 040506 070809", "000000 808080 ffffff"]


def send(lines):
    Path("sent.txt").write_text("".join(f"{line}\n" for line in lines))


def listen(cli, *arguments, url=""):
    return cli("--port", HEARS + url, "--sense", "GP3", "listen", *arguments)


@pytest.mark.parametrize("form", [[], ["--json"]])
@pytest.mark.parametrize(("chip", "channels"), [("ws2812b", 3), ("ws2814", 4)])
def test_the_output_plays_back(cli, form, chip, channels):
    sent = [frame.hex(" ", channels) for frame in random_frames(5, 100 * channels)]
    send(sent)
    out = listen(cli, "--frames", 5, "--chip", chip, *form).ok().out
    cli.fake(100, "--chip", chip, "play", "-", "--fps", 0, stdin=out).ok()
    assert cli.shown == [line.split() for line in sent]


def test_the_order_says_how_to_read_the_wire(cli):
    send(["ff0000 0000ff"])
    assert listen(cli, "--frames", 1, "--order", "RGB").out == "00ff00 0000ff\n"
    send(["01020304"])
    assert listen(cli, "--frames", 1, "--order", "GRBW").out == "01020304\n"


def test_timing_is_judged_only_with_a_chip(cli):
    send(COLORS)
    unjudged = listen(cli, "--frames", 3, url="&highs=300,1150").ok()
    assert unjudged.err == "wsctl: heard 3 frames, and lost none\n"
    judged = listen(cli, "--frames", 3, "--chip", "ws2812b", url="&highs=300,1150")
    assert (judged.status, judged.out) == (1, unjudged.out)
    assert "ws2812b: out of spec, measured to 16 ns; T1H is 1150 to 1150 ns" in judged.err
    assert "ws2812b: in spec" in listen(cli, "--frames", 3, "--chip", "ws2812b").ok().err


def test_a_pulse_that_may_be_either_bit_gives_no_frame(cli):
    send(COLORS[:1])
    result = listen(cli, "--duration", "50ms", url="&highs=515,900")
    assert (result.status, result.out) == (1, "")
    assert "may be a 0 or a 1; give --chip" in result.err


def test_a_lost_frame_is_told_of_in_words_and_in_the_next_line(cli):
    send(COLORS)
    result = listen(cli, "--frames", 2, "--json", url="&lose=2").ok()
    lines = [json.loads(line) for line in result.out.splitlines()]
    assert [line["pixels"] for line in lines] == [COLORS[0].split(), COLORS[2].split()]
    assert [line.get("lost") for line in lines] == [None, 1]
    assert "lost 1 frame: " in result.err


def test_a_frame_that_ends_inside_a_pixel_gets_one_notice(cli):
    send(["01020304 05060708"] * 2)
    result = listen(cli, "--frames", 2).ok()
    assert result.err.count("8 bytes is no whole number of GRB pixels") == 1
    assert listen(cli, "--frames", 2, "--chip", "ws2812b").status == 1


def test_silence_fails(cli):
    send([])
    result = listen(cli, "--duration", "50ms")
    assert result.status == 1
    assert "heard nothing; check" in result.err


def test_what_cannot_listen_says_why(cli, monkeypatch):
    cli("--port", "fake://", "--sense", "D4", "listen").fails(3, "needs a Pico")
    cli("--port", PICO, "listen").fails(2, "--sense")
    cli("--port", PICO, "--sense", 77, "listen").fails(2, "GP0 to GP29")
    listen(cli).fails(2, "cannot hear sent.txt")
    send(["red"])
    listen(cli).fails(2, "sent.txt, line 1")
    old = spec.PICO._replace(features=spec.Feature.FLOW_CONTROL)
    monkeypatch.setattr("wsctl.settings.options.PICO", old)
    listen(cli).fails(3, "run 'wsctl flash'")


def test_a_noisy_cable_loses_frames_and_damages_none():
    sent = [frame.hex(" ", 3) for frame in random_frames(200, 600)]
    send(sent)
    with wsctl.listen(f"{HEARS}&corrupt=0.0003&drop=0.0002", sense=3, timeout=60) as listener:
        number = -1
        for frame in listener:
            number += 1 + frame.lost
            assert frame.pixels == sent[number].split()
            if number > 190:
                break
    assert listener.lost > 20


def test_it_is_listening_when_it_returns_and_keeps_frames_for_a_busy_caller():
    frames = random_frames(300, 30)
    with (
        wsctl.connect("fake://", leds=10, remember=False) as device,
        wsctl.listen(PICO, sense="GP3", chip="ws2812b", timeout=60) as listener,
    ):
        for frame in frames:
            device.show(frame)
        assert [listener.read().data for _ in frames] == frames
        assert (listener.lost, listener.timing["verdict"]) == (0, "in spec")
        with pytest.raises(TimeoutError, match=r"no frame in 0\.01 s"):
            listener.read("10ms")
    with pytest.raises(wsctl.InputError, match="ended"):
        listener.read()


def test_beyond_the_limit_the_oldest_frames_make_way():
    send(f"{n:06x} " * 8000 for n in range(720))
    notices = []
    with wsctl.listen(HEARS, sense=3, frames=720, on_notice=notices.append) as listener:
        wait_for(lambda: listener.lost == 720 - (16 << 20) // (24000 + 256))
        first, *rest = listener
    assert first.lost == listener.lost == int(first.pixels[0], 16) == 719 - len(rest)
    assert notices == ["losing the oldest frames: 16 MB of them are waiting to be read"]


def test_a_replug_is_a_loss_and_it_listens_on():
    plug, notices = Path("plug"), []
    plug.touch()
    options = {"sense": 3, "timeout": 60, "on_notice": notices.append}
    with (
        wsctl.connect("fake://", leds=1, remember=False) as device,
        wsctl.listen(f"{PICO}&plugged=plug", **options) as listener,
    ):
        plug.unlink()
        wait_for(lambda: notices)
        plug.touch()
        wait_for(lambda: notices[-1].startswith("the bridge on"))
        device.fill("red")
        frame = listener.read()
    assert (frame.pixels, frame.lost) == (["ff0000"], 1)
    with wsctl.listen(f"{PICO}&plugged=plug", reconnect=0, **options) as listener:
        plug.unlink()
        with pytest.raises(wsctl.LinkError, match="lost the bridge"):
            listener.read()


@pytest.mark.parametrize(("how", "status"), [("Ctrl-C", 130), ("stop", 143), ("pipe", 0)])
def test_ways_to_end(cli, how, status):
    """It follows a log that another process writes, and flushes each line."""
    cli.fake(1, "fill", "red").ok()
    port = f"{PICO}&hear={cli.log}"
    process = start("--port", port, "--sense", 3, "listen")
    assert process.stdout.readline() == b"ff0000\n"
    if how == "Ctrl-C":
        process.send_signal(signal.SIGINT)
    elif how == "stop":
        assert "stopped" in cli("--port", port, "stop").ok().out
    else:
        process.stdout.close()
        process.stdout = None
        cli.fake(1, "fill", "blue").ok()
    result = finish(process)
    assert result.status == status
    assert result.err.startswith("wsctl: heard ")


def test_a_daemon_lends_its_port(cli):
    send(COLORS)
    port = "fake://desk?board=pico&hear=sent.txt&log=desk.jsonl"
    daemon = start("--port", port, "--leds", 1, "daemon")
    try:
        wait_for(lambda: list(Path("state").rglob("*.daemon")))
        cli("--port", port, "--leds", 1, "fill", "red").ok()
        before = len(logged("desk.jsonl"))
        assert cli("--port", port, "--sense", 3, "listen", "--frames", 1).ok().out.split()
        assert wait_for(lambda: logged("desk.jsonl")[before:]) == [["ff0000"]]
    finally:
        daemon.terminate()
        finish(daemon)


def test_the_fixture(pytester):
    pytester.makepyfile("""
        def test_device(strip, listener):
            strip.fill("red")
            assert listener.read().pixels == ["ff0000"] * 60
    """)
    pytester.runpytest_inprocess().assert_outcomes(passed=1)
    result = pytester.runpytest_inprocess("--wsctl-listen-port=fake://")
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["*needs a Pico*"])
