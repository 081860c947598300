// The RP2040 of rp2350js from one reset to the next, with the other parts put in. Only core 0 runs.
import { Alarms, ClockTree, MHZ, Pll, Timer, Watchdog } from './clocks.mjs';
import { Core } from './core.mjs';
import { GPIOPin, RP2040, RPXOSC, Registers, hex } from './emulators.mjs';
import { FLASH_SIZE, QspiPins, Ssi } from './flash.mjs';
import { NEVER, Pio } from './pio.mjs';
import { UsbDevice } from './usb_device.mjs';

const [ROM_SIZE, FLASH, SRAM, SRAM_SIZE] = [0x4000, 0x10000000, 0x20000000, 264 << 10];
const [USB_RAM, FIFO_TO_CORE_1] = [0x50100000, 0xd0000054];
// Where each block is, without its last three digits, in the order of their bits in RESETS.
const BLOCKS = {
  ADC: 0x4004c, BUSCTRL: 0x40030, DMA: 0x50000, I2C0: 0x40044, I2C1: 0x40048, IO_BANK0: 0x40014,
  IO_QSPI: 0x40018, JTAG: 0, PADS_BANK0: 0x4001c, PADS_QSPI: 0x40020, PIO0: 0x50200, PIO1: 0x50300,
  PLL_SYS: 0x40028, PLL_USB: 0x4002c, PWM: 0x40050, RTC: 0x4005c, SPI0: 0x4003c, SPI1: 0x40040,
  SYSCFG: 0x40004, SYSINFO: 0x40000, TBMAN: 0x4006c, TIMER: 0x40054, UART0: 0x40034,
  UART1: 0x40038, USBCTRL: 0x50110,
};
const NAMES = Object.keys(BLOCKS);
const ALL_BLOCKS = 2 ** NAMES.length - 1;
const RESET_BITS = new Map(NAMES.map((name, bit) => [BLOCKS[name], bit]));
const TIMER_IRQ = 0;
const [RESET, RESET_DONE] = [0, 8];
const SIE_CTRL = 0x5011004c; // the SDK's start-up code does not care whether it is in reset
const ALIASES = 0x3000; // which set, clear or flip bits

class Resets extends Registers {
  held = ALL_BLOCKS;

  readUint32(offset) {
    if (offset === RESET_DONE) return ~this.held & ALL_BLOCKS;
    return offset === RESET ? this.held : super.readUint32(offset);
  }

  writeUint32(offset, value) {
    if (offset !== RESET) return super.writeUint32(offset, value);
    const fresh = NAMES.filter((_, bit) => value & ~this.held & (1 << bit));
    this.held = value & ALL_BLOCKS;
    this.rp2040.resetBlocks(fresh);
  }
}

const [CHIP_ID, RP2040_ID, PLATFORM, ASIC] = [0, 0x2927, 4, 2];

class SysInfo extends Registers {
  readUint32(offset) {
    if (offset === CHIP_ID) return (this.rp2040.board.revision << 28) | RP2040_ID;
    return offset === PLATFORM ? ASIC : 0;
  }
}

// The flash's cache, which the boot ROM uses as 16 kB of words.
class CacheRam {
  words = new Uint32Array(4096);

  readUint32(offset) {
    return this.words[offset >> 2];
  }

  writeUint32Atomic(offset, value, page) {
    this.words[(page << 10) | (offset >> 2)] = value;
  }
}

class Pin extends GPIOPin {
  checkForUpdates() {
    this.update(this.rp2040.cycles);
  }

  update(cycle) {
    const chip = this.rp2040;
    const driven = this.outputEnable && !this.outputDisable;
    const level = driven ? this.outputValue : this.pullupEnabled && !this.pulldownEnabled;
    chip.board.drive(this.index, driven, level, chip.nanosAt(cycle));
    const input = chip.board.inputs.get(this.index);
    if (input) this.sense(input.floating ? level : input.level, cycle);
  }

  sense(level, cycle) {
    const chip = this.rp2040;
    if (level && chip.board.driven & (1 << this.index)) {
      chip.complain(`pin ${this.index} is an output, and is driven from outside too`);
    }
    if (level === this.rawInputValue) return;
    for (const machine of chip.machines) machine.stopCounting(cycle);
    this.setInputValue(level);
  }
}

export class Chip extends RP2040 {
  cpu = new Core(this);
  roscFreq = 6.5 * MHZ;
  usbFreq = 0;
  // Time is counted in cycles since the last change of the clock.
  epoch = { cycle: 0, nanos: 0, period: 0 };
  stop = 0; // the cycle at which the CPU must let something else happen
  pioDue = NEVER;
  inputDue = NEVER; // the cycle that first sees the next edge on an input
  halted = false;
  rebooting = false;

