import { errorText, type Host } from '../record/host.ts';
import type { RowDelta, Site, StatementEvent } from '../record/record.ts';
import type { Isolation, TransactionOutcome } from '../service-api/database.ts';
import {
  AfterCommitError,
  CommitUnknownError,
  DeadlockError,
  LockTimeoutError,
  RollbackOnlyError,
  SerializationError,
  TransactionAbortedError,
  TransactionStateError,
} from '../service-api/errors.ts';
import { isStrict, type Statement, type StatementResult } from './engine.ts';
import { isUndoneCommit } from './errors.ts';
import type { Lease } from './pool.ts';
import { Session } from './session.ts';

export type HookPhase = 'beforeCommit' | 'afterCommit' | 'afterRollback' | 'afterCompletion';
export type Hook = (outcome: TransactionOutcome) => unknown;

/** The whole transaction, or the part of it since a savepoint. */
export interface Scope {
  parent?: Scope;
  /** Why it can no longer commit. */
  doomedBy?: { cause: unknown };
  rolledBack?: boolean;
}

const isUndone = (scope?: Scope): boolean =>
  scope !== undefined && (scope.rolledBack === true || isUndone(scope.parent));

/** One BEGIN to COMMIT on one connection, with its savepoints and hooks. */
export class OpenTransaction {
  readonly root: Scope = {};
  private readonly session: Session;
  private readonly hooks: { phase: HookPhase; hook: Hook; scope: Scope }[] = [];
  private readonly changes: RowDelta[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  private savepoints = 0;
  private finished = false;
  /** It lost to another transaction. MySQL then undoes everything, and would commit later statements one by one. */
  private defeat?: DeadlockError | SerializationError;
  /** A failed statement that no savepoint has undone. */
  private failed?: StatementEvent;

  constructor(
    private readonly host: Host,
    private readonly lease: Lease,
    id: number,
  ) {
    this.session = new Session(host, lease, id);
  }

  /** The connection goes back last, after the hooks, as it does in Spring. */
  async complete<T>(work: () => Promise<T>, isolation: Isolation, site: Site): Promise<T> {
    this.session.isStrict = isStrict(isolation);
    try {
      await this.lease.connection.begin(isolation).catch((error: unknown) => {
        this.lease.discard();
        throw error;
      });
      await this.host.running();
      const result = await this.workOrRollBack(work, site);
      await this.commit(site);
      return result;
    } finally {
      this.lease.release();
    }
  }

  run(scope: Scope, statement: Statement, site: Site): Promise<StatementResult> {
    if (!this.finished && !isUndone(scope)) this.carryOn();
    return this.enqueue(scope, async () => {
      try {
        const result = await this.session.run(statement, site);
        for (const change of result.changes) this.changes.push(change);
        return result;
      } catch (error) {
        const hasLost = error instanceof DeadlockError || error instanceof SerializationError;
        if (hasLost && !this.lease.connection.isAborted) this.defeat = error;
        else this.failed ??= this.session.latest;

        throw error;
      }
    });
  }

  addHook(scope: Scope, phase: HookPhase, hook: Hook): void {
    this.assertOpen(scope);
    this.hooks.push({ phase, hook, scope });
  }

  /** A joined scope cannot be undone alone, so its failure dooms the scope that it joined. */
  async join<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
    this.assertOpen(scope);
    try {
      return await work();
    } catch (cause) {
      scope.doomedBy ??= { cause };
      throw cause;
    }
  }

  async nest<T>(parent: Scope, work: (scope: Scope) => Promise<T>, site: Site): Promise<T> {
    const scope: Scope = { parent };
    const name = `savepoint_${++this.savepoints}`;
    const { connection } = this.lease;
    this.carryOn();
    const changesBefore = await this.enqueue(parent, async () => {
      await connection.savepoint(name);
      await this.host.running();
      return this.changes.length;
    });
    try {
      const result = await work(scope);
      refuseIfDoomed(scope);
      this.carryOn();
      // As RELEASE SAVEPOINT would.
      if (connection.isAborted) {
        throw new TransactionAbortedError(
          'a statement failed under this savepoint, which is undone',
        );
      }
      return result;
    } catch (error) {
      scope.rolledBack = true;
      await this.enqueue(parent, async () => {
        await connection.rollbackTo(name);
        this.changes.length = changesBefore;
        this.failed = undefined;
        this.host.note('log', 'ROLLBACK TO SAVEPOINT', site);
      }).catch((cause: unknown) => {
        this.root.doomedBy ??= { cause };
      });
      await this.host.running();
      throw error;
    }
  }

