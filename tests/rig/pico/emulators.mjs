// What the rig takes from each emulator. emulator.py installs them, and says where.
import { pathToFileURL } from 'node:url';

const from = (name) => (file) =>
  import(pathToFileURL(`${process.argv[2]}/node_modules/${name}/dist/esm/${file}.js`));

// Its PIO keeps time, and it carries the boot ROM.
const rp2350js = from('rp2350js');
export const { RP2040 } = await rp2350js('rp2040');
export const { RP2350 } = await rp2350js('rp2350');
export const { CortexM33Core } = await rp2350js('cortex-m33/core');
export const { SimulationClock } = await rp2350js('clock/simulation-clock');
export const { GPIOPin } = await rp2350js('gpio-pin');
export const { BasePeripheral } = await rp2350js('peripherals/peripheral');
export const { RPPIO, StateMachine, WaitType } = await rp2350js('peripherals/pio');
export const { RPTimer } = await rp2350js('peripherals/timer');
export const { RPWatchdog } = await rp2350js('peripherals/watchdog');

// Its instruction set is right, and it has a clock tree.
const rp2040js = from('rp2040js');
export const { CortexM0Core } = await rp2040js('cortex-m0-core');
export const { RPClocks } = await rp2040js('peripherals/clocks');
export const { RPPLL } = await rp2040js('peripherals/pll');
export const { RPXOSC } = await rp2040js('peripherals/xosc');

export const hex = (number) => `0x${(number >>> 0).toString(16)}`;

// Registers that only keep what is written to them.
export class Registers extends BasePeripheral {
  values = new Uint32Array(1024);

  readUint32(offset) {
    return this.values[(offset & 0xfff) >> 2];
  }

  writeUint32(offset, value) {
    this.values[offset >> 2] = value;
  }
}
