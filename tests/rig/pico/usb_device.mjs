// The chips' USB controller as a device: its registers and buffers, and its answers on the bus.
import { MHZ } from './clocks.mjs';
import { Registers } from './emulators.mjs';

export const [ACK, NAK, STALL, SILENCE] = ['ACK', 'NAK', 'STALL', 'no answer'];
export const IN = 0x80; // in an endpoint's address

const [ADDRESS, MAIN_CTRL, SOF_RD, SIE_CTRL, SIE_STATUS] = [0x00, 0x40, 0x48, 0x4c, 0x50];
const [BUFF_STATUS, SHOULD_HANDLE, ABORT, ABORT_DONE, STALL_ARM] = [0x58, 0x5c, 0x60, 0x64, 0x68];
const [MUXING, PWR, INTR, INTE, INTF, INTS] = [0x74, 0x78, 0x8c, 0x90, 0x94, 0x98];
// MAIN_CTRL, MUXING, PWR and SIE_CTRL
const [AS_DEVICE, TO_PHY, VBUS_FORCED] = [1, 1, 0b1100];
const [PULL_UP, PHY_DOWN, EP0_INTERRUPT] = [1 << 16, 1 << 18, 1 << 29];
// SIE_STATUS
const [LINE_J, CONNECTED, SETUP_RECEIVED, BUS_RESET] = [1 << 2, 1 << 16, 1 << 17, 1 << 19];
// An endpoint's control word, and each half of its buffers' control word
const [ENABLED, DOUBLE, EACH_BUFFER, EACH_PAIR] = [1 << 31, 1 << 30, 1 << 29, 1 << 28];
const [FULL, DATA1, FIRST, STALLED, AVAILABLE] = [1 << 15, 1 << 13, 1 << 12, 1 << 11, 1 << 10];
const LENGTH = 0x3ff;
const [BUFFER_CONTROLS, EP0_BUFFER] = [0x80, 0x100];

// The order of the endpoints in registers and memory: 0 in, 0 out, 1 in, and so on.
const slotOf = (endpoint) => 2 * (endpoint & 15) + (endpoint & IN ? 0 : 1);

export class UsbDevice extends Registers {
  irq = 5;
  status = 0;
  resetting = false;
  frameBegun = false;
  turn = new Uint8Array(32); // which of each endpoint's two buffers is next
  done = Array.from({ length: 32 }, () => []); // those that the CPU has yet to see to
  doneMask = 0;

  has(offset, bits) {
    return (this.values[offset >> 2] & bits) === bits;
  }

  get interrupts() {
    return (
      (this.doneMask ? 1 << 4 : 0) |
      (this.status & BUS_RESET ? 1 << 12 : 0) |
      (this.status & SETUP_RECEIVED ? 1 << 16 : 0) |
      (this.frameBegun ? 1 << 17 : 0)
    );
  }

  readUint32(offset) {
    switch (offset & 0xfff) {
      case SOF_RD:
        this.frameBegun = false;
        this.interrupt();
        break;
      case SIE_STATUS:
        return this.status | (this.resetting ? 0 : LINE_J | CONNECTED);
      case BUFF_STATUS:
        return this.doneMask;
      case SHOULD_HANDLE:
        return this.done.reduce((mask, [first], slot) => mask | (first << slot), 0);
      case ABORT_DONE:
        return super.readUint32(ABORT);
      case INTR:
        return this.interrupts;
      case INTS:
        return (this.interrupts & super.readUint32(INTE)) | super.readUint32(INTF);
    }
    return super.readUint32(offset);
  }

  writeUint32(offset, value) {
    if (offset === SIE_STATUS) {
      this.status &= ~this.rawWriteValue;
    } else if (offset === BUFF_STATUS) {
      for (let bits = this.rawWriteValue & this.doneMask; bits; bits &= bits - 1) {
        const slot = 31 - Math.clz32(bits & -bits);
        this.done[slot].shift();
        if (!this.done[slot].length) this.doneMask &= ~(1 << slot);
      }
    } else {
      super.writeUint32(offset, value);
    }
    this.interrupt();
  }

