import { LockTimeoutError } from '../../service-api/errors.ts';
import { type EngineClock, LOCK_TIMEOUT_MS } from '../engine.ts';

interface Waiter {
  grant(): void;
  cancelTimeout(): void;
}

export function lockTimeout(): LockTimeoutError {
  return new LockTimeoutError(
    'SQLite has one writer, and another transaction held the write lock for 50 s',
  );
}

/** SQLite has one writer. Its own busy wait would block the thread, so writers queue here. */
export class WriteLock {
  private holder?: object;
  private readonly waiters = new Map<object, Waiter>();

  constructor(private readonly clock: EngineClock) {}

  /** Returns nothing when the lock was free, which saves the common case a promise. */
  take(owner: object): Promise<void> | undefined {
    this.holder ??= owner;
    if (this.holder === owner) return undefined;
    return new Promise((grant, reject) => {
      const cancelTimeout = this.clock.after(LOCK_TIMEOUT_MS, () => {
        this.waiters.delete(owner);
        reject(lockTimeout());
      });
      this.waiters.set(owner, { grant, cancelTimeout });
    });
  }

  isHeldBy(owner: object): boolean {
    return this.holder === owner;
  }

  /** Gives up the lock, or the place in its queue. */
  release(owner: object): void {
    this.dequeue(owner);
    if (this.holder !== owner) return;
    this.holder = this.waiters.keys().next().value;
    if (this.holder) this.dequeue(this.holder)?.grant();
  }

  private dequeue(owner: object): Waiter | undefined {
    const waiter = this.waiters.get(owner);
    this.waiters.delete(owner);
    waiter?.cancelTimeout();
    return waiter;
  }
}
