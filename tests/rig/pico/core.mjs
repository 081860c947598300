// The Cortex-M0+ of rp2040js, with the cost of an interrupt, alignment, and the rules of sleep.
import { CortexM0Core, hex } from './emulators.mjs';

const INTERRUPT_ENTRY = 15; // cycles
const SCR = 0xe000ed10;
const SEVONPEND = 1 << 4;
const WFE = 0xbf20;

export class Core extends CortexM0Core {
  scr = 0;

  // The emulator does nothing for SEV but log it.
  get logger() {
    const info = (_, text) => (this.eventRegistered ||= text === 'SEV');
    return { ...this.rp2040.logger, info };
  }

  aligned(address, size) {
    if (address & (size - 1)) {
      this.rp2040.halt(`unaligned access of ${size} bytes at ${hex(address)}`);
    }
    return (address & -size) >>> 0;
  }

  readUint32(address) {
    return address === SCR ? this.scr : this.rp2040.readUint32(this.aligned(address, 4));
  }

  readUint16(address) {
    return this.rp2040.readUint16(this.aligned(address, 2));
  }

  readUint8(address) {
    return this.rp2040.readUint8(address >>> 0);
  }

  writeUint32(address, value) {
    if (address === SCR) this.scr = value;
    else this.rp2040.writeUint32(this.aligned(address, 4), value);
  }

  writeUint16(address, value) {
    this.rp2040.writeUint16(this.aligned(address, 2), value);
  }

  writeUint8(address, value) {
    this.rp2040.writeUint8(address >>> 0, value);
  }

  exceptionEntry(number) {
    super.exceptionEntry(number);
    this.cycles += INTERRUPT_ENTRY;
  }

  // The emulator's own would take an interrupt that ends a sleep even while they are masked.
  setInterrupt(irq, raised) {
    const bit = 1 << irq;
    if (!raised) {
      this.pendingInterrupts &= ~bit;
    } else if (!(this.pendingInterrupts & bit)) {
      this.pendingInterrupts |= bit;
      this.interruptsUpdated = true;
      if (this.scr & SEVONPEND) this.eventRegistered = true;
    }
  }

  // Whether the WFI or WFE that it sleeps in is over.
  wakes() {
    const interrupt = this.pendingInterrupts & this.enabledInterrupts || this.pendingSystick;
    if (!interrupt && !this.eventRegistered) return false;
    if (this.readUint16(this.PC - 2) === WFE) {
      this.waiting = !this.eventRegistered && this.PM;
      this.eventRegistered = false;
    } else {
      this.waiting = !interrupt;
    }
    return !this.waiting;
  }
}
