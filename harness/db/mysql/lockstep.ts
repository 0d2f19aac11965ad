import { clearTimeout, setTimeout } from 'node:timers';
import { type EngineClock, LOCK_TIMEOUT_MS } from '../engine.ts';
import type { Link, Reply } from './connection.ts';
import { isConnectionLoss, lockTimeout } from './errors.ts';
import { lockWaitsOf } from './lock-waits.ts';
import type { DriverError, Result, Wire } from './wire.ts';
import type { PooledWire, WirePool } from './wire-pool.ts';

/** A simulated connection. It has a real one only while it has work on the server. */
interface VirtualConnection {
  pooled?: PooledWire;
  isSevered: boolean;
}

interface Answer {
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

/** A batch that the server has yet to answer, or whose answer has yet to be passed on. */
interface PendingQuery {
  connection: VirtualConnection;
  pooled: PooledWire;
  sentAt: number;
  answered: Promise<void>;
  outcome?: { results: Result[] } | { error: unknown };
  /** Set once it is seen waiting for a lock. */
  cancelTimeout?(): void;
  answer: Answer;
}

/** Real time given to a statement before asking whether it waits for a lock. */
const GRACE_MS = 1;
/** InnoDB follows one holder for each waiter, so it finds a few cycles only later. */
const CYCLE_PATIENCE_MS = 2000;

/**
 * Keeps the server in step with the virtual clock for one run. Batches go one at a time. After each,
 * time stands still until every batch has been answered or waits for a lock; answers are then passed
 * on in the order of sending. So the server's speed never shows in a record.
 */
export class Lockstep {
  /** The first failure of the server itself, after which the run proves nothing. */
  failure?: unknown;
  private readonly connections = new Set<VirtualConnection>();
  private queries: PendingQuery[] = [];
  private turns: Promise<void> = Promise.resolve();
  private knownCycle = '';
  private deferredCommit?: PooledWire;

  constructor(
    private readonly wires: WirePool,
    private readonly monitor: Wire,
    private readonly clock: EngineClock,
  ) {}

  link(): Link {
    const connection: VirtualConnection = { isSevered: false };
    this.connections.add(connection);
    return {
      send: (statements) =>
        this.request(connection, (answer) => this.send(connection, statements, answer)),
      commit: () => this.request(connection, (answer) => this.commit(connection, answer)),
      rest: () => {
        if (!connection.isSevered) this.release(connection);
      },
      sever: () => this.sever(connection),
    };
  }

  /** Rolls back whatever is still open. */
  async end(): Promise<void> {
    for (const connection of this.connections) this.sever(connection);
    this.takeTurn(() => this.flushCommit());
    await this.turns;
  }

  private takeTurn(act: () => Promise<unknown>, onFailure?: (error: unknown) => void): void {
    this.turns = this.turns.then(async () => {
      try {
        await act();
        await this.settle();
      } catch (error) {
        this.failure ??= error;
        onFailure?.(error);
      }
    });
    this.clock.hold(this.turns);
  }

  private request(
    connection: VirtualConnection,
    act: (answer: Answer) => Promise<void>,
  ): Promise<Reply> {
    return new Promise((resolve, reject) =>
      this.takeTurn(async () => {
        if (connection.isSevered) return;
        if (this.failure) throw this.failure;
        await act({ resolve, reject });
      }, reject),
    );
  }

  /** While nobody waits for a lock, only the next batch can tell whether a COMMIT has been sent. */
  private async commit(connection: VirtualConnection, answer: Answer): Promise<void> {
    if (this.queries.length > 0) return this.send(connection, ['COMMIT'], answer);
    await this.flushCommit();
    this.deferredCommit = connection.pooled;
    this.release(connection);
    answer.resolve({ results: [], lockWaitMs: 0 });
  }

