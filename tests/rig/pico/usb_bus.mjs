// Full-speed USB from the host's end: frames, transactions and their data toggles.
// Each generator yields the nanoseconds that pass before its next step.
import { ACK, IN, NAK, SILENCE, STALL } from './usb_device.mjs';

export const MS = 1e6;
export const PACKET = 64;
// In bits. With its three gaps, a transaction costs the 13 bytes that USB 2.0 reckons with.
const [TOKEN, EMPTY_DATA, HANDSHAKE, GAP, END_OF_FRAME] = [35, 35, 19, 5, 32];
const BIT = 1000 / 12;
const TRIES = 3;

// A zero is stuffed in after six ones.
function dataBits(bytes) {
  let bits = EMPTY_DATA + 8 * bytes.length;
  let ones = 0;
  for (const byte of bytes) {
    for (let n = 0; n < 8; n++) {
      ones = (byte >> n) & 1 ? ones + 1 : 0;
      if (ones === 6) [bits, ones] = [bits + 1, 0];
    }
  }
  return bits;
}

export class UsbError extends Error {}

export class UsbBus {
  time = 0; // of the next step
  frame = 0;
  address = 0;
  toggles = new Map();
  unanswered = 0;
  counts = { sent: 0, refused: 0 }; // packets of data from the host

  constructor(board, onFrame) {
    this.board = board;
    this.onFrame = onFrame;
  }

  get device() {
    return this.board.chip.usbCtrl;
  }

  *nextFrame() {
    this.frame = Math.floor(this.time / MS) + 1;
    yield this.frame * MS - this.time;
    this.device.startFrame(this.frame);
    this.onFrame();
    yield (TOKEN + GAP) * BIT;
  }

  *wait(frames) {
    for (let n = 0; n < frames; n++) yield* this.nextFrame();
  }

  *rest(nanos) {
    if (this.time + nanos < (this.frame + 1) * MS) yield nanos;
    else yield* this.nextFrame();
  }

  // No transaction begins that might run into the next frame.
  fits(bits) {
    const all = TOKEN + bits + HANDSHAKE + 3 * GAP + END_OF_FRAME;
    return this.time + all * BIT <= (this.frame + 1) * MS;
  }

  *reset() {
    this.address = 0;
    this.toggles.clear();
    this.device.reset(true);
    yield 10 * MS;
    this.device.reset(false);
    yield* this.wait(10);
  }

  // A stall, or silence three times over, is the end of a transfer.
  check(answer, endpoint) {
    this.unanswered = answer === SILENCE ? this.unanswered + 1 : 0;
    if (answer === STALL || this.unanswered >= TRIES) {
      this.unanswered = 0;
      throw new UsbError(`${answer} from address ${this.address}, endpoint ${endpoint & 15}`);
    }
  }

  // The receiver of a packet with the wrong toggle takes it for a repeat, and drops it.
  inSequence(endpoint, buffer) {
    const right = buffer.toggle === (this.toggles.get(endpoint) ?? 0);
    if (right || !(endpoint & IN)) this.toggles.set(endpoint, this.toggles.get(endpoint) ^ 1);
    if (!right) {
      const direction = endpoint & IN ? 'in' : 'out';
      this.board.complain(`USB: wrong data toggle on endpoint ${endpoint & 15} ${direction}`);
    }
    return right;
  }

  *setup(packet) {
    for (let answer; answer !== ACK; this.check(answer, 0)) {
      const bits = dataBits(packet);
      if (!this.fits(bits)) yield* this.nextFrame();
      yield (TOKEN + bits + HANDSHAKE + 3 * GAP) * BIT;
      answer = this.device.hears(this.address) ? ACK : SILENCE;
    }
    this.device.setup(packet);
    this.toggles.set(0, 1).set(IN, 1);
  }

  // Whether the device took the packet. One that it refuses has still taken up the bus.
  *send(endpoint, packet) {
    const bits = dataBits(packet);
    if (!this.fits(bits)) yield* this.nextFrame();
    yield (GAP + TOKEN) * BIT;
    const buffer = this.device.token(this.address, endpoint);
    yield (GAP + bits + GAP + HANDSHAKE) * BIT;
    this.check(buffer, endpoint);
    this.counts.sent++;
    if (buffer === NAK || buffer === SILENCE) {
      this.counts.refused++;
      return false;
    }
    if (packet.length > buffer.bytes.length) throw new UsbError('a buffer is too short');
    if (this.inSequence(endpoint, buffer)) {
      buffer.bytes.set(packet);
      this.device.finish(buffer, packet.length);
    }
    return true;
  }

  // The device's packet, or null if it has none.
  *ask(endpoint) {
    if (!this.fits(EMPTY_DATA + 8 * PACKET)) yield* this.nextFrame();
    yield (GAP + TOKEN) * BIT;
    const buffer = this.device.token(this.address, endpoint);
    this.check(buffer, endpoint);
    if (buffer === NAK || buffer === SILENCE) {
      yield (GAP + HANDSHAKE) * BIT;
      return null;
    }
    const packet = buffer.bytes.slice();
    if (packet.length > PACKET) throw new UsbError(`a packet of ${packet.length} bytes`);
    yield (GAP + dataBits(packet) + GAP + HANDSHAKE) * BIT;
    this.device.finish(buffer, packet.length);
    return this.inSequence(endpoint, buffer) ? packet : null;
  }

  // A control transfer. `data` is the bytes to send, or how many to ask for.
  *control(type, request, value, index, data = []) {
    const length = type & IN ? data : data.length;
    const words = [value, index, length].flatMap((word) => [word & 0xff, word >> 8]);
    const deadline = this.time + 500 * MS;
    const persist = function* (bus, attempt) {
      for (let result; bus.time < deadline; ) if ((result = yield* attempt())) return result;
      throw new UsbError(`request ${request} timed out`);
    };
    yield* this.setup([type, request, ...words]);
    const reply = [];
    if (type & IN) {
      for (let packet; reply.length < length && !(packet?.length < PACKET); ) {
        packet = yield* persist(this, () => this.ask(IN));
        reply.push(...packet);
      }
      yield* persist(this, () => this.send(0, []));
    } else {
      if (length) yield* persist(this, () => this.send(0, data));
      yield* persist(this, () => this.ask(IN));
    }
    return Buffer.from(reply);
  }
}
