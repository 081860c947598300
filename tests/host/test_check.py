import re
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from captures import edges, write_saleae, write_samples, write_vcd
from rig import tools
from rig.board import Board
from rig.datasheets import SHEETS
from rig.port import connect
from support import random_frames
from wsctl.capture.formats import read_capture
from wsctl.capture.judge import FAIL, PASS, Judgement, Pulses
from wsctl.pixels.chips import CHIPS

SAMPLES = Path(__file__).parents[1] / "samples"
WIRE = [bytes.fromhex("00ff00 0000ff"), bytes.fromhex("221133 ffffff")]
SHOWN = [["ff0000", "0000ff"], ["112233", "ffffff"]]
SIGROK = ["srzip", "vcd", "csv", "csv:time=true", "csv:time=true:dedup=true", "csv:label=channel",
          "csv:time=true:label=channel", "csv:label=off", "csv:time=true:label=off"]  # fmt: skip


def check(cli, name, chip="ws2812b", *options):
    result = cli("check", name, "--chip", chip, "--json", *options)
    assert result.status in (0, 1), result.err
    assert (result.status == 0) == result.json()["ok"]
    return result.json()


def pixels(report):
    return [frame["pixels"] for frame in report["frames"]]


def by_sigrok(output, rate, capture):
    write_samples("samples", *capture, rate)
    tools.run("sigrok-cli", "-I", f"binary:samplerate={rate}", "-i", "samples", "-o", "session.sr")
    tools.run("sigrok-cli", "-i", "session.sr", "-O", output, "-o", "capture")
    return "capture"


@pytest.mark.parametrize("rate", [16_000_000, 24_000_000, 100_000_000])
@pytest.mark.parametrize("output", SIGROK)
def test_files_that_sigrok_wrote(cli, output, rate):
    report = check(cli, by_sigrok(output, rate, edges(WIRE)))
    assert (report["verdict"], pixels(report), report["channel"]) == ("in spec", SHOWN, "2")
    assert report["resolution_ns"] == pytest.approx(1e9 / rate)
    period = report["timings"]["period"]
    assert (period["min_ns"], period["max_ns"]) == pytest.approx((1250, 1250), abs=1.01)


def test_sigrok_csv_with_no_rate_needs_one(cli):
    for output in ("csv:header=false", "csv:header=false:time=true"):
        name = by_sigrok(output, 24_000_000, edges(WIRE))
        cli("check", name).fails(2, "--rate")
        assert pixels(check(cli, name, "ws2812b", "--rate", "24MHz")) == SHOWN


@pytest.mark.parametrize("rate", [1_000_000, 2_000_000, 4_000_000, 8_000_000])
@pytest.mark.parametrize("output", ["srzip", "vcd", "csv", "saleae"])
def test_a_coarse_capture_does_not_pass(cli, output, rate):
    capture = edges(WIRE, zero=250, lead=100_000)
    if output == "saleae":
        write_samples("samples", *capture, rate)
        levels = Path("samples").read_bytes()
        changes = [n * 10**9 // rate for n in range(1, len(levels)) if levels[n] != levels[n - 1]]
        write_saleae("capture", changes, capture[1], rate)
    else:
        by_sigrok(output, rate, capture)
    result = cli("check", "capture", "--chip", "xl-2121rgbc")
    assert result.status == 1
    assert "xl-2121rgbc: too coarse to tell" in result.out


@pytest.mark.parametrize("heading", ["Time [s],Channel 0,Channel 1", "Time[s], Power, Data"])
@pytest.mark.parametrize("rate", [24e6, 500e6])
def test_saleae_csv(cli, heading, rate):
    write_saleae("digital.csv", *edges(WIRE, period=1251), rate, heading)
    report = check(cli, "digital.csv")
    assert (report["verdict"], pixels(report)) == ("in spec", SHOWN)
    assert report["resolution_ns"] == pytest.approx(1e9 / rate)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: (
            ("Bench 3\n\n" + text.replace(",", "\t").replace("\n", "\n\n")).upper().encode()
        ),
        lambda text: re.sub("(?m)^(.*?),(.*)", r"\2,\1", text).encode(),
        lambda text: re.sub("(?m)^(.*?),(.*?),", r"\2,\1,", text).encode(),
        lambda text: "\n".join(
            f"{n if n >= 0 else ''},{row}" for n, row in enumerate(text.splitlines(), -1)
        ).encode(),
        lambda text: text.replace(",1,", ",,").encode(),
        lambda text: f"```csv\n{text}```\n".encode(),
        lambda text: ('"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"').encode(),
    ],
)
def test_a_csv_that_was_saved_again(cli, resave):
    write_saleae("a.csv", *edges(WIRE))
    Path("b.csv").write_bytes(resave(Path("a.csv").read_text()))
    assert check(cli, "b.csv")["timings"] == check(cli, "a.csv")["timings"]


