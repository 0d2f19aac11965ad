import { withGlobal } from '@sinonjs/fake-timers';
import type { EngineClock } from '../db/engine.ts';
import { EPOCH } from '../record/scenario.ts';
import { dateOn, formatNowByDate, setDate } from '../runtime/calendar.ts';
import { beat, currentTurn, Turn } from '../runtime/heartbeat.ts';
import type { Random } from '../runtime/random.ts';

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const STEPS_PER_BATCH = 32;
const MAX_STEPS_AT_ONE_INSTANT = 500_000;

// Shown a browser's timers, it makes numbers for handles, which cost far less than Node's objects.
const fake = withGlobal({ Date, setTimeout: () => 0, clearTimeout: () => {} }).createClock(EPOCH);

// One for all runs: a new one for each would undo the optimiser's work.
const VirtualDate = dateOn(Date, () => fake.now);
formatNowByDate(Intl);

export interface Driver {
  isOver(): boolean;
  /** Timers keep firing, and time does not move. */
  onStandstill(): void;
}

/** Virtual time. It takes over the process's timers, so runs in one process go one at a time. */
export class VirtualClock implements EngineClock {
  private readonly io = new Set<Promise<unknown>>();

  constructor(private readonly epoch = EPOCH) {
    fake.reset();
    fake.now = epoch;
  }

  now(): number {
    return fake.now - this.epoch;
  }

  after(ms: number, action: () => void): () => void {
    if (ms > LONGEST_TIMER_MS) {
      let cancel = this.after(LONGEST_TIMER_MS, () => {
        cancel = this.after(ms - LONGEST_TIMER_MS, action);
      });
      return () => cancel();
    }
    const timer = fake.setTimeout(action, ms);
    return () => fake.clearTimeout(timer);
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  hold<T>(io: Promise<T>): Promise<T> {
    const release = (): boolean => this.io.delete(settled);
    const settled: Promise<unknown> = io.then(release, release);
    this.io.add(settled);
    return io;
  }

  /** Puts the pool library and `Date` on virtual time. Returns a function that undoes it. */
  install(random: Random): () => void {
    const real = { setTimeout, clearTimeout, setInterval, clearInterval };
    const [realDate, realRandom] = [Date, Math.random];
    for (const name of Object.keys(real)) Reflect.set(globalThis, name, Reflect.get(fake, name));
    setDate(globalThis, VirtualDate);
    Math.random = random;
    return () => {
      Object.assign(globalThis, real);
      setDate(globalThis, realDate);
      Math.random = realRandom;
    };
  }

  /**
   * Fires one timer in each real immediate. Between two immediates Node runs every pending promise
   * callback, so all code is waiting again before time moves.
   */
  async run(driver: Driver): Promise<void> {
    let stepsAtThisInstant = 0;
    const step = (): void => {
      if (this.io.size > 0 || driver.isOver()) return;
      if (stepsAtThisInstant === 0 || currentTurn() !== Turn.Service) beat(Turn.Service);
      const before = fake.now;
      fake.next();
      stepsAtThisInstant = fake.now === before ? stepsAtThisInstant + 1 : 0;
      if (stepsAtThisInstant === MAX_STEPS_AT_ONE_INSTANT) driver.onStandstill();
    };
    do {
      await new Promise((resolve) => {
        for (let queued = 0; queued < STEPS_PER_BATCH; queued++) setImmediate(step);
        setImmediate(resolve);
      });
      while (this.io.size > 0) {
        await Promise.all(this.io);
        beat(currentTurn());
      }
    } while (!driver.isOver());
  }
}