  interrupt() {
    this.rp2040.setInterrupt(this.irq, this.readUint32(INTS) !== 0);
  }

  DPRAMUpdated() {}

  // The rest is the bus's side.

  get pulledUp() {
    return this.has(SIE_CTRL, PULL_UP) && this.has(PWR, VBUS_FORCED);
  }

  hears(address) {
    const { usbFreq } = this.rp2040;
    if (usbFreq !== 48 * MHZ) this.rp2040.complain(`USB clock at ${usbFreq / MHZ} MHz, not 48`);
    return (
      usbFreq === 48 * MHZ &&
      (this.values[MAIN_CTRL >> 2] & 3) === AS_DEVICE &&
      this.has(MUXING, TO_PHY) &&
      !this.has(SIE_CTRL, PHY_DOWN) &&
      (this.values[ADDRESS >> 2] & 0x7f) === address
    );
  }

  reset(held) {
    this.resetting = held;
    if (held) this.status |= BUS_RESET;
    this.interrupt();
  }

  startFrame(number) {
    this.values[SOF_RD >> 2] = number & 0x7ff;
    this.frameBegun = true;
    this.interrupt();
  }

  setup(packet) {
    this.rp2040.usbDPRAM.set(packet);
    this.values[STALL_ARM >> 2] = 0;
    this.status |= SETUP_RECEIVED;
    this.interrupt();
  }

  // What a token finds: a refusal, or the buffer that the packet will use.
  token(address, endpoint) {
    const memory = this.rp2040.usbDPRAMView;
    const slot = slotOf(endpoint);
    const ep0 = ENABLED | EP0_BUFFER | (this.has(SIE_CTRL, EP0_INTERRUPT) ? EACH_BUFFER : 0);
    const mode = slot < 2 ? ep0 : memory.getInt32(4 * slot, true);
    if (!this.hears(address) || !(mode & ENABLED)) return SILENCE;
    const first = memory.getUint16(BUFFER_CONTROLS + 4 * slot, true);
    if (first & STALLED && (slot >= 2 || this.has(STALL_ARM, 1 << slot))) return STALL;
    if (first & FIRST || !(mode & DOUBLE)) this.turn[slot] = 0;
    const half = this.turn[slot];
    const control = memory.getUint16(BUFFER_CONTROLS + 4 * slot + 2 * half, true);
    const ready = control & AVAILABLE && !(control & FULL) === !(endpoint & IN);
    if (!ready || this.has(ABORT, 1 << slot)) return NAK;
    const start = (mode & 0xffc0) + 64 * half;
    const bytes = this.rp2040.usbDPRAM.subarray(start, start + (control & LENGTH));
    return { slot, half, mode, control, bytes, toggle: control & DATA1 ? 1 : 0 };
  }

  // The packet has been acknowledged, so the buffer goes back to the CPU.
  finish({ slot, half, mode, control }, length) {
    const after = ((control ^ FULL) & ~(AVAILABLE | FIRST | LENGTH)) | length;
    this.rp2040.usbDPRAMView.setUint16(BUFFER_CONTROLS + 4 * slot + 2 * half, after, true);
    this.turn[slot] = half ^ 1;
    if (mode & EACH_BUFFER || (mode & EACH_PAIR && half)) {
      this.done[slot] = [...this.done[slot].slice(0, 1), half];
      this.doneMask |= 1 << slot;
      this.interrupt();
    }
  }
}

const PHY_ISOLATED = 1 << 2; // in MAIN_CTRL

// An RP2350's is cut off from its pins until it is told otherwise.
export class IsolatedUsbDevice extends UsbDevice {
  irq = 14;

  constructor(chip, name) {
    super(chip, name);
    this.values[MAIN_CTRL >> 2] = PHY_ISOLATED;
  }

  get pulledUp() {
    return super.pulledUp && !this.has(MAIN_CTRL, PHY_ISOLATED);
  }
}