@pytest.mark.parametrize("chip", CHIPS)
def test_our_own_firmware_passes(cli, chip):
    board = Board(chip=chip, record_edges=True)
    frames = random_frames(3, 5 * len(SHEETS[chip].order))
    with connect(board, 5) as strip:
        strip.play(frames, fps=0)
    Path("pin.vcd").write_text(board.vcd())
    report = check(cli, "pin.vcd", chip)
    assert report["ok"]
    assert ["".join(frame) for frame in pixels(report)] == [frame.hex() for frame in frames]


def test_a_coarse_capture_gives_no_pixels(cli):
    name = SAMPLES / "rgbw-4mhz.sr"
    [frame] = check(cli, name, "sk6812-rgbw")["frames"]
    assert (frame["pixels"], frame["legible"]) == ([], False)
    assert "no pixels" in cli("check", name, "--chip", "sk6812-rgbw").out


@pytest.mark.parametrize("megahertz", [2, 4, 5, 6, 8, 12, 24])
@pytest.mark.parametrize(("zero", "one"), [(300, 600), (440, 520), (220, 740)])
def test_pixels_are_right_or_absent_and_a_good_signal_never_fails(cli, megahertz, zero, one):
    write_saleae("a.csv", *edges(WIRE, zero, one, period=1251), megahertz * 1e6)
    report = check(cli, "a.csv", "sk6812", "--rate", f"{megahertz}M")
    assert report["verdict"] != FAIL
    for found, sent in zip(pixels(report), SHOWN, strict=True):
        assert found == sent or (found == [] and (megahertz < 12 or zero == 440))


def test_a_signal_one_sample_inside_its_limit_passes_in_both_formats(cli):
    session, dump = (check(cli, SAMPLES / f"edge-24mhz.{kind}") for kind in ("sr", "vcd"))
    assert session["verdict"] == dump["verdict"] == PASS
    assert session["timings"] == dump["timings"]


@pytest.mark.parametrize("rate", [12_000_000, 24_000_000, 48_000_000])
@pytest.mark.parametrize("one", [690, 730, 800, 1020])
def test_one_capture_has_one_verdict_in_every_format(cli, rate, one):
    capture = edges(WIRE, 310, one, period=1247)
    write_saleae("saleae.csv", *capture, rate)
    reports = [check(cli, "saleae.csv")]
    reports += [check(cli, by_sigrok(output, rate, capture)) for output in ("srzip", "vcd")]
    for report in reports[1:]:
        for key in ("verdict", "timings"):
            assert report[key] == reports[0][key]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("^", ""), (r"\+00:00", "Z"), (r"\+00:00", "-05:30"), (r"T(12.*)\+00:00", r" \1"),
        (r"Time \[s\]", "Time"), (",([01])$", r",\1.0"), (",([01])$", r",\1.000000e+00"),
        (r"\.(\d+)(.*),(.)$|(\]),", lambda m: "];" if m[4] else f",{m[1]}{m[2]};{m[3]},0"),
        (",1$", ",TRUE"), (r"2025-01-01T12:00:(.*)\+00:00,(.)", r"\1,\2.0"),
        (r"2025-01-01T12:00:00\.0{9}", "2024-12-31T23:59:59.999999950"),
        (r"^(.*\.0{9}.*),0", r"\1,X\n\1,0"),
    ],
)  # fmt: skip
def test_dates_for_times_and_any_spelling_of_a_level(cli, old, new):
    text = (SAMPLES / "iso-times.csv").read_text()
    Path("a.csv").write_text(re.sub(old, new, text, flags=re.MULTILINE))
    report = check(cli, "a.csv")
    assert pixels(report) == [["ff0000"]]
    assert report["timings"]["T0H"]["max_ns"] == 350


