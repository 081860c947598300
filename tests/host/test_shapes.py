"""--reverse, --skip, --panels and --map, with every expectation worked out by hand.

A pixel is written as one character: a dot for black, and a hex digit for that much red.
"""

import re
import signal
import socket
from pathlib import Path

import pytest
from PIL import Image, ImageSequence

import packets
import wsctl
from rig.board import Board
from rig.port import connect
from sequences import fseq
from support import finish, logged, on_terminal, start, wait_for
from wsctl import fake
from wsctl.fake.recording import Recording
from wsctl.fake.view import fake_url
from wsctl.settings.resolve import resolve

# Seven pixels, of which 2 and 6 are in no place.
SIGN = "4,,0\n1,3,5\n"
# A shape's flags, a frame, what is then on the wire, and the frame as it is seen.
SHAPES = {
    "reverse": ("--leds 3 --reverse", "123", "321", "123"),
    "skip": ("--leds 3 --skip 2", "123", "..123", "123"),
    "reverse and skip": ("--leds 3 --reverse --skip 1", "123", ".321", "123"),
    "reversed matrix": ("--matrix 3x2 --reverse", "123/456", "456321", "123/456"),
    "panels across": ("--matrix 4x2 --panels 2x1", "1234/5678", "12653487", "1234/5678"),
    "panels down": (
        "--matrix 2x4 --panels 1x2 --along columns --wiring straight --corner bottom-right",
        "12/34/56/78",
        "42318675",
        "12/34/56/78",
    ),
    "four panels": (
        "--matrix 6x2 --panels 2x2 --corner top-right --skip 1",
        "123456/789abc",
        ".321654987cba",
        "123456/789abc",
    ),
    "map": ("--map sign.csv --leds 7", "123/456", "34.516.", "1.3/456"),
    "map with no --leds": ("--map sign.csv", "123/456", "34.516", "1.3/456"),
    "map of a strip": ("--map line.json", "1234", "341", "1.34"),
    "map given a size": ("--map line.json --matrix 2x2", "12/34", "341", "1./34"),
    "all": ("--map sign.csv --leds 7 --reverse --skip 2", "123/456", "...615.43", "1.3/456"),
}
each_shape = pytest.mark.parametrize(
    ("flags", "frame", "wire", "seen"), SHAPES.values(), ids=SHAPES
)
ALL = SHAPES["all"][0]


@pytest.fixture(autouse=True)
def maps(isolated):
    Path("sign.csv").write_text(SIGN)
    Path("line.json").write_text('{"map":[2,-1,0,1]}')


@pytest.fixture
def run(cli):
    return lambda words, **options: cli("--port", cli.port, *words.split(), **options)


def rgb(text):
    return bytes(v for c in text.replace("/", "") for v in (int(c.replace(".", "0"), 16), 0, 0))


def short(pixels):
    assert all(re.fullmatch("0.0000", pixel) for pixel in pixels), pixels
    return "".join(pixel[1] for pixel in pixels).replace("0", ".")


def wires(log="log.jsonl"):
    return [short(pixels) for pixels in logged(log)]


def seen_in(image):
    pixels = image.convert("RGB").tobytes().hex(" ", 3).split()
    return "/".join(short(pixels[n : n + image.width]) for n in range(0, len(pixels), image.width))


def saved(path):
    with Image.open(path) as image:
        return [seen_in(frame) for frame in ImageSequence.Iterator(image)]


def drawn(*arguments):
    """What a terminal shows at the end of a command."""
    status, output = on_terminal(*arguments)
    assert status == 0, output
    rows = []
    for line in output.rpartition("\x1b[2K")[2].splitlines():
        cells = re.findall(r"38;2;(\d+);0;0(?:;48;2;(\d+);0;0)?m(▀|██)", line)
        for half in zip(*[cell[:2] for cell in cells], strict=True):
            rows += [short([f"{int(red):02x}0000" for red in half])] if half[0] else []
    return "/".join(rows)


def show_file(*frames):
    Path("show.raw").write_bytes(b"".join(map(rgb, frames)))
    return "play show.raw --format raw --fps 0"


