"""The emulated Pico must be able to fail, wherever the emulators alone would let firmware pass."""

import struct

import pytest

from rig.pico import Pico
from rig.pico.drive import Drive
from rig.pico.pico import FLASH, HOSTS, INPUT_BUFFER
from rig.port import connect
from support import random_frames
from wsctl.errors import LinkError, PortError

# From the RP2040's datasheet. Each register has aliases that flip, set and clear bits.
FLIP, SET, CLEAR = 0x1000, 0x2000, 0x3000
RAM = 0x20000000
CLK_USB_CTRL, CLK_USB_DIV = 0x40008054, 0x40008058
RESETS, RESET_DMA, RESET_IO, RESET_PIO0 = 0x4000C000, 1 << 2, 1 << 5, 1 << 10
GP2_CTRL, FROM_SIO, FROM_PIO0, DRIVEN_HIGH = 0x40014014, 5, 6, 0x3300
PLL_SYS_FBDIV, PLL_SYS_PRIM, PLL_USB_FBDIV = 0x40028008, 0x4002800C, 0x4002C008
TICK = 0x4005802C
DMA_INTF0, DMA_IRQ = 0x50000408, 11
EP1_IN, EP1_OUT, FULL, DATA1, AVAILABLE = 0x50100088, 0x5010008C, 1 << 15, 1 << 13, 1 << 10
USB_ADDRESS, SIE_CTRL, PULL_UP = 0x50110000, 0x5011004C, 1 << 16
PIO0 = 0x50200000
INSTRUCTIONS, CLKDIV, EXECCTRL, INSTR, PINCTRL = (PIO0 + n for n in (0x48, 0xC8, 0xCC, 0xD8, 0xDC))
GPIO_OUT_XOR, GPIO_OE, FIFO_WR = 0xD000001C, 0xD0000020, 0xD0000054
NVIC_ISER, VTOR = 0xE000E100, 0xE000ED08
N, C, V = 1 << 31, 1 << 29, 1 << 28
RING_OSCILLATOR = 6.5e6

THUMB = {
    "adr r0, #0x80": [0xA020],
    "ldm r0, {r0-r7}": [0xC8FF],
    "adcs r0, r1": [0x4148],
    "cmp r0, r0": [0x4280],
    "lsrs r0, r1": [0x40C8],
    "asrs r0, r1": [0x4108],
    "ldr r0, [r1]": [0x6808],
    "ldrh r0, [r1]": [0x8808],
    "str r0, [r1]": [0x6008],
    "strb r0, [r1, r2]": [0x5488],
    "mrs r0, apsr": [0xF3EF, 0x8000],
    "svc 0": [0xDF00],
    "cpsid i": [0xB672],
    "wfi": [0xBF30],
    "str r0, [r7]": [0x6038],
    "b .": [0xE7FE],
}


def assemble(lines):
    return b"".join(struct.pack("<H", half) for line in lines for half in THUMB[line])


def uf2(boot2, damage=0):
    """An image that is only a second stage, with the CRC that the boot ROM asks of one."""
    boot2, crc = boot2.ljust(252, b"\0"), 0xFFFFFFFF
    for byte in boot2:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0)
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, FLASH, 256, 0, 1, 0xE48BFF56)
    block = header + boot2 + struct.pack("<I", crc ^ damage)
    return block.ljust(508, b"\0") + struct.pack("<I", 0x0AB16F30)


def program(lines, registers=()):
    """It sets r0 and up, runs the lines, and leaves r0 in the first word of RAM."""
    code = assemble(["adr r0, #0x80", "ldm r0, {r0-r7}", *lines, "str r0, [r7]", "b ."])
    values = [value % 2**32 for value in [*registers, *[0] * 7][:7]]
    return code.ljust(0x84, b"\0") + struct.pack("<8I", *values, RAM)


def running(lines, registers=(), pokes=()):
    pico = Pico(image=uf2(program(lines, registers)), record_edges=True, start_within=0)
    for address, value in pokes:
        pico.poke(address, value)
    pico.run(0.02)
    return pico


