"""`verify` on the fake, and its verdicts from bare readings."""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsctl
from rig.tools import ROOT
from support import finish, logged, on_terminal, start, wait_for
from wsctl import Part, fake
from wsctl.bridges.counting import take_readings
from wsctl.protocol.errands import DARK, Reading
from wsctl.protocol.spec_extras import Read
from wsctl.settings.resolve import resolve
from wsctl.verifying.verdicts import judge


def part_of(leds, **options):
    return resolve({"port": "fake://", "leds": leds, **options}).parts[0]


def verify(cli, url, *flags):
    return cli("--port", f"fake://?{url}", "--sense", "D4", *flags, "verify")


@pytest.mark.parametrize("board", ["nano", "pico"])
@pytest.mark.parametrize(
    ("url", "verdict", "leds", "words"),
    [
        ("", "whole", 60, "whole: 60 pixels"),
        ("leds=58", "too short", 58, "too short by 2"),
        ("leds=0", "too short", 0, "bare jumper"),
        ("leds=8192", "too long", 8192, "too long by 8132"),
        ("chip=sk6812-rgbw", "wrong kind", 60, "60 RGBW pixels"),
        ("leds=80", "wrong kind", 60, "or if that is right, --leds 80"),
        ("chip=sk6812-rgbw&leds=7", "wrong kind", 7, "7 RGBW pixels"),
        ("broken=7", "nothing comes back", None, "broken somewhere"),
        ("stuck=1", "stuck high", None, "stays high"),
        ("flaky=0.01", "pulses lost or added", None, "check the joints"),
    ],
)
def test_each_verdict(cli, board, url, verdict, leds, words):
    result = verify(cli, f"board={board}&{url}", "--leds", 60, "--json")
    data, is_ok = result.json(), verdict == "whole"
    assert (result.status, data["ok"], data["leds"]) == (int(not is_ok), is_ok, leds)
    assert data["parts"][0]["verdict"] == verdict
    assert words in data["message"]


def test_rgb_where_rgbw_was_stated(cli):
    result = verify(cli, "chip=ws2812b", "--leds", 60, "--chip", "sk6812-rgbw")
    assert "fits 60 RGB pixels, but sk6812-rgbw is RGBW" in result.out


@given(st.integers(0, 8192), st.integers(1, 8192), st.sampled_from(["ws2812b", "sk6812-rgbw"]))
def test_any_length_is_found_and_no_one_lands_on_it(leds, stated, chip):
    part = part_of(stated, chip=chip)

    def ask(zeros, pattern):
        assert pattern == DARK or zeros > max(leds, stated) * part.chip.channels + 256
        sent = 8 * (zeros + len(pattern))
        return Reading(sent, max(0, sent - 8 * leds * part.chip.channels))

    verdict = judge(take_readings(ask, part, float("inf")), part, has_length=False)
    assert (verdict.kind, verdict.leds) == ("whole", leds)


@pytest.mark.parametrize("pulses", [(256, 761), (255, 759), (0, 760), (256, 2000)])
def test_one_pulse_amiss_is_no_pass(pulses):
    assert judge([Reading(496, 256), Reading(1000, 760)], part_of(10)).kind == "whole"
    readings = [Reading(496, pulses[0]), Reading(1000, pulses[1])]
    assert judge(readings, part_of(10)).kind == "pulses lost or added"


@pytest.mark.parametrize(
    ("t0h", "kind", "timing"),
    [
        (312, "whole", "in spec"),
        (495, "whole", "too coarse to tell"),
        (540, "out of spec", "out of spec"),
    ],
)
def test_a_jumper_is_judged_within_the_resolution(t0h, kind, timing):
    read = Read(0, 16, t0h, t0h, 937, 937, 937, 937, 312, 312, 1250, 1250)
    verdict = judge([Reading(512, 512, 0, DARK, read, DARK)], part_of(1), has_length=False)
    assert (verdict.kind, verdict.timing["verdict"]) == (kind, timing)