  constructor(board, nanos, bootsel) {
    super();
    this.board = board;
    this.epoch.nanos = nanos;
    this.core = [this.cpu];
    this.flash = board.flash.bytes;
    this.flash16 = new Uint16Array(this.flash.buffer);
    this.flash32 = new Uint32Array(this.flash.buffer);
    this.sram16 = new Uint16Array(this.sram.buffer);
    this.sram32 = new Uint32Array(this.sram.buffer);
    for (let n = 0; n < SRAM_SIZE; n++) this.sram[n] = n * 151 + 77; // arbitrary at power-on
    const unmodelled = (part, text) => this.complain(`not modelled: ${part}: ${text}`);
    this.logger = { debug() {}, info() {}, warn: unmodelled, error: unmodelled };
    this.onBreak = () => this.halt('a breakpoint or a panic');

    Object.setPrototypeOf(this.clock, Alarms.prototype).chip = this; // its users have it already
    this.peripherals[BLOCKS.TIMER] = new Timer(this, 'TIMER', TIMER_IRQ);
    this.gpio = this.gpio.map((_, index) => new Pin(this, index));
    this.pio = this.pio.map((stock) => (this.peripherals[BLOCKS[stock.name]] = new Pio(stock)));
    this.machines = this.pio.flatMap((pio) => pio.machines);
    Object.assign(this.qspi[1], { padValue: 0x5a, rawInputValue: !bootsel });

    for (const block of [0x14000, 0x40004, 0x40010, 0x40060, 0x40064]) {
      this.fit(block, Registers); // XIP_CTRL, SYSCFG, PSM, ROSC and VREG
    }
    this.fit(BLOCKS.SYSINFO, SysInfo);
    this.fit(0x15000, CacheRam);
    this.fit(0x18000, Ssi);
    this.clocks = this.fit(0x40008, ClockTree);
    this.resets = this.fit(0x4000c, Resets);
    this.xosc = this.fit(0x40024, RPXOSC);
    this.watchdog = this.fit(0x40058, Watchdog);
    this.watchdog.onWatchdogTrigger = () => {
      this.rebooting = true;
      this.pause();
    };
    this.resetBlocks(NAMES);
    this.cpu.reset();
    for (const pin of board.inputs.keys()) this.gpio[pin].checkForUpdates();
  }

  fit(block, Kind, name = hex(block << 12)) {
    return (this.peripherals[block] = new Kind(this, name));
  }

  resetBlocks(names) {
    const has = (name) => names.includes(name);
    if (has('IO_QSPI')) this.qspiPins = this.fit(BLOCKS.IO_QSPI, QspiPins);
    if (has('PLL_SYS')) this.pllSys = this.fit(BLOCKS.PLL_SYS, Pll, 'PLL_SYS');
    if (has('PLL_USB')) this.pllUsb = this.fit(BLOCKS.PLL_USB, Pll, 'PLL_USB');
    if (has('USBCTRL')) (this.usbCtrl = this.fit(BLOCKS.USBCTRL, UsbDevice)).interrupt();
    if (has('DMA')) this.dma.channels.forEach((channel) => channel.abort());
    this.pio.forEach((pio) => has(pio.name) && pio.writeUint32(0, 0));
    this.updateClocks();
  }

  get inRom() {
    return this.cpu.PC < ROM_SIZE;
  }

  complain(text) {
    this.board.complain(text);
  }

  // Silicon would take a hard fault, from which no firmware here comes back.
  halt(why) {
    this.complain(`${why}, near ${hex(this.cpu.PC)}`);
    this.halted = true;
  }

  setInterrupt(irq, raised) {
    this.core[0].setInterrupt(irq, raised);
  }

  // Memory. RAM and flash come first, for speed.

  findPeripheral(address) {
    const block = (address >>> 14) << 2;
    const bit = RESET_BITS.get(block);
    if (bit === undefined || !(this.resets.held & (1 << bit))) return this.peripherals[block];
    if (!this.inRom && (address & ~ALIASES) !== SIE_CTRL) {
      this.complain(`${NAMES[bit]} used while it is held in reset`);
    }
    return new Registers(this);
  }

  readUint32(address) {
    if ((address - SRAM) >>> 0 < SRAM_SIZE) return this.sram32[(address - SRAM) >> 2];
    if (address >>> 26 === FLASH >>> 26) return this.flash32[(address % FLASH_SIZE) >> 2];
    return super.readUint32(address);
  }