def faults(pico):
    return [text.rpartition(" at ")[0] for text in pico.violations]


# The CPU.


def test_strb_with_a_negative_offset_stores_one_byte():
    pico = running(["strb r0, [r1, r2]"], [0xAA, RAM + 8, -3], [(RAM + 4, 0x11223344)])
    assert (pico.peek(RAM + 4), pico.violations) == (0x1122AA44, [])


@pytest.mark.parametrize(
    ("line", "r0", "r1", "flags"),
    [
        ("adcs r0, r1", 0x7FFFFFFF, 0, N | V),
        ("adcs r0, r1", 0, 0x7FFFFFFF, N | V),
        ("lsrs r0, r1", 2, 0, C),
        ("asrs r0, r1", 2, 0, C),
    ],
)
def test_the_flags_are_right_after_a_carry_in_or_a_shift_by_0(line, r0, r1, flags):
    assert running(["cmp r0, r0", line, "mrs r0, apsr"], [r0, r1]).peek(RAM) == flags


@pytest.mark.parametrize(
    ("line", "offset", "size"),
    [("ldr r0, [r1]", 2, 4), ("ldrh r0, [r1]", 1, 2), ("str r0, [r1]", 1, 4)],
)
def test_an_unaligned_access_is_the_end(line, offset, size):
    assert running([line], [1, RAM + 8], [(RAM, 0)]).violations == []
    pico = running([line], [1, RAM + 8 + offset], [(RAM, 0)])
    [fault] = faults(pico)
    assert fault.startswith(f"unaligned access of {size} bytes at {RAM + 8 + offset:#x}")
    assert pico.peek(RAM) == 0


def test_entering_an_interrupt_takes_15_cycles():
    vectors, handler = RAM + 0x100, RAM + 0x200
    pokes = [(RESETS + CLEAR, RESET_IO), (GP2_CTRL, FROM_SIO), (GPIO_OE, 1 << 2), (VTOR, vectors)]
    pokes += [(vectors + 4 * 11, handler + 1)]
    pokes += [(handler, int.from_bytes(assemble(["str r0, [r1]", "b ."]), "little"))]
    pico = running(["str r0, [r1]", "svc 0"], [1 << 2, GPIO_OUT_XOR], pokes)
    (rose, _), (fell, _) = pico.edges
    assert round((fell - rose) * RING_OSCILLATOR / 1e9) == 2 + 15


def test_a_masked_interrupt_ends_a_sleep_and_is_not_taken():
    pokes = [(RAM, 0), (RESETS + CLEAR, RESET_DMA), (NVIC_ISER, 1 << DMA_IRQ)]
    pico = running(["cpsid i", "wfi"], [42], pokes)
    assert pico.peek(RAM) == 0
    pico.poke(DMA_INTF0, 1)
    pico.run(0.001)
    assert pico.peek(RAM) == 42


# The PIO and the pins.


@pytest.mark.parametrize(
    ("divider", "high", "nanoseconds", "fault"),
    [
        (8, 5, 312.5, None),
        (8.5, 4, 265.625, "T0L"),
        (6, 5, 234.375, "T0H"),
        (8, 9, 562.5, "T0H"),
    ],
)
def test_the_pio_keeps_to_its_divider_and_its_delays(divider, high, nanoseconds, fault):
    pico = Pico()
    set_pins, set_direction = 0xE000, 0xE080
    for address, value in [
        (INSTRUCTIONS, set_pins | (high - 1) << 8 | 1),
        (INSTRUCTIONS + 4, set_pins | (20 - high - 1) << 8),
        (EXECCTRL, 1 << 12),  # wrap after those two
        (PINCTRL, 1 << 26 | 2 << 5),  # SET drives GP2
        (CLKDIV, int(divider * 65536)),
        (INSTR, set_direction | 1),
        (GP2_CTRL, FROM_PIO0),
        (PIO0, 1),
    ]:
        pico.poke(address, value)
    pico.run(0.0001)
    assert pico.timings["t0h"] == (nanoseconds, nanoseconds)
    assert [text.partition(":")[0] for text in pico.violations[:1]] == ([fault] if fault else [])


