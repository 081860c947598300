// The Pico 2's chip: an RP2350A of revision A2, on its Arm cores.
import { Pin, rigged } from './chip.mjs';
import { MHZ } from './clocks.mjs';
import { RP2350, RPWatchdog, RPXOSC, Registers } from './emulators.mjs';
import { Qmi } from './flash.mjs';
import { M33 } from './m33.mjs';
import { IsolatedUsbDevice } from './usb_device.mjs';

const BLOCKS = {
  ADC: 0x400a0, BUSCTRL: 0x40068, DMA: 0x50000, HSTX: 0x400c0, I2C0: 0x40090, I2C1: 0x40098,
  IO_BANK0: 0x40028, IO_QSPI: 0x40030, JTAG: -1, PADS_BANK0: 0x40038, PADS_QSPI: 0x40040,
  PIO0: 0x50200, PIO1: 0x50300, PIO2: 0x50400, PLL_SYS: 0x40050, PLL_USB: 0x40058, PWM: 0x400a8,
  SHA256: 0x400f8, SPI0: 0x40080, SPI1: 0x40088, SYSCFG: 0x40008, SYSINFO: 0x40000, TBMAN: 0x40160,
  TIMER: 0x400b0, TIMER1: 0x400b8, TRNG: 0x400f0, UART0: 0x40070, UART1: 0x40078, USBCTRL: 0x50110,
};
const FACTS = {
  blocks: BLOCKS, resets: 0x40020, romSize: 32 << 10, sramSize: 520 << 10, mhz: 150,
  Usb: IsolatedUsbDevice,
};
const [CACHE_RAM, CACHE_SIZE] = [0x13ffc000, 16 << 10];
const WDSEL = 8;
const NONSECURE_VTOR = 0xe002ed08;
// The core's registers that only keep their values: ACTLR, NSACR, SAU_TYPE, ITNS and priorities.
const PRIORITIES = Array.from({ length: 13 }, (_, n) => 0xe400 + 4 * n);
const KEPT = [0xe008, 0xed8c, 0xedd4, 0xe380, ...PRIORITIES];

// Each clock has three registers: CTRL, DIV and SELECTED.
const [REF, SYS, USB, LAST_CLOCK] = [0x30, 0x3c, 0x60, 0x74];
const [DIV, SELECTED] = [4, 8];
const [ENABLE, KILL, ENABLED, ONE] = [1 << 11, 1 << 10, 1 << 28, 1 << 16];

class ClockTree extends Registers {
  constructor(chip, name) {
    super(chip, name);
    for (let clock = 0; clock < LAST_CLOCK; clock += 12) this.values[(clock + DIV) >> 2] = ONE;
  }

  divided(clock, frequency = 0) {
    return (frequency * ONE) / (this.readUint32(clock + DIV) || 2 ** 32);
  }

  auxiliary(clock, sources) {
    return sources[(this.readUint32(clock) >> 5) & 7];
  }

  get refFreq() {
    const { pllUsb, roscFreq, xoscFreq } = this.rp2040;
    const sources = [roscFreq, this.auxiliary(REF, [pllUsb.frequency]), xoscFreq];
    return this.divided(REF, sources[this.readUint32(REF) & 3]);
  }

  get sysFreq() {
    const { pllUsb, pllSys, roscFreq, xoscFreq } = this.rp2040;
    const other = this.auxiliary(SYS, [pllSys.frequency, pllUsb.frequency, roscFreq, xoscFreq]);
    return this.divided(SYS, this.readUint32(SYS) & 1 ? other ?? 0 : this.refFreq);
  }

  get usbFreq() {
    const { pllUsb, pllSys, roscFreq, xoscFreq } = this.rp2040;
    const source = this.auxiliary(USB, [pllUsb.frequency, pllSys.frequency, roscFreq, xoscFreq]);
    return (this.readUint32(USB) & (ENABLE | KILL)) === ENABLE ? this.divided(USB, source) : 0;
  }

  readUint32(offset) {
    const value = super.readUint32(offset);
    if (offset > LAST_CLOCK || offset % 12 === DIV) return value;
    if (offset % 12 !== SELECTED) return value & ENABLE ? value | ENABLED : value & ~ENABLED;
    const clock = offset - SELECTED;
    return clock === REF || clock === SYS ? 1 << (super.readUint32(clock) & 3) : 1;
  }

  writeUint32(offset, value) {
    super.writeUint32(offset, value);
    this.rp2040.updateClocks();
  }
}

// Each generator has three registers too: CTRL, CYCLES and COUNT.
const [TIMER_TICK, WATCHDOG_TICK, CYCLES] = [0x18, 0x30, 4];

class Ticks extends Registers {
  frequency(generator) {
    const cycles = this.readUint32(generator + CYCLES);
    return this.readUint32(generator) & 1 && cycles ? this.rp2040.clocks.refFreq / cycles : 0;
  }

  readUint32(offset) {
    const value = super.readUint32(offset);
    return offset % 12 ? value : (value & 1) * 3; // it runs if it is enabled
  }
}

