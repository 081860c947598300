import re

import pytest

from rig import platformio, tools
from rig.board import MCUS, Board
from rig.chain import Chain
from rig.port import SimPort, connect
from rig.sensing import Bench
from support import random_frames
from weave import Loop, Stage, WeaveError
from wsctl.fake.noise import Noise

STACK_MARGIN = 8


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("firmware")
    tools.run("make", "-C", tools.ROOT / "firmware/avr", f"OUT={folder}")
    return folder


def test_the_shipped_images_are_not_stale(built):
    fresh, shipped = ((f / "built-from.txt").read_text().split("\n") for f in (built, tools.IMAGES))
    assert fresh[0] == shipped[0], "firmware/ has changed; run 'make images'"
    if fresh[1] == shipped[1]:  # the same compiler
        for name in (f"{mcu}.hex" for mcu in MCUS):
            assert (built / name).read_text() == (tools.IMAGES / name).read_text()


@pytest.mark.parametrize("chip", ["rp2040", "rp2350"])
def test_the_shipped_pico_images_are_not_stale(chip):
    folder, stamp = tools.ROOT / "firmware/pico", f"{chip}-built-from.txt"
    shipped = (tools.IMAGES / stamp).read_text()
    sources = tools.run("make", "-s", "--no-print-directory", "-C", folder, "sources")
    assert shipped.startswith(sources), "firmware/ has changed; run 'make images'"
    built = tools.ROOT / "build/firmware/pico" / chip  # .ci/run builds there first
    if (built / stamp).exists() and (built / stamp).read_text() == shipped:  # the same tools
        assert (built / f"{chip}.uf2").read_bytes() == (tools.IMAGES / f"{chip}.uf2").read_bytes()


def test_platformio_builds_every_board_with_its_own_compiler():
    builds = platformio.build()
    images = {
        name: (builds / name / "firmware.hex").read_text()
        for name in ("uno", "nano", "nano_old", "mega")
    }
    assert images["uno"] == images["nano"] == images["nano_old"] != images["mega"]
    assert b"7.3.0" in (builds / "uno/firmware.elf").read_bytes()


@pytest.mark.parametrize("by_platformio", [False, True])
@pytest.mark.parametrize("mcu", MCUS)
def test_the_stack_stays_clear_of_the_variables(mcu, built, by_platformio):
    elf = built / f"{mcu}.elf"
    if by_platformio:
        elf = platformio.build() / ("uno" if mcu == "atmega328p" else "mega") / "firmware.elf"
    variables_end = int(re.search(r"(\w+) \w _end\n", tools.run("avr-nm", elf))[1], 16) & 0xFFFF
    board = Board(mcu, image=elf.with_suffix(".hex"))
    port = SimPort(board)
    with connect(board, 700, port=port) as strip:
        strip.fill("red")
        board.to_board = Noise(1e-4, 1e-4, 1e-4, seed=1)
        strip.play(random_frames(12, 2100), fps=0)
        assert strip.stats.retries
        board.to_board = bytes

        def then_silence():
            yield b"abc" * 700
            port.sleep(0.3)

        strip.play(then_silence(), host_timeout=0.2)
        assert board.latches[-1].data == bytes(2100)
    bench = Bench(Chain(0), mcu, image=elf.with_suffix(".hex")).configure()
    bench.sense(33)
    assert min(board.lowest_stack, bench.board.lowest_stack) + 1 - variables_end >= STACK_MARGIN


def weave(source):
    return Loop("loop", 4, 14, 20).weave([Stage.parse(source)])


def test_the_weaver_refuses_work_that_does_not_fit():
    assert "//   0" in weave("inc r2\n" * 100)
    with pytest.raises(WeaveError, match="the work ends at cycle"):
        weave("inc r2\n" * 130)


@pytest.mark.parametrize("source", ["mul r2, r3", "sbrc r2, 0\nlds r2, x"])
def test_the_weaver_refuses_what_it_cannot_count(source):
    with pytest.raises(WeaveError):
        weave(source)
