// What the two chips share: resets, pins, memory and time, from one reset to the next.
import { Alarms, MHZ, Pll, Timer } from './clocks.mjs';
import { GPIOPin, Registers, hex } from './emulators.mjs';
import { FLASH_SIZE } from './flash.mjs';
import { NEVER, Pio } from './pio.mjs';

const [FLASH, SRAM, USB_RAM] = [0x10000000, 0x20000000, 0x50100000];
const FIFO_TO_CORE_1 = 0xd0000054;
const TIMER_IRQ = 0;
const [RESET, RESET_DONE] = [0, 8];
const SIE_CTRL = 0x5011004c; // the SDK's start-up code does not care whether it is in reset
const ALIASES = 0x3000; // which set, clear or flip bits

class Resets extends Registers {
  names = Object.keys(this.rp2040.facts.blocks);
  all = 2 ** this.names.length - 1;
  held = this.all;

  readUint32(offset) {
    if (offset === RESET_DONE) return ~this.held & this.all;
    return offset === RESET ? this.held : super.readUint32(offset);
  }

  writeUint32(offset, value) {
    if (offset !== RESET) return super.writeUint32(offset, value);
    const fresh = this.names.filter((_, bit) => value & ~this.held & (1 << bit));
    this.held = value & this.all;
    this.rp2040.resetBlocks(fresh);
  }
}

export class Pin extends GPIOPin {
  checkForUpdates() {
    this.update(this.rp2040.cycles);
  }

  get driven() {
    return this.outputEnable && !this.outputDisable;
  }

  get level() {
    return this.driven ? this.outputValue : this.pullupEnabled && !this.pulldownEnabled;
  }

