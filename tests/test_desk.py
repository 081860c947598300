"""What goes wrong on real desks, on ptys and real processes."""

import errno
import os
import signal
import subprocess
import threading
from types import SimpleNamespace

import pytest
import serial

from rig import tools
from rig.board import Board
from rig.server import Server
from support import WSCTL, finish, start, wait_for
from usb_desk import PICO, UNO, UsbDesk
from wsctl.link.serial_port import SerialPort
from wsctl.protocol.packets import encode

FILL = ("--port", "pty", "--leds", 2, "fill", "red")
GRB_RED = b"\0\xff\0"


def test_100_commands_in_a_shell_loop_reset_the_board_once():
    board = Board(bootloader="optiboot")
    loop = f"set -e; for n in $(seq 0 99); do '{WSCTL}' --port pty --leds 100 set $n red; done"
    with Server(board, "pty", dtr="hupcl"):
        tools.run("sh", "-c", loop)
    assert board.resets == 1
    assert [latch.data for latch in board.latches] == [
        (GRB_RED * n).ljust(300, b"\0") for n in range(1, 101)
    ]


@pytest.mark.parametrize(
    ("mcu", "bootloader"), [("atmega328p", "optiboot"), ("atmega2560", "mega")]
)
def test_where_every_open_resets(mcu, bootloader):
    board = Board(mcu, bootloader=bootloader)
    with Server(board, "pty", dtr="always"):
        for pixel in range(2):
            finish(start("--port", "pty", "--leds", 2, "set", pixel, "red")).ok()
    assert (board.resets, board.latches[-1].data) == (2, GRB_RED * 2)
    assert board.latches[1].time - board.latches[0].time < 7, "the Mega's long wait is paid once"


def test_junk_from_a_modem_probe_is_ignored(cli):
    board = Board()
    with Server(board, "pty"):
        with serial.Serial("pty", 115_200) as prober:
            prober.write(b"AT+GCAP\r\n~\0x\xf0~")
        cli(*FILL).ok()
    assert board.latches[-1].data == GRB_RED * 2


def test_a_second_command_waits_its_turn_then_names_the_holder(cli):
    board = Board()
    with Server(board, "pty"):
        holder = start("--port", "pty", "--leds", 2, "play", "-")
        holder.stdin.write(b"blue blue\n")
        holder.stdin.flush()
        wait_for(lambda: board.latches)
        cli(*FILL, "--wait", 0.1).fails(3, f"process {holder.pid}", "play -")
        checks = cli("--port", "pty", "doctor", "--json").json()["checks"]
        assert [(check["check"], check["verdict"]) for check in checks] == [("lock", "fail")]
        waiter = start("--port", "pty", "--leds", 2, "--wait", 100, "set", 0, "red")
        finish(holder, b"lime lime\n").ok()
        finish(waiter).ok()
    assert board.latches[-1].data.hex(" ", 3) == "00ff00 ff0000"


def test_unplugging_a_real_port_in_mid_show():
    board = Board()
    with Server(board, "pty") as server:
        player = start("--port", "pty", "--leds", 1, "--reconnect", 100, "play", "-")
        player.stdin.write(b"red\n")
        player.stdin.flush()
        wait_for(lambda: board.latches)
        server.unplug()
        assert b"lost the bridge" in player.stderr.readline()
        server.reset()
        server.plug()
        assert "is back" in finish(player, b"blue\n").ok().err
    assert board.latches[-1].data == b"\0\0\xff"


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize(
    "source", [["-"], ["-", "--live"], ["rainbow", "--fps", "0"]], ids=" ".join
)
def test_a_signal_blanks_the_strip_unless_it_is_kept(cli, source, number, keep):
    player = start("--port", cli.port, "--leds", 1, "play", *source, *["--keep"] * keep)
    player.stdin.write(b"red\n")
    player.stdin.flush()
    wait_for(lambda: cli.shown)
    player.send_signal(number)
    player.wait(100)
    assert finish(player) == (128 + number, "", "")
    assert (cli.shown[-1] == ["000000"]) != keep
    assert cli.fake(1, "get").out.split() == cli.shown[-1]


def test_the_bridge_blanks_the_strip_when_its_host_is_killed():
    board = Board()
    with Server(board, "pty"):
        player = start("--port", "pty", "--leds", 5, "play", "rainbow", "--host-timeout", 0.3)
        wait_for(lambda: board.latches)
        player.kill()
        finish(player)
        wait_for(lambda: board.latches[-1].data == bytes(15))