@each_shape
def test_a_frame_reaches_the_wire_and_is_read_back_and_saved_as_it_is_seen(
    cli, flags, frame, wire, seen
):
    strip = f"--port fake://?log=log.jsonl&save=seen.png {flags}"
    cli(*f"{strip} {show_file(frame)}".split()).ok()
    assert (wires(), saved("seen.png")) == ([wire], [seen])
    where = "all,all" if "/" in frame else "all"
    assert short(cli(*f"{strip} get {where}".split()).ok().out.split()) == seen.replace("/", "")


@each_shape
def test_a_picture_is_the_size_of_the_frame(run, flags, frame, wire, seen):
    rows = frame.split("/")
    Image.frombytes("RGB", (len(rows[0]), len(rows)), rgb(frame)).save("in.png")
    run(f"{flags} play in.png --fps 0").ok()
    assert wires() == [wire]


@each_shape
def test_fill_lights_what_a_frame_can(run, flags, frame, wire, seen):
    run(f"{flags} fill 090000").ok()
    run(f"{flags} off").ok()
    assert wires() == [re.sub("[^.]", "9", wire), "." * len(wire)]


@each_shape
def test_set_goes_to_a_place_and_keeps_the_others(run, flags, frame, wire, seen):
    for y, row in enumerate(frame.split("/")):
        places = [f"{x},{y}" if "/" in frame else x for x in range(len(row))]
        changes = " ".join(f"{place} 0{c}0000" for place, c in zip(places, row, strict=True))
        run(f"{flags} set {changes}").ok()
    assert wires()[-1] == wire


@each_shape
def test_the_library_takes_the_same_options(flags, frame, wire, seen):
    options = {name: value or True for name, value in re.findall(r"--(\w+) ?(\w\S*)?", flags)}
    rows, shown = seen.split("/"), []
    with fake.watch(shown.append), wsctl.connect("fake://", **options) as strip:
        strip.show(rgb(frame))
        assert (strip.width, strip.height) == (len(rows[0]), len(rows))
        assert b"".join(map(bytes, strip.get())) == rgb(seen)
        strip.show(strip.get())
    assert [short(latch.pixels) for latch in shown] == [wire] * 2


@pytest.mark.parametrize("name", ["reverse and skip", "four panels", "map of a strip", "all"])
def test_the_terminal_draws_the_frame(name):
    flags, frame, _, seen = SHAPES[name]
    assert drawn(*f"--port fake:// {flags} {show_file(frame)}".split()) == seen


def test_one_number_on_a_matrix_counts_along_the_wire_and_a_pixel_in_no_place_stays_dark(run):
    run(f"{ALL} set 0 010000 2 020000 5-6 030000").ok()
    assert wires() == ["...3....1"]
    run(f"{ALL} set 7 red").fails(2, "out of range")
    run(f"{ALL} set 3,0 red").fails(2, "out of range")


def test_subscripts_follow_a_map():
    with wsctl.connect("fake://?log=log.jsonl", map=Path("line.json"), skip=1) as strip:
        strip[-1] = 0x010000
        strip[:2] = [0x020000, 0x030000]
        assert (len(strip), strip.leds) == (4, 3)
        assert [red for red, _, _ in strip] == [2, 0, 0, 1]
    assert wires() == ["..1.", "..12"]


