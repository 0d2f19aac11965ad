import type { EngineClock } from '../db/engine.ts';
import { EPOCH } from '../record/scenario.ts';
import { dateOn, formatNowByDate, setDate } from '../runtime/calendar.ts';
import { beat, currentTurn, Turn } from '../runtime/heartbeat.ts';
import type { Random } from '../runtime/random.ts';
import { Timers } from './timers.ts';

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const STEPS_PER_BATCH = 32;
const MAX_STEPS_AT_ONE_INSTANT = 500_000;

/** The clock that has taken over the process. */
let installed: VirtualClock;

// One for all runs: a new one for each would undo the optimiser's work.
const VirtualDate = dateOn(Date, () => installed.epoch + installed.now());
formatNowByDate(Intl);

/** For libraries, such as the pool. Learner code has timers of its own, which die with its process. */
const LIBRARY_TIMERS = {
  setTimeout: (action: Action, ms = 0, ...args: unknown[]): (() => void) =>
    installed.after(ms, () => action(...args)),
  setInterval(action: Action, ms = 0, ...args: unknown[]): () => void {
    const repeat = (): void => {
      cancel = installed.after(ms, repeat);
      action(...args);
    };
    let cancel = installed.after(ms, repeat);
    return () => cancel();
  },
  clearTimeout: clearTimer,
  clearInterval: clearTimer,
};

type Action = (...args: unknown[]) => void;

function clearTimer(cancel: unknown): void {
  if (typeof cancel === 'function') cancel();
}

export interface Driver {
  isOver(): boolean;
  /** Timers keep firing, and time does not move. */
  onStandstill(): void;
}

/** Virtual time. It takes over the process's timers, so runs in one process go one at a time. */
export class VirtualClock implements EngineClock {
  private readonly timers = new Timers();
  private readonly io = new Set<Promise<unknown>>();

  constructor(readonly epoch = EPOCH) {}

  now(): number {
    return this.timers.now;
  }

  after(ms: number, action: () => void): () => void {
    if (ms > LONGEST_TIMER_MS) {
      let cancel = this.after(LONGEST_TIMER_MS, () => {
        cancel = this.after(ms - LONGEST_TIMER_MS, action);
      });
      return () => cancel();
    }
    const timer = this.timers.set(ms, action);
    return () => timer.cancel();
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
    installed = this;
    Object.assign(globalThis, LIBRARY_TIMERS);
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
      const before = this.now();
      this.timers.fireNext();
      stepsAtThisInstant = this.now() === before ? stepsAtThisInstant + 1 : 0;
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