@pytest.mark.parametrize(("spare", "ones"), [(1000, 8), (35, 3), (5, 0)])
def test_the_pattern_fits_the_budget_wherever_it_lands(spare, ones):
    patterns = []

    def ask(zeros, pattern):
        patterns.append(int.from_bytes(pattern).bit_count())
        return Reading(8 * (zeros + 32), 8 * (zeros + 32) - 24)

    take_readings(ask, part_of(1), spare)
    assert (max(patterns), patterns[-1]) == (ones, 0)


@pytest.mark.parametrize("length", [[], ["--leds", 2], ["--leds", 6]])
def test_the_remembered_picture_is_drawn_again_and_its_file_is_untouched(cli, tmp_path, length):
    port = ["--port", f"{cli.port}&leds=6"]
    cli(*port, "--leds", 6, "--brightness", 0.5, "set", "0,5", "red").ok()
    files = {path: path.read_bytes() for path in (tmp_path / "state").rglob("*.json")}
    cli(*port, *length, "--sense", 4, "verify")
    picture, *between, last = cli.shown
    assert (last, {pixel for frame in between for pixel in frame}) == (picture, {"000000"})
    assert files == {path: path.read_bytes() for path in (tmp_path / "state").rglob("*.json")}


def test_a_filled_strip_that_is_too_long_for_frames_is_filled_again(cli):
    port = ["--port", f"{cli.port}&max_baud=500000&leds=5000"]
    cli(*port, "--leds", 5000, "fill", "blue").ok()
    cli(*port, "--sense", 4, "verify").ok()
    assert cli.shown[-2:] == [["000000"] * 5000, ["0000ff"] * 5000]


def test_a_noisy_link_changes_no_verdict():
    with wsctl.connect("fake://?corrupt=0.003&seed=2", 30, sense=4) as strip:
        assert all(strip.verify()["ok"] for _ in range(5))
        assert strip.stats.retries


def test_a_bridge_that_restarts_is_asked_again():
    with wsctl.connect("fake://?reset_after=2", 30, sense=4) as strip:
        assert (strip.verify()["ok"], strip.stats.resets) == (True, 1)


def test_a_bridge_that_a_live_show_has_lost_is_a_link_error(tmp_path):
    (plug := tmp_path / "plug").touch()
    ports = ["fake://a@2", f"fake://b?plugged={plug}@2"]
    with suppress(wsctl.LinkError), wsctl.connect(ports, sense=4, reconnect=0) as strip:
        strip.start("rainbow", live=True)
        plug.unlink()
        with pytest.raises(wsctl.LinkError, match="fake://b"):
            strip.verify()
        plug.touch()
    assert plug.exists()


def test_each_part_has_its_verdict():
    parts = [
        Part("fake://a", 5, sense="D4"),
        Part("fake://b", 6),
        Part("fake://c?leds=8", 7, sense=4),
    ]
    with wsctl.connect(parts) as strip:
        result = strip.verify()
    verdicts = [(part["ok"], part["verdict"]) for part in result["parts"]]
    assert verdicts == [(True, "whole"), (None, "not checked"), (False, "too long")]
    assert (result["ok"], result["leds"]) == (False, 13)


def test_sense_pins_count_up_with_lanes_and_skipped_pixels_are_not_counted():
    with wsctl.connect("fake://?board=pico", 6, lanes=3, skip=1, sense="GP10") as strip:
        result = strip.verify()
    assert [part["sense"] for part in result["parts"]] == ["GP10", "GP11", "GP12"]
    assert (result["ok"], result["leds"]) == (True, 6)


def test_a_bad_pin_is_refused_before_anything_goes_dark(cli):
    cli.fake(3, "verify").fails(2, "--sense D4")
    cli.fake(3, "--sense", 5, "verify").fails(2, "cannot count on D5", "D4")
    cli.fake(3, "--sense", 4, "--pin", 4, "verify").fails(2, "is a data pin")
    cli.fake(4, "--sense", 4, "--lanes", 2, "verify").fails(2, "D5", "one lane at a time")
    assert cli.shown == []
    verify(cli, "board=mega").fails(2, "D47 or D38")
    assert "sense pins     D4\n" in cli.fake(3, "info").out


