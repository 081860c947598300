// Serves emulator.py. A request is a line of JSON: a board's number, and calls to make on it.
// The reply is a line of JSON with the board's state, and then the times of its pins' edges.
import { readSync, writeSync } from 'node:fs';
import { PicoBoard } from './board.mjs';
import { controllerEdges } from './inputs.mjs';

const CALLS = {
  write: (board, data) => board.host.write(Buffer.from(data, 'hex')),
  line: (board, change) => board.host.setLine(change),
  reset: (board, bootsel) => board.reset(bootsel),
  resetBus: (board) => board.host.resetBus(),
  request: (board, ...request) => board.host.standardRequests.push(request),
  feed: (board, pin, after, duration, ...show) =>
    board.feed(pin, after, duration, (start) => controllerEdges(start, ...show)),
  toggle: (board, pin, after, times) =>
    board.feed(pin, after, times.at(-1), (start) => times.map((time) => start + time).values()),
  peek: (board, address) => board.chip.readUint32(address) >>> 0,
  poke: (board, address, value) => board.chip.writeUint32(address, value),
  flash: (board, size) => Buffer.from(board.flash.bytes.subarray(0, size)).toString('hex'),
  run(board, nanos, room, { input, backlog = -1, configured }) {
    const { host } = board;
    host.room = room - host.read.length;
    const done = () =>
      (input && host.input.length) || host.backlog <= backlog || (configured && host.descriptors);
    board.run(board.chip.nanos + nanos, done);
  },
};

function* lines() {
  const chunk = Buffer.alloc(1 << 16);
  for (let text = '', size; (size = readSync(0, chunk)); ) {
    const whole = (text + chunk.toString('latin1', 0, size)).split('\n');
    text = whole.pop();
    yield* whole;
  }
}

function write(bytes) {
  for (let done = 0; done < bytes.length; ) done += writeSync(1, bytes, done);
}

const boards = new Map();
for (const line of lines()) {
  const { number, options, calls, forget } = JSON.parse(line);
  forget.forEach((old) => boards.delete(old));
  if (options) boards.set(number, new PicoBoard(options));
  const board = boards.get(number);
  const results = calls.map(([name, ...values]) => CALLS[name](board, ...values));
  const { host } = board;
  const edges = board.edges.flatMap((edges, pin) => (edges.count ? [[pin, edges.take()]] : []));
  const state = {
    result: results.at(-1) ?? null,
    nanos: board.chip.nanos,
    outputs: board.outputs,
    driven: board.driven,
    resets: board.resets,
    complaints: board.complaints.splice(0),
    connections: host.connections,
    descriptors: host.descriptors,
    line: host.line,
    backlog: host.backlog,
    packets: host.bus.counts,
    input: host.input.splice(0),
    edges: edges.map(([pin, bytes]) => [pin, bytes.length]),
  };
  const head = Buffer.from(`${JSON.stringify(state)}\n`);
  write(Buffer.concat([head, ...edges.map(([, bytes]) => bytes)]));
}
