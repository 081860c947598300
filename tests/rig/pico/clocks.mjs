// Clocks, and what counts them. The emulators run whatever these are set to; silicon does not.
import { RPClocks, RPPLL, RPTimer, RPWatchdog, SimulationClock } from './emulators.mjs';

export const MHZ = 1e6;

const [PLL_CS, LOCK] = [0, 1 << 31];
const [POWER_DOWN, POSTDIV_DOWN, VCO_DOWN] = [1, 1 << 3, 1 << 5];

export class Pll extends RPPLL {
  get vco() {
    const off = this.pwr & (POWER_DOWN | VCO_DOWN);
    return off ? 0 : (this.rp2040.xoscFreq / this.refdiv) * this.fbdiv;
  }

  get frequency() {
    return this.vco && !(this.pwr & POSTDIV_DOWN) ? super.frequency : 0;
  }

  readUint32(offset) {
    return super.readUint32(offset) & (offset === PLL_CS && !this.vco ? ~LOCK : ~0);
  }

  writeUint32(offset, value) {
    super.writeUint32(offset, value);
    if (this.vco && (this.vco < 750 * MHZ || this.vco > 1600 * MHZ)) {
      this.rp2040.complain(`VCO of ${this.name} at ${this.vco / MHZ} MHz, outside 750 to 1600`);
    }
  }
}

const [ENABLE, KILL] = [1 << 11, 1 << 10];
const WAKE_EN0 = 0xa0; // from here on, the gates, which are left open

export class ClockTree extends RPClocks {
  get usbFreq() {
    const { pllUsb, pllSys, roscFreq, xoscFreq } = this.rp2040;
    const sources = [pllUsb.frequency, pllSys.frequency, roscFreq, xoscFreq];
    const source = sources[(this.usbCtrl >> 5) & 7];
    const running = (this.usbCtrl & (ENABLE | KILL)) === ENABLE;
    return running && source ? source / ((this.usbDiv >> 8) & 3 || 4) : 0;
  }

  readUint32(offset) {
    return offset < WAKE_EN0 ? super.readUint32(offset) : 0xffffffff;
  }

  writeUint32(offset, value) {
    if (offset < WAKE_EN0) super.writeUint32(offset, value);
    this.rp2040.updateClocks();
  }
}

const [TICK, TICK_ENABLE] = [0x2c, 1 << 9];

// It also makes the timer's tick.
export class Watchdog extends RPWatchdog {
  tick = TICK_ENABLE;

  get tickFreq() {
    const cycles = this.tick & 0x1ff;
    return this.tick & TICK_ENABLE && cycles ? this.rp2040.clocks.refFreq / cycles : 0;
  }

  readUint32(offset) {
    return super.readUint32(offset) | (offset === TICK ? this.tick : 0);
  }

  writeUint32(offset, value) {
    if (offset === TICK) this.tick = value & 0x3ff;
    super.writeUint32(offset, value);
  }
}

const [ALARM0, ALARM3] = [0x10, 0x1c];
const [TIMEHW, TIMELW, TIMERAWH, TIMERAWL] = [0x00, 0x04, 0x24, 0x28];

export class Timer extends RPTimer {
  ahead = 0; // microseconds, once the time has been written

  checkTick() {
    if (this.rp2040.inRom) return; // which ticks from the ring oscillator, and does not mind
    const { tickFreq } = this.rp2040;
    if (tickFreq !== MHZ) this.rp2040.complain(`timer used with a tick of ${tickFreq / MHZ} MHz`);
  }

  readUint32(offset) {
    this.checkTick();
    const time = Math.floor(this.clock.nanos / 1000) + this.ahead;
    if (offset === TIMERAWH) return Math.floor(time / 2 ** 32);
    return offset === TIMERAWL ? time >>> 0 : super.readUint32(offset);
  }

  writeUint32(offset, value) {
    if (offset === TIMELW) {
      this.writtenLow = value >>> 0;
      return;
    }
    if (offset === TIMEHW) {
      this.ahead = value * 2 ** 32 + this.writtenLow - Math.floor(this.clock.nanos / 1000);
      return;
    }
    super.writeUint32(offset, value);
    if (offset >= ALARM0 && offset <= ALARM3) {
      // The emulator's alarm would come up to a microsecond before the timer shows its time.
      this.checkTick();
      const { nanos } = this.clock;
      const micros = Math.floor(nanos / 1000);
      const due = (micros + ((value - micros - this.ahead) >>> 0)) * 1000;
      this.alarms[(offset - ALARM0) / 4].clockAlarm.schedule(Math.max(0, due - nanos));
    }
  }
}

// The emulator's list of alarms, on the chip's count of cycles.
export class Alarms extends SimulationClock {
  get nanos() {
    return this.chip.nanos;
  }

  get due() {
    return this.nextAlarm ? this.nextAlarm.nanos : Infinity;
  }

  linkAlarm(nanos, alarm) {
    this.chip.pause();
    return super.linkAlarm(nanos, alarm);
  }

  ring() {
    for (let alarm; (alarm = this.nextAlarm) && alarm.nanos <= this.nanos; ) {
      this.nextAlarm = alarm.next;
      alarm.scheduled = false;
      alarm.callback();
    }
  }
}