@pytest.mark.parametrize(
    ("flags", "plain", "picks"),
    [
        ("--leds 4 --reverse --skip 1", "--leds 4", [None, 3, 2, 1, 0]),
        ("--map line.json", "--leds 4", [2, 3, 0]),
        ("--map sign.csv", "--matrix 3x2 --wiring straight", [2, 3, None, 4, 0, 5]),
        ("--matrix 4x2 --panels 2x1", "--matrix 4x2 --wiring straight", [0, 1, 5, 4, 2, 3, 7, 6]),
    ],
)
def test_an_effect_is_painted_on_the_frame(cli, run, flags, plain, picks):
    for options in (plain, flags):
        run(f"{options} play rainbow --loops 1 --speed 100").ok()
    frame, wire = cli.shown[0], cli.shown[len(cli.shown) // 2]
    assert len(set(frame)) > 2
    assert wire == ["000000" if place is None else frame[place] for place in picks]


def test_a_sequence_is_in_wire_order_and_follows_only_reverse_and_skip(run):
    Path("show.fseq").write_bytes(fseq([rgb("1234567")]))
    run(f"{ALL} play show.fseq --fps 0").ok()
    Path("show.fseq").write_bytes(fseq([rgb("12345678")]))
    run("--matrix 4x2 --panels 2x1 play show.fseq --fps 0").ok()
    assert wires() == ["..7654321", "12345678"]


def test_network_data_is_in_wire_order_and_follows_only_reverse_and_skip():
    process = start(*f"--port fake://?log=log.jsonl {ALL} serve ddp --listen 127.0.0.1:0".split())
    try:
        port = int(re.search(rb"127.0.0.1:(\d+)", process.stderr.readline())[1])
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(packets.ddp(rgb("1234567")), ("127.0.0.1", port))
        assert wait_for(lambda: [wire for wire in wires() if wire.strip(".")]) == ["..7654321"]
    finally:
        process.send_signal(signal.SIGTERM)
        finish(process)


def test_the_environment_gives_a_shape_and_flags_undo_it(run, monkeypatch):
    for name, value in {"MAP": "sign.csv", "LEDS": "7", "REVERSE": "1", "SKIP": "2"}.items():
        monkeypatch.setenv(f"WSCTL_{name}", value)
    run(show_file("123456")).ok()
    run(f"{show_file('123456')} --no-reverse --skip 0").ok()
    assert wires() == ["...615.43", "34.516."]


def test_a_saved_map_is_found_beside_the_settings_file(run, monkeypatch, tmp_path):
    Path("home").mkdir()
    Path("sign.csv").rename("home/sign.csv")
    Path("home/strips.toml").write_text(
        'version = 1\n[strips.sign]\nmap = "sign.csv"\nleds = 7\nreverse = true\nskip = 2\n'
        '[strips.wall]\nmatrix = "4x2"\npanels = "2x1"\n'
    )
    monkeypatch.setenv("WSCTL_CONFIG", str(tmp_path / "home/strips.toml"))
    run(f"--strip sign {show_file('123456')}").ok()
    run(f"--strip sign --matrix 3x2 --no-reverse {show_file('123456')}").ok()
    run(f"--strip wall {show_file('12345678')}").ok()
    run(f"--strip wall --map line.json {show_file('1234')}").ok()
    with wsctl.connect("fake://?log=log.jsonl", strip="sign") as strip:
        strip.show(rgb("123456"))
    assert wires() == ["...615.43", "..123654", "12653487", "341", "...615.43"]


def test_setup_saves_a_shape_that_works_from_any_folder(cli, run, monkeypatch):
    run(f"{ALL} setup").ok()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    cli(*show_file("123456").split()).ok()
    assert wires(cli.log)[-1] == "...615.43"


def test_the_remembered_picture_is_of_the_pixels_whatever_shape_they_are_given(run):
    run(f"--leds 4 {show_file('1234')}").ok()
    assert short(run("--leds 3 --skip 1 --reverse get").ok().out.split()) == "432"
    run("--leds 3 --skip 1 --reverse set 0 090000").ok()
    run("--map line.json --skip 1 set 0 080000").ok()
    assert wires() == ["1234", ".239", ".238"]
    assert short(run("--leds 4 get").ok().out.split()) == ".238"


@pytest.mark.parametrize(
    ("flags", "frame", "first", "second", "seen"),
    [
        ("--matrix 4x2 --panels 2x1 --skip 1", "1234/5678", ".126", ".53487", "1234/5678"),
        ("--matrix 4x2 --reverse", "1234/5678", "567", "84321", "1234/5678"),
        ("--map sign.csv --reverse --skip 1", "123/456", "...6", ".15.43", "1.3/456"),
    ],
)
def test_a_shape_spans_bridges(cli, flags, frame, first, second, seen):
    ports = "--port fake://a?log=a&save=a.png@3 --port fake://b?log=b&save=b.png@5"
    dark = re.sub("[^/]", ".", frame)
    cli(*f"{ports} {flags} {show_file(*[frame, dark] * 10)}".split()).ok()
    assert (wires("a")[0], wires("b")[0]) == (first, second)
    assert saved("a.png") == saved("b.png") == [seen, dark] * 10
    assert drawn(*f"--port fake://@3 --port fake://@5 {flags} {show_file(frame)}".split()) == seen


def test_a_bridge_that_misses_a_frame_does_not_tear_the_later_ones():
    layout = resolve({"port": ["fake://@2", "fake://@2"], "matrix": "2x2"})
    recording = Recording("seen.png", layout, layout.bridges[0])
    latches = [(0, 1, "11"), (1, 1.1, "11"), (0, 2, "22"), (1, 2.9, "33"), (0, 3, "33")]
    for number, time, pixels in latches:
        recording.add(fake.Shown(fake_url(layout, layout.bridges[number]), time, rgb(pixels), 3))
    recording.save()
    assert saved("seen.png")[::2] == ["11/11", "33/33"]


def test_a_picture_that_one_of_several_bridges_cannot_save_is_an_error():
    strip = wsctl.connect(["fake://?save=seen.png@2", "fake://@2"], matrix="2x2")
    strip.fill("red")
    Path("seen.png").mkdir()
    with pytest.raises(wsctl.InputError, match=r"cannot write seen\.png"):
        strip.close()


def test_bridges_of_a_plain_strip_each_save_and_draw_their_own_pixels(cli):
    ports = "--port fake://a?log=a&save=a.png@2 --port fake://b?log=b&save=b.png@3"
    command = f"{ports} --reverse --skip 1 {show_file('12345')}".split()
    assert drawn(*command) == "123/45"
    assert wires("a") + wires("b") == [".54", ".321"]
    assert saved("a.png") + saved("b.png") == ["45", "123"]


def test_a_part_has_its_own_skip_and_reversing_the_strip_turns_it_back():
    parts = [
        wsctl.Part("fake://a?log=a", 2, reverse=True, skip=0),
        wsctl.Part("fake://b?log=b", 3),
    ]
    for reverse in (False, True):
        with wsctl.connect(parts, skip=1, reverse=reverse) as strip:
            strip.show(rgb("12345"))
    assert (wires("a"), wires("b")) == (["21", "45"], [".345", ".321"])


def test_a_gif_is_the_frame_enlarged(cli):
    cli(*f"--port fake://?save=seen.gif {ALL} {show_file('123456')}".split()).ok()
    with Image.open("seen.gif") as image:
        assert image.size == (72, 48)
        assert seen_in(image.resize((3, 2), Image.Resampling.NEAREST)) == "1.3/456"


def test_a_shape_on_an_rgbw_strip(cli):
    strip = "--port fake://?log=log.jsonl&save=seen.png --chip sk6812-rgbw --map line.json"
    cli(*f"{strip} --reverse --skip 1 set 0 01000000 3 02000000".split()).ok()
    assert cli.shown == [["00000000", "01000000", "02000000", "00000000"]]
    assert saved("seen.png") == ["1..2"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--map sign.csv --leds 5", "sign.csv: row 2, column 3: index 5 is out of range"),
        ("--map none.json", "cannot read the map none.json"),
        ("--map sign.csv --matrix 2x3", "the map is 3x2"),
        ("--map sign.csv --panels 1x2", "--panels"),
        ("--leds 4 --panels 2x1", "--matrix"),
        ("--matrix 5x2 --panels 2x1", "equal panels"),
        ("--leds 1 --skip -1", "--skip"),
        ("--leds 8192 --skip 1", "8193"),
    ],
)
def test_a_bad_shape_lights_nothing(cli, run, flags, words):
    run(f"{flags} fill red").fails(2, words)
    assert cli.shown == []


def test_a_shape_on_the_pin_of_the_simulated_board():
    board = Board()
    with connect(board, 7, map="sign.csv", reverse=True, skip=2) as strip:
        strip.show(rgb("123456"))
        strip.fill(0x090000)
    reds = [latch.data[1::3].hex(" ") for latch in board.latches[-2:]]  # the chip is GRB
    assert reds == ["00 00 00 06 01 05 00 04 03", "00 00 00 09 09 09 00 09 09"]


def test_a_matrix_flag_gives_a_saved_map_its_size(cli, tmp_path):
    (tmp_path / "m.json").write_text('{"map": [3, -1, 0, 1]}')
    cli("--port", cli.port, "setup", "--map", "m.json").ok()
    cli("--matrix", "2x2", "set", "0,0", "red").ok()
    assert cli.shown == [["000000"] * 3 + ["ff0000"]]
