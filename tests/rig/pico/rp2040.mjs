// The Pico's chip.
import { Pin, rigged } from './chip.mjs';
import { ClockTree, MHZ, Watchdog } from './clocks.mjs';
import { Core } from './core.mjs';
import { RP2040, RPXOSC, Registers } from './emulators.mjs';
import { QspiPins, Ssi } from './flash.mjs';
import { UsbDevice } from './usb_device.mjs';

const BLOCKS = {
  ADC: 0x4004c, BUSCTRL: 0x40030, DMA: 0x50000, I2C0: 0x40044, I2C1: 0x40048, IO_BANK0: 0x40014,
  IO_QSPI: 0x40018, JTAG: 0, PADS_BANK0: 0x4001c, PADS_QSPI: 0x40020, PIO0: 0x50200, PIO1: 0x50300,
  PLL_SYS: 0x40028, PLL_USB: 0x4002c, PWM: 0x40050, RTC: 0x4005c, SPI0: 0x4003c, SPI1: 0x40040,
  SYSCFG: 0x40004, SYSINFO: 0x40000, TBMAN: 0x4006c, TIMER: 0x40054, UART0: 0x40034,
  UART1: 0x40038, USBCTRL: 0x50110,
};
const FACTS = {
  blocks: BLOCKS, resets: 0x4000c, romSize: 16 << 10, sramSize: 264 << 10, mhz: 133, Usb: UsbDevice,
};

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

export class Rp2040 extends rigged(RP2040, FACTS) {
  roscFreq = 6.5 * MHZ;

  constructor(board, nanos, bootsel) {
    super();
    this.assemble(board, nanos, new Core(this), Pin);
    Object.assign(this.qspi[1], { padValue: 0x5a, rawInputValue: !bootsel });
    for (const block of [0x14000, 0x40004, 0x40010, 0x40060, 0x40064]) {
      this.fit(block, Registers); // XIP_CTRL, SYSCFG, PSM, ROSC and VREG
    }
    this.fit(BLOCKS.SYSINFO, SysInfo);
    this.fit(0x15000, CacheRam);
    this.fit(0x18000, Ssi);
    this.clocks = this.fit(0x40008, ClockTree);
    this.xosc = this.fit(0x40024, RPXOSC);
    this.watchdog = this.fit(0x40058, Watchdog);
    this.systickTimer = this.ppb.systickTimer;
    this.start();
  }

  get tickFreq() {
    return this.watchdog.tickFreq;
  }

  resetBlocks(names) {
    if (names.includes('IO_QSPI')) this.qspiPins = this.fit(BLOCKS.IO_QSPI, QspiPins);
    super.resetBlocks(names);
  }
}
