"""The Windows build of Python, under wine, drives the simulated board as COM3."""

import json
import os
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from PIL import Image

import packets
from interop.programs import PATIENCE, pictures, running, wait_until_listening, wait_until_shown
from rig import tools
from rig.board import Board
from rig.server import Server
from support import finish, random_frames, wait_for
from wsctl.sharing import messages

HOME = tools.ROOT / "build/interop"
COM3 = HOME / "com3"
STRIP = ("--port", "COM3", "--leds", 3)
RED, GREEN, BLUE, BLACK = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff", b"\0\0\0"


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def environment():
    """With no XDG variables, files go where they do on Windows."""
    paths = (tools.ROOT / "host", tools.ROOT / "tests/interop/wine_site")
    return {
        "PATH": os.environ["PATH"],
        "HOME": str(HOME),
        "LANG": "C.UTF-8",
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all,err+all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
        "PYTHONPATH": ";".join(map(windows_path, paths)),
        "PYTHONPYCACHEPREFIX": windows_path(HOME / "pycache"),
    }


def wine_tool(*command, check=True, **options):
    # No pipes: wine's services would inherit them, and hold them open.
    options |= {"env": environment(), "stdin": subprocess.DEVNULL, "timeout": 600}
    subprocess.run(command, check=check, **options)


def end_wine():
    """End the processes of our own prefix, if it has any."""
    wine_tool("wineserver", "--kill", check=False)
    wine_tool("wineserver", "--wait")


@pytest.fixture(scope="module", autouse=True)
def wine():
    (HOME / "prefix").mkdir(exist_ok=True)
    end_wine()  # a server left by an earlier run would make its sockets in that run's namespace
    try:
        ports = r"HKLM\Software\Wine\Ports"
        wine_tool("wine", "reg", "add", ports, "/v", "COM3", "/d", COM3, "/f")
        wine_tool("wine", "winecfg", "-v", "win10")
        end_wine()  # ports are read as it starts
        wine_tool("wineserver", "--persistent", stderr=subprocess.DEVNULL)  # it ends noisily
        wine_tool("wine", "wineboot")
        yield
    finally:
        end_wine()


@pytest.fixture(autouse=True)
def new_user():
    for folder in HOME.glob("prefix/drive_c/users/*/AppData/*/wsctl"):
        shutil.rmtree(folder)
    COM3.unlink(missing_ok=True)


@pytest.fixture
def board():
    board = Board()
    with Server(board, COM3):
        yield board
    assert board.violations == []


