// The messages of usbredir 0.7, by which QEMU's usb-redir device reaches a USB device elsewhere.
// They have 64-bit ids and 32-bit lengths, as tests/interop/kernel/cables.py agrees with QEMU.

export const [DEVICE_CONNECT, DEVICE_DISCONNECT, RESET, INTERFACE_INFO, EP_INFO] = [1, 2, 3, 4, 5];
export const [SET_CONFIGURATION, CONFIGURATION_STATUS] = [6, 8];
export const [START_INTERRUPTS, STOP_INTERRUPTS, INTERRUPTS_STATUS] = [15, 16, 17];
export const [CANCEL, CONTROL_PACKET, BULK_PACKET] = [21, 100, 101];
export const [SUCCESS, CANCELLED, IO_ERROR, STALLED] = [0, 1, 3, 4];

const HEADER = 16;
const PACKET_HEADER = 10; // of both kinds of packet, before their data
const [FULL_SPEED, CONTROL_ENDPOINT, NO_ENDPOINT] = [1, 0, 255];
const [INTERFACE, ENDPOINT] = [4, 5];

export function decode(bytes) {
  const body = bytes.subarray(HEADER);
  return { type: bytes.readUInt32LE(0), id: bytes.readBigUInt64LE(8), body };
}

export function encode(type, id = 0n, body = []) {
  const header = Buffer.alloc(HEADER);
  header.writeUInt32LE(type, 0);
  header.writeUInt32LE(body.length, 4);
  header.writeBigUInt64LE(id, 8);
  return Buffer.concat([header, Buffer.from(body)]);
}

export function controlRequest(body) {
  const [, request, type] = body;
  const [value, index, length] = [4, 6, 8].map((offset) => body.readUInt16LE(offset));
  return { type, request, value, index, length, data: body.subarray(PACKET_HEADER) };
}

export function controlReply({ id, body }, status, length, data = []) {
  const header = Buffer.from(body.subarray(0, PACKET_HEADER));
  header[3] = status;
  header.writeUInt16LE(length, 8);
  return encode(CONTROL_PACKET, id, [...header, ...data]);
}

export function bulkRequest({ id, body }) {
  const length = body.readUInt16LE(2) | (body.readUInt16LE(8) << 16);
  return { id, endpoint: body[0], length, data: body.subarray(PACKET_HEADER) };
}

export function bulkReply({ id, endpoint }, status, length, data) {
  const header = Buffer.alloc(PACKET_HEADER);
  header.set([endpoint, status]);
  header.writeUInt16LE(length & 0xffff, 2);
  header.writeUInt16LE(length >> 16, 8);
  return encode(BULK_PACKET, id, [...header, ...data]);
}

function* descriptorsOf(configuration) {
  for (let rest = configuration; rest[0]; rest = rest.subarray(rest[0])) yield rest;
}

// A count, then arrays of 32: numbers, classes, subclasses and protocols.
function interfaceInfo(configuration) {
  const interfaces = [...descriptorsOf(configuration)].filter(([, kind]) => kind === INTERFACE);
  const body = Buffer.alloc(4 + 4 * 32);
  body.writeUInt32LE(interfaces.length);
  interfaces.forEach((descriptor, n) => {
    [2, 5, 6, 7].forEach((field, array) => (body[4 + 32 * array + n] = descriptor[field]));
  });
  return encode(INTERFACE_INFO, 0n, body);
}

// Arrays of 32, OUT endpoints first: types, intervals, interfaces and 16-bit packet sizes.
function endpointInfo(device, configuration) {
  const body = Buffer.alloc(5 * 32).fill(NO_ENDPOINT, 0, 32);
  const add = (address, type, interval, owner, size) => {
    const slot = (address >> 7) * 16 + (address & 15);
    [type, interval, owner].forEach((value, array) => (body[32 * array + slot] = value));
    body.writeUInt16LE(size, 3 * 32 + 2 * slot);
  };
  for (const address of [0, 0x80]) add(address, CONTROL_ENDPOINT, 0, 0, device[7]);
  let owner;
  for (const each of descriptorsOf(configuration)) {
    if (each[1] === INTERFACE) owner = each[2];
    if (each[1] === ENDPOINT) add(each[2], each[3] & 3, each[6], owner, each.readUInt16LE(4));
  }
  return encode(EP_INFO, 0n, body);
}

// What tells QEMU of a new device, from its descriptors.
export function announcement(device, configuration) {
  const [classes, ids] = [device.subarray(4, 7), device.subarray(8, 14)];
  return Buffer.concat([
    interfaceInfo(configuration),
    endpointInfo(device, configuration),
    encode(DEVICE_CONNECT, 0n, [FULL_SPEED, ...classes, ...ids]),
  ]);
}
