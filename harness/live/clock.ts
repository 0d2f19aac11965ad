import type { EngineClock } from '../db/engine.ts';
import { dateOn, formatNowByDate, setDate } from '../runtime/calendar.ts';

/** All processes of a machine share this counter, so their timestamps can be compared. */
export function machineTime(): number {
  return Number(process.hrtime.bigint() / 1000n) / 1000;
}

/** Real milliseconds since the run began. */
export class RealClock implements EngineClock {
  /** The `machineTime()` at which the run began. Until it is set, the clock reads 0. */
  origin?: number;
  private readonly cancels = new Set<() => void>();
  private isStopped = false;

  get pendingTimers(): number {
    return this.cancels.size;
  }

  now(): number {
    return this.origin === undefined ? 0 : Math.round((machineTime() - this.origin) * 1000) / 1000;
  }

  after(ms: number, action: () => void): () => void {
    if (this.isStopped) return () => {};
    const fire = (): void => {
      this.cancels.delete(cancel);
      action();
    };
    const timeout = ms > 0 ? setTimeout(fire, ms) : undefined;
    const immediate = timeout ? undefined : setImmediate(fire);
    const cancel = (): void => {
      this.cancels.delete(cancel);
      clearTimeout(timeout);
      clearImmediate(immediate);
    };
    this.cancels.add(cancel);
    return cancel;
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  hold<T>(io: Promise<T>): Promise<T> {
    return io;
  }

  /** No timer fires from now on. */
  stop(): void {
    this.isStopped = true;
    for (const cancel of this.cancels) cancel();
  }
}

/** Stands still within a turn of the event loop, so that SQLite's work is not taken for a lock wait. */
export function turnClock(clock: RealClock): EngineClock {
  let time: number | undefined;
  return {
    now(): number {
      if (time === undefined) {
        time = clock.now();
        // Runs once every pending promise callback has.
        process.nextTick(() => {
          time = undefined;
        });
      }
      return time;
    },
    after: (ms, action) => clock.after(ms, action),
    hold: (io) => io,
  };
}

/** Moves this process's `Date`, so that a run begins on the same date as a simulated one. */
export function setCalendar(epoch: number, clock: RealClock): void {
  const now = (): number => epoch + Math.floor(clock.now());
  formatNowByDate(Intl);
  setDate(globalThis, dateOn(Date, now));
}