  readUint16(address) {
    if ((address - SRAM) >>> 0 < SRAM_SIZE) return this.sram16[(address - SRAM) >> 1];
    if ((address - FLASH) >>> 0 < FLASH_SIZE) return this.flash16[(address - FLASH) >> 1];
    return (this.readUint32((address & ~3) >>> 0) >>> (8 * (address & 2))) & 0xffff;
  }

  readUint8(address) {
    if ((address - SRAM) >>> 0 < SRAM_SIZE) return this.sram[address - SRAM];
    if (address >>> 12 === USB_RAM >>> 12) return this.usbDPRAM[address - USB_RAM];
    return (this.readUint32((address & ~3) >>> 0) >>> (8 * (address & 3))) & 0xff;
  }

  writeUint32(address, value) {
    if ((address - SRAM) >>> 0 < SRAM_SIZE) this.sram32[(address - SRAM) >> 2] = value;
    else if (address < ROM_SIZE) return; // TinyUSB writes to a null pointer for endpoint 0
    else if (address < FLASH + FLASH_SIZE) this.complain(`write to read-only ${hex(address)}`);
    else if (address === FIFO_TO_CORE_1) this.halt('not modelled: core 1');
    else super.writeUint32(address, value);
  }

  writeUint8(address, value) {
    if ((address - SRAM) >>> 0 < SRAM_SIZE) this.sram[address - SRAM] = value;
    else if (address >>> 12 === USB_RAM >>> 12) this.usbDPRAM[address - USB_RAM] = value;
    else super.writeUint8(address, value);
  }

  // Time.

  get xoscFreq() {
    return this.xosc.stable ? 12 * MHZ : 0;
  }

  updateClocks() {
    const { sysFreq, usbFreq } = this.clocks;
    this.usbFreq = usbFreq;
    if (!sysFreq) return this.halt('the system clock has stopped');
    if (sysFreq > 133 * MHZ) this.complain(`system clock at ${sysFreq / MHZ} MHz, over 133`);
    if (1e9 / sysFreq === this.epoch.period) return;
    // From a whole nanosecond, so that the times of edges are exact.
    this.epoch = { cycle: this.cycles, nanos: Math.ceil(this.nanos), period: 1e9 / sysFreq };
    this.clkSys = this.ppb.systickTimer.frequency = sysFreq;
    this.expectInputs();
    this.pause();
  }

  get cycles() {
    return this.cpu.cycles;
  }

  get nanos() {
    return this.nanosAt(this.cpu.cycles);
  }

  nanosAt(cycle) {
    return this.epoch.nanos + (cycle - this.epoch.cycle) * this.epoch.period;
  }

  cycleAt(nanos) {
    return this.epoch.cycle + Math.ceil((nanos - this.epoch.nanos) / this.epoch.period);
  }

  pause() {
    this.stop = 0;
  }

  // The CPU runs or sleeps, with the PIO in step, up to the next alarm.
  run(until) {
    const { cpu, clock } = this;
    while (this.nanos < until && !this.rebooting) {
      const cycles = (Math.min(until, clock.due) - this.nanos) / this.epoch.period;
      this.stop = cpu.cycles + Math.max(1, Math.ceil(cycles));
      while (cpu.cycles < this.stop) {
        if (!this.halted && (!cpu.waiting || cpu.wakes())) cpu.executeInstruction();
        else cpu.cycles = Math.min(this.stop, Math.ceil(this.pioDue));
        while (this.pioDue <= cpu.cycles) this.runPio(this.pioDue);
      }
      clock.ring();
    }
  }

  // Edges on inputs keep in step with the PIO, so each has its own cycle though the CPU sleeps.
  expectInputs() {
    let next = NEVER;
    for (const input of this.board.inputs.values()) next = Math.min(next, input.next);
    this.inputDue = Math.max(this.cycleAt(next), this.epoch.cycle);
    this.pioDue = Math.min(this.pioDue, this.inputDue);
  }

  changeInputs(cycle) {
    for (const [pin, input] of this.board.inputs) {
      while (this.cycleAt(input.next) <= cycle) {
        input.change();
        this.gpio[pin].sense(input.level, cycle);
      }
    }
    this.expectInputs();
  }

  runPio(due) {
    if (this.inputDue <= due) this.changeInputs(due);
    let next = this.inputDue;
    this.pioDue = NEVER;
    for (const machine of this.machines) {
      if (machine.due <= due) machine.advance();
      if (machine.due < next) next = machine.due;
    }
    this.pioDue = Math.min(this.pioDue, next);
  }
}
