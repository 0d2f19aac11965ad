import { inspect, promisify } from 'node:util';

/** Whose work a timer's callback is. A wait that only resolves a promise has none. */
export interface TimerOrigin {
  /** What a story calls it. */
  job: string;
  source?: string;
  repeats: boolean;
  /** It does not keep its process alive. */
  isUnref?: boolean;
}

/** Starts a timer that dies with its instance. Returns a function that cancels it. */
export type StartTimer = (ms: number, action: () => void, origin?: TimerOrigin) => () => void;

type Callback = (...args: unknown[]) => void;
type WaitOptions = { signal?: AbortSignal };

const MAX_DELAY = 2 ** 31 - 1;

/** Node's rule: whole milliseconds, and 1 for anything out of range. */
export function timerDelay(ms: unknown): number {
  const delay = Number(ms);
  return delay >= 1 && delay <= MAX_DELAY ? Math.trunc(delay) : 1;
}

/** One instance's timers that have been used as numbers, each at its number less one. */
type Numbered = Timeout[];

class Timeout {
  private cancel: () => void;
  private isCleared = false;
  private isUnref = false;
  private number?: number;

  constructor(
    private readonly start: () => () => void,
    private readonly numbered: Numbered,
    private readonly origin?: TimerOrigin,
  ) {
    this.cancel = start();
  }

  close(): this {
    this.isCleared = true;
    this.cancel();
    return this;
  }

  refresh(): this {
    this.cancel();
    if (!this.isCleared) this.cancel = this.start();
    return this;
  }

  ref(): this {
    return this.setUnref(false);
  }

  unref(): this {
    return this.setUnref(true);
  }

  hasRef(): boolean {
    return !this.isUnref;
  }

  [Symbol.toPrimitive](): number {
    this.number ??= this.numbered.push(this);
    return this.number;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  private setUnref(isUnref: boolean): this {
    this.isUnref = isUnref;
    if (this.origin) this.origin.isUnref = isUnref;
    return this;
  }
}

export function requireFunction(callback: unknown): void {
  if (typeof callback === 'function') return;
  const error = new TypeError(`A callback must be a function, not ${inspect(callback)}.`);
  throw Object.assign(error, { code: 'ERR_INVALID_ARG_TYPE' });
}

function abortError({ reason }: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

/** Node's ways of waiting, on one instance's timers. */
export function createTimerApi(
  start: StartTimer,
  currentLine: () => string | undefined,
): {
  timers: object;
  promises: object;
  AbortSignal: object;
} {
  const numbered: Numbered = [];

  function clear(timer?: Timeout | number | string): void {
    (typeof timer === 'object' ? timer : numbered[Number(timer) - 1])?.close?.();
  }

  let isInImmediate = false;

  /**
   * The clock gives a millisecond to whatever is started within a callback. That lets time pass
   * under a chain of immediates, but would put the first of them behind `setTimeout(..., 0)`.
   */
  function startImmediate(action: () => void): () => void {
    const act = (): void => {
      isInImmediate = true;
      try {
        action();
      } finally {
        isInImmediate = false;
      }
    };
    if (isInImmediate) return start(0, act);
    let isCancelled = false;
    Promise.resolve().then(() => start(0, () => isCancelled || act()));
    return () => {
      isCancelled = true;
    };
  }

  function set(ms: number, callback: Callback, args: unknown[], origin?: TimerOrigin): Timeout {
    requireFunction(callback);
    const fire = (): void => {
      if (origin?.repeats) timer.refresh();
      callback.apply(timer, args);
    };
    const begin = (): (() => void) => (origin ? start(ms, fire, origin) : startImmediate(fire));
    const timer: Timeout = new Timeout(begin, numbered, origin);
    return timer;
  }

  function setTimeout(callback: Callback, ms?: number, ...args: unknown[]): Timeout {
    return set(timerDelay(ms), callback, args, { job: callback?.name || 'timer', repeats: false });
  }

  function setInterval(callback: Callback, ms?: number, ...args: unknown[]): Timeout {
    const origin = { job: callback?.name || 'interval', source: currentLine(), repeats: true };
    return set(timerDelay(ms), callback, args, origin);
  }

  function setImmediate(callback: Callback, ...args: unknown[]): Timeout {
    return set(0, callback, args);
  }

  function wait<T>(ms: number, value?: T, { signal }: WaitOptions = {}): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        cancel();
        reject(abortError(signal as AbortSignal));
      };
      const cancel = start(ms, () => {
        signal?.removeEventListener('abort', abort);
        resolve(value);
      });
      if (signal?.aborted) abort();
      else signal?.addEventListener('abort', abort, { once: true });
    });
  }

  const promises = {
    setTimeout: <T>(ms?: number, value?: T, options?: WaitOptions) =>
      wait(timerDelay(ms), value, options),
    setImmediate: <T>(value?: T, options?: WaitOptions) => wait(0, value, options),
    async *setInterval<T>(ms?: number, value?: T, options?: WaitOptions): AsyncGenerator<unknown> {
      while (true) yield await wait(timerDelay(ms), value, options);
    },
    scheduler: {
      wait: (ms: number, options?: WaitOptions) => wait(timerDelay(ms), undefined, options),
      yield: () => wait(0),
    },
  };
  Object.assign(setTimeout, { [promisify.custom]: promises.setTimeout });
  Object.assign(setImmediate, { [promisify.custom]: promises.setImmediate });

  function timeout(ms: number): AbortSignal {
    const controller = new AbortController();
    const reason = (): DOMException =>
      new DOMException('The operation was aborted due to timeout', 'TimeoutError');
    start(timerDelay(ms), () => controller.abort(reason()));
    return controller.signal;
  }

  return {
    timers: {
      setTimeout,
      setInterval,
      setImmediate,
      clearTimeout: clear,
      clearInterval: clear,
      clearImmediate: clear,
    },
    promises,
    AbortSignal: new Proxy(AbortSignal, {
      get: (real, name) => (name === 'timeout' ? timeout : Reflect.get(real, name)),
    }),
  };
}
