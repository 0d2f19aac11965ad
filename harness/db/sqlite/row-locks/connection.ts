import type { RowDelta } from '../../../record/record.ts';
import type { Isolation } from '../../../service-api/database.ts';
import {
  DeadlockError,
  LockTimeoutError,
  TransactionAbortedError,
} from '../../../service-api/errors.ts';
import {
  type Connection,
  isStrict,
  LOCK_TIMEOUT_MS,
  type Statement,
  type StatementResult,
} from '../../engine.ts';
import { lockingSelectsIn } from '../../sql/reads.ts';
import { bareOf } from '../../sql/text.ts';
import { Run } from '../run.ts';
import { type Holder, type Lock, LockTable, type Mode } from './lock-table.ts';
import { locksOfReads, skippingLocked, withSnapshot } from './locking-reads.ts';
import type { VersionedHandle } from './versioned-handle.ts';

/** A run in which writers wait only for each other's rows. */
export class RowLockingRun extends Run {
  readonly locks: LockTable;

  constructor(
    readonly handle: VersionedHandle,
    setup: Run['setup'],
  ) {
    super(setup);
    this.locks = new LockTable(setup.clock);
  }

  connect(): Connection {
    return new RowLockingConnection(this);
  }
}

/** A statement, as it is to be tried next. */
interface Pending {
  statement: Statement;
  /** It has waited, and its subqueries still see what they saw before. */
  hasSnapshot?: boolean;
  /** The keys of the rows that such an UPDATE or DELETE found then. It finds no others. */
  found?: Set<string>;
}

/** One try of a statement, which stands only if it can have all the locks that it wants. */
interface Trial {
  wanted: Lock[];
  result?: StatementResult;
  error?: unknown;
}

const locksOn = (keys: string[], mode: Mode): Lock[] => keys.map((key) => ({ key, mode }));

/** READ COMMITTED as PostgreSQL has it. The stricter levels keep every other writer out. */
class RowLockingConnection implements Connection, Holder {
  locks: Holder['locks'] = new Map();
  /** By a deadlock, which a savepoint can contain. */
  isAborted = false;
  private isolation?: Isolation;
  private destroyed = false;
  private readonly changes: RowDelta[] = [];
  private readonly savepoints = new Map<string, { changes: number; locks: Holder['locks'] }>();

  constructor(private readonly shared: RowLockingRun) {
    shared.connections.add(this);
  }

  async begin(isolation: Isolation): Promise<void> {
    this.isolation = isolation;
  }

  async run(statement: Statement): Promise<StatementResult> {
    if (this.isAborted) throw new TransactionAbortedError('the transaction lost a deadlock');
    const { locks, setup } = this.shared;
    const askedAt = setup.clock.now();
    const pending = { statement };
    while (!this.destroyed) {
      const outcome = this.attempt(pending);
      if (!Array.isArray(outcome)) {
        if (!this.isolation) await this.commit();
        return { ...outcome, lockWaitMs: setup.clock.now() - askedAt };
      }
      await locks.wait(this, outcome, askedAt + LOCK_TIMEOUT_MS).catch((error: unknown) => {
        this.isAborted = error instanceof DeadlockError && !!this.isolation;
        throw error;
      });
    }
    // A dead process hears no answer.
    return new Promise(() => {});
  }

  async savepoint(name: string): Promise<void> {
    this.savepoints.set(name, { changes: this.changes.length, locks: new Map(this.locks) });
  }

  async rollbackTo(name: string): Promise<void> {
    const savepoint = this.savepoints.get(name);
    if (!savepoint) return;
    this.isAborted = false;
    this.shared.handle.rollBack(this.changes, savepoint.changes);
    this.shared.locks.release(this, savepoint.locks);
  }

  async commit(): Promise<void> {
    const { isAborted } = this;
    if (!isAborted) this.shared.handle.commit(this.changes);
    this.finish();
    if (isAborted) throw new TransactionAbortedError('COMMIT was answered ROLLBACK');
  }

  async rollback(): Promise<void> {
    this.finish();
  }

  destroy(): void {
    this.destroyed = true;
    this.finish();
    this.shared.connections.delete(this);
  }

  /** Returns its result, or whom it must wait for. */
  private attempt(pending: Pending): StatementResult | Holder[] {
    const { handle, locks } = this.shared;
    const { statement } = pending;
    const wantsAll = isStrict(this.isolation);
    if (wantsAll || statement.writes || statement.locks) {
      const ahead = locks.blockersAtDoor(this, wantsAll);
      if (ahead.length > 0) return ahead;
    }
    handle.show(this.changes);
    const { wanted, result, error } = this.tryOut(pending);
    const blockers = locks.blockersOf(this, wanted);
    if (blockers.length === 0) {
      if (!result) throw error;
      locks.grant(this, wanted);
      for (const change of result.changes) this.changes.push(change);
      return result;
    }
    handle.undo(result?.changes ?? []);
    if (lockingSelectsIn(statement.sql).some(({ whenLocked }) => whenLocked === 'fail'))
      throw new LockTimeoutError('another transaction has the lock, and NOWAIT does not wait');
    if (result && !statement.locks) this.keepSnapshot(pending, wanted);
    return blockers;
  }

  private tryOut({ statement, found }: Pending): Trial {
    const { handle, locks, setup } = this.shared;
    const wanted: Lock[] = [];
    handle.watcher = {
      reaches(verb, keys, newKeys) {
        if (found && !keys.some((key) => found.has(key))) return false;
        const mode = verb !== 'insert' ? 'write' : isUpsert(statement) ? 'update' : 'insert';
        wanted.push(...locksOn([...keys, ...newKeys], mode));
        return true;
      },
      isLocked: (keys, isShared) =>
        locks.blockersOf(this, locksOn(keys, isShared ? 'share' : 'update')).length > 0,
    };
    try {
      const sent = statement.locks ? skippingLocked(statement, handle) : statement;
      if (statement.locks) wanted.push(...locksOfReads(statement, sent, handle));
      const result = handle.run(sent, setup.refuses);
      for (const { table, after } of result.changes) {
        if (after) wanted.push(...locksOn(handle.keysOf(table, after), 'write'));
      }
      return { wanted, result };
    } catch (error) {
      return { wanted, error };
    } finally {
      handle.watcher = undefined;
    }
  }

  /** After a wait PostgreSQL looks again at the rows to be written, and at no others. */
  private keepSnapshot(pending: Pending, wanted: Lock[]): void {
    const frozen = !pending.hasSnapshot && withSnapshot(pending.statement, this.shared.handle);
    if (!frozen) return;
    pending.statement = frozen;
    pending.hasSnapshot = true;
    if (/^(?:update|delete)/.test(frozen.operation))
      pending.found = new Set(wanted.map(({ key }) => key));
  }

  private finish(): void {
    this.shared.handle.rollBack(this.changes, 0);
    this.isolation = undefined;
    this.isAborted = false;
    this.savepoints.clear();
    this.shared.locks.release(this);
  }
}

/** It locks the row that it runs into, even if it then leaves that alone. */
function isUpsert({ sql }: Statement): boolean {
  return /\bDO\s+UPDATE\b/i.test(bareOf(sql));
}
