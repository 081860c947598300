"""Something else on the computer interferes with a Pico, and then stops."""

from interop.programs import pictures

from .strips import BLUE, GREEN, LEDS, RED, idle_batch, is_ok


def test_stolen_replies_get_a_notice_and_the_bridge_is_not_lost(desk, guest):
    pico = desk.pico()
    batch = idle_batch(guest, "/dev/ttyACM0")
    # As many as are asked for in about 5 s. It is a count, so that no clock decides the test.
    thief = guest.start("python3 /steal_replies.py /dev/ttyACM0 20", user="root")
    assert thief.next_line() == "reading"
    assert is_ok(batch.ask("fill blue")), batch.errors()
    assert thief.next_line() == "done"
    assert is_ok(batch.ask("fill 00ff00")), batch.errors()
    assert pictures(pico) == [RED, BLUE, GREEN]
    assert "another program may be reading the port" in batch.errors()
    assert "lost the bridge" not in batch.errors()


def test_an_out_endpoint_that_was_halted_and_cleared(desk, guest):
    pico = desk.pico()
    guest.wsctl(*LEDS, "fill", "red").ok()
    resets = pico.resets
    guest.sh("python3 /halt_out.py /dev/ttyACM0").ok()
    guest.wait_until("[ -e /dev/ttyACM0 ]")
    guest.wsctl(*LEDS, "fill", "blue").ok()
    assert (pictures(pico), pico.resets) == ([RED, BLUE], resets)