  private async workOrRollBack<T>(work: () => Promise<T>, site: Site): Promise<T> {
    try {
      const result = await work();
      refuseIfDoomed(this.root);
      for (const hook of this.hooksOf('beforeCommit')) await hook('unknown');
      await this.finish();
      refuseIfDoomed(this.root);
      if (this.defeat) throw this.defeat;
      this.carryOn();
      return result;
    } catch (error) {
      await this.finish();
      await this.session.rollback(site);
      await this.runLoggingErrors('afterRollback', 'rolled-back');
      await this.runLoggingErrors('afterCompletion', 'rolled-back');
      throw error;
    }
  }

  private async commit(site: Site): Promise<void> {
    try {
      await this.session.commit(this.changes, site);
    } catch (error) {
      const outcome = isUndoneCommit(error) ? 'rolled-back' : 'unknown';
      if (outcome === 'rolled-back') await this.runLoggingErrors('afterRollback', outcome);
      await this.runLoggingErrors('afterCompletion', outcome);
      throw error;
    }
    if (this.hooks.length === 0) return;
    const errors = await this.runAll('afterCommit', 'committed');
    this.log('afterCommit', errors.slice(1));
    await this.runLoggingErrors('afterCompletion', 'committed');
    if (errors.length > 0) throw afterCommitError(errors[0]);
  }

  /** The code goes on with the transaction. After a failed statement, PostgreSQL does not. */
  private carryOn(): void {
    const event = this.failed;
    if (!event || event.caveats?.includes('failed-in-transaction')) return;
    event.caveats = [...(event.caveats ?? []), 'failed-in-transaction'];
  }

  /** Takes no more statements, and waits for those already sent. */
  private finish(): Promise<unknown> {
    this.finished = true;
    return this.queue;
  }

  /** A connection runs one statement at a time, however many branches share it. */
  private async enqueue<T>(scope: Scope, send: () => Promise<T>): Promise<T> {
    this.assertOpen(scope);
    const result = this.queue.then(() => (this.defeat ? Promise.reject(this.defeat) : send()));
    this.queue = result.catch(() => {});
    return await result;
  }

  private assertOpen(scope: Scope): void {
    if (this.finished || isUndone(scope)) {
      throw new TransactionStateError(
        'this tx has finished, so nothing sent on it would be committed; use db or a new transaction',
      );
    }
  }

  /** Lazy, because a before-commit hook may add another. */
  private *hooksOf(wanted: HookPhase): Generator<Hook> {
    for (const { phase, hook, scope } of this.hooks) {
      if (phase === wanted && !isUndone(scope)) yield hook;
    }
  }

  private async runAll(phase: HookPhase, outcome: TransactionOutcome): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (const hook of this.hooksOf(phase)) {
      try {
        await hook(outcome);
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }

  private async runLoggingErrors(phase: HookPhase, outcome: TransactionOutcome): Promise<void> {
    this.log(phase, await this.runAll(phase, outcome));
  }

  private log(phase: HookPhase, errors: unknown[]): void {
    for (const error of errors) this.host.note('error', `${phase} hook threw ${errorText(error)}`);
  }
}

/** A caller who met one of these bare would take the transaction for undone, and run it again. */
function afterCommitError(cause: unknown): unknown {
  const misleading = [DeadlockError, LockTimeoutError, RollbackOnlyError, CommitUnknownError];
  if (!isUndoneCommit(cause) && !misleading.some((kind) => cause instanceof kind)) return cause;
  return new AfterCommitError(`committed, and then a hook threw ${errorText(cause)}`, { cause });
}

function refuseIfDoomed({ doomedBy }: Scope): void {
  if (!doomedBy) return;
  throw new RollbackOnlyError(
    `rolled back, because a joined scope threw ${errorText(doomedBy.cause)}`,
    doomedBy,
  );
}