  update(cycle) {
    const { rp2040: chip, driven, level } = this;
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

// A chip of rp2350js with the rig's parts put in. Only core 0 runs.
// `blocks` says where each is, without its last three digits, in the order of their bits in RESETS.
export function rigged(Stock, facts) {
  const { blocks, romSize, sramSize } = facts;

  return class extends Stock {
    facts = facts;
    usbFreq = 0;
    // Time is counted in cycles since the last change of the clock.
    epoch = { cycle: 0, nanos: 0, period: 0 };
    stop = 0; // the cycle at which the CPU must let something else happen
    pioDue = NEVER;
    inputDue = NEVER; // the cycle that first sees the next edge on an input
    halted = false;
    rebooting = false;

    // Put in the parts that both have. A chip then adds its own, and calls `start`.
    assemble(board, nanos, cpu, PinKind) {
      this.cpu = cpu;
      this.board = board;
      this.resetBits = new Map(Object.values(blocks).map((block, bit) => [block, bit]));
      this.epoch.nanos = nanos;
      this.core = [this.cpu];
      this.flash = board.flash.bytes;
      this.flash16 = new Uint16Array(this.flash.buffer);
      this.flash32 = new Uint32Array(this.flash.buffer);
      this.sram16 = new Uint16Array(this.sram.buffer);
      this.sram32 = new Uint32Array(this.sram.buffer);
      for (let n = 0; n < sramSize; n++) this.sram[n] = n * 151 + 77; // arbitrary at power-on
      const unmodelled = (part, text) => this.complain(`not modelled: ${part}: ${text}`);
      this.logger = { debug() {}, info() {}, warn: unmodelled, error: unmodelled };
      this.onBreak = () => this.halt('a breakpoint or a panic');

      Object.setPrototypeOf(this.clock, Alarms.prototype).chip = this; // its users have it already
      this.peripherals[blocks.TIMER] = new Timer(this, 'TIMER', TIMER_IRQ);
      this.gpio = this.gpio.map((_, index) => new PinKind(this, index));
      this.pio = this.pio.map((stock) => (this.peripherals[blocks[stock.name]] = new Pio(stock)));
      this.machines = this.pio.flatMap((pio) => pio.machines);
      this.resets = this.fit(facts.resets, Resets);
    }

    start() {
      this.watchdog.onWatchdogTrigger = () => {
        this.rebooting = true;
        this.pause();
      };
      this.resetBlocks(this.resets.names);
      this.cpu.reset();
      for (const pin of this.board.inputs.keys()) this.gpio[pin].checkForUpdates();
    }

    // The watchdog leaves its scratch registers, by which the boot ROM knows what to do.
    inherit({ watchdog: { scratchData, reason } }) {
      Object.assign(this.watchdog, { scratchData, reason });
    }

    fit(block, Kind, name = hex(block << 12)) {
      return (this.peripherals[block] = new Kind(this, name));
    }

    resetBlocks(names) {
      const has = (name) => names.includes(name);
      if (has('PLL_SYS')) this.pllSys = this.fit(blocks.PLL_SYS, Pll, 'PLL_SYS');
      if (has('PLL_USB')) this.pllUsb = this.fit(blocks.PLL_USB, Pll, 'PLL_USB');
      if (has('USBCTRL')) (this.usbCtrl = this.fit(blocks.USBCTRL, facts.Usb)).interrupt();
      if (has('DMA')) this.dma.channels.forEach((channel) => channel.abort());
      this.pio.forEach((pio) => has(pio.name) && pio.writeUint32(0, 0));
      this.updateClocks();
    }

    get inRom() {
      return this.cpu.PC < romSize;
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
      const bit = this.resetBits.get(block);
      if (bit === undefined || !(this.resets.held & (1 << bit))) return this.peripherals[block];
      if (!this.inRom && (address & ~ALIASES) !== SIE_CTRL) {
        this.complain(`${this.resets.names[bit]} used while it is held in reset`);
      }
      return new Registers(this);
    }

    readUint32(address) {
      if ((address - SRAM) >>> 0 < sramSize) return this.sram32[(address - SRAM) >> 2];
      if (address >>> 26 === FLASH >>> 26) return this.flash32[(address % FLASH_SIZE) >> 2];
      return super.readUint32(address);
    }

    readUint16(address) {
      if ((address - SRAM) >>> 0 < sramSize) return this.sram16[(address - SRAM) >> 1];
      if ((address - FLASH) >>> 0 < FLASH_SIZE) return this.flash16[(address - FLASH) >> 1];
      return (this.readUint32((address & ~3) >>> 0) >>> (8 * (address & 2))) & 0xffff;
    }

    readUint8(address) {
      if ((address - SRAM) >>> 0 < sramSize) return this.sram[address - SRAM];
      if (address >>> 12 === USB_RAM >>> 12) return this.usbDPRAM[address - USB_RAM];
      return (this.readUint32((address & ~3) >>> 0) >>> (8 * (address & 3))) & 0xff;
    }

    writeUint32(address, value) {
      if ((address - SRAM) >>> 0 < sramSize) this.sram32[(address - SRAM) >> 2] = value;
      else if (address < romSize) return; // TinyUSB writes to a null pointer for endpoint 0
      else if (address < FLASH + FLASH_SIZE) this.complain(`write to read-only ${hex(address)}`);
      else if (address === FIFO_TO_CORE_1) this.halt('not modelled: core 1');
      else super.writeUint32(address, value);
    }

    writeUint8(address, value) {
      if ((address - SRAM) >>> 0 < sramSize) this.sram[address - SRAM] = value;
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
      const mhz = sysFreq / MHZ;
      if (mhz > facts.mhz) this.complain(`system clock at ${mhz} MHz, over ${facts.mhz}`);
      if (1e9 / sysFreq === this.epoch.period) return;
      // From a whole nanosecond, so that the times of edges are exact.
      this.epoch = { cycle: this.cycles, nanos: Math.ceil(this.nanos), period: 1e9 / sysFreq };
      this.clkSys = this.systickTimer.frequency = sysFreq;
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
  };
}
