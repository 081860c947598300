// What drives a pin from outside: another controller, or the DOUT of a strip. Times are in ns.

const ADDED_AFTER = 625;
// A pulse is passed on only once it has ended, so even a bare jumper must take this long.
const LEAST_DELAY = 1000;

// Numbers from 0 to 1, the same as chain.c draws.
function xorshift(state) {
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

// The wire to a pin. Each source is an iterator over the times at which the level changes.
export class Input {
  level = false;
  floating = false;
  sources = [];
  next = Infinity; // the time of the next edge
  busyUntil = 0;

  add(source) {
    this.sources.push(source);
    if (this.next === Infinity) this.findNext();
  }

  findNext() {
    for (this.next = Infinity; this.sources.length; this.sources.shift()) {
      const { done, value } = this.sources[0].next();
      if (!done) return void (this.next = value);
    }
  }

  change() {
    this.level = !this.level;
    this.findNext();
  }
}

// Pico.feed describes these.
export function* controllerEdges(start, frames, starts, { t0h, t1h, period, jitter, pause, seed }) {
  const random = xorshift(seed);
  for (const [n, offset] of starts.entries()) {
    const [data, bits] = frames[n % frames.length];
    const bytes = Buffer.from(data, 'hex');
    for (let bit = 0; bit < bits; bit++) {
      const rose = start + offset + bit * period + (bit >> 3) * pause;
      const high = bytes[bit >> 3] & (0x80 >> bit % 8) ? t1h : t0h;
      yield rose;
      yield rose + high + (2 * random() - 1) * jitter;
    }
  }
}

// The part of ../chain.c that decides what leaves DOUT, which the emulator must know as it runs.
// test_pico_sense.py holds the two to the same pulses.
export class Dout {
  rose = 0;
  open = false; // a flaky joint, during this frame

  constructor(input, chain) {
    const { leds, at, kind } = (this.chain = chain);
    this.input = input;
    this.random = xorshift(chain.seed);
    this.before = { pixels: at, bits: 0, fell: -Infinity };
    this.after = { pixels: leds - at, bits: 0, fell: -Infinity };
    this.lag = Math.max(0, LEAST_DELAY - leds * chain.delay);
    input.level = at === leds && kind === 'stuck-high';
    input.floating = at === leds && kind === 'break';
  }

  edge(level, nanos) {
    if (level) this.rose = nanos;
    else this.pulse({ rose: this.rose, high: nanos - this.rose });
  }

  strikes() {
    return this.random() < this.chain.chance;
  }

  pulse(pulse) {
    const { kind, reset, threshold, t0h, t1h } = this.chain;
    if (kind === 'flaky' && pulse.rose - this.before.fell >= reset) this.open = this.strikes();
    if (!this.passes(this.before, pulse)) return;
    if (kind === 'break' || kind === 'stuck-high' || this.open) return;
    if (kind === 'lose' && this.strikes()) return;
    const bit = pulse.high >= threshold;
    if (kind === 'flip' && this.strikes()) pulse.high = bit ? t0h : t1h;
    const added = { rose: pulse.rose + ADDED_AFTER, high: t0h };
    this.beyondFault(pulse);
    if (kind === 'add' && !bit && this.strikes()) this.beyondFault(added);
  }

  passes(run, pulse) {
    const { channels, reset, threshold, delay, t0h, t1h } = this.chain;
    if (pulse.rose - run.fell >= reset) run.bits = 0;
    run.fell = pulse.rose + pulse.high;
    if (run.bits++ < 8 * channels * run.pixels) return false;
    pulse.rose += run.pixels * delay;
    if (run.pixels) pulse.high = pulse.high >= threshold ? t1h : t0h;
    return true;
  }

  beyondFault(pulse) {
    if (!this.passes(this.after, pulse)) return;
    const rose = pulse.rose + this.lag;
    this.input.add([rose, rose + pulse.high].values());
  }
}
