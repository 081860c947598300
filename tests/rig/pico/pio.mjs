// The PIO of rp2350js. It is not stepped at every cycle: each machine knows when it is next due.
import { RPPIO, StateMachine, WaitType } from './emulators.mjs';

const FDEBUG = 0x08;
const [TX_FIFOS, RX_FIFOS] = [0x10, 0x20];
const TXSTALL = 1 << 24;
const SM_INSTR = 0x10;
// Jumps with no delay and no side-set, without their addresses.
const [JMP_X_DEC, JMP_PIN, ADDRESS] = [0x40, 0xc0, 0x1f];
export const NEVER = Infinity;

class Machine extends StateMachine {
  due = NEVER; // the cycle of its next instruction
  origin = 0; // a cycle at which its divider ticked
  countingSince = NEVER; // the cycle from which a counting loop is being passed over

  get divider() {
    return this.clockDiv / 256 || 65536;
  }

  get starved() {
    return this.waiting && (this.waitType === WaitType.Out || this.waitType === WaitType.txFIFO);
  }

  // Run the instruction that is due, and pass over its delay.
  advance() {
    this.stopCounting(this.due);
    this.pc = this.nextPC & 0x1f;
    this.nextPC = this.after(this.pc);
    this.executeInstruction(this.pio.instructions[this.pc]);
    this.pio.drivePins(Math.ceil(this.due));
    this.due = this.waiting ? NEVER : this.due + (1 + this.remainingDelay) * this.divider;
    this.remainingDelay = 0;
    if (this.x && this.inCountingLoop()) {
      this.countingSince = this.due;
      this.due += 2 * this.divider * (this.x >>> 0);
    }
  }

  after(pc) {
    return pc === this.wrapTop ? this.wrapBottom : pc + 1;
  }

  // Whether it has just counted X down, and will only test its pin and do so again.
  inCountingLoop() {
    const { instructions } = this.pio;
    if (instructions[this.pc] !== (JMP_X_DEC | this.nextPC) || this.sidesetCount) return false;
    const test = instructions[this.nextPC];
    if ((test & ~ADDRESS) !== JMP_PIN) return false;
    const high = this.rp2040.gpio[this.jmpPin].inputValue;
    return (high ? test & ADDRESS : this.after(this.nextPC)) === this.pc;
  }

  // Something may end the loop at this cycle. Count the rounds that came before, and step again.
  stopCounting(cycle) {
    if (this.countingSince === NEVER) return;
    const round = 2 * this.divider;
    const rounds = Math.max(0, Math.ceil((Math.min(cycle, this.due) - this.countingSince) / round));
    this.x = (this.x >>> 0) - rounds;
    this.due = this.countingSince + rounds * round;
    this.countingSince = NEVER;
    this.rp2040.pioDue = Math.min(this.rp2040.pioDue, this.due);
  }

  // If it stood still and need not, go on at the divider's next tick, or so many after that.
  resume(ticks = 0) {
    if (!this.enabled || this.waiting) {
      this.due = NEVER;
    } else if (this.due === NEVER) {
      const passed = Math.floor((this.rp2040.cycles - this.origin) / this.divider);
      this.due = this.origin + (passed + 1 + ticks) * this.divider;
      this.rp2040.pioDue = Math.min(this.rp2040.pioDue, this.due);
    }
    this.remainingDelay = 0;
  }

  checkWait() {
    if (!this.waiting) return;
    super.checkWait();
    if (!this.waiting && this.due === NEVER) this.resume(1 + this.remainingDelay);
  }

  // A stalled instruction has not happened, so it is tried again after a restart or a forced one.
  abandonStall() {
    if (this.starved) this.outputShiftCount = 32;
    if (this.waiting) this.nextPC = this.pc;
    this.waiting = false;
  }

  restart() {
    this.abandonStall();
    super.restart();
  }

  clkDivRestart() {
    this.origin = this.rp2040.cycles;
    this.due = NEVER;
  }

  writeUint32(offset, value) {
    if (offset === SM_INSTR) this.abandonStall();
    super.writeUint32(offset, value);
  }
}

export class Pio extends RPPIO {
  machines = [0, 1, 2, 3].map((index) => new Machine(this.rp2040, this, index));

  constructor({ rp2040, name, firstIrq, index, dreqRx_base, dreqTx_base }) {
    super(rp2040, name, firstIrq, index, dreqRx_base, dreqTx_base);
  }

  readUint32(offset) {
    if (offset === FDEBUG) {
      // The flag comes back for as long as the stall lasts.
      for (const machine of this.machines) {
        if (machine.enabled && machine.starved) this.fdebug |= TXSTALL << machine.index;
      }
    }
    return super.readUint32(offset);
  }

  writeUint32(offset, value) {
    if (offset < TX_FIFOS || offset >= RX_FIFOS) {
      for (const machine of this.machines) machine.stopCounting(this.rp2040.cycles + 1);
    }
    super.writeUint32(offset, value);
    for (const machine of this.machines) machine.resume();
    this.drivePins(this.rp2040.cycles);
  }

  checkInterrupts() {
    const wanted = this.irq0IntEnable | this.irq0IntForce | this.irq1IntEnable | this.irq1IntForce;
    if (wanted || this.rp2040.cpu.pendingInterrupts & (3 << this.firstIrq)) super.checkInterrupts();
  }

  drivePins(cycle) {
    let changed = this.oldPinValues ^ this.pinValues;
    changed |= this.oldPinDirections ^ this.pinDirections;
    this.oldPinValues = this.pinValues;
    this.oldPinDirections = this.pinDirections;
    for (; changed; changed &= changed - 1) {
      this.rp2040.gpio[31 - Math.clz32(changed & -changed)].update(cycle);
    }
  }
}
