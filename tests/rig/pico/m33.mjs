// The Cortex-M33 of rp2350js, with the rules of sleep and as much TrustZone as its boot ROM needs.
import { CortexM33Core, hex } from './emulators.mjs';

const SEVONPEND = 1 << 4;
const WFE = 0xbf20;
const [HARD_FAULT, SECURE_FAULT] = [3, 7];
const [BXNS, BXNS_MASK, SG, TT, REGISTER_MASK] = [0x4704, 0xff87, 0xe97f, 0xe840, 0xfff0];
const [MSR, ALL_FLAGS, FLAGS] = [0xf380, 0x8c00, 0xf80f0000];
const [TT_NOT_SECURE, TT_SECURE] = [0x3c0000, 0x4c0000]; // who may read and write an address
const BANKED = ['msp', 'psp', 'msplim', 'psplim', 'primask', 'basepri', 'faultmask', 'control'];

export class M33 extends CortexM33Core {
  otherVectors = 0; // VTOR of the security state that it is not in

  constructor(chip) {
    super(chip, 'core 0', 0);
    this.state = super.ppb();
  }

  ppb() {
    return this.state;
  }

  get pendingInterrupts() {
    return this.state.nvicPending[0];
  }

  // The emulator's own tells only the other core.
  fireSEV() {
    this.eventRegistered = true;
  }

  exceptionEntry(number) {
    if (number >= HARD_FAULT && number <= SECURE_FAULT) {
      this.chip.halt(`a fault, with CFSR ${hex(this.state.cfsr)}`);
    }
    super.exceptionEntry(number);
  }

  // The emulator's own would take an interrupt at once, and for nothing, if it ends a sleep.
  setInterrupt(irq, raised) {
    const { nvicPending, scr } = this.state;
    const [bank, bit] = [irq >> 5, 1 << irq];
    if (!raised) {
      nvicPending[bank] &= ~bit;
    } else if (!(nvicPending[bank] & bit)) {
      nvicPending[bank] |= bit;
      this.interruptsUpdated = true;
      if (scr & SEVONPEND) this.eventRegistered = true;
    }
  }

  get interrupted() {
    const { nvicPending, nvicEnabled, pendingSystick } = this.state;
    return nvicPending[0] & nvicEnabled[0] || nvicPending[1] & nvicEnabled[1] || pendingSystick;
  }

  // Whether the WFI or WFE that it sleeps in is over.
  wakes() {
    const { interrupted } = this;
    if (!interrupted && !this.eventRegistered) return false;
    if (this.chip.readUint16(this.PC - 2) === WFE) {
      this.waiting = !this.eventRegistered && Boolean(this.regs.primask);
      this.eventRegistered = false;
    } else {
      this.waiting = !interrupted;
    }
    return !this.waiting;
  }

  // Only the ROM's USB code is not secure. Its interrupt waits while it calls on the secure part.
  checkForInterrupts() {
    return !(this.secure && this.otherVectors) && super.checkForInterrupts();
  }

  changeSecurity() {
    const { regs, state } = this;
    regs.syncSpToBanked();
    for (const name of BANKED) [regs[name], regs[`${name}_ns`]] = [regs[`${name}_ns`], regs[name]];
    regs.syncSpFromBanked();
    [state.vtor, this.otherVectors] = [this.otherVectors, state.vtor];
    this.secure = !this.secure;
    this.interruptsUpdated = true;
  }

  // BXNS, SG, TT and one MSR, which the emulator lacks or only pretends to.
  // False for any other instruction.
  executeTrustZone() {
    const { regs, chip, PC } = this;
    const [first, second] = [chip.readUint16(PC), chip.readUint16(PC + 2)];
    if ((first & BXNS_MASK) === BXNS) {
      const target = regs.r[(first >> 3) & 15];
      if (!(target & 1)) this.changeSecurity();
      this.bxWritePC(target);
    } else if (first === SG && second === SG) {
      if (!this.secure) {
        this.changeSecurity();
        regs.lr &= ~1;
      }
      regs.pc += 4;
    } else if ((first & REGISTER_MASK) === TT && (second & 0xf03f) === 0xf000) {
      const address = regs.r[first & 15];
      const open = ({ rbar, rlar }) =>
        (rlar & 3) === 1 && address >= (rbar & ~31) >>> 0 && address <= (rlar | 31) >>> 0;
      regs.r[(second >> 8) & 15] = this.state.sauRegions.some(open) ? TT_NOT_SECURE : TT_SECURE;
      regs.pc += 4;
    } else if ((first & REGISTER_MASK) === MSR && second === ALL_FLAGS) {
      regs.xpsr = (regs.xpsr & ~FLAGS) | (regs.r[first & 15] & FLAGS);
      regs.pc += 4;
    } else {
      return false;
    }
    this.cycles++;
    return true;
  }

  executeInstruction() {
    try {
      if (!this.chip.inRom || !this.executeTrustZone()) super.executeInstruction();
    } catch (error) {
      this.chip.halt(error.message); // the emulator throws for a bad address or instruction
    }
  }
}
