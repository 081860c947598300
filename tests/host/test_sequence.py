"""A strip as a sequence, what `show` and `play` take, and threads."""

import asyncio
import queue
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import wsctl
from support import logged, wait_for
from wsctl import InputError, LinkError

PORT = "fake://?log=log"
RED, BLUE, BLACK = (255, 0, 0), (0, 0, 255), (0, 0, 0)


@pytest.fixture
def five():
    with wsctl.connect(PORT, 5) as strip:
        yield strip


@pytest.fixture
def panel():
    with wsctl.connect(PORT, matrix="3x2") as strip:
        yield strip


def test_indexes_slices_and_packed_colours(five):
    five[0], five[-1] = 0xFF0000, "blue"
    five[1:3] = [0x010203, (4, 5, 6)]
    assert list(five) == [RED, (1, 2, 3), (4, 5, 6), BLACK, BLUE]
    assert (len(five), five[-5], five[::-2]) == (5, RED, [BLUE, (4, 5, 6), RED])
    assert (five.width, five.height) == (5, 1)
    five[:3] = RED
    five[3:] = np.array([[1, 1, 1], [2, 2, 2]])
    assert logged("log")[-1] == ["ff0000"] * 3 + ["010101", "020202"]
    assert len(logged("log")) == 5


@pytest.mark.parametrize("place", [5, -6])
def test_an_index_out_of_range_is_an_index_error_too(five, place):
    with pytest.raises(IndexError) as caught:
        five[place]
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize(
    ("where", "colors", "words"),
    [
        (slice(2), ["red"] * 3, "3 colours cannot fill 2 pixels"),
        (slice(3), [255, 0, 0], "one colour or 3 shades of blue"),
        (0, 0x1000000, "0xRRGGBB"),
        (0, -1, "0xRRGGBB"),
        (0, True, "bad colour"),
        ((1, 2), "red", "needs a matrix"),
        ([True, False], "red", "5 in all"),
        ([True, 1, 2, 3, 4], "red", "mask"),
    ],
)
def test_a_bad_assignment_shows_nothing(five, where, colors, words):
    with pytest.raises(InputError, match=words):
        five[where] = colors
    assert logged("log") == []


@pytest.mark.parametrize("kind", [list, np.array])
def test_booleans_are_a_mask(five, kind):
    five.set(kind([False, False, True, False, True]), "red")
    assert five.get() == [BLACK, BLACK, RED, BLACK, RED]


def test_one_boolean_is_an_index(five):
    five.set(True, "red")
    assert (five.get(False), five[1]) == ([BLACK], RED)


def test_a_matrix_takes_coordinates(panel):
    panel[0, 1] = "red"
    panel[-1, :] = "blue"
    assert (panel.width, panel.height, panel[0, -1], panel[5]) == (3, 2, RED, RED)
    assert panel[:, 1] == [RED, BLACK, BLUE]


def test_a_block_is_one_frame_and_an_error_in_it_changes_nothing(five):
    with five.frame():
        five.fill("blue")
        for n in range(3):
            five[n] = "red"
        with pytest.raises(KeyError), five.frame():
            five.off()
            raise KeyError
        assert (five[2], logged("log")) == (RED, [])
    with pytest.raises(InputError), five.frame():
        five[0] = "lime"
        five[9] = "lime"
    assert logged("log") == [["ff0000"] * 3 + ["0000ff"] * 2]
    assert five[0] == RED


def test_brightness_holds_for_every_pixel_from_the_next_frame(five):
    five.fill("white")
    five.brightness = 0.2
    assert (five.brightness, len(logged("log"))) == (0.2, 1)
    five[0] = "red"
    assert logged("log")[1] == ["330000"] + ["333333"] * 4
    with pytest.raises(InputError, match="brightness"):
        five.brightness = 2


def test_brightness_changes_in_mid_show(five):
    def frames():
        yield ["white"] * 5
        five.brightness = 0.2
        yield ["white"] * 5

    five.play(frames(), fps=0)
    assert [frame[0] for frame in logged("log")] == ["ffffff", "333333"]


