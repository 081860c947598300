"""Several parts on one bridge, on the fake."""

import tomllib

import pytest
import serial
from PIL import Image

import wsctl
from support import logged, on_terminal, random_frames, read_log
from wsctl import Part, fake
from wsctl.protocol import messages
from wsctl.protocol.spec import Settings
from wsctl.protocol.stream import Stream

UNO, PICO = "fake://?log=log", "fake://?log=log&board=pico"
RED, BLUE, BLACK = "ff0000", "0000ff", "000000"


def pins():
    return [entry["pins"] for entry in read_log("log")]


@pytest.mark.parametrize(
    ("port", "flags", "latched"),
    [
        (UNO, [], [[6], [7]]),
        (UNO, ["--pin", "D2"], [[2], [3]]),
        (f"{UNO}&board=mega", [], [[22], [23]]),
        (PICO, [], [[2, 3]]),
        (PICO, ["--pin", "GP21"], [[21, 22]]),
    ],
)
def test_lanes_are_on_consecutive_pins_and_remember_their_pictures(cli, port, flags, latched):
    strip = ("--port", port, "--leds", 4, "--lanes", 2, *flags)
    cli(*strip, "fill", "red").ok()
    cli(*strip, "set", 2, "blue").ok()
    assert (logged("log")[-1], pins()) == ([RED, RED, BLUE, RED], latched * 2)
    assert cli(*strip, "get").out.split() == [RED, RED, BLUE, RED]
    second = ("--port", port, "--leds", 2, "--pin", latched[-1][-1])
    assert cli(*second, "get").out.split() == [BLUE, RED]


@pytest.mark.parametrize(
    ("port", "flags", "words"),
    [
        (PICO, ["--pin", "D7"], "drives GP7 for D7"),
        (PICO, ["--pin", "d6", "--lanes", 2], "drives GP6, GP7 for D6, D7"),
        (UNO, ["--pin", "GP7"], "drives D7 for GP7"),
        (UNO, ["--pin", "gpio7"], "drives D7 for GPIO7"),
    ],
)
def test_a_pin_that_is_named_as_on_another_board_gets_a_notice(cli, port, flags, words):
    [notice] = cli("--port", port, "--leds", 2, *flags, "fill", "red").ok().err.splitlines()
    assert words in notice
    assert logged("log")[-1] == [RED, RED]


@pytest.mark.parametrize(("port", "pin"), [(PICO, "GP7"), (PICO, "GPIO7"), (PICO, 7), (UNO, "D7")])
def test_a_pin_that_is_named_as_on_its_board_gets_none(cli, port, pin):
    assert cli("--port", port, "--leds", 2, "--pin", pin, "fill", "red").ok().err == ""


def test_every_pin_of_a_pico_has_its_own_picture(cli):
    parts = [word for pin in (2, 6, 22) for word in ("--port", f"{PICO}@1:GP{pin}")]
    cli(*parts, "set", 0, "red", 1, "blue").ok()
    assert cli(*parts, "get").out.split() == [RED, BLUE, BLACK]
    assert cli("--port", PICO, "--leds", 1, "get").out.split() == [RED]


@pytest.mark.parametrize("port", [UNO, PICO])
def test_each_part_has_its_own_chip_order_direction_and_budget(port):
    parts = [
        Part(port, 2, pin=6, reverse=True, order="RGB"),
        Part(port, 2, pin=3, chip="sk6812-rgbw", max_ma=12),
    ]
    shown = []
    with fake.watch(shown.append), wsctl.connect(parts) as strip:
        strip.update({0: "red", 3: "000000ff"})
        [info] = strip.info()
    assert logged("log")[-1] == [BLACK, "00ff00", "00000000", "0000007f"]
    assert [latch.channels for latch in shown] == [3, 4]
    assert (info["leds"], [part["pin"][-1] for part in info["parts"]]) == (4, ["6", "3"])


def test_parts_and_lanes_are_saved(cli, tmp_path):
    cli("setup", "two", "--port", f"{UNO}@2:D6", "--port", f"{UNO}@1:D3").ok()
    cli("setup", "wall", "--port", PICO, "--matrix", "128x128", "--lanes", 8).ok()
    saved = tomllib.loads((tmp_path / "config/wsctl/settings.toml").read_text())
    assert [part["pin"] for part in saved["strips"]["two"]["parts"]] == ["D6", "D3"]
    cli("set", "last", "red").ok()
    cli("--strip", "wall", "off").ok()
    assert (logged("log")[1], pins()[2]) == ([BLACK, BLACK, RED], list(range(2, 10)))
    cli("--pin", "D4", "off").fails(2, "leave --pin out")


def test_setup_asks_for_the_length_of_a_lane(cli):
    cli("--port", PICO, "--lanes", 8, "setup", stdin="\nred\ngreen\n2\ny\nnone\n").ok()
    assert len(cli("get").out.split()) == 16