def test_an_analysers_own_format_is_to_be_exported(cli):
    for name, member, words in [
        ("a.sal", "digital-0.bin", "Saleae"), ("renamed", "meta.json", "Saleae"),
        ("a.dsl", "header", "not a sigrok session"),
    ]:  # fmt: skip
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(member, "{}")
        cli("check", name).fails(2, name, words, "export", "CSV")
    for name, content in [("digital_0.bin", b"<SALEAE>\0\0\0\0"), ("a.logicdata", b"\x7f\1\2")]:
        Path(name).write_bytes(content)
        cli("check", name).fails(2, name, "Saleae", "export raw data as CSV")


def test_the_first_violation_is_placed(cli):
    times, end = edges(WIRE)
    pulse = 48 + 24 + 3
    times[2 * pulse + 1] += 200
    write_vcd("a.vcd", times, end)
    violation = check(cli, "a.vcd")["first_violation"]
    assert violation == {
        "time": times[2 * pulse] / 1e9, "frame": 1, "pixel": 1, "bit": 3,
        "timing": "T1H", "measured": 1075, "limit": "750-1050 ns",
    }  # fmt: skip
    assert (
        "frame 1, pixel 1, bit 3: T1H is 1075 ns" in cli("check", "a.vcd", "--chip", "ws2812b").out
    )


@pytest.mark.parametrize(
    ("chip", "frames", "timing", "broken"),
    [
        ("xl-2121rgbc", WIRE, {"zero": 299}, None),
        ("xl-2121rgbc", WIRE, {"zero": 300}, "T0H"),
        ("gl2121rgb01h", WIRE, {"zero": 300}, None),
        ("xl-1615rgbc", WIRE, {"zero": 310}, "T1H"),
        ("xl-4020rgbc", WIRE, {"period": 1150}, "period"),
        ("xl-4020rgbc", WIRE, {"gap": 90_000}, "reset"),
        ("ws2812b", WIRE, {"period": 1400}, "T1L"),
        ("ws2812b", [bytes(4)], {}, "bits"),
    ],
)
def test_each_limit(cli, chip, frames, timing, broken):
    write_vcd("a.vcd", *edges(frames, **timing))
    violation = check(cli, "a.vcd", chip)["first_violation"]
    assert (violation and violation["timing"]) == broken


def test_a_capture_that_starts_and_ends_in_mid_frame(cli):
    times, _ = edges(WIRE)
    times = [time - times[10] + 100 for time in times[10:-10]]
    write_vcd("a.vcd", times, times[-1] + 100)
    report = check(cli, "a.vcd")
    assert (report["ok"], pixels(report)) == (True, [SHOWN[0][1:], SHOWN[1][:1]])


def test_with_no_chip_it_lists_those_that_suit(cli):
    write_vcd("a.vcd", *edges(WIRE, zero=312, one=937))
    suits = ["ws2812b", "ws2811", "ws2813", "ws2815", "xl-1615rgbc", "xl-4020rgbc", "xl-3528rgbw"]
    assert cli("check", "a.vcd", "--json").ok().json()["suits"] == suits
    write_vcd("a.vcd", *edges(WIRE, zero=101, one=523))
    assert cli("check", "a.vcd").status == 1