@pytest.mark.parametrize("lane", [0, 7])
def test_a_pulse_out_of_spec_is_laid_at_its_own_pin(lane):
    pico = Pico()
    with connect(pico, 8, lanes=8) as strip:
        strip.fill("red")
        assert pico.violations == []
        pico.poke(CLKDIV + 0x100000 * (lane // 4) + 0x18 * (lane % 4), 9 << 16)
        strip.fill("blue")
    assert {text.rpartition(" on ")[2] for text in pico.violations} == {f"pin {2 + lane}"}
    assert any(text.startswith("T1H: 1054.6875") for text in pico.violations)


def test_an_edge_on_a_pin_with_no_strip_is_a_violation():
    pico = Pico(pins={3: "ws2812b"})
    pico.poke(GP2_CTRL, DRIVEN_HIGH)
    assert pico.violations[0].startswith("edge on pin 2")
    assert pico.outputs == 1 << 2


# Resets and clocks.


def test_a_block_left_in_reset_does_nothing():
    pico = Pico()
    pico.poke(RESETS + SET, RESET_PIO0)
    with connect(pico, 1) as strip:
        strip.fill("red")
    assert (faults(pico), pico.latches) == (["PIO0 used while it is held in reset"], [])


@pytest.mark.parametrize(
    ("address", "value", "fault"),
    [
        (CLK_USB_CTRL + CLEAR, 1 << 11, "USB clock at 0 MHz, not 48"),
        (CLK_USB_DIV, 2 << 8, "USB clock at 24 MHz, not 48"),
        (CLK_USB_CTRL + SET, 1 << 5, "USB clock at 128 MHz, not 48"),
        (PLL_SYS_FBDIV, 62, "VCO of PLL_SYS at 744 MHz, outside 750 to 1600"),
        (PLL_USB_FBDIV, 134, "VCO of PLL_USB at 1608 MHz, outside 750 to 1600"),
        (PLL_SYS_PRIM, 4 << 16 | 2 << 12, "system clock at 192 MHz, over 133"),
        (TICK, 0, "timer used with a tick of 0 MHz"),
        (TICK + FLIP, 12 ^ 6, "timer used with a tick of 2 MHz"),
        (FIFO_WR, 0, "not modelled: core 1"),
        (0x40070000, 0, "not modelled: RP2040: Write to undefined address"),
    ],
)
def test_a_broken_register_write_is_named(address, value, fault):
    pico = Pico()
    pico.run(0.005)
    assert pico.violations == []
    pico.poke(address, value)
    pico.run(0.005)
    assert faults(pico)[0].startswith(fault)


# USB.


def test_a_wrong_toggle_loses_a_packet_from_the_host():
    pico = Pico()
    with connect(pico, 1) as strip:
        strip.fill("red")
        pico.poke(EP1_OUT, pico.peek(EP1_OUT) ^ DATA1)
        strip.fill("blue")
        assert pico.now - pico.latches[0].time > 0.05, "it took no second try"
    assert faults(pico) == ["USB: wrong data toggle on endpoint 1 out"]


def test_a_wrong_toggle_loses_a_packet_from_the_board():
    pico = Pico()
    pico.run(0.005)
    assert pico.receive()
    pico.poke(EP1_IN, pico.peek(EP1_IN) | FULL | AVAILABLE)  # that packet again
    pico.run(0.005)
    assert (faults(pico)[0], pico.receive()) == ("USB: wrong data toggle on endpoint 1 in", b"")


def test_a_board_at_the_wrong_address_does_not_answer():
    pico = Pico()
    pico.poke(USB_ADDRESS, 0)
    with pytest.raises((LinkError, PortError)):
        connect(pico, 1)
    assert faults(pico) == ["USB: no answer from address 7, endpoint 1"]


def test_a_board_is_on_the_bus_only_while_it_pulls_up():
    pico = Pico()
    before = pico.usb
    pico.poke(SIE_CTRL + CLEAR, PULL_UP)
    pico.run(0.1)
    assert pico.usb is None
    with pytest.raises(PortError):
        connect(pico, 1)
    pico.poke(SIE_CTRL + SET, PULL_UP)
    pico.run(0.1)
    assert (pico.usb, pico.connection, pico.violations) == (before, 2, [])


@pytest.mark.parametrize(
    ("host", "byte", "packets"),
    [("back-to-back", 0, 19), ("back-to-back", 0xFF, 16), ("interleaved", 0, 17)],
)
def test_a_millisecond_holds_so_many_packets(host, byte, packets):
    pico = Pico(host=host)
    pico.send(bytes([byte]) * 30_000)  # ones take stuffed bits
    pico.run(0.005)
    before = pico.packets["sent"]
    pico.run(0.01)
    assert pico.packets["sent"] - before == 10 * packets


def test_the_driver_holds_only_so_much_for_a_program_that_does_not_read():
    pico = Pico()
    for _ in range(150):  # each rise of DTR brings a HELLO
        pico.dtr = not pico.dtr
        pico.dtr = not pico.dtr
        pico.run(0.002)
    assert INPUT_BUFFER - 128 <= len(pico.receive()) <= INPUT_BUFFER
    pico.run(0.002)
    assert pico.receive()


def test_a_bus_reset_drops_what_was_written_and_enumerates_again():
    pico = Pico()
    before = pico.usb
    pico.send(bytes(30_000))
    pico.run(0.003)
    pico.bus_reset()
    assert pico.backlog == 0
    pico.run(0.001)
    assert pico.peek(USB_ADDRESS) == 0
    with connect(pico, 1) as strip:
        strip.fill("red")
    assert (pico.usb, pico.resets, len(pico.latches), pico.violations) == (before, 0, 1, [])


@pytest.mark.parametrize(("revision", "borrowed"), [("B1", True), ("B2", False)])
def test_only_older_chips_lend_gp15_to_usb_after_a_bus_reset(revision, borrowed):
    pico = Pico(pins={15: "ws2812b"}, revision=revision)
    with connect(pico, 1, pin=15) as strip:
        strip.fill("red")
        pico.run(0.001)
        pico.bus_reset()
        functions = set()
        for _ in range(150):
            pico.run(0.0001)
            functions.add(pico.peek(GP2_CTRL + 8 * (15 - 2)) & 0x1F)
        strip.fill("blue")
    assert (functions != {FROM_PIO0}, len(pico.latches), pico.violations) == (borrowed, 2, [])


# The boot ROM, whose USB stack is proven on silicon, is the check on our USB.


@pytest.mark.parametrize("host", HOSTS)
def test_the_boot_rom_enumerates_and_takes_a_uf2(host):
    pico = Pico(image=None, bootsel=True, host=host)
    assert (pico.usb.ids, pico.usb.product) == ((0x2E8A, 0x0003), "RP2 Boot")
    drive = Drive(pico)
    assert b"Board-ID: RPI-RP2" in drive.files()["INFO_UF2.TXT"]
    drive.copy(uf2(program([], [42])))
    pico.run(0.55)
    assert (pico.resets, pico.usb, pico.peek(RAM), pico.violations) == (1, None, 42, [])


def test_the_boot_rom_will_not_start_a_damaged_image():
    pico = Pico(image=uf2(program([], [42]), damage=1), start_within=2)
    assert pico.usb.product == "RP2 Boot"


def test_results_repeat_exactly():
    def play():
        pico = Pico(record_edges=True)
        with connect(pico, 80, lanes=8) as strip:
            strip.play(random_frames(5, 3 * 80), fps=0)
        return pico.now, pico.packets, [strip.edges for strip in pico.strips.values()]

    first = play()
    assert [len(edges) for edges in first[2]] == [5 * 10 * 24 * 2] * 8
    assert play() == first
