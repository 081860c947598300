// A Pico on a USB cable: the chip, its flash, the host, and a record of what the pins do.
import { Flash } from './flash.mjs';
import { Dout, Input } from './inputs.mjs';
import { Rp2040 } from './rp2040.mjs';
import { Rp2350 } from './rp2350.mjs';
import { UsbHost } from './usb_host.mjs';
import { UsbRelay } from './usb_relay.mjs';

const PINS = 30;
const CHIPS = { rp2040: Rp2040, rp2350: Rp2350 };
const HOSTS = {
  interleaved: (board) => new UsbHost(board, false),
  'back-to-back': (board) => new UsbHost(board, true),
  guest: (board) => new UsbRelay(board),
};

// The times at which one pin has changed.
class Edges {
  times = new Float64Array(16);
  count = 0;

  add(nanos) {
    if (this.count === this.times.length) {
      const full = this.times;
      this.times = new Float64Array(2 * this.count);
      this.times.set(full);
    }
    this.times[this.count++] = nanos;
  }

  take() {
    const bytes = new Uint8Array(this.times.buffer, 0, 8 * this.count);
    this.count = 0;
    return bytes;
  }
}

export class PicoBoard {
  edges = Array.from({ length: PINS }, () => new Edges());
  high = 0;
  outputs = 0; // every pin that has been driven
  driven = 0; // those that are now
  inputs = new Map(); // by pin
  douts = []; // by data pin
  resets = 0;
  complaints = [];
  heard = new Set();

  constructor({ mcu, pages, bootsel, host, revision, flashId, chains }) {
    this.Chip = CHIPS[mcu];
    this.revision = revision;
    this.flash = new Flash(flashId);
    for (const [offset, data] of pages) this.flash.bytes.set(Buffer.from(data, 'hex'), offset);
    for (const [pin, sense, chain] of chains) this.douts[pin] = new Dout(this.input(sense), chain);
    this.chip = new this.Chip(this, 0, bootsel);
    this.host = HOSTS[host](this);
  }

  // Each is said once.
  complain(text) {
    if (this.heard.has(text)) return;
    this.heard.add(text);
    this.complaints.push(`${text} at ${(this.chip.nanos / 1e9).toFixed(6)} s`);
  }

  drive(pin, driven, level, nanos) {
    const bit = 1 << pin;
    this.driven = driven ? this.driven | bit : this.driven & ~bit;
    this.outputs |= this.driven;
    if (level === !(this.high & bit)) {
      this.high ^= bit;
      this.edges[pin].add(nanos);
      if (this.douts[pin]) {
        this.douts[pin].edge(level, nanos);
        this.chip.expectInputs();
      }
    }
  }

  input(pin) {
    if (!this.inputs.has(pin)) this.inputs.set(pin, new Input());
    return this.inputs.get(pin);
  }

  // `edges` gives their times, once it is told the start. They follow what the pin has yet to get.
  feed(pin, after, duration, edges) {
    const input = this.input(pin);
    const start = Math.max(this.chip.nanos, input.busyUntil) + after;
    input.busyUntil = start + duration;
    input.add(edges(start));
    this.chip.expectInputs();
  }

  // Run until a time, or until `done` says so.
  run(until, done) {
    const { host } = this;
    while (this.chip.nanos < until && !done()) {
      this.chip.run(Math.min(until, host.bus.time));
      if (this.chip.rebooting) this.reboot();
      while (host.bus.time <= this.chip.nanos) host.step();
    }
  }

  // The RUN pin. As on the AVR, it acts between pulses, if the lanes have such a moment in common.
  reset(bootsel) {
    for (let n = 0; n < 200 && this.high; n++) this.chip.run(this.chip.nanos + 1);
    this.chip = new this.Chip(this, this.chip.nanos, bootsel);
    this.chip.gpio.slice(0, PINS).forEach((pin) => pin.checkForUpdates());
    this.flash.deselect();
    this.host.unplug();
    this.resets++;
  }

  reboot() {
    const { chip } = this;
    this.reset(false);
    this.chip.inherit(chip);
  }
}
