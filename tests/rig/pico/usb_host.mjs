// A computer with one device: it enumerates it, and then carries bytes over its two bulk endpoints.
// A driver works frame by frame, so a write waits for the next frame, and so does what was read.
import { MS, PACKET, UsbBus, UsbError } from './usb_bus.mjs';
import { IN, STALL } from './usb_device.mjs';

const [CLEAR_FEATURE, SET_FEATURE, SET_ADDRESS, GET_DESCRIPTOR] = [1, 3, 5, 6];
const [SET_CONFIGURATION, SET_INTERFACE, TO_INTERFACE, TO_ENDPOINT, HALT] = [9, 11, 1, 2, 0];
const [DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT] = [1, 2, 3, 4, 5];
const [CDC_CONTROL, MASS_STORAGE, CDC_DATA] = [2, 8, 10];
const [TO_CLASS, SET_LINE_CODING, SET_CONTROL_LINE_STATE] = [0x21, 0x20, 0x22];
const [ADDRESS, ENGLISH, DTR_AND_RTS] = [7, 0x409, 3];
const IDLE_POLL = MS / 8; // between requests for input, when there is nothing to send
const READ_SIZE = 2 * PACKET; // a read ends when it is full, or at a short packet

export class UsbHost {
  descriptors = null; // while a device is configured
  connections = 0;
  line; // its baud rate and DTR, as the program wants them
  requests = []; // changes to the line that the device has yet to hear of
  standardRequests = []; // likewise: the name of a method below, and its argument
  halted = new Set(); // endpoints
  written = []; // packets that wait for the next frame
  output = [];
  backlog = 0;
  reading = []; // bytes of the read under way
  read = []; // those that wait for the next frame
  input = [];
  room = 0; // in the driver's buffer

  constructor(board, backToBack) {
    this.board = board;
    this.backToBack = backToBack;
    this.bus = new UsbBus(board, () => this.onFrame());
    this.unplug();
  }

  step() {
    if (this.attached && !this.bus.device.pulledUp) this.unplug();
    const { value } = this.steps.next();
    this.bus.time += value;
  }

  write(bytes) {
    if (!this.descriptors) return;
    for (let n = 0; n < bytes.length; n += PACKET) this.written.push(bytes.subarray(n, n + PACKET));
    this.backlog += bytes.length;
  }

  setLine(change) {
    Object.assign(this.line, change);
    this.requests.push(change);
  }

  onFrame() {
    this.output = this.output.concat(this.written.splice(0));
    this.input.push(...this.read.splice(0));
  }

  // What was on its way is lost.
  begin(steps) {
    [this.written, this.output, this.reading, this.backlog] = [[], [], [], 0];
    this.steps = steps;
  }

  unplug() {
    this.attached = false;
    this.descriptors = null;
    this.line = { baud: 9600, dtr: false };
    this.begin(this.awaitDevice());
  }

  resetBus() {
    if (this.attached) this.begin(this.serve());
  }

  *awaitDevice() {
    while (!this.bus.device.pulledUp) yield MS;
    this.attached = true;
    this.connections++;
    yield MS;
    yield* this.serve();
  }

  *serve() {
    try {
      yield* this.bus.reset();
      yield* this.carry(yield* this.enumerate());
    } catch (error) {
      if (!(error instanceof UsbError)) throw error;
      this.board.complain(`USB: ${error.message}`);
      this.descriptors = null;
      for (;;) yield* this.bus.nextFrame();
    }
  }

  *describe(kind, index, length) {
    const language = kind === STRING && index ? ENGLISH : 0;
    return yield* this.bus.control(IN, GET_DESCRIPTOR, (kind << 8) | index, language, length);
  }

  *enumerate() {
    const { bus } = this;
    yield* this.describe(DEVICE, 0, 64);
    yield* bus.control(0, SET_ADDRESS, ADDRESS, 0);
    bus.address = ADDRESS;
    yield* bus.wait(3);
    const device = yield* this.describe(DEVICE, 0, 18);
    const size = (yield* this.describe(CONFIGURATION, 0, 9)).readUInt16LE(2);
    const configuration = yield* this.describe(CONFIGURATION, 0, size);
    yield* this.describe(STRING, 0, 255);
    const strings = [];
    for (const index of device.subarray(14, 17)) {
      const text = index ? yield* this.describe(STRING, index, 255) : null;
      strings.push(text && text.toString('utf16le', 2));
    }
    yield* bus.control(0, SET_CONFIGURATION, configuration[5], 0);
    const pipe = findPipe(configuration);
    this.requests = [];
    this.halted.clear();
    yield* this.tellLine(pipe, this.line);
    this.descriptors = [device.toString('hex'), configuration.toString('hex'), ...strings];
    return pipe;
  }