def start_python(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return running("wine", HOME / "python/python.exe", *arguments, env=environment(), **pipes)


def start(*arguments, piped=False):
    return start_python("-m", "piped" if piped else "wsctl", *arguments)


def wsctl(*arguments, stdin=None):
    with start(*arguments, piped=stdin is not None) as process:
        return finish(process, stdin)


@pytest.mark.parametrize(
    ("mcu", "bootloader"),
    [("atmega328p", "optiboot"), ("atmega328p", "old-nano"), ("atmega2560", "mega")],
)
def test_flash_makes_a_blank_board_a_bridge(mcu, bootloader):
    board = Board(mcu, image=None, bootloader=bootloader)
    with Server(board, COM3, dtr="always"):
        wsctl("flash", "--port", "COM3").ok()
        wsctl(*STRIP, "fill", "red").ok()
    assert pictures(board) == [RED * 3]
    assert board.violations == []


def test_set_builds_on_fill(board):
    wsctl(*STRIP, "fill", "red").ok()
    wsctl(*STRIP, "set", 1, "blue").ok()
    assert pictures(board) == [RED * 3, RED + BLUE + RED]


def test_a_port_has_one_picture_under_every_spelling(board):
    wsctl("setup", *STRIP).ok()
    wsctl("fill", "red").ok()
    wsctl("--port", "COM3", "set", 0, "blue").ok()
    wsctl("--port", r"\\.\com3", "set", 1, "00ff00").ok()
    wsctl("set", 2, "black").ok()
    assert pictures(board) == [RED * 3, BLUE + RED * 2, BLUE + GREEN + RED, BLUE + GREEN + BLACK]


@pytest.mark.parametrize("source", ["show.rgb", "-"])
def test_play_shows_every_byte_of_every_frame(board, source):
    # Windows' text mode would change line ends, and stop at Ctrl-Z.
    frames = [b"\r\n\x1a" * 300, *random_frames(20, 900)]
    Path("show.rgb").write_bytes(data := b"".join(frames))
    options = ("--port", "COM3", "--leds", 300, "--format", "raw")
    wsctl("play", source, *options, stdin=data if source == "-" else None).ok()
    assert pictures(board) == frames


def test_play_shows_an_image(board):
    Image.frombytes("RGB", (3, 1), RED + GREEN + BLUE).save("café.png")
    wsctl(*STRIP, "play", "café.png").ok()
    assert pictures(board) == [RED + GREEN + BLUE]


@pytest.mark.parametrize("first", [b"", b"red red red\n"], ids=["from the start", "after a frame"])
def test_a_duration_ends_the_wait_on_a_silent_pipe(board, first):
    with start(*STRIP, "play", "-", "--duration", 1, piped=True) as show:
        show.stdin.write(first)
        show.stdin.flush()
        assert show.wait(PATIENCE) == 0, show.stderr.read()
    assert (RED * 3 in pictures(board)) == bool(first)


def test_batch_answers_each_line_once_it_has_latched(board):
    with start(*STRIP, "batch", piped=True) as batch:
        for line, picture in [(b"fill red", RED * 3), (b"set 2 blue", RED * 2 + BLUE)]:
            batch.stdin.write(line + b"\r\n")
            batch.stdin.flush()
            assert json.loads(batch.stdout.readline())["ok"]
            assert pictures(board)[-1] == picture
        finish(batch).ok()


@pytest.mark.parametrize(
    ("protocol", "port", "packet"),
    [
        ("ddp", 4048, packets.ddp(RED + GREEN + BLUE)),
        ("sacn", 5568, packets.sacn(1, RED + GREEN + BLUE)),
        ("artnet", 6454, packets.art_dmx(0, RED + GREEN + BLUE + b"\0")),
    ],
    ids=["ddp", "sacn", "artnet"],
)
def test_serve_shows_a_packet_and_ends_at_ctrl_c(board, protocol, port, packet):
    with start(*STRIP, "serve", protocol, "--on-quiet", "hold") as server:
        wait_until_listening(server)
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.sendto(packet, ("127.0.0.1", port))
        wait_until_shown(board, RED + GREEN + BLUE)
        server.send_signal(signal.SIGINT)  # which wine delivers as Ctrl-C
        result = finish(server)
    assert result.status == 130, result.err
    assert pictures(board)[-1] == BLACK * 3


# Each command, its input, and the colour that it leaves when it is interrupted.
SHOWS = {
    "play rainbow": (b"", BLACK),
    "play -": (b"red red red\n", BLACK),
    "batch": (b"fill red\n", RED),
}


@contextmanager
def showing(board, command):
    with start(*STRIP, *command.split(), piped=True) as show:
        show.stdin.write(SHOWS[command][0])
        show.stdin.flush()
        wait_for(lambda: board.latches or show.poll() is not None)
        assert board.latches, show.stderr.read()
        yield show


def assert_ends(show, status):
    assert show.wait(PATIENCE) == status, show.stderr.read()
    assert b"Traceback" not in show.stderr.read()


@pytest.mark.parametrize("command", SHOWS)
def test_ctrl_c_ends_a_show(board, command):
    with showing(board, command) as show:
        os.killpg(show.pid, signal.SIGINT)
        assert_ends(show, 130)
    assert pictures(board)[-1] == SHOWS[command][1] * 3


@pytest.mark.parametrize("command", SHOWS)
def test_stop_ends_a_show_and_frees_the_port(board, command):
    with showing(board, command) as show:
        assert "stopped" in wsctl("stop", "--port", "COM3").ok().out
        assert pictures(board)[-1] == SHOWS[command][1] * 3
        wsctl(*STRIP, "fill", "blue").ok()
        assert_ends(show, 143)
    assert pictures(board)[-1] == BLUE * 3


def test_stop_with_no_show_says_so(board):
    result = wsctl("stop", "--port", "COM3").ok()
    assert "no show" in (result.out + result.err).lower()
    assert board.latches == []


FAKE = ("--port", "fake://desk?log=frames.jsonl", "--leds", 3)
# run() returns only once no process holds its pipes. They have to be Windows' own: every wine
# process inherits Linux's standard error.
CAPTURED = """
import subprocess, sys
command = [sys.executable, "-m", "wsctl", *sys.argv[1:]]
sys.exit(subprocess.run(command, input=b"", capture_output=True).returncode)
"""


def last_latched():
    log = Path("frames.jsonl")
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return json.loads(lines[-1])["pixels"] if lines else None


def daemon_notes():
    """A daemon empties its note as it leaves."""
    paths = HOME.glob("prefix/drive_c/users/*/AppData/*/wsctl/*.daemon")
    return [json.loads(text) for path in paths if (text := path.read_text())]


def show_names():
    return [show["name"] for show in json.loads(wsctl("shows", "--json").ok().out)["shows"]]


@pytest.fixture
def daemon():
    with start(*FAKE, "daemon", "--json") as process:
        assert process.stdout.readline(), process.stderr.read()
        yield process


@contextmanager
def holding_pixel_0(*flags):
    Path("lime.txt").write_text("lime\n")
    with start(*FAKE, "play", "lime.txt", "--loop", "--on", 0, *flags) as client:
        wait_for(lambda: (last_latched() or [""])[0] == "00ff00" or client.poll() is not None)
        assert client.poll() is None, client.stderr.read()
        yield client


def test_commands_share_a_strip_through_its_daemon(daemon):
    with holding_pixel_0("--name", "ci") as client:
        wsctl(*FAKE, "set", 2, "red").ok()
        assert last_latched() == ["00ff00", "000000", "ff0000"]
        assert show_names() == ["ci"]
        wsctl("stop", "ci").ok()
        assert_ends(client, 143)
    assert last_latched() == ["000000", "000000", "ff0000"]
    assert "stopped the daemon" in wsctl("stop").ok().out
    assert_ends(daemon, 0)


def test_background_starts_a_daemon_that_keeps_no_pipe_open():
    Path("lime.txt").write_text("lime\n")
    show = ("play", "lime.txt", "--loop", "--on", 0, "--background", "--name", "ci")
    try:
        with start_python("-c", CAPTURED, *FAKE, *show) as command:
            assert command.wait(PATIENCE) == 0
        wsctl(*FAKE, "set", 2, "red").ok()
        assert last_latched() == ["00ff00", "000000", "ff0000"]
        assert show_names() == ["ci"]
        wsctl("stop", "ci").ok()
        wait_for(lambda: not daemon_notes())  # it has nothing left to do
    finally:
        wsctl("stop")


def test_a_killed_clients_show_ends_as_if_interrupted(daemon):
    wsctl(*FAKE, "fill", "blue").ok()
    with holding_pixel_0("--restore") as client:
        client.kill()
        wait_for(lambda: last_latched() == ["0000ff"] * 3)
    assert show_names() == []


def test_a_killed_daemon_fails_its_clients_and_the_next_command_works(daemon):
    with holding_pixel_0() as client:
        daemon.kill()
        assert_ends(client, 4)
    wsctl(*FAKE, "fill", "red").ok()
    assert last_latched() == ["ff0000"] * 3


def test_a_daemon_refuses_a_wrong_secret(daemon):
    [note] = daemon_notes()

    def answer(do, secret):
        with socket.create_connection(("127.0.0.1", note["address"]), PATIENCE) as connection:
            connection.sendall(messages.pack({"do": do, "version": 1, "secret": secret}))
            return messages.Reader(connection).read().head

    for do in ("hello", "quit"):
        refusal = answer(do, "0" * len(note["secret"]))
        assert refusal == {"ok": False, "error": "this daemon is another user's", "status": 3}
    assert answer("hello", note["secret"])["ok"]