def test_show_takes_an_image(panel):
    image = Image.new("RGBA", (6, 4))
    image.paste((255, 0, 0, 255), (0, 2, 2, 4))
    panel.show(image)
    assert panel.get() == [BLACK] * 3 + [RED, BLACK, BLACK]


@pytest.mark.parametrize("kind", ["f2", "f4", "f8", ">f8", ">u2"])
def test_show_takes_whole_values_of_any_type(five, kind):
    five.show(np.array([RED] * 5, kind))
    five.show(np.zeros((5, 3), kind))
    assert logged("log") == [["ff0000"] * 5, ["000000"] * 5]


@pytest.mark.parametrize(
    ("value", "words"),
    [(0.5, r"\* 255"), (1.0, r"\* 255"), (7.5, "whole"), (np.nan, "whole"), (np.inf, "whole")],
)
def test_other_floats_are_told_what_to_do(five, value, words):
    with pytest.raises(InputError, match=words):
        five.show(np.full((5, 3), value))


def test_an_array_with_its_axes_swapped_is_refused(panel):
    with pytest.raises(InputError, match="swapaxes"):
        panel.show(np.zeros((3, 2, 3), np.uint8))
    panel.show(np.zeros((2, 3, 3), np.uint8))
    assert len(logged("log")) == 1


def test_play_takes_an_effect_or_a_path_as_the_command_does(five, cli):
    Path("show.txt").write_text("red blue\n")
    five.play("wipe", 0, loops=1, speed=40, color=0x0000FF)
    five.play(Path("show.txt"), pad=True, loops=2)
    cli.fake(5, "play", "wipe", "--fps", 0, "--loops", 1, "--speed", 40, "--color", "blue").ok()
    cli.fake(5, "play", "show.txt", "--pad", "--loops", 2).ok()
    assert len(cli.shown) == 5 and logged("log") == cli.shown


@pytest.mark.parametrize(
    ("source", "choices", "words"),
    [
        ("rainbo", {}, "did you mean 'rainbow'"),
        ("rainbow", {"speed": 0}, "bad speed"),
        ("rainbow", {"loop": True, "loops": 2}, "one of them"),
        ([bytes(15)], {"loops": 2}, "only for an effect or a file"),
    ],
)
def test_play_refuses_bad_choices(five, source, choices, words):
    with pytest.raises(InputError, match=words):
        five.play(source, **choices)


def test_threads_may_share_a_strip():
    async def paint(strip):
        await asyncio.gather(*(asyncio.to_thread(strip.set, n, (n, 0, 1)) for n in range(20)))

    with wsctl.connect(f"{PORT}&pace=1", 20) as strip:
        asyncio.run(paint(strip))
    assert logged("log")[-1] == [f"{n:02x}0001" for n in range(20)]


def test_another_thread_can_end_a_show_by_closing(five):
    errors = []

    def play():
        with pytest.raises(InputError, match="closed") as caught:
            five.play("rainbow")
        errors.append(caught)

    (thread := threading.Thread(target=play)).start()
    wait_for(lambda: logged("log"))
    five.close()
    thread.join()
    assert errors


def test_an_unwaited_frame_is_mended_while_the_program_sleeps():
    with wsctl.connect(f"{PORT}&corrupt=0.002&seed=3", 200) as strip:
        for n in range(1, 9):
            strip.show(bytes([n]) * 600, wait=False)
            wait_for(lambda n=n: len(logged("log")) == n)
        assert strip.stats.retries


@pytest.mark.parametrize("call", ["flush", "close", "off"])
def test_a_failure_is_raised_once_by_a_later_call(call):
    Path("plug").touch()
    with wsctl.connect(f"{PORT}&plugged=plug", 1, reconnect=0.3) as strip:
        strip.show(b"abc")
        Path("plug").unlink()
        strip.show(b"def", wait=False)
        with pytest.raises(LinkError, match="lost the bridge"):
            getattr(strip, call)()


