import FastPriorityQueue from 'fastpriorityqueue';

class Timer {
  constructor(
    readonly at: number,
    readonly serial: number,
    /** Absent once it is cancelled. It then stays in the heap, which is cheaper than to search for it. */
    public action?: () => void,
  ) {}

  cancel(): void {
    this.action = undefined;
  }
}

function isEarlier(a: Timer, b: Timer): boolean {
  return a.at === b.at ? a.serial < b.serial : a.at < b.at;
}

/** Timers that fire by their time, and then in the order in which they were set. */
export class Timers {
  now = 0;
  private readonly heap = new FastPriorityQueue(isEarlier);
  private count = 0;
  private isFiring = false;

  /** A timer that another's action sets takes at least 1 ms, so that a chain of them lets time pass. */
  set(ms: number, action: () => void): Timer {
    const whole = ms >= 1 && Number.isFinite(ms) ? Math.trunc(ms) : Number(this.isFiring);
    const timer = new Timer(this.now + whole, this.count++, action);
    this.heap.add(timer);
    return timer;
  }

  fireNext(): void {
    let timer = this.heap.poll();
    while (timer && !timer.action) timer = this.heap.poll();
    if (!timer) return;
    this.now = timer.at;
    this.isFiring = true;
    try {
      timer.action?.();
    } finally {
      this.isFiring = false;
    }
  }
}