  *tellLine({ control }, { baud, dtr }) {
    if (control === undefined) return;
    if (baud !== undefined) {
      const coding = Buffer.from([0, 0, 0, 0, 0, 0, 8]);
      coding.writeUInt32LE(baud);
      yield* this.bus.control(TO_CLASS, SET_LINE_CODING, 0, control, coding);
    }
    if (dtr !== undefined) {
      yield* this.bus.control(TO_CLASS, SET_CONTROL_LINE_STATE, dtr ? DTR_AND_RTS : 0, control);
    }
  }

  *halt(pipe, endpoint) {
    yield* this.bus.control(TO_ENDPOINT, SET_FEATURE, HALT, endpoint);
    this.halted.add(endpoint);
  }

  *clearHalt(pipe, endpoint) {
    yield* this.bus.control(TO_ENDPOINT, CLEAR_FEATURE, HALT, endpoint);
    this.restart(endpoint);
  }

  *setInterface(pipe, number) {
    yield* this.bus.control(TO_INTERFACE, SET_INTERFACE, 0, number);
    if (number !== pipe.control) this.restart(pipe.in, pipe.out);
  }

  *setConfiguration(pipe, value) {
    yield* this.bus.control(0, SET_CONFIGURATION, value, 0);
    this.restart(pipe.in, pipe.out);
  }

  // USB 2.0, 9.4.5: the next packet is DATA0, whether or not the endpoint was halted.
  restart(...endpoints) {
    for (const endpoint of endpoints) {
      this.halted.delete(endpoint);
      this.bus.toggles.delete(endpoint);
    }
  }

  checkHalts() {
    for (const endpoint of this.halted) {
      if (this.bus.device.token(this.bus.address, endpoint) !== STALL) {
        this.board.complain(`USB: halted endpoint ${endpoint & 15} does not stall`);
      }
    }
  }

  // One kind of host asks for input after each packet. The other does once a frame, or when idle.
  *carry(pipe) {
    const { bus } = this;
    for (let askedIn = -1; ; ) {
      while (this.requests.length) yield* this.tellLine(pipe, this.requests.shift());
      while (this.standardRequests.length) {
        const [name, argument] = this.standardRequests.shift();
        yield* this[name](pipe, argument);
      }
      this.checkHalts();
      const sending = this.output.length > 0 && !this.halted.has(pipe.out);
      if (sending && (yield* bus.send(pipe.out, this.output[0]))) {
        this.backlog -= this.output.shift().length;
        this.output.push(...this.written.splice(0));
      }
      if (this.room < READ_SIZE || this.halted.has(pipe.in)) {
        if (!sending) yield* bus.nextFrame();
      } else if (!sending || !this.backToBack || askedIn !== bus.frame) {
        const packet = yield* bus.ask(pipe.in);
        askedIn = bus.frame;
        if (packet) this.take(packet);
        else if (!this.output.length) yield* bus.rest(IDLE_POLL);
      }
    }
  }

  take(packet) {
    this.reading.push(...packet);
    if (packet.length < PACKET || this.reading.length >= READ_SIZE) {
      this.room -= this.reading.length;
      this.read.push(...this.reading.splice(0));
    }
  }
}

// The bulk endpoints of a serial port or a drive, and the interface that controls a serial port.
function findPipe(configuration) {
  const pipe = {};
  let kind;
  for (let rest = configuration; rest[0]; rest = rest.subarray(rest[0])) {
    if (rest[1] === INTERFACE) kind = rest[5];
    if (rest[1] === INTERFACE && kind === CDC_CONTROL) pipe.control = rest[2];
    if (rest[1] === ENDPOINT && (kind === CDC_DATA || kind === MASS_STORAGE)) {
      pipe[rest[2] & IN ? 'in' : 'out'] = rest[2];
    }
  }
  if (!pipe.in || !pipe.out) throw new UsbError('neither a serial port nor a drive');
  return pipe;
}
