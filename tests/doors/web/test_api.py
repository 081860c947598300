"""What the HTTP door answers."""

import subprocess
import sys
import zipfile
from pathlib import Path

from rig import tools
from support import WSCTL, wait_for

RED, BLUE = "ff0000", "0000ff"
LINES = """\ufefffill red
# a comment

set 9 blue\r
set 1 #0000ff  # another
get
shw
show red lime blue
brightness 50%
get 0-1
meter 50
meter -
play rainbow --duration 0.1 --keep --fps 1
set 0 red --fade 0.05
stop nobody
fill red --port elsewhere
shows"""


def test_it_answers_as_batch_does(cli, door):
    alone = cli("--port", "fake://alone", "--leds", 3, "batch", stdin=LINES).ok().out
    assert door.ask("/api/batch", LINES).text == alone
    assert len(alone.splitlines()) == 15


def test_the_answer_comes_after_the_latch(cli, door):
    door.do("fill red\nset 2 blue")
    assert cli.shown[-1] == [RED, RED, BLUE]


def test_the_state_is_that_of_get_and_shows(cli, serve):
    door = serve("--matrix", "2x2")
    door.do("show red lime blue white\nset 0 yellow --for 1h --background --name note")
    state = door.state()
    assert state["pixels"] == door.batch("get")[0]["pixels"]
    assert state["pixels"][1:] == ["00ff00", BLUE, "ffffff"]
    assert [(show["name"], show["pixels"]) for show in state["shows"]] == [("note", "0")]
    assert (state["width"], state["height"], state["connected"]) == (2, 2, True)


def test_a_client_that_leaves_in_mid_fade(cli, door):
    with door.begin("fill red --fade 1h\nfill blue"):
        wait_for(lambda: door.state()["shows"])
    wait_for(lambda: not door.state()["shows"])
    door.do("set 0 lime")
    assert door.state()["pixels"] == ["00ff00", RED, RED]
    assert [BLUE] * 3 not in cli.shown


def test_the_bridge_goes_and_comes_back(cli, plug, serve):
    door = serve("--leds", 1)
    door.do("fill blue")
    plug.unlink()
    wait_for(lambda: not door.state()["connected"])
    looked, painted = door.batch("get\nfill red\nget")
    assert looked["pixels"] == [BLUE]
    assert (painted["ok"], painted["status"]) == (False, 3)
    plug.touch()
    wait_for(lambda: door.state()["connected"])
    door.do("fill red")
    assert cli.shown[-1] == [RED]


def test_no_line_names_a_file_or_tells_whether_there_is_one(cli, serve, tmp_path):
    door, file = serve("--matrix", "8x8"), tmp_path / "frames.txt"
    lines = "\n".join(
        line.format(name)
        for name in (file, file.name, f'"{file}"')
        for line in (
            *("play {}", "play {} --background", "play -- {}", "play {} --format raw"),
            *("text a --font {}", "text a --font={}", "play scroll --text a --font {}"),
            *(f"fill red --{option} {{}}" for option in ("port", "map", "strip")),
            *("fill {}", "show {}", "play chase --color {}", "flash {}", "verify --port {}"),
        )
    )
    before, without = cli.shown, door.batch(f"{lines}\nplay -")
    file.write_text("red " * 64)
    assert door.batch(f"{lines}\nplay -") == without
    assert {answer.get("status") for answer in without} == {2}
    assert cli.shown == before


def test_an_effect_is_meant_even_beside_a_file_of_its_name(cli, door):
    Path("blink").write_text("red red red")
    Path("fire").mkdir()
    door.do("play fire --background\nplay blink --color blue --background")
    assert [show["source"] for show in door.state()["shows"]] == ["blink"]
    wait_for(lambda: [BLUE] * 3 in cli.shown)


def test_other_paths_and_methods(door):
    assert door.ask("/page.html").status == 404
    assert door.ask("/api/batch").status == door.ask("/api/state", "off").status == 405


def test_a_port_in_use_and_bad_addresses(cli, door):
    other = "--port", "fake://other?log=other", "--leds", 1, "daemon", "--http"
    cli(*other, door.address[1]).fails(2, "cannot listen", "another port")
    for address in ("page", "65536", "http://localhost:80", ""):
        cli(*other, address).fails(2, "bad --http")
    assert not Path("other").exists()


def test_nothing_of_the_doors_is_imported_unless_asked_for(cli):
    def imported(*flags):
        words = [sys.executable, "-v", WSCTL, "--port", cli.port, "--leds", "1", "daemon", *flags]
        with open("err", "w") as err, subprocess.Popen(words, stderr=err) as process:
            try:
                wait_for(lambda: "wsctl: holding" in Path("err").read_text())
            finally:
                process.terminate()
        text = Path("err").read_text()
        return {name for name in ("wsctl.doors", "waitress", "paho") if f"import '{name}'" in text}

    assert imported() == set()
    assert imported("--http", "0") == {"wsctl.doors", "waitress"}


def test_the_page_is_in_the_wheel(tmp_path):
    build = "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path
    tools.run(sys.executable, *build, cwd=tools.ROOT)
    [wheel] = tmp_path.glob("*.whl")
    assert b"<canvas" in zipfile.ZipFile(wheel).read("wsctl/doors/page.html")