def test_the_doctor_knows_that_turns_share_one_lines_time(cli):
    assert "wire allows 104.2" in cli("--port", UNO, "--leds", 300, "--lanes", 2, "doctor").ok().out


def test_reversed_lanes_start_at_the_far_end_of_the_last(cli):
    cli("--port", PICO, "--leds", 4, "--lanes", 2, "--reverse", "set", 0, "red", 1, "blue").ok()
    assert logged("log") == [[BLACK, BLACK, BLUE, RED]]


def test_lanes_divide_each_of_several_bridges():
    [frame] = random_frames(1, 24)
    with wsctl.connect([f"{PICO}@4", "fake://b?log=b&board=pico@4"], lanes=2) as strip:
        strip.show(frame)
    assert "".join(logged("log")[0] + logged("b")[0]) == frame.hex()


@pytest.mark.parametrize("port", [UNO, PICO])
def test_no_frame_suffers_from_damage(clock, port):
    frames = random_frames(60, 360)
    with wsctl.connect(f"{port}&corrupt=0.0005&pace=1", 120, lanes=3, pin=2) as strip:
        strip.play(frames, fps=0)
        assert strip.stats.retries > 3
    whole = [entry for entry in read_log("log") if 4 in entry["pins"]]
    assert ["".join(entry["pixels"]) for entry in whole] == [frame.hex() for frame in frames]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--port", UNO, "--leds", 10, "--lanes", 3, "off"], 2, "equal lanes"),
        (["--port", UNO, "--leds", 9, "--lanes", 3, "off"], 2, "--pin D2"),
        (["--port", UNO, "--leds", 8, "--lanes", 8, "off"], 2, "up to 6 parts"),
        (["--port", f"{PICO}@3:2", "--port", f"{PICO}@3:4", "--lanes", 3, "off"], 2, "counts up"),
        (["--port", PICO, "--leds", 9, "--lanes", 9, "off"], 2, "up to 8 parts"),
        (["--port", PICO, "--leds", 20000, "--lanes", 8, "off"], 2, "49,152 channels"),
        (["--port", PICO, "--leds", 9000, "off"], 2, "--lanes"),
        (["--port", PICO, "--leds", 1, "--pin", 30, "off"], 2, "GP0 to GP29"),
        (["--port", "pty@1:D3", "--port", "pty@1:3", "off"], 2, "twice"),
    ],
)
def test_mistakes_show_nothing(cli, arguments, status, words):
    cli(*arguments).fails(status, words)
    assert logged("log") == []


@pytest.mark.parametrize(
    ("port", "given"),
    [("fake://", [None, 6]), ("fake://?board=pico", [2, None]), ("fake://", [3, 4, 3])],
)
def test_a_part_whose_pin_is_in_use_gets_a_new_fake(port, given):
    parts, shown = [Part(port, 1, pin=pin) for pin in given], []
    colors = [RED, BLUE, "00ff00"][: len(parts)]
    with fake.watch(shown.append):
        with wsctl.connect(parts) as strip:
            strip.show(colors)
        assert sorted(latch.pixels[0] for latch in shown) == sorted(colors)
    with wsctl.connect(parts) as strip:
        assert [bytes(pixel).hex() for pixel in strip.get()] == colors


@pytest.mark.parametrize("port", [UNO, PICO])
def test_a_show_on_several_parts_may_have_a_host_timeout(cli, port):
    strip = ("--port", port, "--leds", 2, "--lanes", 2)
    cli(*strip, "play", "-", "--host-timeout", 5, stdin="red blue\n").ok()
    assert logged("log")[-1] == [RED, BLUE]


def test_a_pico_is_described_and_examined(cli):
    strip = ("--port", PICO, "--matrix", "128x64", "--lanes", 8)
    text = cli(*strip, "info").ok().out
    assert "native USB" in text and "on GP9\n" in text and "up to 32.2 frames" in text
    assert {check["verdict"] for check in cli(*strip, "doctor", "--json").json()["checks"]} == {
        "ok"
    }


def test_lanes_are_drawn_and_saved_as_one_matrix():
    strip = ("--port", "fake://?board=pico&save=a.png", "--matrix", "2x4", "--lanes", 4)
    status, output = on_terminal(*strip, "set", "0,3", "red")
    assert (status, output.count("▀")) == (0, 4)
    assert Image.open("a.png").convert("RGB").tobytes().hex() == BLACK * 6 + RED + BLACK


def test_a_fake_that_is_opened_through_pyserial_saves_too():
    stream = Stream(0)
    with serial.serial_for_url("fake://?save=a.png", 500_000) as port:
        port.write(stream.sync())
        port.write(stream.pack(messages.configure(Settings(0, 6, 3, 1, 80, 3, 0))))
        port.write(stream.pack(messages.fill(b"\0\xff\0")))
    assert Image.open("a.png").tobytes().hex() == RED
