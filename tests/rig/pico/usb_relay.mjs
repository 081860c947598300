// In place of usb_host.mjs: a host with no drivers, which puts a QEMU guest's transfers on the bus.
// Each write is one usbredir message from QEMU, and the input is the messages for it.
import { MS, PACKET, UsbBus, UsbError } from './usb_bus.mjs';
import { IN, STALL } from './usb_device.mjs';
import * as redir from './usbredir.mjs';

const [CLEAR_FEATURE, SET_ADDRESS, GET_DESCRIPTOR, SET_CONFIGURATION] = [1, 5, 6, 9];
const [DEVICE, CONFIGURATION] = [1, 2];
const [TO_DEVICE, TO_ENDPOINT] = [0, 2];
const ADDRESS = 7;

// How some work on the bus ended, in usbredir's terms, and its result.
function* attempt(steps) {
  try {
    return { status: redir.SUCCESS, result: yield* steps };
  } catch (error) {
    if (!(error instanceof UsbError)) throw error;
    return { status: error.message.startsWith(STALL) ? redir.STALLED : redir.IO_ERROR };
  }
}

export class UsbRelay {
  input = [];
  // The guest's drivers keep these, so main.mjs has nothing to report or to wait for.
  descriptors = null;
  connections = 0;
  line = {};
  read = [];
  backlog = 0;

  constructor(board) {
    this.bus = new UsbBus(board, () => {});
    this.unplug();
  }

  step() {
    if (this.attached && !this.bus.device.pulledUp) this.unplug();
    const { value } = this.steps.next();
    this.bus.time += value;
  }

  write(bytes) {
    if (this.attached) this.messages.push(redir.decode(bytes));
  }

  tell(bytes) {
    for (const byte of bytes) this.input.push(byte);
  }

  unplug() {
    if (this.attached) this.tell(redir.encode(redir.DEVICE_DISCONNECT));
    this.attached = false;
    this.messages = [];
    this.transfers = []; // bulk, oldest first
    this.steps = this.serve();
  }

  *serve() {
    const { bus } = this;
    while (!bus.device.pulledUp) yield MS;
    this.attached = true;
    yield* this.reset();
    const describe = (kind, size) => bus.control(IN, GET_DESCRIPTOR, kind << 8, 0, size);
    const device = yield* describe(DEVICE, 18);
    const size = (yield* describe(CONFIGURATION, 9)).readUInt16LE(2);
    this.tell(redir.announcement(device, yield* describe(CONFIGURATION, size)));
    for (;;) {
      while (this.messages.length) yield* this.obey(this.messages.shift());
      if (!(yield* this.takeTurns())) yield* bus.nextFrame();
    }
  }

  // QEMU keeps the guest's SET_ADDRESS to itself.
  *reset() {
    yield* this.bus.reset();
    yield* this.bus.control(TO_DEVICE, SET_ADDRESS, ADDRESS, 0);
    this.bus.address = ADDRESS;
    yield* this.bus.wait(3);
  }

  *obey(message) {
    const { type, id, body } = message;
    switch (type) {
      case redir.RESET:
        return yield* attempt(this.reset());
      case redir.SET_CONFIGURATION:
        return yield* this.configure(id, body[0]);
      case redir.CONTROL_PACKET:
        return yield* this.control(message);
      case redir.BULK_PACKET:
        return this.transfers.push({ ...redir.bulkRequest(message), moved: 0, received: [] });
      case redir.CANCEL:
        return this.cancel(id);
      case redir.START_INTERRUPTS: // a bridge sends no notifications, so they are not polled for
      case redir.STOP_INTERRUPTS:
        return this.tell(redir.encode(redir.INTERRUPTS_STATUS, id, [redir.SUCCESS, body[0]]));
      default:
        this.bus.board.complain(`usbredir: message ${type} is not modelled`);
    }
  }

  *configure(id, value) {
    const { status } = yield* attempt(this.bus.control(TO_DEVICE, SET_CONFIGURATION, value, 0));
    this.bus.toggles.clear();
    this.tell(redir.encode(redir.CONFIGURATION_STATUS, id, [status, value]));
  }

  *control(message) {
    const { type, request, value, index, length, data } = redir.controlRequest(message.body);
    const steps = this.bus.control(type, request, value, index, type & IN ? length : data);
    const { status, result = [] } = yield* attempt(steps);
    if (type === TO_ENDPOINT && request === CLEAR_FEATURE) this.bus.toggles.delete(index);
    this.tell(redir.controlReply(message, status, type & IN ? result.length : length, result));
  }

  // One that has already ended has had its reply.
  cancel(id) {
    const transfer = this.transfers.find((each) => each.id === id);
    if (transfer) this.finish(transfer, redir.CANCELLED);
  }

  finish(transfer, status) {
    this.transfers.splice(this.transfers.indexOf(transfer), 1);
    this.tell(redir.bulkReply(transfer, status, transfer.moved, transfer.received));
  }

  // A packet for each endpoint's oldest transfer. Whether any got through.
  *takeTurns() {
    let any = false;
    for (const endpoint of new Set(this.transfers.map((each) => each.endpoint))) {
      const transfer = this.transfers.find((each) => each.endpoint === endpoint);
      const { status, result: packet } = yield* attempt(this.movePacket(transfer));
      if (status !== redir.SUCCESS) this.finish(transfer, status);
      if (!packet) continue;
      any = true;
      transfer.moved += packet.length;
      const isLast = packet.length < PACKET || transfer.moved >= transfer.length;
      if (isLast) this.finish(transfer, status);
    }
    return any;
  }

  // The packet, or null if the device was not ready.
  *movePacket({ endpoint, data, moved, received }) {
    if (endpoint & IN) {
      const packet = yield* this.bus.ask(endpoint);
      received.push(...(packet ?? []));
      return packet;
    }
    const packet = data.subarray(moved, moved + PACKET);
    return (yield* this.bus.send(endpoint, packet)) ? packet : null;
  }
}
