import json
import os
import tomllib

import pytest

import wsctl
from wsctl.settings.saved import locked

VERSION_1 = """\
# On the shelf.
version = 1
default = "desk"

[strips.desk]
port = "fake://?log=log.jsonl"
leds = 2  # for now
brightness = 0.5

[strips.shelf]
port = "fake://?log=log.jsonl"
leds = 3
chip = "sk6812-rgbw"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "config/wsctl").mkdir(parents=True)
    return tmp_path / "config/wsctl/settings.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_beat_the_environment_which_beats_the_file(cli, file, monkeypatch, encoding):
    file.write_text(VERSION_1, encoding=encoding, newline="\r\n")
    cli("fill", "red").ok()
    monkeypatch.setenv("WSCTL_BRIGHTNESS", "0.25")
    cli("fill", "red").ok()
    cli("fill", "red", "--brightness", 1, "--strip", "shelf").ok()
    assert cli.shown == [["800000"] * 2, ["400000"] * 2, ["ff000000"] * 3]


def test_only_a_length_after_an_at_sign_replaces_the_saved_length(cli, file):
    file.write_text(VERSION_1)
    assert len(cli("--port", "fake://me@home", "get").ok().out.split()) == 2
    assert len(cli("--port", "fake://me@5", "get").ok().out.split()) == 5


def test_the_library_reads_a_saved_strip_only_when_asked(file):
    file.write_text(VERSION_1)
    with wsctl.connect(strip="shelf") as strip:
        assert (strip.leds, strip.channels) == (3, 4)
    with pytest.raises(wsctl.InputError, match="length"):
        wsctl.connect("fake://")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("brightness", "brightnes", ["'brightnes'", "strips.desk", "'brightness'"]),
        ("default", "defualt", ["'defualt'", "'default'"]),
        ("leds = 3", "leds = true", ["strips.shelf.leds"]),
        ("leds = 2", "leds = ", ["line 7"]),
        ("leds = 2", "leds =\xa02", ["line 7", "leds =\\xa02"]),
        ("log.jsonl", "C:\\logs", ["line 6", "single quotes"]),
        ("version = 1", 'version = "1"', ["has version = '1'"]),
        ("version = 1", "version = 2", ["newer wsctl"]),
        ("version = 1", "", ["version = 1"]),
        ('"desk"', '"dsk"', ["'dsk'"]),
        ("log.jsonl", "\\u0000", ["strips.desk.port", "NUL"]),
        ("sk6812-rgbw", "sk68", ["unknown chip"]),
    ],
)
def test_a_bad_file_is_explained_and_left_alone(cli, file, old, new, words):
    file.write_text(text := VERSION_1.replace(old, new))
    cli("off").fails(2, str(file), *words)
    cli("setup", "--port", "fake://", "--leds", 1).fails(2, *words)
    assert file.read_text() == text


def test_a_name_is_found_however_its_accents_are_encoded(cli, file):
    whole, apart = "K\xfcche", "Ku\u0308che"
    file.write_text(VERSION_1.replace('"desk"', f'"{apart}"').replace("desk", f'"{whole}"'))
    cli("off").ok()
    cli("setup", apart, "--leds", 4).ok()
    assert len(cli("--strip", apart, "get").out.split()) == 4
    assert list(tomllib.loads(file.read_text())["strips"]) == [whole, "shelf"]


def test_an_unknown_strip_lists_the_known(cli, file):
    file.write_text(VERSION_1)
    cli("--strip", "attic", "off").fails(2, "desk, shelf")


def test_setup_from_flags_alone(cli, file):
    cli("setup", "desk", "--port", cli.port, "--leds", 2, "--max-ma", 400, "--pin", "d3").ok()
    strip = {"port": cli.port, "leds": 2, "pin": 3, "max_ma": 400}
    saved = {"version": 1, "default": "desk", "strips": {"desk": strip}}
    assert tomllib.loads(file.read_text()) == saved
    cli("fill", "red").ok()
    assert cli.shown == [["ff0000"] * 2]


def test_setup_keeps_comments_and_other_strips(cli, file):
    file.write_text(VERSION_1)
    cli("setup", "desk", "--yes", "--brightness", 0.75).ok()
    assert file.read_text() == VERSION_1.replace("0.5", "0.75")
    cli("setup", "new one", "--port", "fake://", "--matrix", "2x2", "--default").ok()
    assert cli("get").out.split() == ["000000"] * 4


def test_setup_refuses_what_would_not_work(cli, file):
    cli("setup", "--port", "fake://", "--leds", 100, "--max-ma", 5).fails(2, "budget")
    assert "nothing was saved" in cli("setup", stdin="fake://\n").err
    assert not file.exists()


def test_setup_finds_the_order_and_length_with_patterns(cli, file):
    port = f"{cli.port}&order=BRG"
    answers = ["ttyNone", port, "nope", "", "blue", "b", "r", "4", "n", "5", ""]
    cli("setup", stdin="\n".join(answers) + "\n").ok()
    patterns = [frame for frame in cli.shown if set(frame) != {"000000"}]
    assert [frame[0] for frame in patterns[:2]] == ["000080", "800000"]
    assert patterns[3] == ["004000", "000000", "000000", "000000", "000040", "400000"]
    cli("fill", "ff8001").ok()
    assert cli.shown[-1] == ["ff8001"] * 5
    assert tomllib.loads(file.read_text())["strips"]["main"]["order"] == "BRG"


def test_setup_says_what_to_check_when_nothing_lights(cli, file):
    assert "grounds are joined" in cli("setup", "--port", "fake://", stdin="\nnone\n").err
    assert not file.exists()


def test_setup_can_be_run_again_and_saves_only_an_order_that_differs(cli, file):
    cli("setup", "--port", "fake://", "--leds", 2, "--order", "RGB").ok()
    cli("setup", stdin="\n\ng\nr\n\n\n").ok()
    saved = tomllib.loads(file.read_text())["strips"]["main"]
    assert saved == {"port": "fake://", "leds": 2, "chip": "ws2812b"}


ANSWERS = "fake://\n\ng\nr\n60\n\n"  # up to the question of power


@pytest.mark.parametrize(
    ("answers", "budget"),
    [
        ("usb\n", 400),
        ("2.5 A\n", 2500),
        ("lots\n2\n1500mA\n", 1500),  # 2 mA is below the idle draw
        ("none\n", None),
        ("\n", 900),
        ("", 900),
    ],
)
def test_setup_asks_about_power(cli, file, answers, budget):
    cli("setup", "--port", "fake://", "--leds", 2, "--max-ma", 900).ok()
    assert "full white it draws" in cli("setup", stdin=ANSWERS + answers).ok().err
    saved = tomllib.loads(file.read_text())["strips"]["main"]
    assert (saved["leds"], saved.get("max_ma")) == (60, budget)


def test_setup_does_not_ask_for_a_budget_that_it_was_given(cli, file):
    assert "Power" not in cli("setup", "--max-ma", 700, stdin=ANSWERS + "usb\n").ok().err
    assert tomllib.loads(file.read_text())["strips"]["main"]["max_ma"] == 700


def test_setup_removes_settings(cli, file, monkeypatch):
    file.write_text(VERSION_1)
    cli("setup", "--yes", "--max-ma", 400).ok()
    monkeypatch.setenv("WSCTL_BRIGHTNESS", "0.1")
    cli("setup", "--unset", "brightness", "--unset", "max-ma", "--unset", "gamma").ok()
    assert file.read_text() == VERSION_1.replace("brightness = 0.5\n", "")
    monkeypatch.delenv("WSCTL_BRIGHTNESS")
    assert "--leds N" in cli("setup", "shelf", "--unset", "port", "--unset", "leds").ok().out
    assert tomllib.loads(file.read_text())["strips"]["shelf"] == {"chip": "sk6812-rgbw"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--unset", "brightnes"], ["'brightness'"]),
        (["--unset", "gamma", "--gamma", 2], ["--gamma", "one of them"]),
        (["attic", "--unset", "gamma"], ["no strip 'attic'"]),
        (["shelf", "--unset", "chip", "--order", "GRBW"], ["4 channels"]),
        (["caf\udce9", "--port", "fake://", "--leds", 1], ["caf\\xe9", "not UTF-8"]),
        (["--port", "tty\udcff", "--leds", 1], ["tty\\xff", "not UTF-8"]),
    ],
)
def test_a_refused_setup_changes_nothing(cli, file, arguments, words):
    file.write_text(VERSION_1)
    cli("setup", *arguments).fails(2, *words)
    assert file.read_text() == VERSION_1


def test_setup_does_not_replace_what_is_not_a_plain_file(cli, file):
    os.mkfifo(file)
    with pytest.raises(wsctl.InputError, match="not a plain file"), locked(str(file)):
        pass


def test_setup_waits_only_so_long_for_another(cli, file, monkeypatch):
    monkeypatch.setattr("wsctl.settings.saved.LOCK_WAIT", 0.05)
    with locked(str(file)):
        cli.fake(1, "setup").fails(2, "another 'wsctl setup'")
    cli.fake(1, "setup").ok()


def picture_file(cli, tmp_path):
    cli.fake(2, "fill", "red").ok()
    [path] = (tmp_path / "state/wsctl").iterdir()
    return path


def test_version_1_of_the_remembered_picture(cli, tmp_path):
    path = picture_file(cli, tmp_path)
    assert path.name == "fake-c4895e41.json"
    stages = '"colors": "020406080a0c", "values": "020304050607", "limited": "010203040506"'
    path.write_text(f'{{"version": 1, "leds": 2, "channels": 3, {stages}}}')
    assert cli.fake(2, "get").out == "020406 080a0c\n"
    cli.fake(2, "set", 0, "red").ok()
    assert cli.shown[-1] == ["ff0000", "040506"]


@pytest.mark.parametrize(
    "damage",
    [b"", b"\xff\0", b"[]", b"[" * 50_000, {"version": 2}, {"colors": "ff"}, {"values": 5}],
    ids=lambda damage: str(damage)[:20],
)
def test_a_damaged_picture_is_reported_and_set_aside(cli, tmp_path, damage):
    path = picture_file(cli, tmp_path)
    if isinstance(damage, dict):
        damage = json.dumps(json.loads(path.read_text()) | damage).encode()
    path.write_bytes(damage)
    assert f"{path}.damaged" in cli.fake(2, "set", 0, "blue").ok().err
    assert cli.shown[-1] == ["0000ff", "000000"]
    assert path.with_suffix(".json.damaged").read_bytes() == damage
    assert cli.fake(2, "get").err == ""


def test_a_state_folder_that_cannot_be_written_is_only_a_warning(cli, tmp_path):
    (tmp_path / "state").touch()
    assert "cannot remember" in cli.fake(1, "set", 0, "red").ok().err
