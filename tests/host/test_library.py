import array

import numpy as np
import pytest
import serial

import wsctl
from support import logged, random_frames, read_log, wait_for
from wsctl import InputError, fake
from wsctl.fake.protocol_fake import Serial
from wsctl.protocol.packets import Decoder, encode

PORT = "fake://?log=log"
RGB = [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    "frame",
    [
        bytes(RGB),
        bytearray(RGB),
        memoryview(bytes(RGB)),
        array.array("H", RGB),
        np.array(RGB, np.uint8),
        np.array(RGB).reshape(2, 3),
        np.array(RGB, np.uint8).reshape(1, 2, 3),
        np.array([[3, 2, 1], [6, 5, 4]], np.uint8)[:, ::-1],
        np.asfortranarray(np.array(RGB, np.uint8).reshape(2, 3)),
        [(1, 2, 3), "040506"],
    ],
)
def test_a_frame_is_any_buffer(frame):
    with wsctl.connect(PORT, leds=2) as strip:
        strip.show(frame)
        assert logged("log") == [["010203", "040506"]]
        assert strip.get() == [(1, 2, 3), (4, 5, 6)]


@pytest.mark.parametrize(
    "frame",
    [bytes(5), np.full((2, 3), 2.5), np.zeros((3, 2), np.uint8), np.full((2, 3), 256),
     np.full((2, 3), -1), np.zeros((2, 3), bool), "red", 5, ["red"], [(1, 2, 3, 4)] * 2],
)  # fmt: skip
def test_a_bad_frame_shows_nothing(frame):
    with wsctl.connect(PORT, leds=2) as strip, pytest.raises(InputError):
        strip.show(frame)
    assert logged("log") == []


def test_a_bad_update_changes_nothing():
    with wsctl.connect(PORT, leds=2) as strip:
        with pytest.raises(InputError):
            strip.update({0: "red", 2: "red"})
        strip.set(1, "blue")
    assert logged("log") == [["000000", "0000ff"]]


def test_a_closed_strip_says_so():
    with wsctl.connect(PORT, leds=2) as strip:
        pass
    with pytest.raises(InputError, match="closed"):
        strip.fill("red")


def test_remembering_can_be_turned_off(tmp_path):
    with wsctl.connect(PORT, leds=1, remember=False) as strip:
        strip.fill("red")
    assert not (tmp_path / "state").exists()


def test_a_source_may_reuse_its_buffer():
    def frames():
        buffer = bytearray(3)
        for buffer[0] in range(5):
            yield buffer

    with wsctl.connect(PORT, leds=1) as strip:
        strip.play(frames(), fps=0)
    assert logged("log") == [[f"0{n}0000"] for n in range(5)]


@pytest.mark.parametrize("fault", ["corrupt", "drop", "double"])
def test_the_fake_injects_faults_and_no_frame_suffers(clock, fault):
    frames, shown = random_frames(200, 180), []
    with fake.watch(shown.append), wsctl.connect(f"fake://?{fault}=0.001&pace=1", 60) as strip:
        strip.play(frames, fps=0)
        assert strip.stats.retries > 5
    assert [frame.data for frame in shown] == frames


def test_pacing_does_not_drift_and_follows_a_frames_own_time(clock):
    with wsctl.connect(PORT, leds=1) as strip:
        strip.play([bytes(3)] * 1000, fps=70)
        strip.play([wsctl.Timed(bytes(3), 0.25), bytes(3), bytes(3)])
    times = [entry["t"] for entry in read_log("log")]
    assert times[999] - times[0] == pytest.approx(999 / 70, abs=1e-4)
    assert [t - times[1000] for t in times[1001:]] == pytest.approx([0.25, 0.25 + 1 / 30], abs=1e-4)


def test_a_show_does_not_rush_after_a_long_stall(clock):
    def frames():
        for n in range(6):
            clock.sleep(5 if n == 3 else 0)
            yield bytes(3)

    with wsctl.connect(PORT, leds=1) as strip:
        strip.play(frames(), fps=10)
    times = [entry["t"] for entry in read_log("log")]
    assert times[5] - times[3] == pytest.approx(0.2, abs=1e-4)


def test_a_rate_too_high_for_the_strip_is_reported(clock):
    notices = []
    with wsctl.connect(PORT, leds=1024, on_notice=notices.append) as strip:
        strip.play([bytes(3072)] * 3, fps=60)
    assert len(logged("log")) == 3
    assert len(notices) == 1
    assert "31.4" in notices[0]


@pytest.fixture
def damage_next_write(monkeypatch):
    write = Serial.write

    def damage_once(port, data):
        monkeypatch.setattr(Serial, "write", write)
        return write(port, data[:-2] + b"\0")

    return lambda: monkeypatch.setattr(Serial, "write", damage_once)


def test_a_damaged_frame_is_mended_while_the_source_is_silent(damage_next_write):
    def frames():
        damage_next_write()
        yield b"abc"
        wait_for(lambda: logged("log"))

    with wsctl.connect(PORT, leds=1) as strip:
        strip.play(frames())
        assert strip.stats.retries == 1


@pytest.mark.parametrize(
    ("board", "fps", "late"), [("uno", 30, 0), ("pico", 30, 1 / 30), ("pico", 5, 0)]
)
def test_only_usb_leaves_a_reply_for_the_next_frame_and_only_if_that_is_soon(
    clock, damage_next_write, board, fps, late
):
    def frames():
        yield b"aaa"
        damage_next_write()
        yield from (b"bbb", b"ccc", b"ddd")

    shown = []
    with wsctl.fake.watch(shown.append), wsctl.connect(f"fake://?board={board}", 1) as strip:
        strip.play(frames(), fps=fps)
    assert [latch.data for latch in shown] == [b"aaa", b"bbb", b"ccc", b"ddd"]
    assert shown[1].t - shown[0].t == pytest.approx(1 / fps + late, abs=0.005)


def test_the_fake_is_a_pyserial_url():
    with serial.serial_for_url("fake://", 500_000, timeout=0) as port:
        port.write(encode(0x81))
        assert [packet.tag for packet in Decoder().feed(port.read(1000))] == [0x7F, 0x81]


def test_whole_floats_are_colours_wherever_integers_are():
    with wsctl.connect("fake://", 3) as strip:
        strip.fill((255.0, 0, 0.0))
        assert strip[0] == (255, 0, 0)
        strip[:] = [0.0, 9.0, 0.0]
        assert strip.get() == [(0, 9, 0)] * 3
        strip.show([(255.0, 0, 0), (1.0, 0, 0), "blue"])
        assert strip.get() == [(255, 0, 0), (1, 0, 0), (0, 0, 255)]
        with pytest.raises(InputError, match="between 0 and 1"):
            strip.show([(1.0, 0, 0)] * 3)