class Watchdog extends RPWatchdog {
  constructor(chip, name) {
    super(chip, name);
    this.timer.frequency = MHZ; // an RP2040's counts each tick twice
  }

  writeUint32(offset, value) {
    super.writeUint32(offset, value);
    const tick = this.rp2040.ticks.frequency(WATCHDOG_TICK) / MHZ;
    if (this.enable && tick !== 1 && !this.rp2040.inRom) {
      this.rp2040.complain(`watchdog used with a tick of ${tick} MHz`);
    }
  }
}

// CHIP_ID, PACKAGE_SEL and PLATFORM; and which ROM it has.
const SYSINFO = { 0x00: 0x20004927, 0x04: 1, 0x08: 2, 0x14: 0x5a09d5a2 };

class SysInfo extends Registers {
  readUint32(offset) {
    return SYSINFO[offset] ?? 0;
  }
}

// The fuses, read in pairs of rows. All are blank but the first four, which hold the chip's id.
class OtpData extends Registers {
  constructor(chip, name) {
    super(chip, name);
    new Uint8Array(this.values.buffer).set([...chip.board.flash.uniqueId].reverse());
  }

  readUint32(offset) {
    return this.values[offset >> 2] ?? 0;
  }
}

const [ISOLATED, PAD_AT_RESET] = [1 << 8, 0x116];

// While it is isolated, a pad goes on as it was.
class IsolatedPin extends Pin {
  padValue = PAD_AT_RESET;
  held = { driven: false, level: false };

  // These two fields are not where an RP2040 has them.
  get outputOverride() {
    return (this.ctrl >> 12) & 3;
  }

  get outputEnableOverride() {
    return (this.ctrl >> 14) & 3;
  }

  get driven() {
    if (!(this.padValue & ISOLATED)) this.held.driven = super.driven;
    return this.held.driven;
  }

  get level() {
    if (!(this.padValue & ISOLATED)) this.held.level = super.level;
    return this.held.level;
  }
}

export class Rp2350 extends rigged(RP2350, FACTS) {
  roscFreq = 11 * MHZ;
  kept = new Map(KEPT.map((offset) => [0xe0000000 + offset, 0]));
  cacheRam = new DataView(new ArrayBuffer(CACHE_SIZE));

  constructor(board, nanos, bootsel) {
    super({ coreArch: 'arm' });
    const [, idle] = this.core;
    this.assemble(board, nanos, new M33(this), IsolatedPin);
    this.core.push(idle);
    this.qspi[1].rawInputValue = !bootsel;
    // SYSCFG, IO_QSPI, ACCESSCTRL, BUSCTRL, XIP_CTRL, ROSC, and the fuses' raw rows
    const plain = [0x40008, 0x40030, 0x40060, 0x40068, 0x400c8, 0x400e8, 0x40134, 0x4013c];
    for (const block of plain) this.fit(block, Registers);
    for (const block of [0x40130, 0x40138]) this.fit(block, OtpData);
    this.fit(BLOCKS.SYSINFO, SysInfo);
    this.fit(0x400d0, Qmi);
    this.psm = this.fit(0x40018, Registers);
    this.clocks = this.fit(0x40010, ClockTree);
    this.xosc = this.fit(0x40048, RPXOSC);
    this.ticks = this.fit(0x40108, Ticks);
    this.watchdog = this.fit(0x400d8, Watchdog);
    this.systickTimer = this.cpu.state.systickTimer;
    this.start();
  }

  // Before it shows its drive, the ROM also asks how much the watchdog has reset.
  inherit(before) {
    super.inherit(before);
    this.psm.writeUint32(WDSEL, before.psm.readUint32(WDSEL));
  }

  get tickFreq() {
    return this.ticks.frequency(TIMER_TICK);
  }

  readUint32(address) {
    if (address >>> 0 < FACTS.romSize && !(address & 3)) return this.bootrom[address >> 2];
    if (address >>> 28 === 0xe && this.kept.has(address >>> 0)) return this.kept.get(address >>> 0);
    if ((address - CACHE_RAM) >>> 0 >= CACHE_SIZE) return super.readUint32(address);
    return this.cacheRam.getUint32(address - CACHE_RAM, true);
  }

  writeUint32(address, value) {
    address >>>= 0;
    if (address === NONSECURE_VTOR) this.cpu.otherVectors = value;
    else if (address >>> 28 === 0xe && this.kept.has(address)) this.kept.set(address, value);
    else if ((address - CACHE_RAM) >>> 0 >= CACHE_SIZE) super.writeUint32(address, value);
    else this.cacheRam.setUint32(address - CACHE_RAM, value, true);
  }

  writeUint16(address, value) {
    if ((address - CACHE_RAM) >>> 0 >= CACHE_SIZE) super.writeUint16(address >>> 0, value);
    else this.cacheRam.setUint16(address - CACHE_RAM, value, true);
  }

  writeUint8(address, value) {
    if ((address - CACHE_RAM) >>> 0 >= CACHE_SIZE) super.writeUint8(address >>> 0, value);
    else this.cacheRam.setUint8(address - CACHE_RAM, value);
  }
}