def test_what_cannot_be_read(cli):
    files = {
        b"": "not a VCD",
        b"\x89PNG\0\0": "not a VCD",
        b"PK\x03\x04junk": "sigrok session",
        b"$timescale 1ns $end": "$enddefinitions",
        b"$var wire 1 ! a $end $enddefinitions $end": "$timescale",
        b"$timescale 1ns $end $var wire 1 ! a $end $enddefinitions $end #5 0! #4": "backwards",
        b"Time [s],A\n0,0\n1,0\n": "no pulses",
        b"Time [s],A\n0,0\noops,1\n": "line 3",
        b"Time [s],A\n#N/A,0\n1,1\n": "line 2",
        b"Time [s],A\n": "no rows",
        b"Time [s],A\n0,X\n1,0\n2,1\n3,X\n4,0\n": "'X' where",
        b"Time [s],A\ninf,0\n": "'inf' is not a time",
        b"Time [s],A,B\n0,0\n": "2 levels",
        b"Time [s],A\n0,0\n1,1\n2,0\n3,\n": "'' where 0 or 1 belongs",
        b"Time [s],A\n0,0\n1,0.5\n": "'0.5'",
        b"Time [s],A,B\n0,0,0\n1,1,1\n2,0,0\n": "--channel",
    }
    for content, words in files.items():
        Path("capture").write_bytes(content)
        cli("check", "capture").fails(2, "capture", words)
    assert cli("check", "capture", "--channel", "b").out.startswith("1 pulse on 'B'")
    cli("check", "capture", "--channel", "C").fails(2, "A, B")
    cli("check", "nothing").fails(2, "nothing")


@given(
    st.integers(150, 550),
    st.integers(700, 1100),
    st.sampled_from([8, 12, 16, 24, 50]),
    st.integers(0, 200),
)
def test_sampling_never_turns_a_verdict_around(zero, one, megahertz, phase):
    capture = edges(WIRE, zero, one, lead=100_001 + phase)
    truth = PASS if 200 <= zero <= 500 and 750 <= one <= 1050 else FAIL
    write_saleae("a.csv", *capture, megahertz * 1e6)
    verdict = Judgement(
        Pulses(read_capture("a.csv", rate=megahertz * 1e6)), CHIPS["ws2812b"]
    ).verdict
    assert verdict != {PASS: FAIL, FAIL: PASS}[truth]


@pytest.mark.parametrize("kind", ["vcd", "srzip", "csv:time=true:dedup=true", "saleae"])
def test_any_damage_gives_a_verdict_or_a_clear_error(cli, kind):
    capture = edges([b"abc"], lead=30_000, gap=30_000)
    write_saleae("capture", *capture) if kind == "saleae" else by_sigrok(kind, 24_000_000, capture)
    original = Path("capture").read_bytes()
    places = st.integers(0, len(original) - 1)
    pieces = st.one_of(
        st.binary(max_size=2), st.sampled_from([b"9" * 30, b"\n", b"e999", b",", b"-", b"#"])
    )

    @settings(max_examples=100)
    @given(st.lists(st.tuples(places, st.integers(0, 40), pieces), min_size=1, max_size=3))
    def run(changes):
        content = bytearray(original)
        for at, length, piece in changes:
            content[at : at + length] = piece
        Path("damaged").write_bytes(content)
        result = cli("check", "damaged", "--chip", "ws2812b")
        if result.status not in (0, 1):
            result.fails(2, "damaged")

    run()


def test_a_low_is_reported_even_if_every_bit_before_it_is_in_doubt(cli):
    low = check(cli, SAMPLES / "rgbw-4mhz.sr", "sk6812-rgbw")["timings"]["T0L"]
    assert (low["min_ns"], low["max_ns"], low["verdict"]) == (1000, 1000, "too coarse to tell")
