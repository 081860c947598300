"""--background, --name, shows and stop."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from PIL import Image

from named_fake import NamedFake, has_daemon
from support import PATIENCE, WSCTL, finish, on_terminal, wait_for


@pytest.fixture
def strip(cli, tmp_path):
    (tmp_path / "red.txt").write_text("red red\n")
    (tmp_path / "blue.txt").write_text("blue blue\n")
    return NamedFake(cli, "--leds", 4)


def test_a_build_light(strip):
    strip.process("play", "red.txt", "--loop", "--on", "0-1", "--background", "--name", "ci").ok()
    assert strip.picture == "rr.."
    strip("set", 3, "lime").ok()
    strip("set", 1, "blue").ok()
    strip.line("play blink --loops 1 --speed 10 --restore --color white").ok()
    assert "wwww" in strip.pictures and strip.picture == "rb.g"
    ci = {"name": "ci", "source": "red.txt", "pixels": "0", "seconds_left": None}
    assert strip.shows == {"ci": ci}
    assert strip("shows").out.splitlines()[1].split() == ["ci", "red.txt", "0", "-"]
    assert strip("stop", "ci").ok().out == "stopped ci\n"
    assert strip.picture == ".b.g"
    assert "no show named ci" in strip("stop", "ci").ok().out
    wait_for(lambda: not has_daemon())
    assert strip("get").out.split() == ["000000", "0000ff", "000000", "00ff00"]


def test_a_name_replaces_its_show(strip):
    strip.line("play red.txt --loop --on 0-1 --background --name ci").ok()
    strip.line("play blue.txt --loop --on 2-3 --background --name ci").ok()
    assert strip.pictures[-1] == "..bb" and list(strip.shows) == ["ci"]


def test_off_ends_every_show(strip):
    assert strip("play", "rainbow", "--background", "--json").ok().json()["name"] == "1"
    strip.line("fill red --for 1h --background").ok()
    assert 3500 < strip.shows["2"]["seconds_left"] <= 3600
    strip("off").ok()
    assert strip.picture == "...." and not strip.shows


def test_a_bare_stop_ends_every_show_and_the_daemon(strip, cli):
    strip.line("play red.txt --loop --on 0-1 --background").ok()
    strip.line("play blue.txt --loop --on 2-3 --background --keep").ok()
    cli("stop").ok()
    assert strip.picture == "..bb" and not has_daemon()


def test_paths_are_from_the_commands_folder(strip, daemon, tmp_path):
    daemon(*strip.options, cwd="/")
    (tmp_path / "photos").mkdir()
    Image.new("RGB", (2, 1), "blue").save(tmp_path / "photos" / "1.png")
    strip.line("play red.txt --loop --on 0-1 --background").ok()
    strip.line("play photos --loop --on 2-3 --background").ok()
    assert strip.picture == "rrbb" and len(strip.shows) == 2


def test_a_file_that_is_named_as_an_effect_is_played_by_its_path(strip, tmp_path):
    (tmp_path / "rainbow").write_text("red red red red\n")
    strip("play", "./rainbow", "--background").ok()
    assert strip.picture == "rrrr"


def test_a_links_own_name_tells_its_format(strip, tmp_path):
    (tmp_path / "blob").write_bytes(b"red red red\n")
    (tmp_path / "link.rgb").symlink_to("blob")
    strip("play", "link.rgb", "--background").ok()
    assert strip("get", 0).out == b"red".hex() + "\n"


def test_a_command_that_is_ended_before_its_first_frame_leaves_no_reader(strip):
    with strip.start("play", "-", "--format", "text", "--background", bufsize=0) as process:
        wait_for(lambda: strip.shows)
        process.terminate()
        assert process.wait(PATIENCE) == 143
        wait_for(lambda: not strip.shows)


def test_a_pipe_is_read_after_the_command_has_returned(strip):
    reader, writer = os.pipe()
    with open(writer, "wb", buffering=0) as pipe:
        pipe.write(b"red red\n")
        process = strip.start(
            "play", "-", "--on", "0-1", "--background", "--name", "pipe", stdin=reader
        )
        os.close(reader)
        finish(process).ok()
        assert strip.picture == "rr.." and list(strip.shows) == ["pipe"]
        pipe.write(b"blue blue\n")
        strip.comes_to("bb..")
        strip("stop", "pipe").ok()
        with pytest.raises(BrokenPipeError):  # once its reader has left
            wait_for(lambda: not pipe.write(b"\n"))
    assert strip.picture == "...."


@pytest.mark.parametrize(
    "source",
    [
        "<(echo red red)",
        "- <red.txt",
        "/dev/stdin <red.txt",
        "/dev/fd/5 --format text 5<red.txt",
    ],
)
def test_a_source_that_the_shell_opens(strip, source):
    script = f'"$@" play --on 0-1 --background {source}'
    command = ["bash", "-c", script, "bash", WSCTL, *map(str, strip.options)]
    subprocess.run(command, check=True, timeout=PATIENCE)
    assert strip.picture == "rr.."


def test_an_open_file_that_has_no_name_as_a_here_document_may_be(strip):
    with open("red.txt") as file:
        os.remove("red.txt")
        finish(strip.start("play", "/dev/stdin", "--on", "0-1", "--background", stdin=file)).ok()
    assert strip.picture == "rr.."


@pytest.mark.parametrize(
    ("line", "stdin"),
    [
        ("play missing.txt", b""),
        ("play red.txt", b""),
        ("play rainbow --on 9", b""),
        ("play rainbow --color nocolour", b""),
        ("play -", b"red oops red red\n"),
        ("play -", b""),
        ("serve ddp --universe 1", b""),
        ("play rainbow --pin D99", b""),
        ("play rainbow --host-timeout 1h", b""),
    ],
)
def test_it_fails_as_usual_before_the_first_frame(strip, line, stdin):
    usual = strip.process(*line.split(), stdin=stdin)
    assert strip.process(*line.split(), "--background", stdin=stdin) == usual
    assert not strip.pictures


def test_it_fails_as_usual_with_no_board(cli):
    line = "--port", "fake://?plugged=nowhere", "--leds", 4, "play", "rainbow"
    usual = cli(*line)
    assert usual.status == 3 and cli(*line, "--background") == usual
    assert not has_daemon()


def test_batch_hands_its_strip_to_a_daemon(strip):
    lines = [
        "set 3 lime",
        "play red.txt --loop --on 0-1 --background --name ci",
        "set 2 blue --for 1h --background --name door",
        "shows",
        "stop door",
        "get",
    ]
    result = strip("batch", stdin="\n".join(lines)).ok()
    answers = list(map(json.loads, result.out.splitlines()))
    assert [answer.get("name") for answer in answers[1:3]] == ["ci", "door"]
    assert [show["name"] for show in answers[3]["shows"]] == ["ci", "door"]
    assert answers[4]["shows"] == ["door"]
    assert answers[5]["pixels"] == ["ff0000", "ff0000", "000000", "00ff00"]
    assert strip.picture == "rr.g" and list(strip.shows) == ["ci"]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("stop ci", 143, ""),
        ("stop", 143, ""),
        ("set 3 blue --name ci", 0, "replaced"),
        ("set 0-1 blue", 0, "taken"),
    ],
)
@pytest.mark.parametrize("source", ["-", "- --live", "red.txt --loop"])
def test_another_command_ends_a_foreground_show(strip, daemon, source, line, status, words):
    daemon(*strip.options)
    with strip.start("play", *source.split(), "--on", "0-1", "--name", "ci") as show:
        show.stdin.write(b"red red\n")
        show.stdin.flush()
        strip.comes_to("rr..")
        strip(*line.split()).ok()
        assert "r" not in strip.picture
        assert show.wait(PATIENCE) == status
        said = show.stderr.read().decode()
        assert words in said if words else not said


@pytest.mark.parametrize("line", ["play red.txt --loop --on 0-1", "set 0-1 red --for 1h"])
def test_a_show_with_no_daemon_is_listed_and_stopped_by_name(strip, line):
    show = strip.start(*line.split(), "--name", "ci")
    strip.comes_to("rr..")
    assert strip.shows["ci"]["pixels"] == "0-1"
    strip("stop", "other").ok()
    assert show.poll() is None
    strip("stop", "ci").ok()
    assert finish(show).status == 143 and strip.picture == "...."


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_fade_shows_progress_on_a_terminal(strip, daemon, is_shared):
    if is_shared:
        daemon(*strip.options)
    status, output = on_terminal(*strip.options, "fill", "red", "--fade", 0.5)
    assert status == 0 and "s left" in output and strip.picture == "rrrr"


def test_the_night_lamp_stays_dithered(strip, cli):
    strip.line("fill warmwhite --brightness 1% --dither --fade 0.2 --background").ok()
    wait_for(lambda: not strip.shows)
    faded = len(cli.shown)
    wait_for(lambda: len(cli.shown) > faded + 400)  # longer than an idle daemon lingers
    reds = [int(pixels[0][:2], 16) for pixels in cli.shown[faded:]]
    assert set(reds) == {2, 3} and sum(reds) / len(reds) == pytest.approx(2.55, abs=0.2)
    assert has_daemon()
    strip("off").ok()
    wait_for(lambda: not has_daemon())


def test_the_test_pattern_is_the_same_through_a_daemon(strip, cli, daemon, monkeypatch):
    monkeypatch.setattr("wsctl.sources.effects.safe_patterns.COLOR_TIME", 0.02)
    alone, shown = strip("test").ok(), cli.shown
    daemon(*strip.options)
    assert strip("test") == alone and cli.shown == shown * 2


def test_setup_borrows_the_port(strip):
    strip.line("play red.txt --loop --on 0-1 --background --name ci").ok()
    strip("setup", stdin="r\ng\n" + "\n" * 10, is_terminal=True).ok()
    assert list(Path("config").rglob("settings.toml"))
    strip.comes_to("rr..")
    assert list(strip.shows) == ["ci"]
