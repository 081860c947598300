// A W25Q16 flash chip, and as much of the SSI as it takes to send it commands. Nothing takes time.
import { Registers } from './emulators.mjs';

export const FLASH_SIZE = 2 << 20;
const [PROGRAM, READ, WRITE_ENABLE, STATUS_2, READ_ID] = [0x02, 0x03, 0x06, 0x35, 0x4b];
const ERASES = { 0x20: 4 << 10, 0xd8: 64 << 10 };
const QUAD_ENABLED = 2;

export class Flash {
  bytes = new Uint8Array(FLASH_SIZE).fill(0xff);
  command = []; // what has come since the chip was selected
  writable = false;

  constructor(uniqueId) {
    this.uniqueId = uniqueId;
  }

  get address() {
    const [, high, middle, low] = this.command;
    return ((high << 16) | (middle << 8) | low) % FLASH_SIZE;
  }

  exchange(byte) {
    const position = this.command.push(byte) - 1;
    const [code] = this.command;
    if (code === READ && position >= 4) return this.bytes[this.address + position - 4];
    if (code === READ_ID && position >= 5) return this.uniqueId[position - 5];
    return code === STATUS_2 ? QUAD_ENABLED : 0;
  }

  deselect() {
    const { address, command, bytes } = this;
    const erased = ERASES[command[0]];
    if (command[0] === WRITE_ENABLE) {
      this.writable = true;
    } else if (this.writable && command[0] === PROGRAM) {
      const page = bytes.subarray(address & ~255);
      command.slice(4).forEach((byte, n) => (page[(address + n) & 255] &= byte));
      this.writable = false;
    } else if (this.writable && erased) {
      bytes.fill(0xff, address & -erased, (address & -erased) + erased);
      this.writable = false;
    }
    this.command = [];
  }
}

const [SS_CTRL, FORCED_LOW] = [0x0c, 2];

export class QspiPins extends Registers {
  get selectHeld() {
    return ((this.readUint32(SS_CTRL) >> 8) & 3) === FORCED_LOW;
  }

  writeUint32(offset, value) {
    super.writeUint32(offset, value);
    if (!this.selectHeld) this.rp2040.board.flash.deselect();
  }
}

const [SSIENR, RXFLR, SR, DR0] = [0x08, 0x24, 0x28, 0x60];
const [TX_NOT_FULL, TX_EMPTY, RX_NOT_EMPTY] = [2, 4, 8];

export class Ssi extends Registers {
  received = [];

  readUint32(offset) {
    if (offset === DR0) return this.received.shift() ?? 0;
    if (offset === RXFLR) return this.received.length;
    if (offset !== SR) return super.readUint32(offset);
    // Left to itself, the SSI ends a command when it has no more to send.
    if (!this.rp2040.qspiPins.selectHeld) this.rp2040.board.flash.deselect();
    return TX_NOT_FULL | TX_EMPTY | (this.received.length ? RX_NOT_EMPTY : 0);
  }

  writeUint32(offset, value) {
    if (offset === SSIENR && !value) this.received = [];
    if (offset === DR0) this.received.push(this.rp2040.board.flash.exchange(value & 0xff));
    else super.writeUint32(offset, value);
  }
}

const [DIRECT_CSR, DIRECT_TX, DIRECT_RX] = [0, 4, 8];
const [DIRECT, SELECT, QMI_TX_EMPTY, QMI_RX_EMPTY, RX_LEVEL] = [1, 1 << 2, 1 << 11, 1 << 16, 18];
const [TWO_BYTES, NO_PUSH] = [1 << 18, 1 << 20];
const CSR_SETTINGS = 0xffc000cd;

// What an RP2350 has instead of the SSI.
export class Qmi extends Registers {
  queued = []; // until direct mode is on
  received = [];

  readUint32(offset) {
    if (offset === DIRECT_RX) return this.received.shift() ?? 0;
    if (offset !== DIRECT_CSR) return super.readUint32(offset);
    const level = this.received.length;
    return super.readUint32(offset) | QMI_TX_EMPTY | (level ? level << RX_LEVEL : QMI_RX_EMPTY);
  }

  writeUint32(offset, value) {
    const { flash } = this.rp2040.board;
    if (offset === DIRECT_TX) this.queued.push(value);
    else super.writeUint32(offset, offset === DIRECT_CSR ? value & CSR_SETTINGS : value);
    const settings = super.readUint32(DIRECT_CSR);
    for (const entry of settings & DIRECT ? this.queued.splice(0) : []) {
      let answer = flash.exchange(entry & 0xff);
      if (entry & TWO_BYTES) answer |= flash.exchange((entry >> 8) & 0xff) << 8;
      if (!(entry & NO_PUSH)) this.received.push(answer);
    }
    if (!(settings & SELECT)) flash.deselect();
  }
}
