import { DeadlockError, LockTimeoutError } from '../../../service-api/errors.ts';
import type { EngineClock } from '../../engine.ts';

/** As FOR SHARE, as FOR UPDATE, or by a write. 'insert' is only asked for, and never held. */
export type Mode = 'insert' | 'share' | 'update' | 'write';

/** On one value of a unique key. */
export interface Lock {
  key: string;
  mode: Mode;
}

/** A transaction, with the locks that it has. */
export interface Holder {
  locks: Map<string, Mode>;
}

interface Wait {
  blockers: Holder[];
  end(error?: Error): void;
}

/** The locks that each mode waits for. An INSERT waits only to learn whether its key is taken. */
const WAITS_FOR: Record<Mode, Mode[]> = {
  insert: ['write'],
  share: ['update', 'write'],
  update: ['share', 'update', 'write'],
  write: ['share', 'update', 'write'],
};
const BY_STRENGTH: (Mode | undefined)[] = ['insert', undefined, 'share', 'update', 'write'];
/** PostgreSQL's default for deadlock_timeout. */
const DEADLOCK_TIMEOUT_MS = 1000;

/** Who has which rows, and who waits for whom. */
export class LockTable {
  private readonly holders = new Set<Holder>();
  /** In the order of their coming. */
  private readonly waits = new Map<Holder, Wait>();
  /** It has the whole database, or will once those who have locks are done. */
  private exclusive?: Holder;

  constructor(private readonly clock: EngineClock) {}

  blockersOf(asker: Holder, wanted: Lock[]): Holder[] {
    const conflicts = ({ locks }: Holder): boolean =>
      wanted.some(({ key, mode }) => WAITS_FOR[mode].includes(locks.get(key) as Mode));
    return [...this.holders].filter((other) => other !== asker && conflicts(other));
  }

  /** Whom it must wait for before it locks anything. Those who have locks already may finish. */
  blockersAtDoor(asker: Holder, wantsAll: boolean): Holder[] {
    if (wantsAll) this.exclusive ??= asker;
    if (this.exclusive === asker) return [...this.holders].filter((other) => other !== asker);
    return this.exclusive && !this.holders.has(asker) ? [this.exclusive] : [];
  }

  grant(holder: Holder, wanted: Lock[]): void {
    for (const { key, mode } of wanted) {
      if (BY_STRENGTH.indexOf(mode) <= BY_STRENGTH.indexOf(holder.locks.get(key))) continue;
      holder.locks.set(key, mode);
      this.holders.add(holder);
    }
  }

  /** Until one of the blockers gives up some lock. The asker must then ask again. */
  wait(asker: Holder, blockers: Holder[], deadline: number): Promise<void> {
    const { clock, waits } = this;
    return new Promise((resolve, reject) => {
      const timers = [
        clock.after(DEADLOCK_TIMEOUT_MS, () => {
          if (this.waitsForItself(asker)) end(new DeadlockError('deadlock detected'));
        }),
        clock.after(deadline - clock.now(), () =>
          end(new LockTimeoutError('another transaction held a lock for 50 s')),
        ),
      ];
      function end(error?: Error): void {
        waits.delete(asker);
        for (const cancel of timers) cancel();
        if (error) reject(error);
        else resolve();
      }
      waits.set(asker, { blockers, end });
    });
  }

  /** Gives up all its locks, or all but those that it had at a savepoint. */
  release(holder: Holder, kept?: Holder['locks']): void {
    holder.locks = new Map(kept);
    if (holder.locks.size === 0) this.holders.delete(holder);
    if (!kept && this.exclusive === holder) this.exclusive = undefined;
    for (const [waiter, { blockers, end }] of this.waits) {
      if (waiter === holder || blockers.includes(holder)) end();
    }
  }

  private waitsForItself(asker: Holder): boolean {
    const reached = new Set(this.waits.get(asker)?.blockers);
    for (const holder of reached) {
      for (const next of this.waits.get(holder)?.blockers ?? []) reached.add(next);
    }
    return reached.has(asker);
  }
}
