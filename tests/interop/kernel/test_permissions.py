"""What a plain user may open and can see."""

from interop.programs import pictures

from .strips import LEDS, RED


def checks_of(result):
    return {check["check"]: check for check in result.json()["checks"]}


def test_an_outsider_is_told_to_join_the_group_that_a_member_is_in(desk, guest):
    pico = desk.pico()
    assert "/dev/ttyACM0" in guest.wsctl("list", user="outsider").ok().out
    cure = "sudo usermod -aG dialout"
    guest.wsctl(*LEDS, "fill", "blue", user="outsider").fails(3, "permission denied", cure)
    assert (
        cure in checks_of(guest.wsctl("doctor", "--json", user="outsider"))["permissions"]["cure"]
    )
    guest.wsctl(*LEDS, "fill", "red", user="member").ok()
    assert pictures(pico) == [RED]


def test_a_drive_that_only_root_may_write_to(desk, guest):
    pico = desk.pico(image=None)
    guest.sh("mount -t vfat /dev/sda1 /mnt").ok()
    guest.wsctl("flash", "--yes").fails(3, "cannot write to /mnt", "mount it so that you may")
    assert desk.flash_of(pico, 256) == b"\xff" * 256


def test_doctor_while_a_program_of_roots_reads_the_port(desk, guest):
    desk.pico()
    thief = guest.start("python3 /steal_replies.py /dev/ttyACM0", user="root")
    assert thief.next_line() == "reading"

    result = guest.wsctl("doctor", "--json")
    checks = checks_of(result)
    assert (result.status, checks["firmware"]["verdict"]) == (1, "fail")
    assert "not all that may read it can be seen" in checks["lock"]["detail"]
    assert "a program of root's" in checks["firmware"]["cure"]
    assert "flash" not in result.out

    as_root = checks_of(guest.wsctl("doctor", "--json", user="root"))
    assert "steal_replies.py" in as_root["lock"]["detail"]