def test_rounds_that_disagree_are_flaky(cli):
    result = cli(
        "--port",
        "fake://?flaky=0.0001",
        "--leds",
        9,
        "--sense",
        4,
        "verify",
        "--duration",
        "1s",
        "--json",
    )
    data = result.json()
    assert (result.status, data["parts"][0]["verdict"], data["leds"]) == (1, "flaky", 9)
    assert 0 < data["error_rate"] == data["failed"] / data["rounds"] < 1


def test_the_error_rate_is_live_on_a_terminal():
    flags = "--port", "fake://", "--leds", 3, "--sense", 4
    status, output = on_terminal(*flags, "verify", "--duration", "300ms")
    assert status == 0
    assert output.count("failed (0.0%)") > 1


def test_ctrl_c_leaves_the_picture(cli):
    port = f"{cli.port}&pace=1"
    cli("--port", port, "--leds", 300, "fill", "red").ok()
    process = start("--port", port, "--leds", 300, "--sense", 4, "verify", "--duration", 60)
    wait_for(lambda: len(logged(cli.log)) > 7)
    process.send_signal(signal.SIGINT)
    result = finish(process)
    assert (result.status, cli.shown[-1]) == (130, ["ff0000"] * 300)
    assert "whole: 300 pixels" in result.out


def test_a_show_goes_on_afterwards():
    frames = []
    with wsctl.connect("fake://", 4, sense=4) as strip, fake.watch(frames.append):
        strip.start("rainbow", host_timeout=1)
        assert strip.verify()["ok"]
        seen = len(frames)
        wait_for(lambda: len(frames) > seen + 2)
        assert any(frames[-1].data)


def test_a_line_in_batch(cli):
    lines = "verify\nverify --duration 1ms\nverify 3\nfill red\n"
    result = cli("--port", "fake://?leds=2", "--leds", 3, "--sense", 4, "batch", stdin=lines).ok()
    answers = [json.loads(line) for line in result.out.splitlines()]
    assert [answer.get("status") for answer in answers] == [1, 1, 2, None]
    assert (answers[0]["ok"], answers[0]["leds"]) == (False, 2)
    assert "too short by 1" in answers[0]["error"]


def test_setup_counts_instead_of_asking(cli):
    flags = "--port", "fake://?leds=37", "--sense", "D4", "--chip", "ws2812b", "--order", "GRB"
    result = cli(*flags, "setup", "--json", stdin="none\n").ok()
    assert (result.json()["leds"], "Number of pixels" in result.err) == (37, False)
    assert cli("verify").ok().out == "whole: 37 pixels\n"


def test_setup_asks_if_it_cannot_count(cli):
    flags = "--port", "fake://?broken=0", "--sense", "D4", "--chip", "ws2812b", "--order", "GRB"
    result = cli(*flags, "setup", "--json", stdin="12\nyes\nnone\n").ok()
    assert (result.json()["leds"], "nothing comes back" in result.err) == (12, True)


@pytest.mark.parametrize(
    ("sense", "leds", "verdict"), [(4, 5, "ok"), (4, 6, "fail"), (5, 5, "fail")]
)
def test_doctor_uses_a_sense_pin(cli, sense, leds, verdict):
    result = cli("--port", "fake://?leds=5", "--leds", leds, "--sense", sense, "doctor", "--json")
    last = result.json()["checks"][-1]
    assert (last["check"], last["verdict"], result.status) == ("strip", verdict, verdict == "fail")


def test_the_manuals_transcript(cli):
    text = (ROOT / "docs/verify.md").read_text().split("```console\n$ wsctl ")[1].split("```")[0]
    command, _, output = text.partition("\n")
    assert cli(*command.split()).out == output


@pytest.mark.parametrize(
    ("port", "words"), [("fake://", "2 passed"), ("fake://?leds=23", "too short by 1")]
)
def test_the_factory_example(port, words):
    Path("test_factory.py").write_text((ROOT / "examples/test_factory.py").read_text())
    command = [sys.executable, "-m", "pytest", "-q", f"--wsctl-port={port}"]
    assert words in subprocess.run(command, capture_output=True, text=True, check=False).stdout
