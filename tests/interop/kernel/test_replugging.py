"""A program that holds a dead tty keeps its name taken, so its board comes back under another."""

from interop.programs import pictures
from support import wait_for

from .strips import BLUE, RED, idle_batch, is_ok

LIBRARY = """
import wsctl
with wsctl.connect("/dev/ttyACM0", leds=3, reconnect=200) as strip:
    while True:
        strip.fill(input())
        print("shown", flush=True)
"""


def test_an_idle_batch_finds_its_pico_under_a_new_name(desk, guest):
    pico = desk.pico()
    batch = idle_batch(guest, "/dev/ttyACM0")
    desk.replug(pico)
    assert guest.sh("ls /dev/ttyACM*").out.split() == ["/dev/ttyACM1"]
    assert is_ok(batch.ask("fill blue")), batch.errors()
    assert pictures(pico) == [RED, BLUE]


def test_an_idle_batch_finds_its_nano_under_a_new_name(desk, guest):
    nano = desk.nano()
    batch = idle_batch(guest, "/dev/ttyUSB0")
    desk.replug(nano)
    assert guest.sh("ls /dev/ttyUSB*").out.split() == ["/dev/ttyUSB1"]
    assert is_ok(batch.ask("fill blue")), batch.errors()
    assert pictures(nano) == [RED, BLUE]


def test_the_idle_library_finds_its_pico_in_another_socket(desk, guest):
    pico = desk.pico()
    guest.sh("cat >colors.py", stdin=LIBRARY.encode()).ok()
    program = guest.start("python3 colors.py")
    assert program.ask("red") == "shown"
    desk.replug(pico, socket=2)
    assert program.ask("blue") == "shown"
    assert pictures(pico) == [RED, BLUE]


def test_another_pico_that_takes_the_socket_and_the_name_is_left_alone(desk, guest):
    pico = desk.pico()
    batch = idle_batch(guest, "/dev/ttyACM0")
    desk.unplug(pico)
    batch.tell("fill blue")
    wait_for(lambda: "lost the bridge" in batch.errors())
    other = desk.pico()
    assert guest.sh("ls /dev/ttyACM*").out.split() == ["/dev/ttyACM0"]
    desk.plug(pico, socket=2)
    assert is_ok(batch.next_line()), batch.errors()
    assert (pictures(pico), pictures(other)) == ([RED, BLUE], [])


def test_a_show_goes_on_after_replugging(desk, guest):
    pico = desk.pico()
    frames = [RED, BLUE]
    guest.sh("cat >frames.bin", stdin=b"".join(frames)).ok()
    guest.start("wsctl --leds 3 --reconnect 200 play frames.bin --fps 20 --loop")
    wait_for(lambda: pico.latches)
    desk.unplug(pico)
    before = len(pictures(pico))
    desk.plug(pico)
    wait_for(lambda: len(pictures(pico)) > before + 3)
    assert set(pictures(pico)) == set(frames)