@pytest.fixture
def stranger(monkeypatch):
    """A device on a pty that gives one answer to everything."""
    monkeypatch.setattr("wsctl.protocol.handshake.BOOT_HOLD", 0.1)
    master, slave = os.openpty()
    os.symlink(os.ttyname(slave), "pty")

    def answering(reply):
        def serve():
            try:
                while os.read(master, 1000):
                    os.write(master, reply)
            except OSError:  # the test is over
                os.close(master)

        threading.Thread(target=serve, daemon=True).start()

    yield answering
    os.close(slave)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (b"Ada\n", ["other firmware", "wsctl flash"]),
        (b"", ["no bridge answers", "wsctl flash"]),
        (b"\0" + encode(0x7F, b"WS\x02"), ["protocol 2", "upgrade wsctl"]),
        (b"\0" + encode(0x7F, b"WS\x00"), ["protocol 0", "wsctl flash"]),
    ],
)
def test_other_firmware_is_named_with_the_cure(cli, stranger, reply, words):
    stranger(reply)
    cli(*FILL).fails(3, *words)


@pytest.mark.parametrize("usb_id", [PICO, UNO])
def test_doctor_says_that_it_cannot_see_roots_reader(cli, stranger, monkeypatch, usb_id):
    stranger(b"")
    UsbDesk(monkeypatch).show("pty", "1-1", "A", usb_id)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    _, lock, firmware = cli("doctor", "--json").json()["checks"]
    assert "can be seen, such as root's" in lock["detail"]
    assert firmware["verdict"] == "fail"
    assert firmware["cure"].startswith("a program of root's or another user's may be taking")
    assert ("flash" in firmware["cure"]) == (usb_id == UNO)


def test_doctor_blames_a_reader_that_it_sees(cli, stranger):
    stranger(b"")
    tty = os.open("pty", os.O_RDWR | os.O_NOCTTY)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=tty) as cat:
        os.close(tty)
        _, lock, firmware = cli("--port", "pty", "doctor", "--json").json()["checks"]
    assert lock["verdict"] == "fail"
    assert firmware["cure"].startswith(f"stop process {cat.pid} (cat)")


def test_a_byte_that_another_program_took_is_no_unplugging(stranger, monkeypatch):
    stranger(b"")
    port = SerialPort("pty")
    port.open(500_000, 0)
    with monkeypatch.context() as patch:  # it was there when we were woken
        patch.setattr("select.select", lambda readers, *_: (readers[:1], [], []))
        assert port.read(1) == b""
    port.close()


def test_permission_denied_names_the_group_and_the_cure(cli, monkeypatch):
    def deny(_port):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", deny)
    monkeypatch.setattr("grp.getgrgid", lambda _: SimpleNamespace(gr_name="uucp"))
    open("pty", "w").close()
    cli(*FILL).fails(3, "sudo usermod -aG uucp $USER")
    monkeypatch.setattr(os, "access", lambda *_: False)
    result = cli("--port", "pty", "doctor")
    assert result.status == 1
    assert result.out.startswith("fail  permissions")
    assert "usermod -aG uucp" in result.out


def running(monkeypatch, tmp_path, program):
    (tmp_path / "proc/77").mkdir(parents=True)
    (tmp_path / "proc/77/comm").write_text(f"{program}\n")
    monkeypatch.setattr("wsctl.system.linux.PROC", str(tmp_path / "proc"))


def test_brltty_is_named_when_a_port_is_missing(cli, monkeypatch, tmp_path):
    running(monkeypatch, tmp_path, "brltty")
    cli(*FILL).fails(3, "no port pty", "brltty")
    assert "brltty" in cli("list").ok().err


def test_modem_manager_earns_a_udev_rule(cli, stranger, monkeypatch, tmp_path):
    running(monkeypatch, tmp_path, "ModemManager")
    with serial.Serial("pty", exclusive=True):
        cli(*FILL, "--wait", 0).fails(3, "in use", "ID_MM_DEVICE_IGNORE")


def test_low_latency_is_asked_for(cli, monkeypatch):
    asked = []
    monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda _, on: asked.append(on))
    with Server(Board(), "pty"):
        cli(*FILL).ok()
    assert asked == [True]


def test_bash_completes_commands_and_chips():
    def complete(*words):
        script = (
            f'eval "$(wsctl completion bash)"; COMP_WORDS=(wsctl {" ".join(words)}); '
            f'COMP_CWORD={len(words)}; _wsctl_completion wsctl; echo "${{COMPREPLY[@]}}"'
        )
        env = os.environ | {"PATH": os.path.dirname(WSCTL) + os.pathsep + os.environ["PATH"]}
        return subprocess.check_output(["bash", "-c", script], env=env, text=True).split()

    assert complete("f") == ["fill", "flash"]
    assert complete("fill", "--chip", "sk") == ["sk6812", "sk6812-rgbw"]
    assert complete("play", "rain") == ["rainbow"]