def test_a_long_frame_works_once_a_bridge_that_was_lost_before_tuning_is_back():
    Path("plug").touch()
    with wsctl.connect(f"{PORT}&plugged=plug", 2000, reconnect=0) as strip:
        Path("plug").unlink()
        for _ in range(2):
            with pytest.raises(LinkError):
                strip.show(bytes(6000))
        Path("plug").touch()
        strip.show(b"abc" * 2000)
    assert logged("log") == [["616263"] * 2000]


def test_unwaited_frames_are_remembered_at_a_flush(five, cli):
    five.show(["red"] * 5, wait=False)
    assert cli.fake(5, "get", 0).out == "000000\n"
    five.flush()
    assert cli.fake(5, "get", 0).out == "ff0000\n"


def test_a_flush_that_fails_still_writes_the_picture(cli):
    Path("plug").touch()
    with wsctl.connect(f"{PORT}&plugged=plug", 1, reconnect=0) as strip:
        strip.show(["red"], wait=False)
        Path("plug").unlink()
        with pytest.raises(LinkError):
            strip.flush()
        assert cli.fake(1, "get").out == "ff0000\n"


def test_a_program_that_never_closes_still_flushes(cli):
    code = f"import wsctl; wsctl.connect('{PORT}&pace=1', 500).show(['red'] * 500, wait=False)"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert logged("log") == [["ff0000"] * 500]
    assert cli.fake(500, "get", 0).out == "ff0000\n"


def test_a_call_beside_a_show_learns_that_its_frame_was_lost():
    Path("plug").touch()
    with (
        wsctl.connect(f"{PORT}&plugged=plug", 1, reconnect=0.3) as strip,
        ThreadPoolExecutor() as pool,
    ):
        show = pool.submit(strip.play, [b"abc"] * 2, 0.0001)
        wait_for(lambda: logged("log"))
        Path("plug").unlink()
        with pytest.raises(LinkError):
            strip.fill("red")
        assert strip[0] == tuple(b"abc")
        strip.close()
        assert isinstance(show.exception(), wsctl.WsctlError)


def test_a_listener_may_read_the_strip():
    seen = []
    ports = ["fake://a?reset_after=1@1", "fake://b@1"]
    with wsctl.connect(ports, on_notice=lambda _: seen.append(strip[0])) as strip:
        strip.fill("red")
    assert wait_for(lambda: seen) == [RED]


def test_a_listener_may_change_the_strip_in_mid_show():
    def dim(_):
        strip.brightness = 0.2

    def frames():
        while strip.brightness == 1:
            yield ["white"] * 2
        yield ["white"] * 2

    ports = ["fake://a?pace=1&reset_after=5@1", "fake://b?pace=1&log=log@1"]
    with wsctl.connect(ports, on_notice=dim) as strip:
        strip.play(frames(), fps=0)
    assert logged("log")[-1] == ["333333"]


def test_a_warning_is_given_once_even_if_its_listener_causes_it_again(tmp_path):
    def listener(text):
        notices.append(text)
        strip[0] = "blue"

    notices = []
    (tmp_path / "state").touch()
    with wsctl.connect(PORT, 1, on_notice=listener) as strip:
        strip.fill("red")
    assert len(notices) == 1


def test_the_strip_works_after_ctrl_c_at_any_line_of_the_link(five):
    def interrupt(frame, event, _):
        nonlocal left
        if event == "line" and frame.f_code.co_filename.endswith(files):
            left -= 1
            if left == 0:
                raise KeyboardInterrupt
        return interrupt

    files = ("machine.py", "handshake.py", "sender.py")
    for line in range(1, 400):
        left = line
        sys.settrace(interrupt)
        try:
            five.info()
            five.fill("red")
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(None)
        five.show([line] * 5)
        assert logged("log")[-1] == [f"{line:06x}"] * 5
        Path("log").unlink()


def test_a_live_source_that_runs_out_of_its_own_queue_ends_the_show(five):
    with pytest.raises(queue.Empty):
        five.play(iter(queue.Queue().get_nowait, None), live=True)


def test_a_live_source_may_exit_and_a_show_is_no_part_of_a_frame(five):
    with pytest.raises(SystemExit):
        five.play((sys.exit() for _ in range(1)), live=True)
    with pytest.raises(InputError, match="many frames"), five.frame():
        five.play("rainbow")