  /** Returns what must go before `next`'s batch, if it can carry the COMMIT and save a round trip. */
  private async flushCommit(next?: PooledWire): Promise<string[]> {
    const deferred = this.deferredCommit;
    this.deferredCommit = undefined;
    if (deferred && deferred === next) return ['COMMIT'];
    await deferred?.wire.send(['COMMIT']);
    return [];
  }

  private async send(
    connection: VirtualConnection,
    statements: string[],
    answer: Answer,
  ): Promise<void> {
    connection.pooled ??= await this.wires.take();
    const { pooled } = connection;
    const batch = [...(await this.flushCommit(pooled)), ...statements];
    const answered = pooled.wire.send(batch).then(
      (results) => {
        query.outcome = { results };
      },
      (error: unknown) => {
        if (isConnectionLoss(error)) this.failure ??= error;
        const wasKilled = (error as DriverError).code === 'ER_QUERY_INTERRUPTED';
        query.outcome = { error: wasKilled ? lockTimeout() : error };
      },
    );
    const query: PendingQuery = { connection, pooled, sentAt: this.clock.now(), answered, answer };
    this.queries.push(query);
  }

  private async settle(): Promise<void> {
    await this.untilQuiet();
    const { queries } = this;
    this.queries = queries.filter(({ outcome }) => !outcome);
    for (const query of queries) {
      const { outcome } = query;
      if (!outcome) {
        query.cancelTimeout ??= this.clock.after(LOCK_TIMEOUT_MS, () =>
          this.takeTurn(() => this.interrupt(query)),
        );
        continue;
      }
      query.cancelTimeout?.();
      if ('error' in outcome) query.answer.reject(outcome.error);
      else query.answer.resolve({ ...outcome, lockWaitMs: this.clock.now() - query.sentAt });
    }
  }

  /** Quiet: all that is unanswered waits for a lock, and InnoDB has no deadlock to break. */
  private async untilQuiet(): Promise<void> {
    const unanswered = (): PendingQuery[] => this.queries.filter(({ outcome }) => !outcome);
    // With one connection at work, there is nobody whose lock it could be waiting for.
    if (this.wires.taken === 1) {
      for (const { answered } of this.queries) await answered;
    }
    let mayBeRunning = unanswered().filter(({ cancelTimeout }) => !cancelTimeout);
    let giveUpAt: number | undefined;
    while (true) {
      if (mayBeRunning.length > 0) await firstAnswer(mayBeRunning);
      const open = unanswered();
      if (open.length === 0) return;
      const asked = open.map(({ pooled }) => pooled.thread);
      const { threads, cycle } = await lockWaitsOf(this.monitor, asked);
      mayBeRunning = open.filter(({ pooled, outcome }) => outcome || !threads.has(pooled.thread));
      if (mayBeRunning.length > 0) continue;
      if (cycle === '' || cycle === this.knownCycle) return;
      giveUpAt ??= performance.now() + CYCLE_PATIENCE_MS;
      if (performance.now() > giveUpAt) this.knownCycle = cycle;
      mayBeRunning = open;
    }
  }

  /** Undoes one statement, as a lock wait timeout does. */
  private async interrupt(query: PendingQuery): Promise<void> {
    if (query.outcome) return;
    await this.monitor.send([`KILL QUERY ${query.pooled.wire.id}`]);
    await query.answered;
  }

  private sever(connection: VirtualConnection): void {
    connection.isSevered = true;
    if (!this.connections.delete(connection)) return;
    this.takeTurn(async () => {
      const query = this.queries.find((it) => it.connection === connection);
      if (query) await this.interrupt(query);
      await connection.pooled?.wire.send(['ROLLBACK']);
      this.release(connection);
    });
  }

  private release(connection: VirtualConnection): void {
    if (connection.pooled) this.wires.putBack(connection.pooled);
    connection.pooled = undefined;
  }
}

/** On real timers: the global ones are virtual during a run. */
function firstAnswer(queries: PendingQuery[]): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, GRACE_MS);
    const finish = (): void => {
      clearTimeout(timer);
      resolve();
    };
    for (const { answered } of queries) answered.then(finish);
  });
}
